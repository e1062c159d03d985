"""Other people's solvers: a command, or a Python function in a process of its own."""

import hashlib
import json
import os
import re
import shutil
import sys
import tempfile
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path

from clrp.formats.instances import conversion
from clrp.formats.text import show
from clrp.problem.instance import Instance
from clrp.problem.solution import Solution
from clrp.runtime.clock import overrun
from clrp.runtime.errors import InputError
from verify.api.checking.solutions import check_as_read
from verify.api.data.readers import read_solution
from verify.api.solving.heuristics import default_seconds
from verify.output.text import privacy
from verify.output.text.summary import solution_document
from verify.suites.bench import function_host, supervision
from verify.suites.bench.curves import curve
from verify.suites.bench.runs import Budget, settings_of
from verify.suites.store import Record, stored_cost

INSTANCE_FORMATS = {"original": "", "json": ".json", "prodhon": ".dat", "smio": ".txt"}
GRACE_SECONDS = 10.0
_PLACES = ("instance", "out", "seed", "time_limit")
_PLACE = re.compile(r"(?<!\$)\{(\w+)\}")
_KEPT_ERROR_BYTES = 8000
_ROOT = str(Path(__file__).parents[3])


@dataclass(frozen=True)
class Program:
    """`code` is a hash of the files that it names, so that an edit outdates its stored runs."""

    name: str
    words: tuple[str, ...]
    code: str
    instance_format: str = "json"
    grace: float = GRACE_SECONDS
    is_function: bool = False


def command(template: str, instance_format: str, grace: float, local: bool) -> Program:
    """Unless `local`, the program need only exist on the cluster's workers."""
    try:
        words = privacy.words_of(template)
    except ValueError as error:
        raise InputError(f"--command {template}: {error}") from None
    # Braces within a longer text may be the program's own code.
    places = [name for word in words if " " not in word for name in _PLACE.findall(word)]
    if unknown := [name for name in places if name not in _PLACES]:
        known = ", ".join(f"{{{name}}}" for name in _PLACES)
        raise InputError(f"--command has no place {{{unknown[0]}}}: the places are {known}")
    if not words:
        raise InputError("--command is empty")
    if operator := next((word for word in words if word in ("|", ">", "<", "&&", ";")), None):
        raise InputError(f'--command runs without a shell, so "{operator}" needs a script')
    program = shutil.which(words[0])
    if local and not program:
        raise InputError(f'--command: "{words[0]}" is no program that can be run')
    files = [word for word in words[1:] if os.path.isfile(word)]
    code = hash_of_files([program, *files, *(own for file in files for own in _neighbours(file))])
    return Program(privacy.program_name(words), tuple(words), code, instance_format, grace)


def function(reference: str, parameters: Sequence[str], grace: float, local: bool) -> Program:
    module = reference.rpartition(":")[0]
    file = function_host.source_of(module)
    if local and not file:
        raise InputError(f'--method {reference}: there is no module "{module}"')
    function_host.parameters_from(parameters)
    words, code = (reference, *(f"{{{p}}}" for p in _PLACES)), hash_of_files(_neighbours(file))
    name = privacy.short_path(reference)
    return Program(name, (*words, *parameters), code, "json", grace, is_function=True)


def _neighbours(file: str | None) -> list[str]:
    """A Python file, with the modules and packages beside it, which it may import."""
    if not (file and file.endswith(".py")):
        return []
    folder = Path(file).parent
    packages = (marker.parent for marker in folder.glob("*/__init__.py"))
    modules = (
        *folder.glob("*.py"),
        *(own for package in packages for own in package.rglob("*.py")),
    )
    return sorted(map(str, modules))


def hash_of_files(files: Sequence[str | None]) -> str:
    digest = hashlib.sha256()
    for file in (
        file for file in files if file and os.path.isfile(file) and os.access(file, os.R_OK)
    ):
        with open(file, "rb") as stream:
            digest.update(hashlib.file_digest(stream, "sha256").digest())
    return digest.hexdigest()[:16]


@dataclass(frozen=True)
class Handover:
    """The file that a program gets, and the instance as that file numbers it."""

    name: str
    content: bytes
    instance: Instance


def handover(instance: Instance, original: Path | None, wanted: str) -> Handover:
    """Where no one file is the instance, the "original" is the project's JSON."""
    if wanted == "original" and original:
        return Handover(original.name, original.read_bytes(), instance)
    wanted = "json" if wanted == "original" else wanted
    numbered = conversion.renumbered(instance) if wanted == "prodhon" else instance
    name = re.sub(r"[^\w-]+", "_", instance.name[:100]) + INSTANCE_FORMATS[wanted]
    return Handover(name, conversion.dump(numbered, wanted).encode(), numbered)


