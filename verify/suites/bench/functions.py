"""A solver that is given as a Python function. It runs in the process that has the job."""

import hashlib
import os
import time
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import cloudpickle

from clrp.formats.solutions import native
from clrp.problem.instance import Instance
from clrp.runtime.clock import overrun
from clrp.runtime.errors import InputError
from verify.api.solving.heuristics import default_seconds
from verify.output.text.privacy import scrubbed
from verify.suites.bench import external
from verify.suites.bench.curves import curve
from verify.suites.bench.function_host import answer_of
from verify.suites.bench.runs import Budget, settings_of
from verify.suites.store import Record


class Function:
    """One from a notebook has no file, so it goes to another process with its code and its data."""

    def __init__(self, name: str, function: Callable[..., Any]) -> None:
        self.name, self.function = name, function

    def __reduce__(self) -> tuple[Any, ...]:
        return _unpacked, (self.name, cloudpickle.dumps(self.function))

    @cached_property
    def code(self) -> str:
        """An edit changes this, and so outdates stored runs. In doubt, it is always new."""
        try:
            packed = cloudpickle.dumps(self.function)
        except Exception:
            packed = os.urandom(16)
        inner = getattr(self.function, "func", self.function)
        file = getattr(getattr(inner, "__code__", None), "co_filename", None)
        return hashlib.sha256(packed + external.hash_of_files([file]).encode()).hexdigest()[:16]


def _unpacked(name: str, packed: bytes) -> Function:
    return Function(name, cloudpickle.loads(packed))


@dataclass(frozen=True)
class FunctionRun:
    instance: Instance
    method: Function
    seed: int
    budget: Budget

    @cached_property
    def settings(self) -> Record:
        own = settings_of(self.instance, self.method.name, self.seed, self.budget)
        return own | {"code": self.method.code}

    def is_credible(self, record: Record) -> bool:
        return external.is_credible(self.instance, record)

    def run(self) -> Record:
        limit, started, points = self.budget.time_limit, time.monotonic(), []

        def improved(cost: float) -> None:
            points.append((time.monotonic() - started, float(cost)))

        given = default_seconds(self.instance) if limit is None else limit
        try:
            answer = answer_of(
                self.method.function, self.instance, improved, seed=self.seed, time_limit=given
            )
        except InputError:
            raise
        except Exception as error:
            return {"error": f"it raised {type(error).__name__}", "said": scrubbed(str(error))}
        seconds = time.monotonic() - started
        if limit is not None and seconds > limit + external.GRACE_SECONDS:
            return {"error": f"it took {seconds:.0f} s, past its time limit", "seconds": seconds}
        solution = native.solution_from(dict(answer)) if isinstance(answer, Mapping) else answer
        result = external.judged(self.instance, solution)
        return result | {
            "seconds": seconds,
            "improvements": curve(points, seconds, result.get("cost")),
            "overrun": "".join(overrun(seconds, limit, "a function is never stopped")) or None,
        }
