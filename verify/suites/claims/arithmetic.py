"""A table's own arithmetic: its gaps, its averages and its sizes.

Papers define these in many ways. A column means what most of its rows bear out, and then the
other rows are wrong. A figure may have been rounded or truncated.
"""

import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from decimal import Decimal
from itertools import product
from statistics import fmean
from typing import NamedTuple

from clrp.formats.grids.cells import Percent, Sheet, SheetRow, header_key
from clrp.formats.units.figures import DecimalMarks
from clrp.problem.instance import Instance
from clrp.runtime.errors import InputError
from verify.suites.claims import columns, table
from verify.suites.claims.remarks import Remark
from verify.suites.claims.table import INSTANCE

_GAP = re.compile(r"gap|%|δ|\b(?:dev|deviation|a?r?pd|impr|improvement)\b", re.IGNORECASE)
_SPREAD = re.compile(r"\b(?:std?|stdev|standard|sd|cv)\b", re.IGNORECASE)
_AVERAGE = re.compile(r"(?:\w+ )?(?:average|avg|av|mean|moyenne)s?\.?:?", re.IGNORECASE)
_SIZE = re.compile(
    r"[nmij]|n[cd]|(?:no|nb|num|number)?(?:of)?(?:cust\w*|clients|dep\w*|facilities)"
)
_TOO_FEW = 2  # so many rows cannot show what a column means, and it is taken as usual

Formula = Callable[[float, float], float]  # of a cost and its reference
_FORMULAS: tuple[Formula, ...] = (
    lambda cost, reference: 100 * (cost - reference) / reference,
    lambda cost, reference: 100 * (cost - reference) / cost,
    lambda cost, reference: 100 * (reference - cost) / reference,
    lambda cost, reference: 100 * (reference - cost) / cost,
    lambda cost, reference: 100 * abs(cost - reference) / reference,
    lambda cost, reference: (cost - reference) / reference,
    lambda cost, reference: cost - reference,
)


class _Figure(NamedTuple):
    value: float
    decimals: int

    @property
    def step(self) -> float:
        return 10.0**-self.decimals

    def like(self, value: float) -> str:
        return f"{round(value, self.decimals) + 0.0:.{self.decimals}f}"


