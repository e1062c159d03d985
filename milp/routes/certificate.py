"""Turn the trail of a tree into a certificate. docs/certificates.md has the format."""

import math
from collections import Counter
from collections.abc import Iterator
from typing import Any

import numpy as np

from clrp.problem.arrays import Arrays
from clrp.problem.tolerances import STEP_SHARE, SUM_ROUNDING
from clrp.problem.tours import Array
from milp.proof import Proof
from milp.routes.frontier import Frontier
from milp.routes.pricing.subproblems import Subproblems
from milp.routes.rows import ANY_DEPOT, ANY_VEHICLE, Family, Kind, Row
from milp.routes.trail import Step
from milp.routes.trunks import Trunks

Document = dict[str, Any]

# The checker's sums stay under 2^61.
_RANGE = 2.0**60
# Units that the checker's rounding can take off a leg, apart from the duals of its rows.
_LEG_ROUNDING = 12
_BRANCHES = {
    Kind.ROUTES: "routes",
    Kind.VISITS: "visits",
    Kind.EDGES_WITHIN: "legs",
    Kind.DEPOTS: "open_among",
}


def document(proof: Proof, frontier: Frontier, subproblems: Subproblems) -> Document | None:
    """It proves what the trail does, less what rounding to whole numbers can lose.

    Its steps are made as they are read, so that they need not fit in memory.
    """
    reached = min(frontier.root.bound(), proof.cutoff) if frontier.root else 0
    return _Writer(proof, frontier, subproblems, reached).document() if reached > 0 else None


def _load_scale(data: Arrays) -> list[int]:
    power = math.log2(data.load_scale)
    return [2, int(power)] if power.is_integer() else [10, round(math.log10(data.load_scale))]


