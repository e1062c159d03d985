"""Other sets of depots, as tables, a chart and JSON."""

from collections.abc import Sequence
from typing import Any, NamedTuple

from clrp.problem.instance import Instance
from verify.checker.results import CheckResult, percent_above
from verify.output.pages.reports import Chart, Section
from verify.output.text import words
from verify.output.text.numbers import counted, percent
from verify.output.text.summary import number
from verify.output.text.tables import Table

_LEAST_NOISE = 0.1  # percent; the mean gap of the search on public instances


class Found(NamedTuple):
    """`proved` says that the first of `best` is a proven optimum."""

    best: Sequence[CheckResult]
    by_count: Sequence[CheckResult]
    proved: bool = False
    noise: float | None = None  # percent

    @property
    def caveat(self) -> str:
        first = "The first is proved optimal. The others are" if self.proved else "These are"
        text = f"{first} heuristic: the best that a search found, and cheaper ones may exist."
        extras = (percent_above(other.cost, self.best[0].cost) or 0 for other in self.best[1:])
        ranks = [str(k) for k, extra in enumerate(extras, 2) if within_noise(extra, self.noise)]
        close = f" The gap to rank {words.listed(ranks)} is {noise_text(self.noise)}."
        close += " --bound SECONDS gives the proven gap."
        return text + close * bool(ranks and not self.proved)


def within_noise(difference: float, noise: float | None) -> bool:
    """Both are in percent. Two searches can agree by luck, so the noise is taken generously."""
    return abs(difference) <= _threshold(noise)


def _threshold(noise: float | None) -> float:
    return max(2 * (noise or 0), _LEAST_NOISE)


def noise_text(noise: float | None) -> str:
    return f"within the search's noise of about {percent(_threshold(noise))}"


def tables(instance: Instance, found: Found) -> list[Table]:
    least = found.best[0].cost

    def cells(result: CheckResult) -> list[str]:
        names = words.listed([words.called(used.depot) for used in result.depots], 12)
        extra = words.grouped(result.cost - least), percent(percent_above(result.cost, least))
        yearly = words.annual(instance, result.cost)
        year = [] if yearly is None else [words.grouped(words.whole(yearly))]
        return [words.grouped(result.cost), *extra, *year, names]

    headers = (
        words.daily_heading(instance, "Cost"),
        "Above the best",
        "In percent",
        *(
            [words.heading(instance, "Cost a year", "cost")]
            if instance.origin.days_per_year
            else []
        ),
        "Open depots",
    )
    ranked = [[str(rank), *cells(result)] for rank, result in enumerate(found.best, 1)]
    counts = [[str(len(result.depots)), *cells(result)] for result in found.by_count]
    return [
        Table(("Rank", *headers), ranked, "The best sets of depots", remark=found.caveat),
        Table(("Depots", *headers), counts, "The cost by number of depots"),
    ]


def sections(instance: Instance, found: Found) -> list[Section]:
    least = found.best[0].cost
    bars = [
        (counted(len(r.depots), "depot"), percent_above(r.cost, least) or 0) for r in found.by_count
    ]
    texts = [
        f"{words.money(instance, result.cost)} ({f'+{percent(extra)}' if extra else 'the least'})"
        for result, (_, extra) in zip(found.by_count, bars, strict=True)
    ]
    return [
        *tables(instance, found),
        Chart("", bars, texts, remarks=["The bars show the cost above the least."]),
    ]


def document(found: Found) -> dict[str, Any]:
    def row(result: CheckResult) -> dict[str, Any]:
        depots = [used.depot.id for used in result.depots]
        proved = found.proved and result is found.best[0]
        return {
            "depots": depots,
            "count": len(depots),
            "cost": number(result.cost),
            "proved": proved,
        }

    lists = {"alternatives": found.best, "by_count": found.by_count}
    return {key: list(map(row, own)) for key, own in lists.items()} | {"noise": found.noise}