class Arithmetic:
    """`instances` are by the number of their row."""

    def __init__(
        self,
        sheet: Sheet,
        chosen: columns.Columns,
        instances: Mapping[int, Instance],
        marks: DecimalMarks,
    ) -> None:
        self._sheet, self._chosen, self._instances, self._marks = sheet, chosen, instances, marks
        self._rows = [row for row in sheet.rows if row.number in instances]
        keys = [key for key in sheet.columns if sheet.columns[key] != sheet.columns[INSTANCE]]
        self._figures = {
            key: {row.number: own for row in sheet.rows if (own := self._figure(row, key))}
            for key in keys
        }

    def remarks(self) -> Iterator[Remark]:
        yield from self._averages_below_best()
        for key in self._figures:
            header = self._sheet.header(key)
            if key in (*self._chosen.costs, self._chosen.best_known):
                continue
            if _GAP.search(header) and not _SPREAD.search(header):
                yield from self._wrong_gaps(key)
            elif _SIZE.fullmatch(header_key(header)):
                yield from self._wrong_sizes(key)

    def _figure(self, row: SheetRow, key: str) -> _Figure | None:
        cell, text = row.cell(key), row.text(key).replace("−", "-").removesuffix("%").strip()
        if not table.is_figure(text):
            return None
        if not isinstance(cell, Percent) and not re.fullmatch(r"[-+]?(0|\d*)[.,]?\d{0,2}", text):
            try:
                text = self._marks.digits(self._sheet, row, key)
            except InputError:
                text = text if re.match(r"[-+]?0[.,]", text) else ""
        with suppress(ArithmeticError):
            exact = Decimal(text.replace(",", "."))
            return _Figure(float(exact), min(max(-int(exact.as_tuple().exponent), 0), 9))
        return None

    def _remark(self, kind: str, row: SheetRow, message: str) -> Remark:
        return Remark(
            kind, self._instances[row.number].name, f"On {row.text(INSTANCE)}, {message}."
        )

    def _averages_below_best(self) -> Iterator[Remark]:
        headers = {key: self._sheet.header(key) for key in self._chosen.costs}
        for mean, best in product(headers, repeat=2):
            kinds = tuple(columns.statistic(headers[key]) for key in (mean, best))
            if (
                kinds != ("mean", "best")
                or len({columns.method(headers[k]) for k in (mean, best)}) > 1
            ):
                continue
            for row in self._rows:
                a, b = (self._figures[key].get(row.number) for key in (mean, best))
                if a and b and a.value + a.step <= b.value - b.step / 2:
                    message = f"the average, {row.text(mean)}, is below the best, {row.text(best)}"
                    yield self._remark("average_below_best", row, message)

    def _wrong_gaps(self, key: str) -> Iterator[Remark]:
        gaps, known = self._figures[key], self._chosen.best_known
        # The likeliest first: the nearest cost to the left, against the best known.
        costs = sorted(
            self._chosen.costs, key=lambda k: (int(k) > int(key), abs(int(k) - int(key)))
        )
        is_of_mean = columns.statistic(self._sheet.header(key)) == "mean"
        costs.sort(key=lambda k: (columns.statistic(self._sheet.header(k)) == "mean") != is_of_mean)
        references = dict.fromkeys(k for k in (known, *self._figures) if k and k != key)

        def misses(cost: str, reference: str, formula: Formula) -> tuple[int, dict[int, float]]:
            """How many rows bear it out, and the right gap in each other one."""
            right, wrong = 0, {}
            for number in (row.number for row in self._rows if row.number in gaps):
                a, b = self._figures[cost].get(number), self._figures[reference].get(number)
                if not (a and b and min(a.value, b.value) > max(a.step, b.step)):
                    continue
                ends = [formula(a.value + s * a.step, b.value - s * b.step) for s in (-0.5, 0, 0.5)]
                gap = gaps[number]
                if min(ends) - gap.step < gap.value < max(ends) + gap.step:
                    right += 1
                else:
                    wrong[number] = ends[1]
            return right, wrong

        ways = [own for own in product(costs, references, _FORMULAS) if own[0] != own[1]]
        if not ways:
            return
        (right, wrong), (cost, reference, _) = max(
            ((misses(*way), way) for way in ways), key=lambda found: found[0][0]
        )
        if right < len(wrong) and not (right + len(wrong) <= _TOO_FEW and reference == known):
            return
        for row in (row for row in self._rows if row.number in wrong):
            should = gaps[row.number].like(wrong[row.number])
            between = f"{row.text(cost)} against {row.text(reference)}"
            yield self._remark(
                "wrong_gap",
                row,
                f"the gap is printed as {row.text(key)}, but {between} gives {should}",
            )

    def _wrong_sizes(self, key: str) -> Iterator[Remark]:
        """A column of depots may as well count those that are open, and m may count vehicles."""
        rows = [row for row in self._rows if row.number in self._figures[key]]
        name = header_key(self._sheet.header(key))

        def wrong(sites: str) -> list[tuple[SheetRow, int]]:
            sizes = ((row, len(getattr(self._instances[row.number], sites))) for row in rows)
            return [(row, n) for row, n in sizes if n != self._figures[key][row.number].value]

        kinds = (
            ["depots", "customers"]
            if re.search(r"^m$|d|^i$|fac", name)
            else ["customers", "depots"]
        )
        sites = min([*kinds, "sites"], key=lambda own: len(wrong(own)))
        is_usual = name in ("n", "m", "customers") and all(
            i.depots[1:] for i in self._instances.values()
        )
        if 2 * len(wrong(sites)) <= len(rows) or (len(rows) <= _TOO_FEW and is_usual):
            for row, size in wrong(sites):
                message = f"the table gives {row.text(key)} {sites}, but the instance has {size}"
                yield self._remark("wrong_size", row, message)

    def wrong_averages(self) -> Iterator[Remark]:
        """A row of averages is of the rows since the last such, or of all above it."""
        above, start = list[SheetRow](), 0
        for row in self._sheet.rows:
            if row.number in self._instances or not table.is_summary(row.text(INSTANCE)):
                above += [row] if any(row.number in own for own in self._figures.values()) else []
                continue
            for key in self._figures if _AVERAGE.fullmatch(row.text(INSTANCE)) else ():
                yield from self._wrong_average(
                    row, key, [own for own in (above[start:], above) if own]
                )
            start = len(above)

    def _wrong_average(
        self, row: SheetRow, key: str, blocks: Sequence[Sequence[SheetRow]]
    ) -> Iterator[Remark]:
        figures, header = self._figures[key], self._sheet.header(key)
        stated = figures.get(row.number)
        if not (stated and blocks and all(own.number in figures for own in blocks[-1])):
            return
        means = [fmean(figures[own.number].value for own in block) for block in blocks]
        leeway = stated.step + max(figures[own.number].step for own in blocks[-1]) / 2
        # Under a column of costs, many papers print the mean gap.
        is_a_gap = abs(stated.value) < means[0] / 10 and key in self._chosen.costs
        if not is_a_gap and all(abs(mean - stated.value) > leeway for mean in means):
            yield Remark(
                "wrong_average",
                None,
                f'The average of "{header}" is printed as {row.text(key)}, but the '
                f"{len(blocks[0])} figures above it give {stated.like(means[0])}.",
            )
