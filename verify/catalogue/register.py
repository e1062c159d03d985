"""The public instances, the paper's figures and the project's examples."""

import csv
import math
from dataclasses import dataclass, replace
from decimal import Decimal
from functools import cache
from pathlib import Path

from clrp.runtime.errors import InputError

_HERE = Path(__file__).parent.parent
# A wheel carries the folder inside this package; a checkout has it beside.
SHIPPED = _HERE / "instances" if (_HERE / "instances").is_dir() else _HERE.parent / "instances"

EDITIONS = ("prodhon", "barreto")
SMALL_CUSTOMERS = 36
_SCHNEIDER_SAMPLE = 20
_RIVALS = {"GRASP": "grasp_cost", "MA|PM": "mapm_cost", "LRGTS": "lrgts_cost"}
_PANEL = (
    "Christofides69-100x10",
    "100-5-1b",
    "100-10-1",
    "200-10-1",
    "200-10-3b",
    "111112",
    "131122",
    "132222",
    "121112",
    "123122",
)


@dataclass(frozen=True)
class Entry:
    """One public instance. `routes_seen` says that its best-known cost was recomputed."""

    set: str
    name: str
    customers: int
    depots: int
    best_known: Decimal | None
    source: str
    path: str
    sha256: str
    note: str
    fingerprint: str
    routes_seen: bool = False
    uncertainty: float | None = None  # of the best known, where its digits overstate it
    doubted_cost: Decimal | None = None  # a lower published cost, for which no routes were seen
    doubted_source: str = ""
    # Barreto's two-file format has the depots apart, and no vehicle capacity.
    depot_path: str = ""
    depot_sha256: str = ""
    vehicle_capacity: float | None = None
    edition: str = ""  # whose files, in the one set that was published twice
    edition_of: str = ""  # the name that stands for this entry too, though its data differ
    plants: int = 0
    reference: Decimal | None = None  # a published cost that is not claimed to be the best known

    @property
    def files(self) -> "list[Entry]":
        """For each of its files, an entry with that path and checksum."""
        depots = replace(self, path=self.depot_path, sha256=self.depot_sha256)
        return [self, depots] if self.depot_path else [self]

    @property
    def size(self) -> tuple[int, int, int]:
        return self.customers, self.depots, self.plants

    @property
    def usual_cost(self) -> float | None:
        """What costs are compared with: the best known, or else the reference."""
        known = self.reference if self.best_known is None else self.best_known
        return None if known is None else float(known)

    @property
    def at_least(self) -> float:
        """Only a cost under this surely beats the best known."""
        return -math.inf if self.best_known is None else float(self.best_known) - 2 * self.rounding

    @property
    def at_most(self) -> float:
        """The best known solution surely costs no more than this."""
        return math.inf if self.best_known is None else float(self.best_known) + self.rounding

    @property
    def rounding(self) -> float:
        """Half of the last printed digit. Whole figures come from instances of whole costs."""
        if self.uncertainty is not None:
            return self.uncertainty
        digits = -int(Decimal(self.best_known or self.reference or 0).as_tuple().exponent)
        return 0.5 * 10.0**-digits if digits else 0.0


@dataclass(frozen=True)
class PaperResult:
    instance: str
    best_known_then: Decimal
    cost: Decimal
    depots: int
    rivals: dict[str, Decimal]  # the costs of the methods that it compares with


def _rows(name: str) -> list[dict[str, str]]:
    with (SHIPPED / name).open(encoding="utf-8", newline="") as stream:
        return list(csv.DictReader(stream))


@cache
def entries() -> tuple[Entry, ...]:
    """One for each name."""
    return tuple(entry for entry in _catalogue() if not entry.edition_of)


def other_editions(name: str) -> list[Entry]:
    """Those whose data differ from the entry of this name."""
    return [entry for entry in _catalogue() if entry.edition_of == name]


def every_edition() -> tuple[Entry, ...]:
    return (*entries(), *(entry for entry in _catalogue() if entry.edition_of))


@cache
def _catalogue() -> tuple[Entry, ...]:
    return tuple(
        Entry(
            set=row["set"],
            name=row["name"],
            customers=int(row["customers"]),
            depots=int(row["depots"]),
            best_known=Decimal(row["best_known"]) if row["best_known"] else None,
            source=row["best_known_source"],
            path=row["path"],
            sha256=row["sha256"],
            note=row["note"],
            fingerprint=row["fingerprint"],
            routes_seen=row["routes_seen"] == "yes",
            uncertainty=float(row["uncertainty"]) if row["uncertainty"] else None,
            doubted_cost=Decimal(row["doubted_cost"]) if row["doubted_cost"] else None,
            doubted_source=row["doubted_source"],
            depot_path=row["depot_path"],
            depot_sha256=row["depot_sha256"],
            vehicle_capacity=float(row["vehicle_capacity"]) if row["vehicle_capacity"] else None,
            edition=row["edition"],
            edition_of=row["edition_of"],
            plants=int(row["plants"] or 0),
            reference=Decimal(row["reference"]) if row["reference"] else None,
        )
        for row in _rows("catalogue.csv")
    )


@cache
def paper_results() -> dict[str, PaperResult]:
    return {
        row["instance"]: PaperResult(
            row["instance"],
            Decimal(row["paper_best_known"]),
            Decimal(row["csom_cw_cost"]),
            int(row["csom_cw_depots"]),
            {name: Decimal(row[key]) for name, key in _RIVALS.items() if row[key]},
        )
        for row in _rows("paper_results.csv")
    }


def doubted_costs(name: str) -> tuple[Decimal, ...]:
    """Published costs under the best known, for which no routes have been seen."""
    entry = find(name)
    return (entry.doubted_cost,) if entry and entry.doubted_cost else ()


def examples() -> dict[str, Path]:
    return {path.stem: path for path in sorted((SHIPPED / "examples").glob("*.json"))}


def find(name: str) -> Entry | None:
    """By catalogue name or file name, in any letter case."""
    wanted = name.lower()
    for entry in every_edition():
        file = Path(entry.path.lower())
        if wanted in (entry.name.lower(), file.stem):
            return entry
    return None


@cache
def sets() -> dict[str, tuple[Entry, ...]]:
    everything = entries()
    named = {e.set: tuple(other for other in everything if other.set == e.set) for e in everything}
    by_name = {entry.name: entry for entry in everything}
    paper = tuple(by_name[name] for name in paper_results())
    return named | {
        "small": tuple(e for e in paper if e.set == "barreto" and e.customers <= SMALL_CUSTOMERS),
        "paper": paper,
        "panel": tuple(by_name[name] for name in _PANEL),
        "schneider20": _spread(named["schneider"]),
        "all": everything,
    }


def _spread(schneider: tuple[Entry, ...]) -> tuple[Entry, ...]:
    """Evenly spaced through the sizes, taking the types (a name's last letter) in turn."""
    usable = [entry for entry in schneider if entry.fingerprint]
    chosen = []
    for k in range(_SCHNEIDER_SAMPLE):
        block = usable[
            k * len(usable) // _SCHNEIDER_SAMPLE : (k + 1) * len(usable) // _SCHNEIDER_SAMPLE
        ]
        typed = (
            entry for kind in "bcde"[k % 4] + "abcde" for entry in block if entry.name[-1] == kind
        )
        chosen.append(next(typed))
    return tuple(chosen)


def members(name: str) -> tuple[Entry, ...]:
    if name.lower() in sets():
        return sets()[name.lower()]
    if entry := find(name):
        return (entry,)
    raise InputError(f'there is no set "{name}": the sets are {", ".join(sets())}')
