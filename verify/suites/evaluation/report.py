"""The page on an evaluation, and the optimal tours as labels."""

from bisect import bisect_left
from collections import Counter
from itertools import pairwise
from pathlib import Path

import numpy as np

from clrp.formats.batches import npz, tours
from clrp.formats.batches.batch import Batch
from verify.output.maps import drawing
from verify.output.pages.reports import Chart, Heading, Report, Section
from verify.output.text.numbers import NONE, amount, counted, percent
from verify.output.text.tables import Table
from verify.suites.evaluation.run import Row, checked
from verify.suites.evaluation.summary import Evaluation

LABELS = Path("optimal.npz")
_EDGES = (0, 0.5, 1, 2, 5, 10, 20, 50)  # of the gaps' classes, in percent
_LISTED, _DRAWN = 10, 3


def problem(batch: Batch) -> str:
    m, n = (batch.arrays[name].shape[1] for name in ("depot_xy", "customer_xy"))
    return (
        f"Each instance has {counted(n, 'customer')} and {counted(m, 'depot')}, with unrounded "
        "legs. Every route returns to its depot, and the cost is that of the open depots, the "
        "routes and the travel."
    )


def labels(batch: Batch, result: Evaluation) -> bytes:
    """The set with its optimal tours. An instance without a proved one has only padding."""
    proved = [row if row.status == "optimal" else Row(row.index) for row in result.rows]
    own = {
        "tours": tours.padded([row.tour for row in proved]),
        "cost": np.array([row.cost for row in proved], float),
        "optimal": np.array([row.status == "optimal" for row in proved]),
    }
    return npz.dump({**batch.arrays, **own})


def _worst(result: Evaluation, count: int) -> list[Row]:
    """The first infeasible tours, and the largest gaps."""
    infeasible = [row for row in result.rows if row.violation]
    dearest = sorted((row for row in result.rows if row.gap), key=lambda row: -(row.gap or 0))
    return [*infeasible[: count // 2 if dearest else count], *dearest][:count]


def table(result: Evaluation) -> Table | None:
    rows = [
        (
            str(row.index),
            amount(row.their_cost),
            amount(row.lower_bound),
            percent(row.gap),
            row.violation or ("the instance is open" if row.is_open else NONE),
        )
        for row in _worst(result, _LISTED)
    ]
    headers = ("Instance", "Tour's cost", "Optimum or bound", "Gap", "Remark")
    return Table(headers, rows, "The worst tours") if rows else None


def _distribution(result: Evaluation) -> Chart:
    names = ["Optimal", *(f"{a:g} to {b:g}%" for a, b in pairwise(_EDGES)), f"Over {_EDGES[-1]}%"]
    counts = Counter(names[bisect_left(_EDGES, r.gap)] for r in result.rows if r.gap is not None)
    counts["Infeasible"] = sum(not row.feasible for row in result.rows)
    bars = [(name, 100 * counts[name] / len(result.rows)) for name in (*names, "Infeasible")]
    return Chart("The tours by their gap", bars, [f"{counts[name]:,}" for name, _ in bars])


def _maps(batch: Batch, row: Row) -> drawing.Gallery:
    assert batch.tours is not None
    instance = batch.instance(row.index, "")
    state = f"{percent(row.gap)} above" if row.feasible else "infeasible"
    ours = "The optimum" if row.status == "optimal" else "Our best plan"
    plans = {f"Instance {row.index}: the tour, {state}": batch.tours[row.index]}
    plans |= {f"{ours}, {amount(row.cost)}": row.tour} if row.tour else {}
    drawn = (drawing.draw(instance, checked(instance, own), title) for title, own in plans.items())
    return drawing.Gallery(list(drawn))


def report(name: str, batch: Batch, result: Evaluation, command: str) -> Report:
    verdict, *others = result.finding
    sections: list[Section] = [*others, problem(batch)]
    if result.gaps:
        sections.append(_distribution(result))
    if worst := table(result):
        drawable = (
            r for r in _worst(result, _DRAWN) if drawing.can_draw(batch.instance(r.index, ""))
        )
        sections += [worst, *(_maps(batch, row) for row in drawable)]
    sections += [
        Heading("Labels for training"),
        f"{LABELS} holds the set with its optimal tours and their costs. Where the array "
        '"optimal" is false, no optimum was proved, and the tour is only padding.',
    ]
    return Report(f"Evaluation of {name}", verdict, not result.failures, sections, command=command)
