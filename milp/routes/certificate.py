"""Turn the trail of a tree into a certificate. docs/certificates.md has the format."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from clrp.problem.tolerances import STEP_SHARE, SUM_ROUNDING
from clrp.tools.arrays import Array, Arrays
from milp.proof import Proof
from milp.routes.pricing.pricer import Pricer
from milp.routes.rows import ANY_DEPOT, Family, Kind, Row
from milp.routes.trail import Step, Trail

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


def document(proof: Proof, trail: Trail) -> Document | None:
    """It proves what the trail does, less what rounding to whole numbers can lose."""
    reached = min(trail.bound(), proof.cutoff)
    return _Writer(proof, trail, reached).document() if reached > 0 else None


def _load_scale(data: Arrays) -> list[int]:
    power = math.log2(data.load_scale)
    return [2, int(power)] if power.is_integer() else [10, round(math.log10(data.load_scale))]


def _needed(trail: Trail, reached: float) -> tuple[list[Step], bool]:
    """A node's steps up to the first whose bound is enough; and whether there is one."""
    for place, step in enumerate(trail.steps):
        if step.bound >= reached:
            return [*(s for s in trail.steps[:place] if s.action != "leaf"), step], True
    return [step for step in trail.steps if step.action != "leaf"], False


def _all_needed(trail: Trail, reached: float) -> Iterator[Step]:
    steps, closed = _needed(trail, reached)
    yield from steps
    for child in () if closed else trail.children:
        yield from _all_needed(child, reached)


class _Writer:
    def __init__(self, proof: Proof, trail: Trail, reached: float) -> None:
        self.proof, self.trail, self.reached, data = proof, trail, reached, proof.data
        pricer, steps = Pricer(proof), list(_all_needed(trail, reached))
        self.light = np.flatnonzero(pricer.light).tolist()
        self.cap = 2 * proof.reference * proof.scale
        rows = max(len(step.rows) for step in steps)
        weight = max(float(np.abs(step.values).sum()) for step in steps)
        # In units: what rounding can move a route's reduced cost by, and a whole bound.
        self.slack = (pricer.longest + 1) * (_LEG_ROUNDING + 2 * max(rows - data.n / 2, 1))
        lost = (data.n + 2) * (self.slack + rows)
        # Where costs have a step, the goal must stay above the next lower one.
        above_step = (1 - STEP_SHARE) * proof.step * proof.scale or math.inf
        fine_enough = 8 * lost / min(proof.precision.tolerance * reached, above_step)
        in_range = _RANGE / ((pricer.longest + 3) * (2 * self.cap + weight))
        self.unit = 2.0 ** math.floor(math.log2(min(fine_enough, in_range)))
        self.slack += SUM_ROUNDING * weight * self.unit / data.n
        self.goal = math.floor((reached - 4 * SUM_ROUNDING * weight) * self.unit - lost)
        self.table: dict[Row, int] = {}
        self.steps: list[Document] = []

    def document(self) -> Document:
        self._write(self.trail, [], np.zeros(self.proof.data.n + 1, np.int64))
        return {
            "scale": round(math.log2(self.unit) + math.log2(self.proof.scale)),
            "load_scale": _load_scale(self.proof.data),
            "cap": math.floor(self.cap * self.unit),
            "goal": self.goal,
            "light": self.light,
            "rows": [self._entry(row) for row in self.table],
            "steps": self.steps,
        }

    def _write(self, trail: Trail, branches: list[Row | None], known: Array) -> None:
        """`known` is how much of each neighbourhood the checker has been told."""
        steps, closed = _needed(trail, self.reached)
        for step in steps:
            action = "leaf" if closed and step is steps[-1] else step.action
            self.steps.append(self._step(step, action, branches, known))
            known = step.neighbour_counts
        if closed:
            return
        assert trail.split is not None
        if isinstance(trail.split, int):
            on, at, sides = {"kind": "open", "depot": trail.split}, 0, [None, None]
        else:
            below, sides = trail.split[0], list(trail.split)  # type: ignore[arg-type]
            on, at = self._entry(below) | {"kind": _BRANCHES[below.kind]}, int(below.upper)
        self.steps.append({"step": "branch", "on": on, "at": at})
        for child, side in zip(trail.children, sides, strict=True):
            self._write(child, [*branches, side], known)

    def _step(self, step: Step, action: str, branches: list[Row | None], known: Array) -> Document:
        names, duals = [], []
        for row, value in zip(step.rows, step.values.tolist(), strict=True):
            branch = row.family is Family.BRANCH
            names.append(
                -1 - branches.index(row) if branch else self.table.setdefault(row, len(self.table))
            )
            duals.append(round(value * self.unit))
        written: Document = {"step": action, "rows": names, "duals": duals}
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
        if row.kind is Kind.DEPOTS:
            entry["depots"] = [depot for depot, _ in row.y]
        if row.kind is Kind.ENTRIES:
            entry["depots"] = list(row.exempt)
        if row.customers or row.kind is Kind.ENTRIES:
            entry["customers"] = list(map(int, row.customers))
        if row.kind is Kind.SUBSET_ROW and len(row.memory) < self.proof.data.n:
            entry["memory"] = sorted(row.memory.difference(row.customers))
        return entry
