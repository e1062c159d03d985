"""Judge every claim of a table. One bad row does not stop the others."""

import re
import shlex
from collections import Counter
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from clrp.clock import Progress, silent
from clrp.errors import InputError
from clrp.formats.instances.reader import ReadOptions
from clrp.formats.tables.mapping import NO_MAP
from verify.api import claiming, readers
from verify.api.arguments import require_seconds
from verify.api.verdicts import ClaimResult
from verify.api.verdicts import document as verdict_document
from verify.catalogue import identity
from verify.suites.claims.reading import Claim, read_claims
from verify.version import __version__


@dataclass(frozen=True)
class Judged:
    """A claim that cannot be judged has the verdict "error". `flags` are those that repeat it."""

    claim: Claim
    result: ClaimResult
    flags: Sequence[str]

    @property
    def resolved(self) -> str | None:
        return self.claim.instance.name if self.claim.instance else None

    @property
    def certificate_file(self) -> str | None:
        """Within a report's folder."""
        if not (self.result.certified and self.result.certificate and self.claim.instance):
            return None
        name = re.sub(r"[^\w.-]+", "_", f"{self.claim.instance.name[:60]}-above-{self.claim.cost}")
        return f"certificates/{name}-{identity.fingerprint(self.claim.instance)[:6]}.json.gz"

    def command(self, proof: str | None) -> str | None:
        if self.result.verdict == "error":
            return None
        words = [str(self.claim.source), self.claim.cost, *self.flags]
        words += ["--solution", self.claim.routes] if self.claim.routes else []
        return "python -m verify claim " + shlex.join(words + (["--proof", proof] if proof else []))

    def document(self, with_certificates: bool) -> dict[str, Any]:
        instance, judged = self.claim.instance, self.result.verdict != "error"
        proof = self.certificate_file if with_certificates else None
        return {
            "instance": self.claim.name,
            "resolved": self.resolved,
            "column": self.claim.column,
            "claimed": float(self.claim.cost) if judged else None,
            **verdict_document(self.result),
            "warnings": self.claim.warnings,
            "fingerprint": instance and identity.fingerprint(instance),
            "distances": instance and instance.distances,
            "version": __version__,
            "certificate": proof,
            "command": self.command(proof),
        }


@dataclass(frozen=True)
class ClaimsResult:
    rows: list[Judged]
    notes: list[str]
    interrupted: bool
    with_certificates: bool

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
            "format": "clrp-claims/1",
            "rows": [row.document(self.with_certificates) for row in self.rows],
            "summary": dict(self.counts),
            "notes": self.notes,
        }


def run_claims(
    path: Path,
    columns: Sequence[str] = (),
    reading: ReadOptions | None = None,
    numbering: str | None = None,
    seconds: float = claiming.DEFAULT_SECONDS,
    fresh: bool = False,
    with_certificates: bool = False,
    workers: int | None = None,
    progress: Progress = silent,
) -> ClaimsResult:
    """Ctrl-C returns the claims that were judged."""
    require_seconds(seconds)
    claims, notes = read_claims(path, columns, reading := reading or ReadOptions())
    given = vars(reading) | {"decimal": None, "mapping": None, "numbering": numbering}
    given |= {"time_limit": None if seconds == claiming.DEFAULT_SECONDS else seconds}
    flags = [
        word
        for name, value in given.items()
        if value is not None
        for word in (f"--{name.replace('_', '-')}", str(value))
    ] + ["--fresh"] * fresh
    flags += [w for text in (reading.mapping or NO_MAP).texts() for w in ("--map", text)]

    def verdict(claim: Claim) -> ClaimResult:
        if claim.error or claim.instance is None:
            return ClaimResult("error", claim.error or "")
        try:
            instance, solution = claim.instance, None
            if claim.routes:
                solution = readers.read_solution(
                    claim.routes, instance, numbering=numbering, columns=reading.mapping
                )
                notes.extend(solution.notes)
            return claiming.judge(
                instance,
                claim.cost,
                solution,
                seconds,
                None,
                workers,
                None,
                fresh,
                with_certificates,
            )
        except InputError as error:
            return ClaimResult("error", str(error))

    rows, verdicts = list[Judged](), dict[tuple[str | None, ...], ClaimResult]()
    with suppress(KeyboardInterrupt):
        for number, claim in enumerate(claims, 1):
            progress(f"claim {number} of {len(claims)}: {claim.name}")
            same = (claim.source, claim.cost, claim.routes, claim.error)
            result = verdicts[same] = verdicts.get(same) or verdict(claim)
            if result.interrupted:
                break
            rows.append(Judged(claim, result, flags))
            notes += [*(f"warning: {text}" for text in claim.warnings), *result.notes]
    return ClaimsResult(
        rows, list(dict.fromkeys(notes)), len(rows) < len(claims), with_certificates
    )
