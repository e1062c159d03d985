"""One search of a study, and the plan that it gives."""

from collections.abc import Collection
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

from clrp.formats.solutions import native
from clrp.problem.instance import Instance
from clrp.problem.solution import Solution
from clrp.problem.values import Id
from verify.api.checking.solutions import check_as_read
from verify.api.solving.heuristics import solve
from verify.checker.results import CheckResult
from verify.output.text.summary import solution_document
from verify.suites.bench.runs import Budget, settings_of
from verify.suites.store import Record, stored_cost
from verify.suites.study.cases import Case


@dataclass(frozen=True)
class Search:
    """`existing` are the sites that have no one-off cost, by their ids."""

    case: Case
    turn: int
    existing: frozenset[Id]

    @cached_property
    def _instance(self) -> Instance:
        """With each one-off cost spread over the days of the horizon."""
        instance = self.case.instance
        depots = (
            replace(own, opening_cost=own.opening_cost + daily_share(self.case, one_off))
            if (one_off := one_off_cost(self.case, [own.id], self.existing))
            else own
            for own in instance.depots
        )
        # The case has already weighed the statuses against its own depots.
        return replace(instance, depots=tuple(depots), origin=replace(instance.origin, statuses=()))

    @property
    def _arguments(self) -> Record:
        case, values = self.case, self.case.values
        opened, closed = (
            [str(case.instance.depots[i].id) for i in sorted(own)]
            for own in (case.opened, case.closed)
        )
        budget = {name: values.get(name) for name in ("time_limit", "iterations")}
        return budget | {
            "open_depots": opened,
            "closed_depots": closed,
            "seed": values.get("seed", 0) + self.turn,
        }

    @cached_property
    def settings(self) -> Record:
        return settings_of(self._instance, "study", 0, Budget()) | self._arguments

    def is_credible(self, record: Record) -> bool:
        """A run without a plan is repeated, as its reason cannot be checked."""
        stored_cost(self.case.instance, record.get("solution"))
        return plan_of(self.case, record).check is not None

    def run(self) -> Record:
        found = solve(self._instance, **self._arguments)
        if found.fault:
            return {"error": found.fault}
        cost = checked(self.case, found.solution).cost if found.solution else None
        routes = solution_document(self.case.instance, found.solution, cost)
        return {"solution": routes, "reason": found.reason, "interrupted": found.interrupted}


class Plan(NamedTuple):
    """Without routes, it has the `reason`. `depots` are by their places."""

    solution: Solution | None
    check: CheckResult | None
    depots: frozenset[int] = frozenset()
    reason: str | None = None
    failed: bool = False

    @property
    def cost(self) -> float | None:
        return None if self.check is None else self.check.cost

    @property
    def feasible(self) -> bool:
        return self.check is not None and self.check.feasible

    @property
    def ids(self) -> list[Id]:
        return [] if self.check is None else [used.depot.id for used in self.check.depots]


def checked(case: Case, solution: Solution) -> Plan:
    result = check_as_read(case.instance, replace(solution, stated_cost=None))
    used = {own.depot.id for own in result.depots}
    places = (i for i, depot in enumerate(case.instance.depots) if depot.id in used)
    return Plan(solution, result, frozenset(places))


def plan_of(case: Case, record: Record) -> Plan:
    plan = checked(case, native.solution_from(own)) if (own := record.get("solution")) else None
    if plan and plan.feasible and case.allows(plan.depots):
        return plan
    return Plan(
        None, None, reason=record.get("error") or record.get("reason"), failed="error" in record
    )


def one_off_cost(case: Case, sites: Collection[Id], existing: Collection[Id]) -> float:
    costs = case.instance.origin.one_off_costs
    return sum(cost for site, cost in costs if site in sites and site not in existing)


def daily_share(case: Case, one_off: float) -> float:
    return one_off / (case.horizon * (case.instance.origin.days_per_year or 1))