class _Writer:
    def __init__(
        self, proof: Proof, frontier: Frontier, subproblems: Subproblems, reached: float
    ) -> None:
        self.proof, self.frontier, self.subproblems, self.reached = (
            proof,
            frontier,
            subproblems,
            reached,
        )
        self.cap, data = 2 * proof.reference * proof.scale, proof.data
        self.table: dict[Row, int] = {}
        rows, weight = 0, 0.0
        for step, _, _, _ in self._walk():
            if isinstance(step, Step):
                times = [len(row.thresholds) or 1 for row in step.rows]  # that a price is paid
                rows, weight = (
                    max(rows, sum(times)),
                    max(weight, (np.abs(step.values) * times).sum()),
                )
                for row in (row for row in step.rows if row.family is not Family.BRANCH):
                    self.table.setdefault(row, len(self.table))
        # In units: what rounding can move a route's reduced cost by, and a whole bound.
        self.slack = (subproblems.longest + 1) * (_LEG_ROUNDING + 2 * max(rows - data.n / 2, 1))
        lost = (data.n + 2) * (self.slack + rows)
        if data.first_echelon:  # each y loses by its own legs, and by its coefficient in each row
            largest = data.capacity.sum() / data.vehicle_capacity
            lost += len(proof.opening) * (data.m + 2 + rows * (2 + largest))
        # Where costs have a step, the goal must stay above the next lower one.
        above_step = (1 - STEP_SHARE) * proof.step * proof.scale or math.inf
        fine_enough = 8 * lost / min(proof.precision.tolerance * reached, above_step)
        in_range = _RANGE / (
            (subproblems.longest + 3) * ((2 if data.is_plain else 3) * self.cap + weight)
        )
        self.unit = 2.0 ** math.floor(math.log2(min(fine_enough, in_range)))
        self.slack += SUM_ROUNDING * weight * self.unit / data.n
        self.goal = math.floor((reached - 4 * SUM_ROUNDING * weight) * self.unit - lost)

    def document(self) -> Document:
        ordering = self.subproblems.ordering
        hints = {"order": "time" if ordering.by_time else "load", "with_load": ordering.with_load}
        return {
            **({} if self.proof.data.is_plain else hints),
            "scale": round(math.log2(self.unit) + math.log2(self.proof.scale)),
            "load_scale": _load_scale(self.proof.data),
            "cap": math.floor(self.cap * self.unit),
            "goal": self.goal,
            "light": np.flatnonzero(self.subproblems.light).tolist(),
            "rows": [self._entry(row) for row in self.table],
            "steps": (
                self._step(step, *place) if isinstance(step, Step) else step
                for step, *place in self._walk()
            ),
        }

    def _walk(self) -> Iterator[tuple[Step | Document, Any, Any, Any]]:
        """In preorder, the steps that are needed, up to the first whose bound is enough.

        With each come its action, the branches above it, and how much of each neighbourhood the
        checker has been told.
        """
        waiting: list[Any] = [(self.frontier.root, [], np.zeros(self.proof.data.n + 1, np.int64))]
        while waiting:
            trail, branches, known = waiting.pop()
            for step in self.frontier.steps_of(trail):
                if (closed := step.bound >= self.reached) or step.action != "leaf":
                    yield step, "leaf" if closed else step.action, branches, known
                    known = step.neighbour_counts
                if closed:
                    break
            else:
                if isinstance(trail.split, int):
                    on, at, sides = self._variable(trail.split), 0, [None, None]
                else:
                    below, sides = trail.split[0], list(trail.split)
                    on, at = self._entry(below) | {"kind": _BRANCHES[below.kind]}, int(below.upper)
                yield {"step": "branch", "on": on, "at": at}, None, None, None
                children = zip(trail.children, sides, strict=True)
                waiting += [(child, [*branches, side], known) for child, side in children][::-1]

    def _variable(self, place: int) -> Document:
        data = self.proof.data
        if place < data.m:
            return {"kind": "open", "depot": place}
        if place < (trunks := Trunks(data)).first:
            return {"kind": "plant", "plant": place - data.m}
        plant, depots = trunks.trunk_of(place)
        return {"kind": "trunk", "plant": plant, "depots": depots}

    def _step(self, step: Step, action: str, branches: list[Row | None], known: Array) -> Document:
        duals = Counter[int]()  # a cut that was found twice stands twice in the LP
        for row, value in zip(step.rows, step.values.tolist(), strict=True):
            name = -1 - branches.index(row) if row.family is Family.BRANCH else self.table[row]
            duals[name] += round(value * self.unit)
        written: Document = {"step": action, "rows": list(duals), "duals": list(duals.values())}
        if pairs := [
            [j, other]
            for j in np.flatnonzero(step.neighbour_counts > known).tolist()
            for other in step.neighbours[j, max(known[j], 1) : step.neighbour_counts[j]].tolist()
        ]:
            written["remember"] = pairs
        if action != "leaf" and step.gaps is not None:
            written["gaps"] = [
                max(math.floor(gap * self.unit - self.slack), 0) for gap in step.gaps
            ]
        if action == "fix" and step.gaps is not None:
            removed = [
                step.removed.get(i, b"").rstrip(b"\0").hex() for i in range(self.proof.data.m)
            ]
            written["removed"] = removed
            written["gaps"] = [
                gap * bool(arcs) for gap, arcs in zip(written["gaps"], removed, strict=True)
            ]
        return written

    def _entry(self, row: Row) -> Document:
        entry: Document = {"kind": row.family.value}
        if row.depot != ANY_DEPOT:
            entry["depot"] = int(row.depot)
        if row.vehicle != ANY_VEHICLE:
            entry["vehicle"] = int(row.vehicle)
        if row.stock:
            entry["stock"] = row.stock
        if row.family is Family.PLANT_USED:
            entry["plant"] = row.plants[0]
        if row.family in (Family.PLANT_COVER, Family.SUPPLY):
            entry["plants"] = list(row.plants)
        if row.family is Family.SUPPLY:
            entry["depots"] = [i for i in range(self.proof.data.m) if i not in row.exempt]
        if row.kind is Kind.DEPOTS and row.family in (Family.DEPOT_COVER, Family.BRANCH):
            entry["depots"] = [depot for depot, _ in row.y]
        if row.kind is Kind.ENTRIES:
            entry["depots"] = list(row.exempt)
        if row.customers or row.kind is Kind.ENTRIES:
            entry["customers"] = list(map(int, row.customers))
        if row.kind is Kind.RANK_ONE:
            entry["multipliers"] = list(row.multipliers or [1] * len(row.customers))
            entry["denominator"] = row.denominator
            if len(row.memory) < self.proof.data.n:
                entry["memory"] = sorted(row.memory.difference(row.customers))
                entry["edges"] = sorted(row.edges)
        if row.kind is Kind.LOAD_STEPS:
            entry |= {"thresholds": list(map(int, row.thresholds)), "most": -int(row.y[0][1])}
        return entry
