"""Each verdict with its evidence: the command that repeats it, and the files that it needs."""

import re
import shlex
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from clrp.formats.instances.reader import is_tables
from clrp.formats.options import ReadOptions
from clrp.formats.workbook.mapping import NO_MAP
from clrp.problem.solution import Solution
from verify.api.judging.claiming import DEFAULT_SECONDS, Judging, certificates
from verify.api.judging.verdicts import ClaimResult
from verify.api.judging.verdicts import document as verdict_document
from verify.api.proving import bundles
from verify.catalogue import identity
from verify.suites.claims.inputs import Inputs, is_workbook
from verify.suites.claims.reading import Claim
from verify.version import __version__

# A command that replays or makes a certificate gets this long, so that it comes to its end.
_PROOF_SECONDS = 3600


@dataclass(frozen=True)
class Judged:
    """A claim that cannot be judged has the verdict "error".

    `command` repeats it. `certificates` are those that it needs, by their place in a report.
    """

    claim: Claim
    result: ClaimResult
    command: str | None
    certificates: dict[Path, bytes]
    remake: str | None = None  # the command that makes a certificate that is not at hand

    @property
    def standalone(self) -> str | None:
        return " && ".join(map(bundles.command, self.certificates)) or None

    def document(self) -> dict[str, Any]:
        instance, result = self.claim.instance, self.result
        deciding = next((r for r in result.readings if r.verdict == result.verdict), None)
        own = instance and (identity.fingerprint(instance), instance.distances)
        data, distances = (
            (deciding.fingerprint, deciding.distances) if deciding else own or (None, None)
        )
        return {
            "instance": self.claim.name,
            "resolved": self.claim.resolved,
            "column": self.claim.column,
            "claimed": None if result.verdict == "error" else float(self.claim.cost),
            **verdict_document(result),
            "warnings": self.claim.warnings,
            "fingerprint": data,
            "distances": distances,
            "version": __version__,
            "certificate": next((path.as_posix() for path in self.certificates), None),
            "command": self.command,
            "remake": self.remake,
            "standalone": self.standalone,
        }


class Commands:
    """For a report, they name the copies of their files in its folder."""

    def __init__(self, reading: ReadOptions, numbering: str | None, judging: Judging) -> None:
        self.inputs, self._reading, self._judging = Inputs(reading), reading, judging
        self._numbering = numbering

    def judged(self, claim: Claim, result: ClaimResult, solution: Solution | None) -> Judged:
        if result.verdict == "error" or claim.other_problem or not claim.instance:
            return Judged(claim, result, None, {})
        source, reading, judging = str(claim.source), self._reading, self._judging
        if judging.kept and is_workbook(source):
            reading = ReadOptions()  # its copy is the instance as it was read
        given = reading.values | {"solution": claim.routes, "fresh": judging.fresh or None}
        given["numbering"] = self._numbering if solution else None
        given["time_limit"] = None if judging.seconds == DEFAULT_SECONDS else judging.seconds
        if not is_tables(Path(source)):
            given["decimal"] = None  # it was the table's own
        if not judging.kept:
            return Judged(claim, result, _command(source, claim.cost, given, reading), {})
        source = self.inputs.instance(source, claim.instance)
        given["depot_file"] = reading.depot_file and self.inputs.file(reading.depot_file)
        if solution:
            given["solution"] = self.inputs.solution(
                str(claim.routes), solution, claim.instance, result.cost or 0
            )
        name = re.sub(r"[^\w.-]+", "_", f"{claim.instance.name[:60]}-above-{claim.cost}")
        path = Path(f"certificates/{name}-{identity.fingerprint(claim.instance)[:6]}.json.gz")
        files, remake = certificates(path, result) if result.certified else {}, None
        if result.absent_certificate:
            anew = {"fresh": True, "time_limit": _PROOF_SECONDS, "certificate": path.name}
            remake = _command(source, claim.cost, given | anew, reading)
        if files and not result.is_from_records:
            given |= {"proof": path.as_posix(), "time_limit": _PROOF_SECONDS}
        return Judged(claim, result, _command(source, claim.cost, given, reading), files, remake)


def _command(source: str, cost: str, given: Mapping[str, object], reading: ReadOptions) -> str:
    words = [source, cost]
    for name, value in given.items():
        flag = f"--{name.replace('_', '-')}"
        words += [] if value is None else [flag] if value is True else [flag, str(value)]
    answers = {
        "--map": (reading.mapping or NO_MAP).texts(),
        "--ignore": reading.ignore,
        "--confirm": reading.confirm,
        "--unit": map("=".join, reading.units),
    }
    words += [word for flag, texts in answers.items() for text in texts for word in (flag, text)]
    return "python -m verify claim " + shlex.join(words)
