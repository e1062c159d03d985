"""The commands plot, convert, generate, fetch and list."""

from dataclasses import replace
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from clrp import generator
from clrp.errors import InputError, in_file
from clrp.files import require_writable, write_atomically
from clrp.formats import conversion
from clrp.formats.instances import ReadOptions
from verify import catalogue, judge, library
from verify.cli import console, showing
from verify.cli import options as shared
from verify.output import maps
from verify.output.numbers import NONE, amount, counted
from verify.output.tables import Table

InstanceFormat = Annotated[
    str | None,
    Option(
        "--format",
        "--to",
        metavar="json|prodhon|smio",
        help="By default from the extension: .json, .dat, .txt.",
    ),
]


@shared.reads_instances
def plot(
    name: shared.InstanceName,
    reading: ReadOptions,
    solutions: Annotated[
        list[Path] | None,
        Argument(metavar="[SOLUTION]...", help="Drawn side by side.", show_default=False),
    ] = None,
    out: Annotated[Path, Option(metavar="FILE", help="A .png or .svg file.")] = Path("plot.png"),
    numbering: shared.Numbering = None,
    as_json: shared.Json = False,
) -> None:
    """Draw an instance, or solutions of it with their violations."""
    kind = out.suffix.lower().lstrip(".")
    if kind not in ("png", "svg"):
        raise InputError(f"{out}: a picture is written as .png or .svg")
    require_writable(out)
    instance, drawn = shared.load(name, reading), []
    for path in solutions or ():
        solution = judge.read_solution(path, instance, numbering=numbering)
        console.note(solution.notes)
        result = judge.check(instance, solution)
        state = counted(len(result.violations), "violation") if result.violations else "feasible"
        drawn.append(
            maps.draw(
                instance,
                result,
                f"{instance.name}: {path.name}\ncost {amount(result.cost)}, {state}",
            )
        )
    from verify.output import pictures

    write_atomically(
        out, pictures.render(drawn or [maps.draw(instance, None, instance.name)], kind)
    )
    _written(out, as_json)


@shared.reads_instances
def convert(
    name: shared.InstanceName,
    reading: ReadOptions,
    target: Annotated[
        Path | None, Argument(metavar="FILE", help="The file to write.", show_default=False)
    ] = None,
    out: Annotated[Path | None, Option(metavar="FILE", help="The same, as a flag.")] = None,
    style: InstanceFormat = None,
    renumber: Annotated[
        bool, Option("--renumber", help="Number depots and customers each from 1.")
    ] = False,
    as_json: shared.Json = False,
) -> None:
    """Write an instance in another format, unless that would lose something."""
    path = target or out
    if path is None:
        raise InputError("convert needs the file to write")
    showing.refuse_overwriting(path, name)
    instance = shared.load(name, reading)
    instance = conversion.renumbered(instance) if renumber else instance
    with in_file(path):
        write_atomically(path, conversion.dump(instance, style or conversion.format_of(path)))
    _written(path, as_json)


def generate(
    customers: Annotated[int, Option(metavar="N", help="How many customers.")] = 20,
    depots: Annotated[int, Option(metavar="N", help="How many candidate depots.")] = 5,
    kind: Annotated[
        str, Option(metavar="NAME", help=f"One of {', '.join(generator.KINDS)}.")
    ] = "uniform",
    seed: Annotated[int, Option(metavar="N", help="The same seed gives the same instance.")] = 0,
    out: Annotated[Path | None, Option(metavar="FILE", help="By default, standard output.")] = None,
    style: InstanceFormat = None,
    as_json: shared.Json = False,
) -> None:
    """Make a random feasible instance."""
    instance = generator.generate(customers, depots, kind, seed)
    if out is None:
        print(conversion.dump(instance, "json" if as_json else style or "json"), end="")
        return
    with in_file(out):
        named = replace(instance, name=out.stem)
        write_atomically(out, conversion.dump(named, style or conversion.format_of(out)))
    _written(out, as_json)


def _written(path: Path, as_json: bool) -> None:
    if as_json:
        console.say_json({"written": str(path)})
    else:
        console.say(f"Wrote {path}")


def fetch(
    name: Annotated[
        str,
        Argument(
            metavar="SET",
            help="small, paper, barreto, prins, tuzun, akca, schneider, all, or one instance.",
            show_default=False,
        ),
    ],
    as_json: shared.Json = False,
) -> None:
    """Download public instances into the user's cache, and verify them."""
    downloader, entries, missing = library.Downloader(), catalogue.members(name), {}
    with console.progress() as progress:
        for entry in entries:
            progress(f"fetching {entry.name}")
            try:
                library.load_entry(entry, downloader)
            except InputError as error:
                missing[entry.name] = str(error)
    console.note(list(missing.values())[:1])
    if as_json:
        console.say_json(
            {
                "available": [e.name for e in entries if e.name not in missing],
                "missing": list(missing),
            }
        )
    else:
        console.say(f"{len(entries) - len(missing)} of {len(entries)} are on this machine.")
        console.say(*[f"Missing: {', '.join(missing)}"] * bool(missing))
    console.finish(not missing)


def list_instances(
    name: Annotated[
        str | None, Argument(metavar="[SET]", help="One set, or examples.", show_default=False)
    ] = None,
    as_json: shared.Json = False,
) -> None:
    """List the examples and the public instances."""
    rows: list[tuple[str, str, int, int, float | None, bool]] = []
    if name in (None, "examples"):
        for example in map(library.load, catalogue.examples().values()):
            rows.append(
                (example.name, "examples", len(example.customers), len(example.depots), None, True)
            )
    for entry in catalogue.members(name or "all") if name != "examples" else ():
        best = None if entry.best_known is None else float(entry.best_known)
        rows.append(
            (
                entry.name,
                entry.set,
                entry.customers,
                entry.depots,
                best,
                bool(catalogue.local_path(entry)),
            )
        )
    if as_json:
        keys = ("name", "set", "customers", "depots", "best_known", "available")
        return console.say_json({"rows": [dict(zip(keys, row, strict=True)) for row in rows]})
    cells = [[*map(str, row[:4]), amount(row[4]), "yes" if row[5] else NONE] for row in rows]
    console.say(Table(("Name", "Set", "Customers", "Depots", "Best known", "Here"), cells).text())
