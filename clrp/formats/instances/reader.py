"""Read an instance in any format, recognised from its content."""

import re
from dataclasses import replace
from importlib import import_module
from itertools import islice, pairwise
from pathlib import Path
from types import ModuleType
from typing import TYPE_CHECKING

from clrp.formats import jsondoc
from clrp.formats import text as tx
from clrp.formats.instances import (
    barreto,
    cordeau,
    prins,
    related,
)
from clrp.formats.options import IdleDecimal, IdleFlag, ReadOptions, overridden
from clrp.formats.workbook.mapping import NO_MAP
from clrp.problem.instance import Instance
from clrp.runtime.errors import InputError, in_file
from clrp.runtime.files import is_folder, read_text

if TYPE_CHECKING:
    from clrp.formats.workbook.account import Account

_SWAPPED = "this looks like a solution, not an instance: the instance comes first"
_VROOM = {"jobs", "shipments"}
_VRPLIB_KEY = re.compile(r"(DIMENSION|EDGE_WEIGHT_TYPE|NODE_COORD_SECTION)\b", re.IGNORECASE)
_SMIO_KEY = re.compile(r"(CUSTOMERS|VEHICLE_CAPACITY|DISTANCE_FORMAT|DEPOT_SECTION)\b", re.I)
_SOLUTION_LINE = re.compile(r"(route|cost|depot\s|the objective|location:|[MV]\s)|.*(->|→)", re.I)


def is_tables(path: Path) -> bool:
    return is_folder(path) or path.suffix.lower() in (".xlsx", ".xlsm")


def read_instance(
    path: Path, options: ReadOptions | None = None, account: "Account | None" = None
) -> Instance:
    """An `account` is filled in with what became of each part of any tables."""
    options = options or ReadOptions()
    form = None
    with in_file(path):
        if is_tables(path):
            from clrp.formats.workbook import reading
            from clrp.formats.workbook.sources import sources_in

            instance = reading.read(name_of(path), sources_in(path), options, account)
        else:
            with related.explaining(text := read_text(path), path):
                form, instance = _parsed(text, path, options)
            form.KEEPS.require(instance)
            if options.distances is None and hasattr(form, "question_rounding"):
                form.question_rounding(instance)
            instance = overridden(instance, options)
    idle = {
        "--depot-file has no effect, as only Barreto's two-file format takes one": (
            options.depot_file and form is not barreto
        ),
        "--days-per-week, --days-per-year and --unit have no effect, as only tables take them": (
            (options.days_per_week or options.days_per_year or options.units)
            and not is_tables(path)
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
    idle |= {
        f"--ignore {name} has no effect, as nothing that is read has that name": True
        for name in options.ignore
        if name not in instance.origin.ignored
    }
    notes = [IdleFlag(note) for note in idle if idle[note]]
    if options.decimal and not is_tables(path):
        notes.append(IdleDecimal("--decimal has no effect, as only tables take it"))
    return replace(instance, notes=(*instance.notes, *notes)) if notes else instance


def name_of(tables: Path) -> str:
    return tables.resolve().name if tables.is_dir() else tables.stem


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
    if widths[:5] == [2, 2, 2, 2, 4]:
        return "nguyen"
    if widths[:2] == [8, 4]:
        return "contardo"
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
        if isinstance(document, dict) and "format" not in document and document.keys() & _VROOM:
            raise InputError("this is a problem in VROOM's format, which is not supported")
        if isinstance(document, list) or "routes" in document or "solution" in document:
            raise InputError(_SWAPPED)
        form = import_module(f"{__package__}.{'native' if 'format' in document else 'schneider'}")
        return form, form.parse(document, path.stem)
    if kind == "prodhon" and prins.is_one(text):
        return prins, prins.parse(text, path.stem, options.confirm)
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
