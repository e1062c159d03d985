"""Read, check and write, with what the catalogue knows."""

import os
from dataclasses import replace
from pathlib import Path

from clrp.errors import InputError, in_file
from clrp.files import require_writable, write_atomically
from clrp.formats import jsondoc, native, solutions, solvers
from clrp.formats.instances import ReadOptions
from clrp.instance import Instance
from clrp.solution import Solution
from verify import catalogue, library, mistakes
from verify.checker import CheckResult, check_solution

FilePath = str | os.PathLike[str]
_SOLUTION_FORMATS = {
    **{f".{name}": name for name in ("json", "csv", "xlsx", "geojson")},
    **dict.fromkeys((".sol", ".smio", ".txt"), "smio"),
}


def read(
    source: FilePath,
    *,
    distances: str | None = None,
    vehicle_capacity: float | None = None,
    vehicle_cost: float | None = None,
    cost_per_distance: float | None = None,
    depot_file: FilePath | None = None,
    decimal: str | None = None,
) -> Instance:
    """An instance from a file, a folder of CSV files, or its name. Raises `InputError`."""
    depots = None if depot_file is None else Path(depot_file)
    options = ReadOptions(
        distances, vehicle_capacity, vehicle_cost, cost_per_distance, depots, decimal
    )
    return library.load(source, options)


def read_solution(path: FilePath, instance: Instance, *, numbering: str | None = None) -> Solution:
    """A solution in any known format, in the ids of `instance`. Raises `InputError`."""
    return solutions.read_solution(Path(path), instance, numbering)


def check(instance: Instance, solution: Solution) -> CheckResult:
    """Every violation, the cost, and the gap if the instance's data are in the catalogue."""
    result = check_solution(instance, solution)
    violations = list(result.violations)
    if violations and violations[-1].kind == "stated_cost" and result.stated_cost is not None:
        message = violations[-1].message + mistakes.remark(instance, result, result.stated_cost)
        violations[-1] = replace(violations[-1], message=message)
    entry = catalogue.match(instance)
    best = float(entry.best_known) if entry and entry.best_known is not None else None
    return replace(result, violations=tuple(violations), best_known=best)


def solution_format(path: Path, instance: Instance, chosen: str | None = None) -> str:
    """The format that `write_solution` would use. It fails where that would, but before a run."""
    with in_file(path):
        name = (chosen or _SOLUTION_FORMATS.get(path.suffix.lower() or ".json", "")).lower()
        if name not in _SOLUTION_FORMATS.values():
            raise InputError(f"a solution is written as {', '.join(_SOLUTION_FORMATS)}")
        if name == "geojson" and not (instance.geographic and instance.has_coordinates):
            raise InputError("GeoJSON needs an instance with latitude and longitude")
        if name == "smio":
            solvers.require_smio_ids(instance)
    require_writable(path)
    return name


def write_solution(
    path: FilePath, instance: Instance, solution: Solution, *, format: str | None = None
) -> None:
    """Write JSON, SMIO, CSV, xlsx or GeoJSON, by the extension, with the checker's cost."""
    name, result = solution_format(Path(path), instance, format), check_solution(instance, solution)
    irregular = {"free_depots", "unknown_id", "route_end", "depot_in_route"}
    if name != "json" and any(violation.kind in irregular for violation in result.violations):
        raise InputError(f"{path}: only JSON can hold moved depots or malformed routes")
    content: str | bytes
    if name == "json":
        content = jsondoc.dump(native.solution_document(solution, instance.name, result.cost))
    elif name == "smio":
        content = solvers.dump_smio(instance, solution, result.cost)
    else:
        from verify.output import exports

        content = exports.WRITERS[name](instance, result)
    write_atomically(Path(path), content)
