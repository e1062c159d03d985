"""Split a node: on depots first, then on route counts, assignments and edges."""

import math

import numpy as np

from clrp.arrays import Array
from milp.routes.cuts import Support
from milp.routes.master import Master
from milp.routes.node import Node
from milp.routes.rows import ANY_DEPOT, Kind, Row
from milp.task import Task

_FRACTIONAL = 1e-5
_CANDIDATES = 12

Split = tuple[Row, Row]


def fraction(values: Array) -> Array:
    return np.abs(values - np.rint(values))


def on_depot(task: Task, node: Node, y: Array, least: float = _FRACTIONAL) -> list[Node]:
    doubt = fraction(y)
    if doubt.max() < least:
        return []
    # A depot that is mostly open decides more than one that is mostly closed.
    depot = int(
        ((doubt >= least) * (y * (1.2 - y)) * (task.opening + task.opening.mean() + 1)).argmax()
    )
    return [node.with_depot(depot, False), node.with_depot(depot, True)]


def on_routes(task: Task, node: Node, master: Master, support: Support) -> list[Node]:
    """Strong branching: the split whose two LPs, without new columns, rise the most."""
    splits = _candidates(task, support)
    if len(splits) > 1:
        values = np.array(master.try_rows([row for split in splits for row in split]))
        rises = np.clip(values - master.value, 1e-6, 1.2 * max(task.cutoff - master.value, 1e-5))
        splits = [splits[int(rises.reshape(-1, 2).prod(axis=1).argmax())]]
    return [node.with_row(row) for split in splits for row in split]


def _candidates(task: Task, support: Support) -> list[Split]:
    counts = {ANY_DEPOT: support.routes.sum(), **dict(enumerate(support.routes))}
    splits = [
        _split(Kind.ROUTES, count, depot)
        for depot, count in sorted(counts.items(), key=lambda item: -fraction(item[1]))[:6]
        if fraction(count) > _FRACTIONAL
    ]
    for depot, customer in _most_doubtful(fraction(support.served), _CANDIDATES // 3):
        splits.append(_split(Kind.VISITS, support.served[depot, customer], depot, (customer,)))
    edges = np.triu(support.usage + support.usage.T, 1)[:-1, :-1]
    travel = task.travel[task.data.m :, task.data.m :]
    weight = np.sqrt(np.minimum(travel, travel.T) + 1e-3)
    for a, b in _most_doubtful(fraction(edges), _CANDIDATES, weight):
        splits.append(_split(Kind.INSIDE, edges[a, b], ANY_DEPOT, (a, b)))
    return splits


def _most_doubtful(doubt: Array, count: int, weight: Array | float = 1) -> list[tuple[int, int]]:
    score = np.where(doubt > _FRACTIONAL, doubt * weight, 0).ravel()
    best = np.argsort(-score, kind="stable")[:count]
    return [divmod(int(cell), doubt.shape[1]) for cell in best if score[cell]]


def _split(kind: Kind, value: float, depot: int, customers: tuple[int, ...] = ()) -> Split:
    return (
        Row(kind, upper=math.floor(value), depot=depot, customers=customers),
        Row(kind, lower=math.ceil(value), depot=depot, customers=customers),
    )
