"""Read an instance in any format, recognised from its content."""

import math
import os
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from decimal import Decimal
from importlib import import_module
from itertools import islice, pairwise
from pathlib import Path
from types import ModuleType
from typing import TYPE_CHECKING, Any

from clrp.formats import jsondoc
from clrp.formats import text as tx
from clrp.formats.instances import (
    barreto,
    cordeau,
    related,
)
from clrp.formats.tables.cells import decimal_mark
from clrp.formats.tables.mapping import NO_MAP, ColumnMap
from clrp.problem.instance import Instance
from clrp.runtime.errors import InputError, in_file
from clrp.runtime.files import read_text

if TYPE_CHECKING:
    from clrp.formats.tables.sources import Source

_SWAPPED = "this looks like a solution, not an instance: the instance comes first"
_VRPLIB_KEY = re.compile(r"(DIMENSION|EDGE_WEIGHT_TYPE|NODE_COORD_SECTION)\b", re.IGNORECASE)
_SMIO_KEY = re.compile(r"(CUSTOMERS|VEHICLE_CAPACITY|DISTANCE_FORMAT|DEPOT_SECTION)\b", re.I)
_SOLUTION_LINE = re.compile(r"(route|cost|depot\s|the objective|location:|[MV]\s)|.*(->|→)", re.I)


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


def flag_notes(notes: Iterable[str]) -> list[str]:
    """Of instances' notes, those that say that a flag had no effect."""
    return list(dict.fromkeys(note for note in notes if note.startswith("--")))


def is_tables(path: Path) -> bool:
    return os.path.isdir(path) or path.suffix.lower() in (".xlsx", ".xlsm")


def read_instance(path: Path, options: ReadOptions | None = None) -> Instance:
    options = options or ReadOptions()
    form = None
    with in_file(path):
        if is_tables(path):
            from clrp.formats.tables.sources import sources_in

            instance = read_tables(name_of(path), sources_in(path), options)
        else:
            with related.explaining(text := read_text(path), path):
                form, instance = _parsed(text, path, options)
            form.KEEPS.require(instance)
            instance = overridden(instance, options)
    idle = {
        "--depot-file has no effect, as only Barreto's two-file format takes one": (
            options.depot_file and form is not barreto
        ),
        "--decimal has no effect, as only tables take it": options.decimal and not is_tables(path),
        "--days-per-week and --days-per-year have no effect, as only tables take them": (
            (options.days_per_week or options.days_per_year) and not is_tables(path)
        ),
        "--map has no effect on the instance, as it is not in tables": (
            not is_tables(path) and (options.mapping or NO_MAP).is_about_instance
        ),
        "--service has no effect without windows or a limit on a route's length": (
            options.service and instance.max_route_length is None and not instance.is_timed
        ),
        "--speed has no effect without windows or a limit on a route's duration": (
            options.speed and not instance.is_timed
        ),
    }
    notes = [note for note in idle if idle[note]]
    return replace(instance, notes=(*instance.notes, *notes)) if notes else instance


def name_of(tables: Path) -> str:
    return tables.resolve().name if tables.is_dir() else tables.stem


def read_tables(name: str, sources: Sequence["Source"], options: ReadOptions) -> Instance:
    from clrp.formats.tables import full_loads, sheets

    instance, options = sheets.read_sheets(name, sources, options)
    sheets.KEEPS.require(instance)
    return full_loads.with_full_loads(overridden(instance, options))


