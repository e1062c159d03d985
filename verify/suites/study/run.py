"""Solve every scenario, and set each beside the first and beside today."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from statistics import fmean
from typing import NamedTuple

from clrp.formats.solutions import native
from clrp.problem.solution import Solution
from clrp.problem.values import Id
from verify.api.checking.solutions import check_as_read
from verify.api.solving.heuristics import solve
from verify.checker.results import CheckResult, percent_above
from verify.output.summary import solution_document
from verify.suites.bench.runs import Budget, settings_of
from verify.suites.executors import Runner
from verify.suites.store import Record, stored_cost
from verify.suites.study.cases import Case, Workbook, on_sites

TODAY, TODAYS_SITES = "Today", "Today's sites"
_SEARCHES = 2  # for each plan; how far they differ is the noise


@dataclass(frozen=True)
class Search:
    case: Case
    turn: int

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
        return settings_of(self.case.instance, "study", 0, Budget()) | self._arguments

    def is_credible(self, record: Record) -> bool:
        """A run without a plan is repeated, as its reason cannot be checked."""
        stored_cost(self.case.instance, record.get("solution"))
        return _plan(self.case, record).check is not None

    def run(self) -> Record:
        instance = self.case.instance
        # The case has already weighed the statuses against its own depots.
        unmarked = replace(instance, origin=replace(instance.origin, statuses=()))
        found = solve(unmarked, **self._arguments)
        if found.fault:
            return {"error": found.fault}
        routes = solution_document(instance, found.solution, found.cost)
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


def _plan(case: Case, record: Record) -> Plan:
    plan = checked(case, native.solution_from(own)) if (own := record.get("solution")) else None
    if plan and plan.feasible and case.allows(plan.depots):
        return plan
    return Plan(
        None, None, reason=record.get("error") or record.get("reason"), failed="error" in record
    )


@dataclass(frozen=True)
class Outcome:
    """A scenario's best plan; and its cost on the first scenario's sites, and on today's."""

    case: Case
    plan: Plan
    on_first_sites: Plan | None = None
    today: Plan | None = None

    def annual(self, cost: float | None) -> float | None:
        days = self.case.values.get("days_per_year")
        return None if cost is None or days is None else cost * days


@dataclass(frozen=True)
class Study:
    """`today` is on the workbook's own figures. `noise` is in percent."""

    name: str
    outcomes: list[Outcome]
    today: Outcome | None
    noise: float

    @property
    def recommended(self) -> Outcome:
        """The cheapest of the first scenario and those that differ from it only in their depots."""
        first = self.outcomes[0]
        rivals = [o for o in self.outcomes if o.case.facts == first.case.facts and o.plan.feasible]
        return min(
            rivals,
            key=lambda own: (own.plan.cost or 0) * (1 + self.noise / 100 * (own is not first)),
            default=first,
        )

    @property
    def always_open(self) -> list[int]:
        solved = [own.plan.depots for own in self.outcomes if own.plan.feasible]
        return sorted(frozenset.intersection(*solved)) if solved else []

    def saving(self, outcome: Outcome) -> float | None:
        """A year, against the first scenario."""
        first = self.outcomes[0]
        return _less(first.annual(first.plan.cost), outcome.annual(outcome.plan.cost))

    def saving_on_today(self, outcome: Outcome) -> float | None:
        """A year, with today's network under the same scenario."""
        today = outcome.today.cost if outcome.today else None
        return outcome.annual(_less(today, outcome.plan.cost))

    def extra_on_first_sites(self, outcome: Outcome) -> float | None:
        """For one delivery day, unless the scenario rules those sites out."""
        kept = outcome.on_first_sites
        allowed = kept and outcome.case.allows(kept.depots)
        return _less(kept.cost if kept and allowed else None, outcome.plan.cost)

    def one_off_cost(self, outcome: Outcome) -> float:
        """Of the sites that it opens and that do not exist today."""
        origin = outcome.case.instance.origin
        there = {
            *origin.marked("existing", "must keep"),
            *(self.today.plan.ids if self.today else ()),
        }
        new = set(outcome.plan.ids) - there
        return sum(cost for depot, cost in origin.one_off_costs if depot in new)

    def payback(self, outcome: Outcome) -> float | None:
        """In years, against today; without that, against the first scenario on the same figures."""
        first, outlay = self.outcomes[0], self.one_off_cost(outcome)
        saving = self.saving_on_today(outcome)
        if not self.today and outcome.case.facts == first.case.facts:
            saving, outlay = self.saving(outcome), outlay - self.one_off_cost(first)
        return outlay / saving if saving and saving > 0 and outlay > 0 else None


def _less(a: float | None, b: float | None) -> float | None:
    return None if a is None or b is None else a - b


def run_study(book: Workbook, todays: Solution | None, runner: Runner) -> Study:
    """Every plan that is compared with another has had the same search."""
    spreads: list[float] = []

    def solved(cases: Sequence[Case]) -> list[Plan]:
        jobs = [Search(case, turn) for case in cases for turn in range(_SEARCHES)]
        distinct = {repr(job.settings): job for job in jobs}
        records = dict(zip(distinct, runner(list(distinct.values())), strict=True))
        found, best = [_plan(job.case, records[repr(job.settings)]) for job in jobs], []
        for start in range(0, len(jobs), _SEARCHES):
            own = sorted(found[start : start + _SEARCHES], key=lambda p: (not p.feasible, p.cost))
            spreads.extend([percent_above(own[-1].cost, own[0].cost) or 0] * own[-1].feasible)
            best.append(own[0])
        return best

    cases, plain = book.cases, book.plain
    best, today = solved(cases), checked(plain, todays) if todays else None
    existing = plain.instance.origin.marked("existing", "must keep")
    sites = frozenset(i for i, d in enumerate(plain.instance.depots) if d.id in existing)
    sites = (
        today.depots
        if today
        else sites
        if plain.instance.origin.marked("existing")
        else frozenset()
    )
    wanted = {
        ("first", k): best[0].depots for k, plan in enumerate(best) if plan.depots != best[0].depots
    }
    wanted |= {
        ("today", k): sites
        for k, case in enumerate([*cases, plain])
        if not (today and case.facts == plain.facts)
    }
    wanted = {key: depots for key, depots in wanted.items() if depots}
    fixed = [on_sites([*cases, plain][k], depots) for (_, k), depots in wanted.items()]
    others = dict(zip(wanted, solved(fixed), strict=True))
    outcomes = []
    for k, (case, plan) in enumerate(zip(cases, best, strict=True)):
        kept, now = others.get(("first", k)), others.get(("today", k), today)
        rivals = (p for p in (plan, kept, now) if p and p.feasible and case.allows(p.depots))
        # A scenario's own search may have missed the sites that it is compared with.
        least = min(rivals, key=lambda own: own.cost or 0, default=plan) if k else plan
        outcomes.append(Outcome(case, least, kept or (plan if best[0].depots else None), now))
    now = others.get(("today", len(cases)), today)
    present = now and Outcome(replace(plain, name=TODAY if today else TODAYS_SITES), now)
    return Study(book.name, outcomes, present or None, fmean(spreads or [0]))
