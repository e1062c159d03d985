"""Judge every claim of a table. One bad row does not stop the others."""

import re
import shlex
from collections import Counter, defaultdict
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from clrp.formats.instances.reader import is_tables
from clrp.formats.options import IdleDecimal, ReadOptions, flag_notes
from clrp.formats.workbook.mapping import NO_MAP
from clrp.problem.solution import Solution
from clrp.runtime.clock import silent
from clrp.runtime.errors import InputError
from verify.api.arguments import require_seconds
from verify.api.data import readers
from verify.api.judging.claiming import DEFAULT_SECONDS, Judging, certificates, judge
from verify.api.judging.verdicts import ClaimResult
from verify.api.judging.verdicts import document as verdict_document
from verify.api.proving import bundles
from verify.catalogue import identity
from verify.output.words import listed
from verify.suites.claims import other_problems
from verify.suites.claims.inputs import Inputs, is_workbook
from verify.suites.claims.reading import Claim, read_claims
from verify.version import __version__

CLAIMS_FORMAT = "clrp-claims/1"
# A command that replays a certificate gets this long, as the verdict does not depend on it.
_REPLAY_SECONDS = 3600


@dataclass(frozen=True)
class Judged:
    """A claim that cannot be judged has the verdict "error".

    `command` repeats it. `certificates` are those that it needs, by their place in a report.
    """

    claim: Claim
    result: ClaimResult
    command: str | None
    certificates: dict[Path, bytes]

    @property
    def resolved(self) -> str | None:
        return self.claim.instance.name if self.claim.instance else None

    def document(self) -> dict[str, Any]:
        instance, result = self.claim.instance, self.result
        deciding = next((r for r in result.readings if r.verdict == result.verdict), None)
        own = instance and (identity.fingerprint(instance), instance.distances)
        data, distances = (
            (deciding.fingerprint, deciding.distances) if deciding else own or (None, None)
        )
        return {
            "instance": self.claim.name,
            "resolved": self.resolved,
            "column": self.claim.column,
            "claimed": None if result.verdict == "error" else float(self.claim.cost),
            **verdict_document(result),
            "warnings": self.claim.warnings,
            "fingerprint": data,
            "distances": distances,
            "version": __version__,
            "certificate": next((path.as_posix() for path in self.certificates), None),
            "command": self.command,
            "standalone": " && ".join(map(bundles.command, self.certificates)) or None,
        }


@dataclass(frozen=True)
class ClaimsResult:
    """`lead` is a warning to be read first. `inputs` are files for a report, by their place."""

    rows: list[Judged]
    notes: list[str]
    interrupted: bool
    lead: str | None
    inputs: dict[Path, bytes]

    @property
    def counts(self) -> Counter[str]:
        return Counter(row.result.verdict for row in self.rows)

    @property
    def failures(self) -> list[str]:
        return [
            f"{row.claim.name}, {row.claim.column}: {row.result.verdict}: {row.result.reason}"
            for row in self.rows
            if not row.result.upheld
        ] + ["interrupted"] * self.interrupted

    def document(self) -> dict[str, Any]:
        return {
            "format": CLAIMS_FORMAT,
            "other_problem": self.lead,
            "rows": [row.document() for row in self.rows],
            "summary": dict(self.counts),
            "notes": [*filter(None, [self.lead]), *self.notes],
        }


def run_claims(
    path: Path,
    columns: Sequence[str],
    reading: ReadOptions,
    numbering: str | None,
    judging: Judging,
) -> ClaimsResult:
    """Ctrl-C returns the claims that were judged. If certificates are kept, it is for a report."""
    require_seconds(judging.seconds)
    claims, notes = read_claims(path, columns, reading)
    own = (note for claim in claims if claim.instance for note in claim.instance.notes)
    notes += (note for note in flag_notes(own) if not isinstance(note, IdleDecimal))
    commands, progress = _Commands(reading, numbering, judging), judging.progress or silent

    def verdict(claim: Claim) -> ClaimResult:
        if claim.error or claim.instance is None:
            return ClaimResult("error", claim.error or "")
        if claim.other_problem:
            reason = other_problems.not_judged(claim.other_problem)
            return ClaimResult("unproven", reason, problem=_foreign(claim))
        if claim.scale:
            return ClaimResult("unproven", _on_scale(claim, claim.scale))
        try:
            solution = _routes(claim, reading, numbering)
            notes.extend(solution.notes if solution else ())
            return judge(claim.instance, claim.cost, solution, replace(judging, progress=None))
        except InputError as error:
            return ClaimResult("error", error.for_report)

    rows, verdicts = list[Judged](), dict[tuple[object, ...], ClaimResult]()
    with suppress(KeyboardInterrupt):
        for number, claim in enumerate(claims, 1):
            progress(f"claim {number} of {len(claims)}: {claim.name}")
            same = (
                claim.source,
                claim.cost,
                claim.routes,
                claim.error,
                claim.other_problem,
                claim.scale,
            )
            result = verdicts[same] = verdicts[same] if same in verdicts else verdict(claim)
            if result.interrupted:
                break
            rows.append(commands.judged(claim, result))
            notes += [*(f"warning: {text}" for text in claim.warnings), *result.notes]
    notes, interrupted = list(dict.fromkeys(notes)), len(rows) < len(claims)
    return ClaimsResult(rows, notes, interrupted, _lead(rows), commands.inputs.copies)