def recognise(text: str) -> str | None:
    """The format that `text` begins like. Most are named as their modules are."""
    if jsondoc.is_json(text):
        return "json"
    head = list(islice(tx.content_lines(text), 40))
    if any(_VRPLIB_KEY.match(line.text) for line in head):
        return "cvrplib"
    if ["VEHICLE", "NUMBER"] in (
        [a.text.upper(), b.words[0].upper()] for a, b in pairwise(head[:4])
    ):
        return "solomon"
    if any(_SMIO_KEY.match(line.text) and "," not in line.text for line in head):
        return "smio"
    if not head or not tx.NUMBER.fullmatch(head[0].words[0]):
        return None
    widths = [len(line.words) for line in head]
    if widths[0] <= 2 or len(head) == 1:
        return "prodhon"
    if cordeau.begins(head):
        return "cordeau"
    if widths[:2] == [5, 3]:
        return "akca"
    # Barreto's rows are numbered, whereas routes repeat their depot.
    if len({line.words[0] for line in head[:8]}) == len(head[:8]):
        return {4: "barreto-customers", 6: "barreto-depots"}.get(widths[0])
    return None


def _parsed(text: str, path: Path, options: ReadOptions) -> tuple[ModuleType, Instance]:
    """The module of its format, and the instance."""
    kind = recognise(text)
    if kind in ("barreto-customers", "barreto-depots"):
        return barreto, _read_pair(path, text, options)
    if kind == "json":
        _require_json_size(text)
        document = jsondoc.load(text)
        if isinstance(document, list) or "routes" in document or "solution" in document:
            raise InputError(_SWAPPED)
        form = import_module(f"{__package__}.{'native' if 'format' in document else 'schneider'}")
        return form, form.parse(document, path.stem)
    if kind:
        form = import_module(f"{__package__}.{kind}")
        return form, form.parse(text, path.stem)
    first = next(tx.content_lines(text), None)
    if first is None:
        raise InputError("the file is empty")
    if _SOLUTION_LINE.match(first.text):
        raise InputError(_SWAPPED, first.number)
    if re.search("[,;]", first.text):
        cause = "for CSV files, name the folder that holds customers.csv and depots.csv"
        raise InputError(f"this is no instance by itself; {cause}", first.number)
    cause = f'no instance format begins with "{tx.excerpt(first.text)}"'
    raise InputError(f"{cause}; if this is a solution, the instance comes first", first.number)


def _require_json_size(text: str) -> None:
    """By counting, as parsing so much would take a minute."""
    if text.count('"demand"') > tx.MAX_CUSTOMERS:
        raise InputError(f"more than the limit of {tx.MAX_CUSTOMERS:,} customers")
    for first_row in re.finditer(r'"(matrix|durations)"\s*:\s*\[\s*\[([^\]]*)', text):
        tx.require_matrix_side(first_row[2].count(",") + 1, f"at {first_row[1]}")


def _read_pair(path: Path, text: str, options: ReadOptions) -> Instance:
    if recognise(text) == "barreto-customers":
        customers = barreto.parse_customers(text)
        other = options.depot_file or barreto.partner(path, is_customers=True)
        with in_file(other):
            depots, notes = barreto.parse_depots(read_text(other))
    else:
        depots, notes = barreto.parse_depots(text)
        other = barreto.partner(path, is_customers=False)
        if options.depot_file:
            raise InputError("with --depot-file, the instance is the file of customers")
        with in_file(other):
            customers = barreto.parse_customers(read_text(other))
    if options.vehicle_capacity is None:
        raise InputError("Barreto's two files hold no vehicle capacity: give --vehicle-capacity")
    name = re.sub("Cli|Dep", "-", path.stem, count=1)
    return Instance(name, depots, customers, options.vehicle_capacity, notes=notes)


def overridden(instance: Instance, options: ReadOptions) -> Instance:
    if options.distances not in (None, instance.distances):
        instance = replace(instance, distances=str(options.distances), matrix=None)
    if options.distances is not None:
        notes = tuple(note for note in instance.notes if not note.startswith("EUC_2D"))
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
    customers = []
    for customer in instance.customers:
        first, *others = (float(Decimal(repr(d)) * Decimal(str(factor))) for d in customer.demands)
        customers.append(replace(customer, demand=first, other_demands=tuple(others)))
    note = f"every demand is multiplied by {factor:g}"
    return replace(instance, customers=tuple(customers), notes=(*instance.notes, note))
