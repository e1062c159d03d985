"""Find the trunk routes in what a program printed, so that the rest reads as any other file."""

import re

from clrp.formats.solutions import printout
from clrp.problem.instance import Instance
from clrp.problem.solution import TrunkRoute
from clrp.runtime.errors import InputError

_LABEL = re.compile(r"(?i)\b(?:trunks?|plants?|(?:first|1st)[ _-]?(?:echelon|level))\b")


def split_off(text: str, instance: Instance) -> tuple[str, tuple[TrunkRoute, ...]]:
    """A trunk route is a line from a plant through depots, all by their ids.

    A single plant may be called 0. The line has to say "trunk", unless it ends where it began
    and that is no depot's id.
    """
    depots = {str(depot.id): depot.id for depot in instance.depots}
    plants = {str(plant.id): plant.id for plant in instance.plants}
    if len(plants) == 1 and "0" not in depots:
        plants.setdefault("0", instance.plants[0].id)
    lines, words, trunks = text.splitlines(), printout.Words(instance), []
    for k, line in enumerate(lines):
        for plant, *stops in printout.sequences_in(line, words):
            returns = stops[-1:] == [plant]
            stops = stops[:-1] if returns else stops
            is_marked = _LABEL.search(line) or (returns and plant not in depots)
            if plant in plants and is_marked and stops and depots.keys() >= set(stops):
                trunks.append(TrunkRoute(plants[plant], tuple(depots[stop] for stop in stops)))
                lines[k] = ""
    if not trunks:
        home, depot = instance.plants[0].id, instance.depots[0].id
        raise InputError(
            "the instance has two echelons, but no trunk route was found; write each on a line, "
            f'as in "Trunk: {home} -> {depot} -> {home}"'
        )
    return "\n".join(lines), tuple(trunks)
