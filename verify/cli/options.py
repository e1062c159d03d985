"""Arguments and flags that several commands share."""

import functools
import inspect
from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

from clrp.formats.instances.reader import is_tables
from clrp.formats.options import ReadOptions
from clrp.formats.solutions.numbering import NUMBERINGS
from clrp.formats.workbook.mapping import ColumnMap
from clrp.problem.instance import CONVENTIONS, Instance
from clrp.problem.solution import Solution
from verify.api.planning.assignments import read_plan
from verify.catalogue import library
from verify.cli import console
from verify.output.text.assumptions import overview

InstanceName = Annotated[
    str,
    Argument(
        metavar="INSTANCE",
        help="A file, a folder of CSV files, a workbook, or a name from `list`.",
        show_default=False,
    ),
]
Json = Annotated[bool, Option("--json", help="Print one JSON document and nothing else.")]
Numbering = Annotated[
    str | None,
    Option(metavar="NAME", help=f"How the solution numbers sites: {', '.join(NUMBERINGS)}."),
]
Out = Annotated[
    list[Path] | None,
    Option(
        metavar="FILE", help="Write the plan: .json, .sol, .csv, .xlsx or .geojson. Repeatable."
    ),
]
OutFormat = Annotated[
    str | None,
    Option("--format", metavar="NAME", help="Override the extension of --out, e.g. smio."),
]
Page = Annotated[
    Path | None,
    Option("--report", metavar="DIR", help="Write an HTML page into this folder, or to FILE.html."),
]
BoundSeconds = Annotated[
    float | None,
    Option(metavar="SECONDS", help="Spend this long on a lower bound, and give the proven gap."),
]
Solver = Annotated[
    str | None, Option(metavar="cbc|highs", help="For the paper and flow models; cbc by default.")
]
Fresh = Annotated[bool, Option("--fresh", help="Ignore our records of routes and bounds.")]
Workers = Annotated[int | None, Option(metavar="N", help="The cores to use; by default all.")]
Certificate = Annotated[
    Path | None, Option(metavar="FILE", help="Write the bound's certificate, as gzipped JSON.")
]
Checkpoint = Annotated[
    Path | None, Option(metavar="DIR", help="Keep the proof here as it goes, and continue from it.")
]
TreeScheduler = Annotated[
    str | None, Option(metavar="ADDRESS", help="Spread the tree over this Dask cluster.")
]
Alternatives = Annotated[
    int | None,
    Option(
        "--alternatives",
        metavar="N",
        min=1,
        help="Also find the N best sets of depots, each with the same budget, and each number.",
    ),
]
Opened = Annotated[
    list[str] | None, Option("--open", metavar="IDS", help="Depots that must run a route.")
]
Closed = Annotated[list[str] | None, Option(metavar="IDS", help="Depots that must not.")]

_UNROUNDED = (
    "the file says that legs are rounded, but the cost in its comment is not; "
    "--distances exact gives the problem that was published"
)
_Map = Annotated[
    list[str] | None,
    Option(
        "--map",
        metavar="FIELD=HEADER",
        help='Your own name for a column or a sheet, as in "demand=Pallets".',
    ),
]
_OpenRoutes = Annotated[
    bool | None, Option("--open-routes", help="End each route at its last customer.")
]
_ANSWERS = {
    "ignore": ("HEADER", "Leave out this column, setting, table or site. Repeatable."),
    "confirm": ("WHAT", "Confirm what a question asks about. Repeatable."),
    "unit": ("HEADER=UNIT", 'The unit of a column or a setting, as in "Demand=kg per week".'),
}
_READ_FLAGS = {
    "distances": (str, "NAME", f"Override the convention: {', '.join(CONVENTIONS[:-1])}."),
    "edition": (str, "prodhon|barreto", "Of a public instance that was published in two."),
    "vehicle_capacity": (float, "LOAD", "Needed for spreadsheets and Barreto's two files."),
    "vehicle_cost": (float, "COST", "The fixed cost of each route."),
    "cost_per_distance": (float, "COST", "The cost of a unit of distance (a km on the globe)."),
    "max_depots": (int, "N", "Open at most this many depots."),
    "max_route_length": (float, "DISTANCE", "The most for a route's distance plus its service."),
    "service": (float, "TIME", "What each stop takes, and adds to a route's length."),
    "speed": (float, "SPEED", "The distance driven in an hour, or in a unit of the file's time."),
    "detour": (float, "FACTOR", "Roads are this many times as long as straight lines."),
    "demand_factor": (float, "FACTOR", "Multiply every demand: 1.1 is a tenth more."),
    "days_per_week": (float, "DAYS", "Delivery days, for tables with figures per week."),
    "days_per_year": (float, "DAYS", "Delivery days, for figures per month or year."),
    "depot_file": (Path, "FILE", "The depots of Barreto's two-file format."),
    "decimal": (str, "point|comma", "The decimal mark, where a spreadsheet leaves it in doubt."),
}


def reads_instances(command: Callable[..., None]) -> Callable[..., None]:
    """Replace a command's parameter `reading` by the flags that make up ReadOptions."""

    @functools.wraps(command)
    def with_flags(**arguments: Any) -> None:
        mapping = ColumnMap.of(texts) if (texts := arguments.pop("mapping")) else None
        given = {name: arguments.pop(name) for name in (*_READ_FLAGS, "open_routes")}
        answers = [arguments.pop(name) or () for name in _ANSWERS]
        command(reading=ReadOptions(**given, mapping=mapping).answering(*answers), **arguments)

    parameters = [p for p in inspect.signature(command).parameters.values() if p.name != "reading"]
    flags = {
        name: Annotated[kind | None, Option(metavar=metavar, help=text)]
        for name, (kind, metavar, text) in _READ_FLAGS.items()
    } | {
        name: Annotated[list[str] | None, Option(metavar=metavar, help=text)]
        for name, (metavar, text) in _ANSWERS.items()
    }
    parameters += (
        inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=None, annotation=flag)
        for name, flag in {"mapping": _Map, "open_routes": _OpenRoutes, **flags}.items()
    )
    with_flags.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    with_flags.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    return with_flags


def load(name: str, reading: ReadOptions) -> Instance:
    instance = library.load(name, reading)
    console.note(notes_on(instance, is_tables(Path(name))))
    return instance


def notes_on(instance: Instance, is_tables: bool) -> list[str]:
    totals = [overview(instance)] if is_tables else []
    hints = [_UNROUNDED] * instance.origin.quotes_fraction
    return [f"{instance.name}: {note}" for note in (*totals, *instance.notes, *hints)]


def load_plan(
    path: Path,
    instance: Instance,
    reading: ReadOptions,
    numbering: str | None,
    seconds: float | None = None,
) -> Solution:
    """A list that only gives each customer a depot is routed."""
    with console.progress() as progress:
        plan = read_plan(
            path,
            instance,
            numbering=numbering,
            columns=reading.mapping,
            progress=progress,
            time_limit=seconds,
        )
    console.note(plan.notes)
    return plan


def listed(values: list[str] | None, whole: frozenset[str] = frozenset()) -> list[str]:
    """A flag that is repeated, or given a list with commas. Names in `whole` may hold commas."""
    parts = (
        part for value in values or () for part in ([value] if value in whole else value.split(","))
    )
    return list(dict.fromkeys(part.strip() for part in parts if part.strip()))


def depot_ids(values: list[str] | None, instance: Instance) -> list[str]:
    return listed(values, frozenset(text for d in instance.depots for text in (str(d.id), d.name)))
