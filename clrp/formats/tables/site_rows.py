"""From a row of a table to a customer or a depot."""

import math
import re
from collections.abc import Callable, Iterator, Sequence

from clrp.formats import text as tx
from clrp.formats.tables import fleet, grids, headers, measures
from clrp.formats.tables.grids import Sheet, SheetRow
from clrp.formats.tables.ids import Ids
from clrp.formats.tables.times import Times, minutes_in, on_clock
from clrp.problem.instance import Customer, Depot
from clrp.problem.values import Id, plain
from clrp.runtime.errors import InputError

_NO_LIMIT = ("", "none", "unlimited", "no limit")


class RowReader:
    def __init__(
        self, times: Times, conversion: measures.Conversion, axes: tuple[str, ...], timed: bool
    ) -> None:
        self.conversion = conversion
        self.times, self.marks, self.axes, self.timed = times, times.marks, axes, timed
        self.types = Ids(())

    def entry(self, kind: str, sheet: Sheet, row: SheetRow, key: str) -> float:
        """Of a table of distances or of times."""
        if kind == "times" and (minutes := on_clock(row.text(key))) is not None:
            return minutes
        unit = minutes_in(sheet.header(key)) if (kind, key) == ("times", "distance") else None
        what = f"the {kind.removesuffix('s')}"
        return tx.amount(self.marks.digits(sheet, row, key), what, row.place(key)) * (unit or 1)

    def sites(
        self, sheet: Sheet, build: Callable[[Sheet, SheetRow, str], tx.Site], prefix: str
    ) -> Iterator[tuple[str, tx.Site]]:
        """Without a column of ids, they are `prefix` and a number."""
        for number, row in enumerate(sheet.rows, 1):
            name = row.text("id") if "id" in sheet.columns else f"{prefix}{number}"
            if name in ("", grids.UNCALCULATED):
                raise InputError("the id is empty", row.place("id"))
            yield f"row {row.number}", build(sheet, row, name)

    def customer(self, sheet: Sheet, row: SheetRow, name: str) -> Customer:
        demand = self._value(sheet, row, "demand")
        key = "service_time" if "service_time" in sheet.columns else "service"
        if self.timed:
            service = self.times.duration(sheet, row, key) or 0
        else:
            service = self._value(sheet, row, key) if row.text(key) else 0
        return Customer(
            name,
            *self._point(sheet, row),
            demand,
            service,
            _name(row),
            window=self.times.window(sheet, row, f'"{name}"'),
            vehicles=fleet.listed(row, "allowed_vehicles", self.types, "vehicle"),
            other_demands=tuple(self._value(sheet, row, key) for key in fleet.other_loads(sheet)),
        )

    def depot(self, sheet: Sheet, row: SheetRow, name: str) -> Depot:
        unlimited = [_is_unlimited(sheet, row, key) for key in ("capacity", "max_vehicles")]
        return Depot(
            name,
            *self._point(sheet, row),
            math.inf if unlimited[0] else self._value(sheet, row, "capacity"),
            self._value(sheet, row, "opening_cost") if "opening_cost" in sheet.columns else 0,
            None if unlimited[1] else int(self._value(sheet, row, "max_vehicles", tx.whole)),
            _name(row),
            window=self.times.window(sheet, row, f'"{name}"'),
            handling_cost=self._value(sheet, row, "handling_cost")
            if row.text("handling_cost")
            else 0,
        )

    def one_off_costs(self, sheet: Sheet, depots: Sequence[Depot]) -> Iterator[tuple[Id, float]]:
        for row, depot in zip(sheet.rows, depots, strict=True):
            if row.text("one_off_cost") not in ("", "-"):
                yield depot.id, self._value(sheet, row, "one_off_cost")

    def _value(
        self,
        sheet: Sheet,
        row: SheetRow,
        key: str,
        read: Callable[[str, str, str], float] = tx.amount,
    ) -> float:
        what = f'the {key.replace("_", " ")} of "{row.text("id")}"'
        _require_own_cell(sheet, row, key)
        value = read(self.marks.digits(sheet, row, key), what, row.place(key))
        return self.conversion.applied(value, sheet.header(key))

    def _point(self, sheet: Sheet, row: SheetRow) -> tuple[float, float]:
        values = {axis: self._value(sheet, row, axis, tx.number) for axis in self.axes}
        for axis, limit in (("latitude", 90), ("longitude", 180)):
            if abs(values.get(axis, 0)) > limit:
                subject = f'{axis} {plain(values[axis])} of "{row.text("id")}"'
                raise InputError(f"{subject} is outside -{limit} to {limit}", row.place(axis))
        x, y = values.values() if values else (0, 0)
        return x, y


def _is_unlimited(sheet: Sheet, row: SheetRow, key: str) -> bool:
    _require_own_cell(sheet, row, key)
    if re.fullmatch(r"[-–—]+", row.text(key)):
        subject = f'the {key.replace("_", " ")} "{row.text(key)}" of "{row.text("id")}"'
        cause = f'{subject} may mean none or no limit: write 0, or "no limit"'
        raise InputError(cause, row.place(key))
    return row.text(key).lower() in _NO_LIMIT


def _require_own_cell(sheet: Sheet, row: SheetRow, key: str) -> None:
    """Sites may share a position or a rate, but a merged amount may be each one's or their sum."""
    merged = sheet.layout.merged.get((row.number, sheet.columns.get(key, -1)))
    if merged and key not in (*headers.POSITION, "handling_cost"):
        subject = f'the {key.replace("_", " ")} of "{row.text("id")}" is merged over {merged}'
        cause = f"{subject}, so it may be each one's or shared: give each row its own figure"
        raise InputError(cause, row.place(key))


def _name(row: SheetRow) -> str:
    return "" if row.text("name") in (row.text("id"), grids.UNCALCULATED) else row.text("name")
