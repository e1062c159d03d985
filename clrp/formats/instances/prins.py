"""Prins's set with two echelons: Prodhon's format, with a plant and a trunk."""

import re
from collections.abc import Sequence
from dataclasses import replace
from itertools import islice

from clrp.formats import text as tx
from clrp.formats.instances import prodhon
from clrp.problem import rules
from clrp.problem.instance import Instance
from clrp.problem.plants import Plant, Trunk
from clrp.runtime.errors import InputError, Question

KEEPS = rules.Keeper("Prins's format for two echelons", rules.TWO_ECHELONS)
_USUAL_COST = 5000  # of a trunk route, in every whole file of the set


def is_one(text: str) -> bool:
    """It has one point more than its counts, and at least one value more than Prodhon's."""
    lines = tx.content_lines(text)
    counts = [line.text for line in islice(lines, 2) if re.fullmatch("[0-9]{1,4}", line.text)]
    if len(counts) < 2:
        return False
    n, m = map(int, counts)
    if [len(line.words) for line in islice(lines, n + m + 1)] != [2] * (n + m + 1):
        return False
    values = [len(line.words) for line in lines]
    return set(values) == {1} and len(values) > 3 + 2 * m + n


def parse(text: str, name: str, confirmed: Sequence[str] = ()) -> Instance:
    lines = list(tx.content_lines(text))
    n, m = (int(line.text) for line in lines[:2])
    plant, values = lines[2], lines[3 + m + n :]
    capacity, last = values[1], values[3 + 2 * m + n :]
    own, notes = [plant, capacity], tuple[str, ...]()
    if len(last) > 1:
        own.append(last[0])
        cost = last[0].figures("trunk_route_cost")[0]
    else:
        cost = _missing_cost(last[0], confirmed)
        notes = (f"the file lacks the trunk's route cost, which was given as {tx.show(cost)}",)
    # The other lines keep their numbers, for the sake of messages.
    rest = {line.number: line.text for line in lines if line not in own}
    text = "\n".join(rest.get(number, "") for number in range(1, lines[-1].number + 1))
    trunk = Trunk(capacity.figures("trunk_capacity", tx.positive)[0], cost, distance_factor=2)
    plants = (Plant(1, *plant.figures("x y")),)
    return replace(prodhon.parse(text, name), plants=plants, trunk=trunk, notes=notes)


def _missing_cost(flag: tx.Line, confirmed: Sequence[str]) -> float:
    """coord200-10-3b-2e.dat was published without it."""
    for answer in confirmed:
        if given := re.fullmatch(r"(?i)trunk cost (\S+)", answer.strip()):
            return tx.amount(given[1], "the trunk's route cost", None)
    doubt = (
        "this file with two echelons is one value short: the trunk's route cost is missing before "
        f"the distance flag. It is {_USUAL_COST} in the rest of Prins's set; what is it here?"
    )
    remedy = ("--confirm", f"trunk cost {_USUAL_COST}")
    raise InputError.asking([Question(f"line {flag.number}", doubt, remedy)])
