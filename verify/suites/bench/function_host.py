"""The process in which `bench` calls a user's Python function."""

import importlib
import inspect
import os
import sys
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

import verify
from clrp.formats import jsondoc


def _load(reference: str) -> Callable[..., Any]:
    module, _, name = reference.rpartition(":")
    sys.path.insert(0, os.getcwd())
    if module.endswith(".py"):
        sys.path.insert(0, str(Path(module).parent))
        module = Path(module).stem
    return getattr(importlib.import_module(module), name)


def _call(function: Callable[..., Any], instance: verify.Instance, **offered: float) -> Any:
    """It gets those of `offered` that it names, or that it requires under other names."""
    _, *parameters = inspect.signature(function).parameters.values()
    if any(p.kind is p.VAR_KEYWORD for p in parameters):
        return function(instance, **offered)
    named = {p.name: offered[p.name] for p in parameters if p.name in offered}
    others = (p.name for p in parameters if p.name not in named and p.default is p.empty)
    left = (value for name, value in offered.items() if name not in named)
    return function(instance, **named, **dict(zip(others, left, strict=False)))


def main(reference: str, source: str, out: str, seed: str, time_limit: str) -> None:
    instance = verify.read(source)
    answer = _call(_load(reference), instance, seed=int(seed), time_limit=float(time_limit))
    answer = getattr(answer, "solution", answer)
    if isinstance(answer, Mapping):
        Path(out).write_text(jsondoc.dump(dict(answer)), "utf-8")
        return
    if not isinstance(answer, verify.Solution | list | tuple):
        sys.exit(f"{reference} returned {answer!r:.60}, not a Solution or (depot, customers) pairs")
    if not isinstance(answer, verify.Solution):
        routes = (r if isinstance(r, verify.Route) else verify.Route(*r) for r in answer)
        answer = verify.Solution(tuple(routes))
    verify.write_solution(out, instance, answer, format="json")


if __name__ == "__main__":
    main(*sys.argv[1:])
