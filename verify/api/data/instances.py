"""Draw, convert, fetch and list instances."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import chain, repeat
from pathlib import Path

from clrp.formats.instances import conversion
from clrp.problem import generator
from clrp.problem.instance import Instance
from clrp.problem.solution import Solution
from clrp.runtime.errors import InputError, in_file
from clrp.runtime.files import Kind, reserve, write_output
from clrp.runtime.ledger import one_run
from clrp.runtime.progress import Progress, silent
from verify.api.arguments import Source, instance_of
from verify.api.checking.readings import settled
from verify.api.checking.solutions import check
from verify.api.data.readers import FilePath
from verify.catalogue import library, register, storage
from verify.output.exports import kinds
from verify.output.maps import drawing
from verify.output.text.numbers import amount, counted


@dataclass(frozen=True)
class Listed:
    """An instance that has a name. `available` says that its file is on this machine."""

    name: str
    set: str
    customers: int
    depots: int
    best_known: float | None
    available: bool


@dataclass(frozen=True)
class Fetched:
    """The names of the instances that are on this machine, and why each other one is not."""

    available: list[str]
    missing: dict[str, str]  # by name, the cause


def plot(
    target: FilePath, instance: Source, *solutions: Solution, titles: Sequence[str] = ()
) -> list[str]:
    """Draw the instance, or its solutions side by side with their violations, as .png or .svg.

    Returns:
        Notes, such as that no installed font has some letters.
    """
    instance = instance_of(instance)
    path = Path(target)
    kind = path.suffix.lower().lstrip(".")
    if kind not in ("png", "svg"):
        raise InputError(f"{path}: a picture is written as .png or .svg")
    reserve(path, kinds.PICTURE)
    from verify.output.maps import pictures

    drawn = []
    for title, solution in zip(chain(titles, repeat("solution")), solutions, strict=False):
        own, _ = settled(instance, solution)
        result = check(own, solution)
        state = counted(len(result.violations), "violation") if result.violations else "feasible"
        caption = f"{instance.name}: {title}\ncost {amount(result.cost)}, {state}"
        drawn.append(drawing.draw(own, result, caption))
    drawn = drawn or [drawing.draw(instance, None, instance.name)]
    fonts, missing = pictures.fonts_for(drawn)
    write_output(path, pictures.render(drawn, kind, fonts), kinds.PICTURE)
    lack = f'no installed font has "{missing[:20]}", which are drawn as boxes'
    return [f"{lack}; install one, or write .svg or a report"] * bool(missing and kind == "png")


@one_run()
def convert(
    instance: Source, path: FilePath, *, format: str | None = None, renumber: bool = False
) -> None:
    """Write an instance in another format, unless that would lose something.

    Args:
        instance: The problem.
        path: Its extension is .json, .dat (Prodhon's) or .txt (SMIO).
        format: "json", "prodhon" or "smio", to override the extension.
        renumber: Number the depots and the customers each from 1.
    """
    instance, target = instance_of(instance), Path(path)
    instance = conversion.renumbered(instance) if renumber else instance
    with in_file(target):
        text = conversion.dump(instance, format or conversion.format_of(target))
        write_output(target, text, kinds.INSTANCE)


def generate(
    customers: int = 20, depots: int = 5, *, kind: str = "uniform", seed: int = 0
) -> Instance:
    """Make a random feasible instance. The same arguments give the same one.

    The kinds are those of the command, such as "uniform" and "clustered".
    """
    return generator.generate(customers, depots, kind, seed)


def write_generated(path: Path, recipe: generator.Recipe, format: str | None = None) -> None:
    """It replaces only what can be generated again, which the file's note tells how to do."""

    def text(own: generator.Recipe, target: str) -> bytes:
        instance = replace(generator.generate(*own), name=path.stem, notes=(own.note,))
        return conversion.dump(instance, target).encode()

    def is_generated(earlier: bytes) -> bool:
        own = generator.Recipe.noted_in(earlier.decode(errors="replace"))
        return earlier == content or (own is not None and earlier == text(own, "json"))

    with in_file(path):
        content = text(recipe, format or conversion.format_of(path))
        write_output(path, content, Kind("a generated instance", is_generated))


def fetch(name: str, progress: Progress = silent) -> Fetched:
    """Download a set or an instance into the user's cache, and verify it."""
    downloader, fetched = library.Downloader(), Fetched([], {})
    for entry in register.members(name):
        progress(f"fetching {entry.name}")
        try:
            for edition in (entry, *register.other_editions(entry.name)):
                library.load_entry(edition, downloader)
            fetched.available.append(entry.name)
        except InputError as error:
            if error.questions:  # the file is here, as it was published
                fetched.available.append(entry.name)
            else:
                fetched.missing[entry.name] = str(error)
    return fetched


def list_instances(name: str | None = None) -> list[Listed]:
    """The instances of one set, or of "examples"; by default all. `read` takes their names."""
    examples = map(library.load, register.examples().values()) if name in (None, "examples") else ()
    rows = [
        Listed(i.name, "examples", len(i.customers), len(i.depots), None, True) for i in examples
    ]
    for entry in register.members(name or "all") if name != "examples" else ():
        best = None if entry.best_known is None else float(entry.best_known)
        here = all(map(storage.local_path, entry.files))
        rows.append(Listed(entry.name, entry.set, entry.customers, entry.depots, best, here))
    return rows
