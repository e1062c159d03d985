"""Other papers' costs, to stand beside a campaign's. They are reported, and were not measured."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache

from clrp.runtime.clock import Progress
from verify.api.judging.claiming import Judging, judge
from verify.catalogue import identity
from verify.suites.bench.campaign import Line
from verify.suites.claims.reading import Claim

_SECONDS = 10.0  # for a cost that neither the runs nor the records decide


@dataclass(frozen=True)
class Reported:
    instance: str
    column: str
    cost: str  # as printed
    verdict: str
    reason: str
    place: int  # of the instance in the campaign
    measured: bool = False


def beside(claims: Sequence[Claim], lines: Sequence[Line], progress: Progress) -> list[Reported]:
    """Those about the campaign's instances."""
    best = {x.place: x for x in sorted(lines, key=lambda x: min(x.costs), reverse=True)}
    by_data = {identity.fingerprint(line.instance): line for line in best.values() if claims}
    rows = []
    subjects = {claim.source: claim.instance for claim in claims if claim.instance}

    @cache
    def verdict(source: str, cost: str) -> tuple[str, str]:
        progress(f"judging the published {cost} for {source}")
        result = judge(subjects[source], cost, None, Judging(_SECONDS))
        if result.interrupted:
            raise KeyboardInterrupt
        return result.verdict, result.reason

    for claim in claims:
        line = by_data.get(identity.fingerprint(claim.instance)) if claim.instance else None
        if line and not claim.error:
            if claim.other_problem:
                found = "unproven", f"The table speaks of {claim.other_problem}, another problem."
            elif min(line.costs) <= float(claim.cost):
                found = "attainable", f"A run of {line.method} is at least as good."
            else:
                found = verdict(claim.source, claim.cost)
            rows.append(Reported(line.instance.name, claim.column, claim.cost, *found, line.place))
    return rows
