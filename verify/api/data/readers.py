"""Read, check and write, with what the catalogue knows."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from clrp.formats.options import Caution, ReadOptions, overridden
from clrp.formats.solutions import reader
from clrp.formats.solutions.choice import Examined
from clrp.formats.workbook.mapping import NO_MAP, ColumnMap
from clrp.problem.instance import Instance
from clrp.problem.solution import Solution
from verify.api.arguments import Source, instance_of
from verify.api.checking.readings import settled
from verify.catalogue import library, names
from verify.checker.rules import check_solution

FilePath = str | os.PathLike[str]
Names = str | Sequence[str]
Columns = Mapping[str, str | None] | ColumnMap | None


def column_map(columns: Columns) -> ColumnMap | None:
    return ColumnMap.of(columns) if isinstance(columns, Mapping) else columns


def read(
    source: Source,
    *,
    distances: str | None = None,
    vehicle_capacity: float | None = None,
    vehicle_cost: float | None = None,
    cost_per_distance: float | None = None,
    depot_file: FilePath | None = None,
    decimal: str | None = None,
    max_depots: int | None = None,
    max_route_length: float | None = None,
    service: float | None = None,
    detour: float | None = None,
    demand_factor: float | None = None,
    columns: Columns = None,
    edition: str | None = None,
    open_routes: bool = False,
    speed: float | None = None,
    days_per_week: float | None = None,
    days_per_year: float | None = None,
    ignore: Names = (),
    confirm: Names = (),
    units: Mapping[str, str] | None = None,
) -> Instance:
    """Read an instance.

    Args:
        source: A file in any known format, a folder of CSV files, a workbook, or the name of an
            example or a public instance, which is downloaded if need be. An `Instance` is
            returned with the overrides.
        distances: Overrides the convention, such as "exact" or "ceil100".
        vehicle_capacity: Overrides the file's. Spreadsheets and Barreto's two files need it.
        vehicle_cost: Overrides the fixed cost of a route.
        cost_per_distance: Overrides the cost of a unit of distance.
        depot_file: The depots of Barreto's two-file format, if they are not found by name.
        decimal: "point" or "comma", where a spreadsheet leaves the decimal mark in doubt.
        max_depots: At most this many may be open.
        max_route_length: The most for a route's distance plus its customers' service.
        service: The time at each stop, in minutes where times are on the clock. It also counts
            toward `max_route_length`.
        detour: A factor on distances from coordinates.
        demand_factor: A factor on every demand.
        columns: For tables, your own header or sheet for each field, as with --map.
        edition: "prodhon" or "barreto", for a public instance that was published in two.
        open_routes: End each route at its last customer.
        speed: The distance driven in an hour where times are on the clock, and else in one of the
            instance's own units of time. `Instance.speed` is always for one such unit.
        days_per_week: The delivery days, by which a table's figures per week are divided.
        days_per_year: Likewise for figures per month or year.
        ignore: Headers, settings, tables or ids that are to be left out.
        confirm: Whatever a question asks you to confirm.
        units: For a header or a setting, its unit, such as "kg per week".

    Raises:
        InputError: With the file, the place and the cause; or with `questions`, each of which has
            `where`, `message` and `remedy`.
    """
    options = read_options(**{name: value for name, value in locals().items() if name != "source"})
    if isinstance(source, Instance):
        return overridden(source, options)
    return library.load(source, options)


def read_options(
    depot_file: FilePath | None = None,
    open_routes: bool = False,
    columns: Columns = None,
    ignore: Names = (),
    confirm: Names = (),
    units: Mapping[str, str] | None = None,
    **others: Any,
) -> ReadOptions:
    path, mapping = None if depot_file is None else Path(depot_file), column_map(columns)
    options = ReadOptions(
        **others, depot_file=path, open_routes=open_routes or None, mapping=mapping
    )
    names = ([own] if isinstance(own, str) else map(str, own) for own in (ignore, confirm))
    return options.answering(next(names), next(names), map("=".join, (units or {}).items()))


def from_frames(
    customers: Any,
    depots: Any,
    *,
    vehicles: Any = None,
    matrix: Any = None,
    times: Any = None,
    plants: Any = None,
    name: str = "frames",
    **options: Any,
) -> Instance:
    """Build an instance from DataFrames, which are read as the sheets of a workbook are.

    Args:
        customers: A row for each, with its position and its demand.
        depots: A row for each, with its position, its capacity and its opening cost.
        vehicles: A row for each type. Without it, give `vehicle_capacity`.
        matrix: The distances: a square with ids as its index and columns, or rows of from, to
            and distance.
        times: The minutes that each leg takes, likewise.
        plants: For two echelons, laid out as the depots. One vehicle then has the `echelon` 1.
        name: Of the instance.
        **options: The keywords of `read`.
    """
    from clrp.formats.workbook import reading, sources

    frames = {"customers": customers, "depots": depots, "vehicles": vehicles, "distances": matrix}
    frames |= {"times": times, "plants": plants}
    given = (pair for pair in frames.items() if pair[1] is not None)
    return reading.read(name, [sources.of_frame(*pair) for pair in given], read_options(**options))


def from_arrays(
    depot_xy: Any = None,
    customer_xy: Any = None,
    demand: Any = None,
    vehicle_capacity: Any = None,
    *,
    name: str = "arrays",
    ignore: Names = (),
    **others: Any,
) -> Any:
    """Build an instance from arrays; or a list of them, if the arrays have a first axis for that.

    Depots get the ids 0 to m - 1, and customers follow. Legs are unrounded. Loads that are whole
    numbers divided by one capacity are given as those whole numbers.

    Args:
        depot_xy: Of the shape (m, 2).
        customer_xy: Of the shape (n, 2).
        demand: Of the shape (n).
        vehicle_capacity: One number.
        name: Of the instance.
        ignore: The names of arrays to leave out.
        **others: Any of `route_cost`, `depot_capacity` and `opening_cost`. `tours` are no part of
            an instance, and are left to `evaluate`.
    """
    from clrp.formats.batches.batch import Batch

    given = {"depot_xy": depot_xy, "customer_xy": customer_xy, "demand": demand}
    given |= {"vehicle_capacity": vehicle_capacity, **others}
    arrays = {key: values for key, values in given.items() if values is not None}
    batch = Batch.of(arrays, [ignore] if isinstance(ignore, str) else ignore)
    if not batch.has_first_axis:
        return batch.instance(0, name)
    return [batch.instance(index, f"{name}-{index}") for index in range(len(batch))]


def read_solution(
    path: FilePath, instance: Source, *, numbering: str | None = None, columns: Columns = None
) -> Solution:
    """Read a solution in any known format, into the ids of `instance`. It is not checked.

    Of several runs in one file, it is one that fails the check if any does, and else the cheapest.

    Args:
        path: The file.
        instance: The instance that it solves.
        numbering: How the file numbers sites, such as "from-0". By default that is inferred, and
            named in the solution's `notes`.
        columns: For a plan in a table, your own headers, such as that for "route" or "depot".

    Raises:
        InputError: If the file cannot be read, or no reading of it is sure.
    """
    instance = instance_of(instance)
    runs = read_runs(Path(path), instance, numbering, columns)
    if len(runs) == 1:
        return runs[0]

    def standing(run: Solution) -> tuple[bool, float]:
        found = examined(instance, run)
        return found.feasible and found.is_as_stated, found.cost

    chosen = min(runs, key=standing)
    which = "the cheapest, and all pass" if standing(chosen)[0] else "one that does not pass"
    note = f"the file has {len(runs)} runs; this is run {runs.index(chosen) + 1}, {which}"
    return replace(chosen, notes=(*chosen.notes, note))


def read_runs(
    path: Path, instance: Instance, numbering: str | None = None, columns: Columns = None
) -> list[Solution]:
    mapping = column_map(columns) or NO_MAP
    runs = reader.read_runs(path, instance, partial(examined, instance), numbering, mapping)
    if (stated := runs[0].instance_name) and not names.may_be_same(stated, instance.name):
        warning = Caution(
            f'warning: {path.name} says that it is for the instance "{stated[:80]}", '
            f'not "{instance.name}"'
        )
        return [replace(run, notes=(*run.notes, warning)) for run in runs]
    return runs


def examined(instance: Instance, solution: Solution) -> Examined:
    result = check_solution(settled(instance, solution)[0], solution)
    is_as_stated = all(violation.kind != "stated_cost" for violation in result.violations)
    return Examined(result.cost, result.feasible, is_as_stated)
