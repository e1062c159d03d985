"""The process in which `bench` calls a user's Python function."""

import inspect
import json
import os
import sys
import time
from ast import literal_eval
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from importlib import import_module
from importlib.machinery import PathFinder
from importlib.util import find_spec, module_from_spec, spec_from_file_location
from pathlib import Path
from typing import Any

import milp  # noqa: F401  (before the user's folders can shadow it)
import verify
from clrp.formats import jsondoc
from clrp.runtime.errors import InputError

TIMING = "timing.json"  # beside the solution
# Python gets -P, so that no file in the working folder stands in for one of ours.
LAUNCHER = (
    "import sys; root = sys.argv.pop(1); sys.path[:0] = {root} - {*sys.path}; "
    f"from {__name__} import main; main(*sys.argv[1:])"
)


def source_of(module: str) -> str | None:
    """The file, without importing it or the packages above it. The working folder comes first."""
    first, *rest = module.split(".")
    if os.path.isfile(module) or not first.isidentifier():
        return module if os.path.isfile(module) else None
    here = PathFinder.find_spec(first, [os.getcwd()])
    for spec in (here, find_spec(first)):
        for part in rest:
            spec = spec and PathFinder.find_spec(part, list(spec.submodule_search_locations or ()))
        if spec and spec.origin:
            return spec.origin
    return None


def _load(reference: str) -> Callable[..., Any]:
    """By its name if that leads to its file, and else under a name that nothing else has."""
    module, _, name = reference.rpartition(":")
    if (file := source_of(module)) is None:
        sys.exit(f'there is no module "{module}"')
    sys.path.insert(0, os.getcwd())
    if file == module:
        sys.path.insert(0, str(Path(file).absolute().parent))
        module = Path(file).stem
    top = sys.modules.get(module.partition(".")[0])
    taken = top and not Path(file).resolve().is_relative_to(_home(top))
    if not taken and all(map(str.isidentifier, module.split("."))):
        return getattr(import_module(module), name)
    spec = spec_from_file_location("_users_solver", file)
    if spec is None or spec.loader is None:
        sys.exit(f"{file} is no Python file")
    own = sys.modules[spec.name] = module_from_spec(spec)
    spec.loader.exec_module(own)
    return getattr(own, name)


def _home(module: Any) -> Path:
    """A package's folder, or a plain module's file."""
    return Path(
        next(iter(getattr(module, "__path__", [getattr(module, "__file__", os.devnull)])))
    ).resolve()


def _call(function: Callable[..., Any], instance: verify.Instance, **offered: float) -> Any:
    """It gets those of `offered` that it names, or that it requires under other names."""
    _, *parameters = inspect.signature(function).parameters.values()
    if any(p.kind is p.VAR_KEYWORD for p in parameters):
        return function(instance, **offered)
    named = {p.name: offered[p.name] for p in parameters if p.name in offered}
    others = (p.name for p in parameters if p.name not in named and p.default is p.empty)
    left = (value for name, value in offered.items() if name not in named)
    return function(instance, **named, **dict(zip(others, left, strict=False)))


def answer_of(
    function: Callable[..., Any],
    instance: verify.Instance,
    improved: Callable[[float], None],
    **offered: float,
) -> verify.Solution | Mapping[str, Any]:
    """Only a function that names the callback `improved` gets it."""
    if "improved" in inspect.signature(function).parameters:
        function = partial(function, improved=improved)
    answer = _call(function, instance, **offered)
    answer = getattr(answer, "solution", answer)
    if isinstance(answer, Mapping | verify.Solution):
        return answer
    if not isinstance(answer, list | tuple):
        raise InputError(f"it returned {answer!r:.60}, not a Solution or (depot, customers) pairs")
    routes = (r if isinstance(r, verify.Route) else verify.Route(*r) for r in answer)
    return verify.Solution(tuple(routes))


def parameters_from(texts: Sequence[str]) -> dict[str, Any]:
    """A value is a Python literal if it reads as one, and else text."""
    found: dict[str, Any] = {}
    for text in texts:
        name, equals, value = text.partition("=")
        if not (equals and name.isidentifier()) or name in (*found, "seed", "time_limit"):
            cause = "--param takes NAME=VALUE, once for each name, and not for seed or time_limit"
            raise InputError(cause)
        try:
            found[name] = literal_eval(value)
        except (ValueError, SyntaxError):
            found[name] = {"true": True, "false": False}.get(value, value)
    return found


def main(reference: str, source: str, out: str, seed: str, time_limit: str, *given: str) -> None:
    """Its clock runs only while the function does, as that of our own methods does."""
    instance, function = verify.read(source), _load(reference)
    parameters = parameters_from(given)
    try:
        inspect.signature(function).bind_partial(**parameters)
    except TypeError as error:
        sys.exit(f"--param does not fit the function, which {error}")
    function = partial(function, **parameters)
    started, points = time.monotonic(), []

    def improved(cost: float) -> None:
        points.append((time.monotonic() - started, float(cost)))

    answer = answer_of(function, instance, improved, seed=int(seed), time_limit=float(time_limit))
    timing = {"seconds": time.monotonic() - started, "improvements": points}
    Path(out).with_name(TIMING).write_text(json.dumps(timing))
    if isinstance(answer, Mapping):
        Path(out).write_text(jsondoc.dump(dict(answer)), "utf-8")
    else:
        verify.write_solution(out, instance, answer, format="json")