def _on_scale(claim: Claim, scale: float) -> str:
    how = f"divided by {scale:,.0f}" if scale > 1 else f"times {1 / scale:,.0f}"
    return (
        f'Not judged, as the column "{claim.column}" seems to be on another scale: it has the cost '
        f"{how}. To judge it, give it as {float(claim.cost) * scale:.12g}."
    )


def _routes(claim: Claim, reading: ReadOptions, numbering: str | None) -> Solution | None:
    if not (claim.routes and claim.instance):
        return None
    return readers.read_solution(
        claim.routes, claim.instance, numbering=numbering, columns=reading.mapping
    )


def _foreign(claim: Claim) -> str:
    return f"The problem seems to be {claim.name} with {claim.other_problem}, and not ours."


def _lead(rows: list[Judged]) -> str | None:
    causes = {
        f"the table speaks of {kind}, and those costs were not judged": None
        for row in rows
        if (kind := row.claim.other_problem)
    }
    shares = defaultdict(list)
    for row in rows:
        if best := row.result.best_known or row.result.cost:
            shares[row.claim.column].append(
                1 if row.result.upheld else float(row.claim.cost) / best
            )
    if far := [f'"{name}"' for name, own in shares.items() if other_problems.mostly_far_below(own)]:
        cause = (
            f"most of {listed(far)} lies far below our bounds, as costs with open routes or of "
            "latency do, and the verdicts say nothing about such a problem"
        )
        causes[cause] = None
    return f"Warning: {other_problems.LEAD}: {'; '.join(causes)}." if causes else None


class _Commands:
    """For a report, they name the copies of their files in its folder."""

    def __init__(self, reading: ReadOptions, numbering: str | None, judging: Judging) -> None:
        self.inputs, self._reading, self._judging = Inputs(reading), reading, judging
        self._numbering = numbering

    def judged(self, claim: Claim, result: ClaimResult) -> Judged:
        if result.verdict == "error" or claim.other_problem or claim.instance is None:
            return Judged(claim, result, None, {})
        source, reading, files = str(claim.source), self._reading, {}
        if self._judging.kept and is_workbook(source):
            reading = ReadOptions()  # its copy is the instance as it was read
        given = reading.values | {"numbering": self._numbering}
        given |= {"solution": claim.routes, "time_limit": None}
        if self._judging.kept and result.certified:
            name = re.sub(r"[^\w.-]+", "_", f"{claim.instance.name[:60]}-above-{claim.cost}")
            path = Path(f"certificates/{name}-{identity.fingerprint(claim.instance)[:6]}.json.gz")
            files = certificates(path, result)
            given |= {"proof": path.as_posix(), "time_limit": _REPLAY_SECONDS}
        elif self._judging.seconds != DEFAULT_SECONDS:
            given["time_limit"] = self._judging.seconds
        if not is_tables(Path(str(claim.source))):
            given["decimal"] = None  # it was the table's own
        if self._judging.kept:
            source = self.inputs.instance(source, claim.instance)
            given["depot_file"] = reading.depot_file and self.inputs.file(reading.depot_file)
            if solution := _routes(claim, self._reading, self._numbering):
                given["solution"] = self.inputs.solution(
                    str(claim.routes), solution, claim.instance, result.cost or 0
                )
        words = [source, claim.cost, *["--fresh"] * self._judging.fresh]
        for name, value in given.items():
            flag = f"--{name.replace('_', '-')}"
            words += [] if value is None else [flag] if value is True else [flag, str(value)]
        words += [w for text in (reading.mapping or NO_MAP).texts() for w in ("--map", text)]
        answers = {
            "--ignore": reading.ignore,
            "--confirm": reading.confirm,
            "--unit": map("=".join, reading.units),
        }
        words += [
            word for flag, texts in answers.items() for text in texts for word in (flag, text)
        ]
        return Judged(claim, result, "python -m verify claim " + shlex.join(words), files)
