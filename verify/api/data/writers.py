"""Write a solution in any format."""

import re
from functools import cache, partial
from pathlib import Path
from typing import Any

from clrp.formats import jsondoc
from clrp.formats.grids.cells import trimmed
from clrp.formats.solutions import native, programs
from clrp.formats.workbook.ids import Ids
from clrp.problem import rules
from clrp.problem.instance import Instance
from clrp.problem.solution import Solution
from clrp.runtime.errors import InputError, in_file
from clrp.runtime.files import write_output
from verify.api.arguments import Source, instance_of
from verify.api.data.readers import FilePath
from verify.checker.rules import check_solution
from verify.output.exports import kinds
from verify.output.pages.context import Context

_LONGEST_CELL = 32_767
_SOLUTION_FORMATS = {
    **{f".{name}": name for name in ("json", "csv", "xlsx", "geojson")},
    **dict.fromkeys((".sol", ".smio", ".txt"), "smio"),
}
KEEPS = rules.Keeper("the writers of solutions", rules.THIRD_RULES | rules.TWO_ECHELONS)


def solution_format(path: Path, instance: Instance, chosen: str | None = None) -> str:
    """The format that `write_solution` would use. It fails if that cannot hold a solution."""
    with in_file(path):
        KEEPS.require(instance)
        name = (chosen or _SOLUTION_FORMATS.get(path.suffix.lower() or ".json", "")).lower()
        if name not in _SOLUTION_FORMATS.values():
            raise InputError(f"a solution is written as {', '.join(_SOLUTION_FORMATS)}")
        if name == "geojson" and not (instance.geographic and instance.has_coordinates):
            raise InputError("GeoJSON needs an instance with latitude and longitude")
        if name in ("smio", "csv") and instance.plants:
            raise InputError("this format cannot hold trunk routes: write .json or .xlsx instead")
        if name == "smio" and len(instance.vehicles) > 1:
            raise InputError("the SMIO format cannot name a route's vehicle: write .json instead")
        if name == "smio":
            programs.require_smio_ids(instance)
        if name in ("csv", "xlsx"):
            _require_ids_for_cells(instance, name)
    return name


def _require_ids_for_cells(instance: Instance, kind: str) -> None:
    """A cell is read without the spaces around it, and a CSV file has one kind of line break."""
    groups: tuple[Any, ...] = (instance.depots, instance.customers, instance.plants)
    for sites in groups:
        ids = cache(partial(Ids, ((site.id, site.name) for site in sites)))
        for site in sites:
            text = str(site.id)
            seen = trimmed(re.sub("\r\n?", "\n", text) if kind == "csv" else text[:_LONGEST_CELL])
            if not seen or (seen != text and ids().find(seen) != site.id):
                raise InputError(f"a table cannot hold the id {text[:60]!r}: write .json instead")


def write_solution(
    path: FilePath, instance: Source, solution: Solution, *, format: str | None = None
) -> None:
    """Write a solution, with the checker's cost. It replaces no file but an earlier solution.

    Args:
        path: Its extension is .json, .sol (SMIO), .csv, .xlsx or .geojson.
        instance: The instance that it solves.
        solution: It need not be feasible.
        format: "json", "smio", "csv", "xlsx" or "geojson", to override the extension.

    Raises:
        InputError: If the file cannot be written, or the format cannot hold this solution.
    """
    instance = instance_of(instance)
    write_plan(Path(path), instance, solution, format, Context())


def write_plan(
    path: Path, instance: Instance, solution: Solution, chosen: str | None, context: Context
) -> None:
    """A workbook also gets the `context`."""
    from verify.output.exports import plans

    name, result = solution_format(path, instance, chosen), check_solution(instance, solution)
    irregular = {"free_depots", "unknown_id", "route_end", "depot_in_route"}
    if name != "json" and any(violation.kind in irregular for violation in result.violations):
        raise InputError("only JSON can hold moved depots or malformed routes", source=path)
    content: str | bytes
    if name == "json":
        content = jsondoc.dump(native.solution_document(solution, instance.name, result.cost))
    elif name == "smio":
        content = programs.dump_smio(instance, solution, result.cost)
    elif name == "xlsx":
        content = plans.as_workbook(instance, result, context)
    else:
        content = (plans.as_csv if name == "csv" else plans.as_geojson)(instance, result)
    write_output(path, content, kinds.PLANS[name])
