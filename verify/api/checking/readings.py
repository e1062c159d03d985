"""The problems that one name or file may stand for.

A reading is an edition of the data together with a convention for legs.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from decimal import Decimal

from clrp.problem.instance import Instance
from clrp.problem.legs import distance
from clrp.problem.solution import Solution
from verify.catalogue import identity, library, register
from verify.catalogue.register import Entry
from verify.checker.rules import check_solution
from verify.output.text import problem


@dataclass(frozen=True)
class Missing:
    """An edition whose files cannot be had. `entry` is None if flags would change its data."""

    edition: str
    entry: Entry | None
    cause: str


def others(instance: Instance) -> Iterator[Instance | Missing]:
    """The other readings that the name or file left open."""
    origin = instance.origin
    for legs in origin.other_legs if instance.matrix is None else ():
        if legs != instance.distances:
            yield replace(instance, distances=legs, origin=origin.pinned)
    # An instance that was changed after reading is no longer what its name stands for.
    if origin.any_edition and origin.any_edition[0] == identity.fingerprint(instance):
        for entry in register.other_editions(instance.name):
            try:
                yield library.load_entry(entry, library.Downloader(), origin.any_edition[1])
            except library.UnavailableError as error:
                as_published = identity.match(instance) is not None
                yield Missing(entry.edition, entry if as_published else None, str(error))


def in_use(instance: Instance, cost: Decimal) -> list[Instance | Missing]:
    """The readings that a published cost may be about, the file's own first.

    A cost with a fraction is no sum of whole legs, though it may be a mean of such sums.
    """
    origin, fractional = instance.origin, cost != cost.to_integral_value()
    readings = [instance, *others(instance)]
    if not origin.other_legs or len(readings) == 1:
        return readings
    if "nearest1000" in origin.other_legs:
        depot = instance.depots[0]
        each_alone = 2 * sum(distance("exact", depot, site) for site in instance.customers)
        return readings[:1] if fractional else readings[1:] if cost > 2 * each_alone else readings
    if instance.distances != "nearest":  # then "nearest" is only what the format says
        return [r for r in readings if not (fractional and tag(r) == "nearest")]
    if origin.quotes_fraction:
        return readings[1:] if fractional else readings
    return readings if fractional or cost.as_tuple().exponent else readings[:1]


def settled(instance: Instance, solution: Solution) -> tuple[Instance, tuple[str, ...]]:
    """The reading that the stated cost shows to be meant, and a note if that is another."""
    stated, origin = solution.stated_cost, instance.origin
    if stated is None or not (origin.other_legs or origin.any_edition):
        return instance, ()
    if has_stated_cost(instance, solution):
        return instance, ()
    readings = [reading for reading in in_use(instance, stated) if isinstance(reading, Instance)]
    meant = next((r for r in readings if has_stated_cost(r, solution)), readings[0])
    if meant is instance:
        return instance, ()
    why = f"judged {label(meant)}, as the stated cost {stated:f} shows that to be meant"
    return meant, (f"{why}; {flag(instance)} would pin the other reading",)


def has_stated_cost(instance: Instance, solution: Solution) -> bool:
    return all(v.kind != "stated_cost" for v in check_solution(instance, solution).violations)


def with_fingerprint(instance: Instance, fingerprint: object) -> Instance:
    """The reading that has it, or else the instance's own."""
    if fingerprint == identity.fingerprint(instance):
        return instance
    readings = (reading for reading in others(instance) if isinstance(reading, Instance))
    return next((r for r in readings if identity.fingerprint(r) == fingerprint), instance)


def tag(reading: Instance | Missing) -> str:
    """The one word that tells a reading from another of the same name or file."""
    if isinstance(reading, Missing):
        return reading.edition
    return reading.origin.edition or reading.distances


def label(reading: Instance | Missing) -> str:
    if isinstance(reading, Missing) or reading.origin.edition:
        return f"on {problem.edition(tag(reading))}"
    return f"with {problem.legs(reading)}"


def flag(reading: Instance) -> str:
    return f"--{'edition' if reading.origin.edition else 'distances'} {tag(reading)}"


def left_out(instance: Instance) -> Iterator[str]:
    """Sentences on the editions that a flag or a file has ruled out."""
    entry = identity.match(instance) or register.find(instance.name)
    if entry is None or instance.origin.any_edition or not instance.origin.edition:
        return
    name = entry.edition_of or entry.name
    for other in (register.find(name), *register.other_editions(name)):
        if other and other.edition != entry.edition:
            yield (
                f"{problem.edition(other.edition)} (--edition {other.edition}) has other data and "
                f"was not judged; its best known cost is {other.best_known}."
            )
