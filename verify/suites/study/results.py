"""What a study found. Each figure is worked out here, once, as it is shown."""

import math
from dataclasses import dataclass

from verify.output.text import words
from verify.suites.study.cases import Case
from verify.suites.study.searches import Plan


def difference(a: float | None, b: float | None) -> float | None:
    return None if a is None or b is None else round(a - b, 2)


@dataclass(frozen=True)
class Outcome:
    """A scenario's best plan, and its best on today's, the recommended and the first one's sites.

    Money is for a year where the delivery days are known, and else for a day.
    """

    case: Case
    plan: Plan
    one_off_cost: float  # of the sites that it opens and that do not exist today
    has_todays_figures: bool
    today: Plan | None
    on_recommended_sites: Plan | None
    on_first_sites: Plan | None

    def annual(self, cost: float | None) -> float | None:
        return words.annual(self.case.instance, cost)

    def shown(self, plan: Plan | None) -> float | None:
        if plan is None or plan.cost is None:
            return None
        yearly = self.annual(plan.cost)
        return round(plan.cost, 2) if yearly is None else words.whole(yearly)

    @property
    def cost(self) -> float | None:
        return self.shown(self.plan)

    @property
    def cost_with_one_off(self) -> float | None:
        """That is spread over the horizon, and this is what the choice goes by."""
        yearly = self.annual(self.plan.cost)
        return yearly and words.whole(yearly + self.one_off_cost / self.case.horizon)

    @property
    def saving(self) -> float | None:
        """Against today's sites, under this scenario's figures."""
        return difference(self.shown(self.today), self.cost)

    @property
    def saving_share(self) -> float | None:
        before = self.shown(self.today)
        return round(100 * self.saving / before, 2) if before and self.saving is not None else None

    @property
    def extra_on_recommended_sites(self) -> float | None:
        return difference(self.shown(self.on_recommended_sites), self.cost)

    @property
    def payback_years(self) -> float | None:
        pays = self.one_off_cost and self.saving and self.saving > 0 and self.annual(1)
        return self.one_off_cost / (self.saving or 1) if pays else None

    @property
    def payback_months(self) -> int | None:
        return None if self.payback_years is None else math.ceil(12 * self.payback_years)

    @property
    def room(self) -> int | None:
        """By how many percent demand can grow until its sites are full."""
        instance = self.case.instance
        held = math.fsum(instance.depots[place].capacity for place in self.plan.depots)
        is_limited = self.plan.feasible and held < math.inf and instance.largest_stock
        return math.floor(100 * held / instance.largest_stock - 100 + 1e-9) if is_limited else None


@dataclass(frozen=True)
class Study:
    """`recommended` is `today`, or an outcome on today's figures. `noise` is in percent."""

    name: str
    outcomes: list[Outcome]
    today: Outcome | None
    recommended: Outcome
    noise: float

    @property
    def columns(self) -> list[Outcome]:
        return [self.today, *self.outcomes] if self.today else self.outcomes

    @property
    def always_open(self) -> list[int]:
        solved = [own.plan.depots for own in self.outcomes if own.plan.feasible]
        return sorted(frozenset.intersection(*solved)) if solved else []
