"""A bound and a verdict for each cost that the paper reports, and CSOM&CW both ways."""

from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal

from clrp.problem.instance import Instance
from clrp.runtime.errors import InputError
from verify.api.arguments import require_seconds
from verify.api.judging.verdicts import CERTIFIED, below
from verify.catalogue import library, register
from verify.suites.audit.findings import Finding
from verify.suites.audit.jobs import Bound, Claim, Readings
from verify.suites.executors import Runner
from verify.suites.store import Record

PAPER_FORMAT = "clrp-paper/1"


@dataclass(frozen=True)
class AuditResult:
    """`doubted` are other published costs. `missing` says why an instance could not be had."""

    findings: list[Finding]
    doubted: list[Finding]
    missing: dict[str, str]
    bound_seconds: float

    @property
    def errors(self) -> list[str]:
        everything = self.findings + self.doubted
        return [f"{f.instance.name}: {error}" for f in everything for error in f.errors]

    @property
    def failures(self) -> list[str]:
        doubted = (f for f in self.findings if f.verdict != "attainable")
        return [
            *(f"{f.instance.name}: {f.claimed} is {f.verdict}" for f in doubted),
            *self.errors,
            *(f"{name}: it was not audited, as its file is missing" for name in self.missing),
        ]

    @property
    def certificates(self) -> dict[str, bytes]:
        return {
            path.name.removesuffix(".json.gz"): content
            for finding in self.findings + self.doubted
            for path, content in finding.proofs.items()
        }

    def document(self) -> Record:
        return {
            "format": PAPER_FORMAT,
            "rows": [finding.document() for finding in self.findings],
            "doubted": [finding.document() for finding in self.doubted],
            "missing": list(self.missing),
        }


def run_audit(
    names: Sequence[str],
    claim_seconds: float,
    bound_seconds: float,
    runner: Runner,
    certify: bool = False,
) -> AuditResult:
    """`names` are sets or instances, of which those in the paper are audited.

    To `certify`, each cost is judged on its own, as that gives the smallest certificate.
    """
    require_seconds(claim_seconds)
    require_seconds(bound_seconds)
    bound_seconds = float(min(bound_seconds, claim_seconds))
    wanted = {entry for name in names for entry in register.members(name)}
    instances, missing = library.load_available(e for e in register.members("paper") if e in wanted)
    if not instances:
        raise next(iter(missing.values()), InputError("the paper reports on none of these"))
    findings = _findings(instances, float(claim_seconds), bound_seconds, runner, certify)
    return AuditResult(
        [own[0] for own in findings],
        [other for own in findings for other in own[1:]],
        {name: str(error) for name, error in missing.items()},
        bound_seconds,
    )


def _findings(
    instances: list[Instance],
    claim_seconds: float,
    bound_seconds: float,
    runner: Runner,
    certify: bool,
) -> list[list[Finding]]:
    """For each instance: on the paper's cost, then on any doubted one."""
    reported = register.paper_results()
    costs = [(reported[i.name].cost, *register.doubted_costs(i.name)) for i in instances]
    readings = runner([Readings(i, reported[i.name].depots) for i in instances])
    bounds = runner([Bound(i, bound_seconds, own) for i, own in zip(instances, costs, strict=True)])
    judged: dict[tuple[int, Decimal], Record] = {}
    undecided = {}
    for index, (instance, bound) in enumerate(zip(instances, bounds, strict=True)):
        for cost in costs[index]:
            alone = not (certify or register.other_editions(instance.name))
            if alone and (reason := bound.get("refuted", {}).get(str(cost))):
                judged[index, cost] = {
                    "verdict": "impossible",
                    "reason": reason,
                    "seconds": bound["seconds"],
                }
            else:
                undecided[index, cost] = Claim(instance, cost, claim_seconds, certify)
    judged |= zip(undecided, runner(list(undecided.values())), strict=True)
    for index, own in enumerate(costs):
        # One certificate does for all of an instance's costs, so that it has one bound.
        if (highest := judged[index, max(own)]).get("certified"):
            for cost in (cost for cost in own if cost < max(own)):
                reason = f"{below(cost, highest['lower_bound'])} {CERTIFIED}"
                judged[index, cost] = highest | {"reason": reason, "refuted_first": str(max(own))}
    return [
        [Finding(instance, cost, bounds[k], judged[k, cost], readings[k]) for cost in costs[k]]
        for k, instance in enumerate(instances)
    ]
