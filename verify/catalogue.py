"""The public instances, the paper's figures and the project's examples."""

import csv
import hashlib
import math
import os
import re
from dataclasses import dataclass
from decimal import Decimal
from functools import cache
from pathlib import Path

from clrp.errors import InputError
from clrp.formats.instances import read_instance
from clrp.instance import Instance

_HERE = Path(__file__).parent
# A wheel carries the folder inside this package; a checkout has it beside.
SHIPPED = _HERE / "instances" if (_HERE / "instances").is_dir() else _HERE.parent / "instances"

SMALL_CUSTOMERS = 36
_SCHNEIDER_SAMPLE = 20
_PANEL = (
    *("Christofides69-100x10", "100-5-1b", "100-10-1", "200-10-1", "200-10-3b"),
    *("111112", "131122", "132222", "121112", "123122"),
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

    @property
    def routes_seen(self) -> bool:
        return self.source == "HGAMP routes"

    @property
    def at_least(self) -> float:
        """Only a cost under this surely beats the best known."""
        return -math.inf if self.best_known is None else float(self.best_known) - 2 * self._doubt

    @property
    def at_most(self) -> float:
        """The best known solution surely costs no more than this."""
        return math.inf if self.best_known is None else float(self.best_known) + self._doubt

    @property
    def _doubt(self) -> float:
        """Half of the last printed digit. Whole figures come from instances of whole costs."""
        if stated := re.match(r"good to ([\d.]+)", self.note):
            return float(stated[1])
        digits = -int(Decimal(self.best_known or 0).as_tuple().exponent)
        return 0.5 * 10.0**-digits if digits else 0.0


@dataclass(frozen=True)
class PaperResult:
    instance: str
    best_known_then: Decimal
    cost: Decimal
    depots: int


def _rows(name: str) -> list[dict[str, str]]:
    with (SHIPPED / name).open(encoding="utf-8", newline="") as stream:
        return list(csv.DictReader(stream))


@cache
def entries() -> tuple[Entry, ...]:
    return tuple(
        Entry(
            *(row["set"], row["name"], int(row["customers"]), int(row["depots"])),
            Decimal(row["best_known"]) if row["best_known"] else None,
            *(row[key] for key in ("best_known_source", "path", "sha256", "note", "fingerprint")),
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
        )
        for row in _rows("paper_results.csv")
    }


def doubted_costs(name: str) -> tuple[Decimal, ...]:
    """Published costs under the best known, for which no routes have been seen."""
    entry = find(name)
    return tuple(map(Decimal, re.findall(r"lists ([\d.]+);", entry.note if entry else "")))


def examples() -> dict[str, Path]:
    return {path.stem: path for path in sorted((SHIPPED / "examples").glob("*.json"))}


def find(name: str) -> Entry | None:
    """By catalogue name or file name, in any letter case."""
    wanted = name.lower()
    for entry in entries():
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


def cache_folder() -> Path:
    import platformdirs

    return platformdirs.user_cache_path("clrp") / "instances"


def local_path(entry: Entry) -> Path | None:
    """The file under CLRP_DATA, else in the user's cache."""
    given = os.environ.get("CLRP_DATA")
    if given and (path := Path(given).expanduser() / entry.path).is_file():
        return path
    path = cache_folder() / entry.path
    return path if path.is_file() and has_checksum(entry, path.read_bytes()) else None


def has_checksum(entry: Entry, content: bytes) -> bool:
    """Git may have changed the line endings of a clone."""
    unix = content.replace(b"\r\n", b"\n")
    forms = (content, unix, unix.replace(b"\n", b"\r\n"))
    return any(hashlib.sha256(form).hexdigest() == entry.sha256 for form in forms)


def fingerprint(instance: Instance) -> str:
    """A hash of all that decides the optimum, and so not of names, ids or order."""
    n, total = len(instance.customers), instance.total_demand
    depots = [
        (
            d.x,
            d.y,
            min(d.capacity, total),
            d.opening_cost,
            n if d.max_routes is None else min(d.max_routes, n),
        )
        for d in instance.depots
    ]
    customers = [(c.x, c.y, c.demand) for c in instance.customers]
    terms = [(instance.vehicle_capacity, instance.route_cost, instance.cost_per_distance)]
    if instance.matrix is None:
        rows = [*terms, *sorted(depots), *sorted(customers)]
    else:
        rows = [*terms, *depots, *customers, *map(tuple, instance.matrix)]
    text = ";".join(",".join(repr(value + 0.0) for value in row) for row in rows)
    return hashlib.sha256(f"{instance.distances};{text}".encode()).hexdigest()[:24]


def match(instance: Instance) -> Entry | None:
    """The entry with the same data. Names prove nothing: two Christofides69-50x5 differ."""
    size = (len(instance.customers), len(instance.depots))
    candidates = [entry for entry in entries() if (entry.customers, entry.depots) == size]
    own = fingerprint(instance) if candidates else None
    for entry in sorted(candidates, key=lambda entry: not entry.fingerprint):
        if own == (entry.fingerprint or _fingerprint_of_file(entry)):
            return entry
    return None


# Fingerprints of entries that the catalogue has none for, from files with the right checksum.
_learnt: dict[str, str] = {}


def recognise_file(path: Path, instance: Instance) -> None:
    """Learn the fingerprint of a public file that was given by path."""
    size = (len(instance.customers), len(instance.depots))
    for entry in entries():
        unknown = not entry.fingerprint and (entry.customers, entry.depots) == size
        if unknown and path.is_file() and has_checksum(entry, path.read_bytes()):
            _learnt[entry.name] = fingerprint(read_instance(path))


def _fingerprint_of_file(entry: Entry) -> str | None:
    if entry.name not in _learnt:
        path = local_path(entry)
        if path and has_checksum(entry, path.read_bytes()):
            _learnt[entry.name] = fingerprint(read_instance(path))
    return _learnt.get(entry.name)
