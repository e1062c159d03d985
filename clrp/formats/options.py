"""What a user says about an instance beside its file, and how that changes the instance."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from decimal import Decimal
from pathlib import Path
from typing import Any

from clrp.formats.units.figures import decimal_mark
from clrp.formats.workbook.mapping import ColumnMap
from clrp.problem.instance import Instance
from clrp.runtime.errors import InputError

_ANSWERS = ("mapping", "ignore", "confirm", "units")


@dataclass(frozen=True)
class ReadOptions:
    """Values that a file lacks, or that override the file's."""

    distances: str | None = None
    vehicle_capacity: float | None = None
    vehicle_cost: float | None = None
    cost_per_distance: float | None = None
    depot_file: Path | None = None
    decimal: str | None = None
    max_depots: int | None = None
    max_route_length: float | None = None
    service: float | None = None
    detour: float | None = None
    demand_factor: float | None = None
    mapping: ColumnMap | None = None
    edition: str | None = None
    open_routes: bool | None = None
    speed: float | None = None
    days_per_week: float | None = None
    days_per_year: float | None = None
    ignore: tuple[str, ...] = ()
    confirm: tuple[str, ...] = ()
    units: tuple[tuple[str, str], ...] = ()  # each a header and its unit

    def __post_init__(self) -> None:
        if self.decimal is not None:
            decimal_mark(self.decimal)
        for period, days, most in (
            ("week", self.days_per_week, 7),
            ("year", self.days_per_year, 366),
        ):
            if days is not None and not 0 < days <= most:
                raise InputError(
                    f"the days per {period} must be above 0 and at most {most}, not {days:g}"
                )

    @property
    def values(self) -> dict[str, Any]:
        """Those that are given, and that a table of settings could hold too."""
        return {k: v for k, v in vars(self).items() if v is not None and k not in _ANSWERS}

    def with_values(self, values: Mapping[str, Any]) -> "ReadOptions":
        """With those of them that are about the instance."""
        return replace(self, **{name: own for name, own in values.items() if hasattr(self, name)})

    def answering(
        self, ignore: Iterable[str], confirm: Iterable[str], units: Iterable[str]
    ) -> "ReadOptions":
        """With further answers to a reader's questions. Each of the `units` is HEADER=UNIT."""
        pairs = [text.rpartition("=") for text in units]
        if lacking := [unit for header, _, unit in pairs if not header]:
            raise InputError(f'--unit {lacking[0]}: write HEADER=UNIT, as in "Demand=kg"')
        stated = (*self.units, *((header.strip(), unit.strip()) for header, _, unit in pairs))
        return replace(
            self, ignore=(*self.ignore, *ignore), confirm=(*self.confirm, *confirm), units=stated
        )


class IdleFlag(str):
    """A note that a flag had no effect."""


class IdleDecimal(IdleFlag):
    """That flag is --decimal, which a table of claims takes as well."""


class Caution(str):
    """A note that is shown wherever its result is."""


class OnLegs(str):
    """A note on which convention was taken for the legs. It goes once the user names one."""


def flag_notes(notes: Iterable[str]) -> list[str]:
    return list(dict.fromkeys(note for note in notes if isinstance(note, IdleFlag)))


def overridden(instance: Instance, options: ReadOptions) -> Instance:
    if options.distances not in (None, instance.distances):
        instance = replace(instance, distances=str(options.distances), matrix=None)
    if options.distances is not None:
        notes = tuple(note for note in instance.notes if not isinstance(note, OnLegs))
        instance = replace(instance, origin=instance.origin.pinned, notes=notes)
    instance = _with_vehicle_flags(instance, options)
    if options.open_routes:
        instance = replace(instance, open_routes=True)
    if options.speed is not None:  # where times are minutes, it is given for an hour
        hour = 60 if instance.units.get("time") == "minutes" else 1
        instance = replace(instance, speed=options.speed / hour, durations=None)
    for name in ("max_depots", "max_route_length", "detour"):
        if (value := getattr(options, name)) is not None:
            instance = replace(instance, **{name: value})
    if options.service is not None:
        customers = tuple(replace(c, service=options.service) for c in instance.customers)
        instance = replace(instance, customers=customers)
    return instance if options.demand_factor is None else _grown(instance, options.demand_factor)


def _with_vehicle_flags(instance: Instance, options: ReadOptions) -> Instance:
    flags = (options.vehicle_capacity, options.vehicle_cost, options.cost_per_distance)
    names = (
        "capacity" if instance.vehicles else "vehicle_capacity",
        "route_cost",
        "cost_per_distance",
    )
    given: dict[str, Any] = {n: v for n, v in zip(names, flags, strict=True) if v is not None}
    if not (given and instance.vehicles):
        return replace(instance, **given) if given else instance
    if len(instance.vehicles) > 1 and "capacity" in given:
        raise InputError(
            "each of its vehicle types has its own capacity, so it takes no --vehicle-capacity"
        )
    return replace(instance, vehicles=tuple(replace(own, **given) for own in instance.vehicles))


def _grown(instance: Instance, factor: float) -> Instance:
    """In decimals, so that 3 times 1.1 is 3.3."""
    if not 0 < factor < math.inf:
        raise InputError(f"the factor on demand must be above 0, not {factor}")

    def grown(loads: tuple[float, ...]) -> Any:
        return [float(Decimal(repr(load)) * Decimal(str(factor))) for load in loads]

    customers = [
        replace(c, demand=grown(c.demands), pickup=grown(c.pickups)) for c in instance.customers
    ]
    what = "demand and pickup" if "pickup" in instance.rules else "demand"
    note = f"every {what} is multiplied by {factor:g}"
    return replace(instance, customers=tuple(customers), notes=(*instance.notes, note))
