"""Barreto's pair of files: one of customers, one of depots, and no vehicle capacity."""

from pathlib import Path

from clrp.formats import text as tx
from clrp.problem import rules
from clrp.problem.instance import Customer, Depot
from clrp.runtime.errors import InputError
from clrp.runtime.files import exists

KEEPS = rules.Keeper("Barreto's format")


def parse_customers(text: str) -> tuple[Customer, ...]:
    rows = ((line.number, tx.customer_row(line)) for line in tx.content_lines(text))
    return tx.distinct(rows, "customer")


def parse_depots(text: str) -> tuple[tuple[Depot, ...], tuple[str, ...]]:
    """The depots, and a note if any has a variable cost."""
    rows, uncharged = [], False
    for line in tx.content_lines(text):
        name, x, y, capacity, opening, variable = line.fields("id x y capacity opening variable")
        uncharged |= tx.amount(variable, f"the variable cost of depot {name}", line.number) > 0
        depot = Depot(
            tx.identifier(name),
            *tx.point(x, y, line.number),
            tx.amount(capacity, f"the capacity of depot {name}", line.number),
            tx.amount(opening, f"the opening cost of depot {name}", line.number),
        )
        rows.append((line.number, depot))
    notes = ("the depots' variable cost is not charged",) if uncharged else ()
    return tx.distinct(rows, "depot"), notes


def partner(path: Path, is_customers: bool) -> Path:
    """The other file of the pair, by the set's naming: Perl83Cli12x2 and Perl83Dep12x2."""
    own, other = ("Cli", "Dep") if is_customers else ("Dep", "Cli")
    folder = path.absolute().parent
    sibling = folder.parent / ("depots-files" if is_customers else "customers-files")
    name = path.name.replace(own, other)
    for candidate in (folder / name, sibling / name):
        if name != path.name and exists(candidate):
            return candidate
    kind = "customers" if is_customers else "depots"
    raise InputError(
        f"this reads as the {kind} of Barreto's two-file format: "
        "give the customers' file as the instance and the depots' with --depot-file"
    )