@dataclass(frozen=True)
class ExternalRun:
    instance: Instance
    program: Program
    seed: int
    budget: Budget
    given: Handover
    numbering: str | None = None

    @cached_property
    def settings(self) -> Record:
        return settings_of(self.instance, self.program.name, self.seed, self.budget) | {
            "command": hashlib.sha256(
                repr(self.program.words).encode() + self.given.content
            ).hexdigest(),
            "code": self.program.code,
            "format": self.program.instance_format,
            "numbering": self.numbering,
            "grace": self.program.grace,
        }

    def is_credible(self, record: Record) -> bool:
        return is_credible(self.instance, record)

    def run(self) -> Record:
        limit = self.budget.time_limit
        limit = default_seconds(self.instance) if limit is None else limit
        with tempfile.TemporaryDirectory(prefix="clrp-", ignore_cleanup_errors=True) as name:
            source, out = Path(name, "in", self.given.name), Path(name, "out", "solution")
            printed, errors = Path(name, "stdout"), Path(name, "stderr")
            source.parent.mkdir()
            out.parent.mkdir()
            source.write_bytes(self.given.content)
            values = dict(zip(_PLACES, (source, out, self.seed, show(limit)), strict=True))
            words = [
                _PLACE.sub(lambda place: str(values.get(place[1], place[0])), word)
                for word in self.program.words
            ]
            if self.program.is_function:
                words = [sys.executable, "-P", "-c", function_host.LAUNCHER, _ROOT, *words]
            try:
                ending = supervision.run(words, limit + self.program.grace, printed, errors)
            except OSError as error:
                return {"error": f"it could not be started: {error.strerror}"}
            said = privacy.scrubbed(_tail(errors), self.program.words)
            if ending.status is None:
                result: Record = {
                    "error": f"it was ended after {ending.seconds:.0f} s, past its time limit"
                }
            elif ending.status:
                result = {
                    "error": f"it exited with status {ending.status}",
                    "said": last_line(said),
                }
            elif any("{out}" in word for word in self.program.words):
                result = self._judged(next(iter(sorted(out.parent.glob("solution*"))), None))
            else:
                result = self._judged(printed)
            seconds, points = ending.seconds, ending.improvements
            if (
                self.program.is_function
                and (timing := out.with_name(function_host.TIMING)).exists()
            ):
                own = json.loads(timing.read_text())
                seconds, points = own["seconds"], own["improvements"]
        cause = "the program ran on, and is ended only after --grace"
        late = overrun(seconds, limit, cause) if "error" not in result else ()
        return result | {
            "seconds": seconds,
            "stderr": said,
            "improvements": curve(points, seconds, result.get("cost")),
            "overrun": "".join(late) or None,
        }

    def _judged(self, path: Path | None) -> Record:
        if path is None:
            return {"error": "it wrote no solution"}
        seen = self.given.instance
        try:
            solution = read_solution(path, seen, numbering=self.numbering)
        except InputError as error:
            cause = privacy.scrubbed(str(InputError(error.cause, error.place)), self.program.words)
            return {"error": "its solution cannot be read", "said": cause}
        return judged(seen, solution, self._in_own_ids)

    def _in_own_ids(self, solution: Solution) -> Solution:
        seen, own = self.given.instance, self.instance
        depots = {str(a.id): b.id for a, b in zip(seen.depots, own.depots, strict=True)}
        stops = {str(a.id): b.id for a, b in zip(seen.customers, own.customers, strict=True)}
        routes = (
            replace(
                route,
                depot=depots.get(str(route.depot), route.depot),
                customers=tuple(stops.get(str(stop), stop) for stop in route.customers),
            )
            for route in solution.routes
        )
        return replace(solution, routes=tuple(routes))


def judged(
    instance: Instance, solution: Solution, stored: Callable[[Solution], Solution] = lambda s: s
) -> Record:
    result = check_as_read(instance, solution)
    remark = result.violations[0].message if result.violations else None
    document = solution_document(instance, stored(solution), result.cost)
    if not result.feasible:
        return {"error": f"its solution is infeasible: {remark}", "rejected": document}
    return {"cost": result.cost, "reason": remark, "solution": document}


def is_credible(instance: Instance, record: Record) -> bool:
    stored_cost(instance, record.get("solution"))
    return bool(record.get("solution")) and not record.keys() & {"status", "lower_bound"}


def last_line(text: str) -> str:
    return "".join(text.strip().splitlines()[-1:])[:200]


def _tail(path: Path) -> str:
    with path.open("rb") as stream:
        stream.seek(max(path.stat().st_size - _KEPT_ERROR_BYTES, 0))
        if stream.tell():
            stream.readline()  # half a path would not be known as one
        return stream.read(_KEPT_ERROR_BYTES).decode(errors="replace")
