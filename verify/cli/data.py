"""The commands plot, convert, generate, fetch and list."""

from dataclasses import asdict
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from clrp.formats.instances import conversion
from clrp.formats.options import ReadOptions
from clrp.problem import generator
from verify.api.data import instances
from verify.cli import console
from verify.cli import options as shared
from verify.output.text.numbers import NONE, amount
from verify.output.text.tables import Table

InstanceFormat = Annotated[
    str | None,
    Option(
        "--format",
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
    instance = shared.load(name, reading)
    console.unused("without a solution", numbering=not solutions and numbering)
    plans = [shared.load_plan(path, instance, reading, numbering) for path in solutions or ()]
    console.note(instances.plot(out, instance, *plans, titles=[p.name for p in solutions or ()]))
    _written(out, as_json)


@shared.reads_instances
def convert(
    name: shared.InstanceName,
    reading: ReadOptions,
    path: Annotated[Path, Argument(metavar="FILE", help="The file to write.", show_default=False)],
    style: InstanceFormat = None,
    renumber: Annotated[
        bool, Option("--renumber", help="Number depots and customers each from 1.")
    ] = False,
    as_json: shared.Json = False,
) -> None:
    """Write an instance in another format, unless that would lose something."""
    instances.convert(shared.load(name, reading), path, format=style, renumber=renumber)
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
    recipe = generator.Recipe(customers, depots, kind, seed)
    if out is None:
        instance = generator.generate(*recipe)
        console.unused("with --json", format=as_json and style)
        console.write(
            conversion.dump(instance, "json" if as_json else style or "json").rstrip("\n")
        )
        return
    instances.write_generated(out, recipe, style)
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
    with console.progress() as progress:
        fetched = instances.fetch(name, progress)
    here, missing = len(fetched.available), list(fetched.missing)
    console.note(list(fetched.missing.values())[:1])
    if as_json:
        console.say_json({"available": fetched.available, "missing": missing})
    else:
        console.say(f"{here} of {here + len(missing)} are on this machine.")
        if missing:
            console.say(f"Missing: {', '.join(missing)}")
    console.finish(not missing)


def listing(
    name: Annotated[
        str | None, Argument(metavar="[SET]", help="One set, or examples.", show_default=False)
    ] = None,
    as_json: shared.Json = False,
) -> None:
    """List the examples and the public instances."""
    rows = instances.list_instances(name)
    if as_json:
        return console.say_json({"rows": [asdict(row) for row in rows]})
    cells = [
        [
            r.name,
            r.set,
            str(r.customers),
            str(r.depots),
            amount(r.best_known),
            "yes" if r.available else NONE,
        ]
        for r in rows
    ]
    console.say(Table(("Name", "Set", "Customers", "Depots", "Best known", "Here"), cells).text())
