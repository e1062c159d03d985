"""Judge every claim of a table. One bad row does not stop the others."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from clrp.formats.options import IdleDecimal, ReadOptions, flag_notes
from clrp.formats.solutions.reader import NO_COST
from clrp.problem.solution import Solution
from clrp.runtime.errors import InputError
from clrp.runtime.progress import silent
from verify.api.arguments import require_seconds
from verify.api.judging.claiming import Judging, judge
from verify.api.judging.verdicts import ClaimResult
from verify.output.text.words import listed
from verify.suites.claims import finding, other_problems
from verify.suites.claims.evidence import Commands, Judged
from verify.suites.claims.reading import Claim, read_claims
from verify.suites.claims.remarks import Remark
from verify.suites.claims.submission import Submission

CLAIMS_FORMAT = "clrp-claims/1"


@dataclass(frozen=True)
class ClaimsResult:
    """`lead` is a warning to be read first. `inputs` are files for a report, by their place."""

    rows: list[Judged]
    notes: list[str]
    interrupted: bool
    lead: str | None
    inputs: dict[Path, bytes]
    remarks: list[Remark]

    @property
    def finding(self) -> list[str]:
        return finding.sentences([(row.claim, row.result) for row in self.rows], self.remarks)

    @property
    def counts(self) -> Counter[str]:
        return Counter(row.result.verdict for row in self.rows)

    @property
    def failures(self) -> list[str]:
        failures = [
            f"{row.claim.name}, {row.claim.column}: {row.result.verdict}: {row.result.reason}"
            for row in self.rows
            if not row.result.upheld
        ]
        failures += (remark.message for remark in self.remarks if remark.is_fault)
        return [*failures, "interrupted"] if self.interrupted else failures

    def document(self) -> dict[str, Any]:
        return {
            "format": CLAIMS_FORMAT,
            "finding": self.finding,
            "remarks": [remark._asdict() for remark in self.remarks],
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
    solutions: Path | None = None,
) -> ClaimsResult:
    """Ctrl-C returns the claims that were judged. If certificates are kept, it is for a report."""
    require_seconds(judging.seconds)
    claims, notes, remarks = read_claims(path, columns, reading)
    own = (note for claim in claims if claim.instance for note in claim.instance.notes)
    notes += (note for note in flag_notes(own) if not isinstance(note, IdleDecimal))
    commands, progress = Commands(reading, numbering, judging), judging.progress or silent
    submission = Submission(claims, solutions, reading, numbering, progress)

    def verdict(claim: Claim, solution: Solution | None) -> ClaimResult:
        if claim.error or claim.instance is None:
            return ClaimResult("error", claim.error or "")
        if claim.other_problem:
            reason = other_problems.not_judged(claim.other_problem)
            return ClaimResult("unproven", reason, problem=_foreign(claim))
        if claim.scale:
            return ClaimResult("unproven", _on_scale(claim, claim.scale))
        try:
            return judge(claim.instance, claim.cost, solution, replace(judging, progress=None))
        except InputError as error:
            return ClaimResult("error", error.for_report)

    rows, verdicts = list[Judged](), dict[tuple[object, ...], ClaimResult]()
    with suppress(KeyboardInterrupt):
        for number, claim in enumerate(submission.claims):
            progress(f"claim {number + 1} of {len(claims)}: {claim.name}")
            run = submission.runs.get(number)
            solution = run.solution if run else None
            notes += (note for note in (solution.notes if solution else ()) if note != NO_COST)
            same = (
                claim.source,
                claim.cost,
                claim.routes,
                claim.error,
                claim.other_problem,
                claim.scale,
            )
            result = verdicts[same] = (
                verdicts[same] if same in verdicts else verdict(claim, solution)
            )
            if result.interrupted:
                break
            rows.append(commands.judged(claim, result, solution))
            notes += [*(f"warning: {text}" for text in claim.warnings), *result.notes]
    notes, interrupted = list(dict.fromkeys(notes)), len(rows) < len(claims)
    remarks += [*finding.fallen([(row.claim, row.result) for row in rows]), *submission.remarks]
    return ClaimsResult(rows, notes, interrupted, _lead(rows), commands.inputs.copies, remarks)


def _on_scale(claim: Claim, scale: float) -> str:
    how = f"divided by {scale:,.0f}" if scale > 1 else f"times {1 / scale:,.0f}"
    return (
        f'Not judged, as the column "{claim.column}" seems to be on another scale: it has the cost '
        f"{how}. To judge it, give it as {float(claim.cost) * scale:.12g}."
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
