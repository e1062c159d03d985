"""Solve every scenario, and recommend a plan for today's figures.

Every plan that any search finds is offered to every scenario that it fits. So each figure has one
value, and none depends on the order of the scenarios.
"""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from statistics import fmean

from clrp.problem.origin import EXISTING, MUST_KEEP
from clrp.problem.solution import Solution
from clrp.problem.tolerances import SAME_OPTIMUM
from clrp.problem.values import Id
from verify.checker.results import percent_above
from verify.suites.executors import Runner
from verify.suites.study.cases import Case, Workbook, on_sites
from verify.suites.study.results import Outcome, Study
from verify.suites.study.searches import Plan, Search, checked, daily_share, one_off_cost, plan_of

TODAY, TODAYS_SITES = "Today", "Today's sites"
_SEARCHES = 2  # for each plan; how far they differ is the noise
_MOST_CROSSINGS = 40  # up to so many, each scenario's sites are searched under all the figures

Sites = frozenset[int]


class _Plans:
    """All that have been found, each checked under every set of figures."""

    def __init__(self, cases: Sequence[Case], existing: frozenset[Id], runner: Runner) -> None:
        self._existing, self._runner = existing, runner
        self.figures: list[Case] = []  # one case for each set of them
        for case in cases:
            if not any(case.has_figures_of(other) for other in self.figures):
                self.figures.append(case)
        self._feasible: list[list[Plan]] = [[] for _ in self.figures]
        self._failures: dict[object, Plan] = {}
        self._searched: set[object] = set()
        self._offered: set[Solution] = set()
        self.spreads: list[float] = []

    def _group(self, case: Case) -> int:
        return next(k for k, other in enumerate(self.figures) if case.has_figures_of(other))

    def _question(self, case: Case) -> object:
        return self._group(case), case.opened, case.closed, case.instance.depot_limit

    def weighed(self, case: Case, plan: Plan) -> float:
        """A day's cost, with its share of the one-off costs."""
        return (plan.cost or 0) + daily_share(case, one_off_cost(case, plan.ids, self._existing))

    def offer(self, solution: Solution) -> None:
        if solution in self._offered:
            return
        self._offered.add(solution)
        for case, plans in zip(self.figures, self._feasible, strict=True):
            plan = checked(on_sites(case, frozenset()), solution)
            plans += [plan] if plan.feasible else []

    def search(self, cases: Iterable[Case]) -> None:
        cases = list(cases)
        jobs = [Search(case, turn, self._existing) for case in cases for turn in range(_SEARCHES)]
        distinct = {repr(job.settings): job for job in jobs}
        records = dict(zip(distinct, self._runner(list(distinct.values())), strict=True))
        for case, start in zip(cases, range(0, len(jobs), _SEARCHES), strict=True):
            own = jobs[start : start + _SEARCHES]
            plans = [plan_of(case, records[repr(job.settings)]) for job in own]
            self._searched.add(self._question(case))
            for plan in plans:
                if plan.solution:
                    self.offer(plan.solution)
                else:
                    self._failures[self._question(case)] = plan
            if all(plan.feasible for plan in plans):
                costs = [self.weighed(case, plan) for plan in plans]
                self.spreads.append(percent_above(max(costs), min(costs)) or 0)

    def unsearched(self, sets: Iterable[Sites]) -> list[Case]:
        """Each set of sites, under each set of figures."""
        every = (on_sites(case, sites) for sites in sets if sites for case in self.figures)
        return [case for case in every if self._question(case) not in self._searched]

    def best(self, case: Case) -> Plan:
        def rank(plan: Plan) -> tuple[float, str]:
            return self.weighed(case, plan), repr(plan.solution and plan.solution.routes)

        allowed = [plan for plan in self._feasible[self._group(case)] if case.allows(plan.depots)]
        if allowed:
            return min(allowed, key=rank)
        return self._failures.get(self._question(case), Plan(None, None, reason="none was found"))


def run_study(book: Workbook, todays: Solution | None, runner: Runner) -> Study:
    plain, origin = book.plain, book.plain.instance.origin
    today = checked(plain, todays) if todays else None
    existing = frozenset((*origin.marked(EXISTING, MUST_KEEP), *(today.ids if today else ())))
    marked = (i for i, depot in enumerate(plain.instance.depots) if depot.id in existing)
    todays_sites = today.depots if today else frozenset(marked if origin.marked(EXISTING) else ())
    # The workbook's own settings go first, so that they are those of each search on fixed sites.
    by_name = sorted(book.cases, key=lambda case: case.name)
    plans = _Plans([plain, *by_name], existing, runner)
    if todays:
        plans.offer(todays)
    plans.search(by_name)

    def present() -> Plan | None:
        return today or (plans.best(on_sites(plain, todays_sites)) if todays_sites else None)

    def sets_to_try() -> set[Sites]:
        every = {plans.best(case).depots for case in book.cases}
        if len(every) * len(plans.figures) > _MOST_CROSSINGS:
            every = {plans.best(book.cases[0]).depots}
        choice = _choice(book, plans, present())
        return {*every, todays_sites, plans.best(choice).depots if choice else todays_sites}

    while cases := plans.unsearched(sorted(sets_to_try(), key=sorted)):
        plans.search(cases)

    choice, now = _choice(book, plans, present()), present()
    recommended_sites = plans.best(choice).depots if choice else todays_sites

    def outcome(case: Case, plan: Plan) -> Outcome:
        def on(sites: Sites) -> Plan | None:
            return plans.best(on_sites(case, sites)) if sites else None

        is_today = case.has_figures_of(plain)
        on_today = now if is_today else on(todays_sites)
        on_recommended = now if is_today and not choice else on(recommended_sites)
        on_first = on(plans.best(book.cases[0]).depots)
        one_off = one_off_cost(case, plan.ids, existing)
        return Outcome(case, plan, one_off, is_today, on_today, on_recommended, on_first)

    outcomes = [outcome(case, plans.best(case)) for case in book.cases]
    current = outcome(replace(plain, name=TODAY if today else TODAYS_SITES), now) if now else None
    recommended = next((own for own in outcomes if own.case is choice), current)
    assert recommended is not None
    return Study(book.name, outcomes, current, recommended, fmean(plans.spreads or [0]))


def _choice(book: Workbook, plans: _Plans, today: Plan | None) -> Case | None:
    """The best scenario on today's figures, with the fewest rules. None means to keep today's."""

    def rank(case: Case) -> tuple[bool, float, int, str]:
        plan = plans.best(case)
        return not plan.feasible, plans.weighed(case, plan), len(case.changes), case.name

    best = min((case for case in book.cases if case.has_figures_of(book.plain)), key=rank)
    if not (today and today.feasible and book.plain.allows(today.depots)):
        return best
    has_none, cost, *_ = rank(best)
    return None if has_none or cost >= (today.cost or 0) * (1 - SAME_OPTIMUM) else best
