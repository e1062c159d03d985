"""Split a node: on depots first, then on route counts, assignments and edges."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from clrp.problem.tolerances import FRACTIONAL, SIGNIFICANT
from clrp.problem.tours import Array
from milp.parameters import TREE
from milp.proof import Proof
from milp.routes.column_generation import ColumnGeneration
from milp.routes.node import Node
from milp.routes.rows import ANY_DEPOT, ANY_VEHICLE, Kind, Row, Rows
from milp.routes.support import Support

Split = tuple[Row, Row]


def fraction(values: Array) -> Array:
    return np.abs(values - np.rint(values))


def on_depots(proof: Proof, node: Node, y: Array, least: float = FRACTIONAL) -> list[Node]:
    """On whether any depot of a group is open (Liguori and others 2023).

    Closing one depot gains little where its neighbour steps in. So the group is the most fractional
    depot with its neighbours, for as long as they are less than one open depot together.
    """
    fractionality = fraction(y)
    if fractionality.max() < least:
        return []
    if children := on_minor_depots(node, y, least):
        return children
    # A depot that is mostly open decides more than one that is mostly closed.
    opening = proof.opening[: len(y)]
    depot = int(
        ((fractionality >= least) * y * (1.2 - y) * (opening + opening.mean() + 1)).argmax()
    )
    free, trips = (
        np.flatnonzero((node.y_lower < node.y_upper)[: len(y)]),
        proof.travel[:, proof.data.m :],
    )
    apart = np.abs(trips[free] - trips[depot]).mean(axis=1)
    nearest = free[np.lexsort((apart, free != depot))]
    group = nearest[np.cumsum(y[nearest]) <= TREE.group_open]
    return _split_on_group(node, group if depot in group else np.array([depot]))


def on_first_echelon(
    proof: Proof, node: Node, y: Array, places: slice, least: float = FRACTIONAL
) -> list[Node]:
    """On the plant or the trunk route, among these `places` of y, that has most cost in doubt."""
    fractionality = fraction(y[places])
    if fractionality.max(initial=0) < least:
        return []
    doubt = (fractionality >= least) * fractionality * (proof.opening[places] + 1)
    return node.split_on_y(places.start + int(doubt.argmax()))


def on_minor_depots(node: Node, y: Array, least: float = -math.inf) -> list[Node]:
    """Either none of the depots that the LP hardly uses is open, or one is.

    A sliver of a depot relieves the full ones, and when it is closed the next takes its place.
    Even where they are not used at all, closing them saves pricing them in every later node.
    """
    minor = np.flatnonzero((node.y_lower < node.y_upper)[: len(y)] & (y < TREE.minor_open))
    if len(minor) and least <= y[minor].sum() < TREE.minor_open:
        return _split_on_group(node, minor)
    return []


def _split_on_group(node: Node, depots: Array) -> list[Node]:
    if len(depots) == 1:
        return node.split_on_y(int(depots[0]))
    y = tuple((depot, 1.0) for depot in sorted(depots.tolist()))
    return node.split_on_rows((Row(Kind.DEPOTS, upper=0, y=y), Row(Kind.DEPOTS, lower=1, y=y)))


def on_routes(generation: ColumnGeneration, support: Support) -> list[Node]:
    """Strong branching in two phases (Røpke 2012): the split whose two LPs rise the most.

    Many are tried without new columns. That overrates a split that only lacks columns, so the best
    few are tried again with quick pricing.
    """
    proof, node, master = generation.proof, generation.node, generation.master
    value, splits = master.value, _candidates(proof, support, node.runners_up)

    def ranked(splits: list[Split], values: list[float]) -> list[Split]:
        most = TREE.most_rise * max(proof.cutoff - value, FRACTIONAL)
        rises = np.clip(np.array(values) - value, SIGNIFICANT, most).reshape(-1, 2)
        return [splits[index] for index in np.argsort(-rises.prod(axis=1), kind="stable")]

    if len(splits) > 1:
        splits = ranked(splits, master.try_splits(splits))
        node.runners_up = [split[0] for split in splits[: TREE.runners_up]]
        if node.pool is None:
            splits = splits[: TREE.finalists]
            splits = ranked(splits, [generation.estimate(row) for split in splits for row in split])
    return node.split_on_rows(splits[0]) if splits else []


def _candidates(proof: Proof, support: Support, earlier: Sequence[Row]) -> list[Split]:
    counts = {ANY_DEPOT: support.routes.sum(), **dict(enumerate(support.routes))}
    splits = [
        _split(Kind.ROUTES, count, depot)
        for depot, count in sorted(counts.items(), key=lambda item: -fraction(item[1]))[:6]
        if fraction(count) > FRACTIONAL and (depot == ANY_DEPOT or proof.data.m > 1)
    ]
    for depot, customer in _most_fractional(fraction(support.served), TREE.candidates // 3):
        splits.append(_split(Kind.VISITS, support.served[depot, customer], depot, (customer,)))
    if proof.data.types > 1:
        splits += _on_types(support)
    edges = np.triu(support.usage + support.usage.T, 1)[:-1, :-1]
    travel = proof.travel[proof.data.m :, proof.data.m :]
    travel = np.minimum(travel, travel.T)
    for a, b in _most_fractional(fraction(edges), TREE.candidates, np.sqrt(travel + 1e-3)):
        splits.append(_split(Kind.EDGES_WITHIN, edges[a, b], ANY_DEPOT, (a, b)))
    splits += _on_clusters(travel, edges)
    values = support.weights @ Rows(proof.data, earlier).coefficients(support.columns)
    splits += [
        _split(row.kind, value, row.depot, row.customers, row.vehicle)
        for row, value in zip(earlier, values, strict=True)
        if fraction(value) > TREE.fractional_again
    ]
    return list(dict.fromkeys(splits))


def _on_clusters(travel: Array, edges: Array) -> list[Split]:
    """On the legs within a cluster, and so on how often it is entered (Silva and others 2024).

    The LP replaces a forbidden edge by its neighbour, but cannot so easily enter a cluster less.
    """
    from scipy.cluster.hierarchy import linkage

    n = len(travel)
    if n < 4:
        return []
    clusters: list[tuple[int, ...]] = [(customer,) for customer in range(n)]
    apart = np.zeros(2 * n - 1)  # from the cluster that it is joined to
    for a, b, distance, _ in linkage(travel[np.triu_indices(n, 1)], "average"):
        clusters.append(tuple(sorted(clusters[int(a)] + clusters[int(b)])))
        apart[[int(a), int(b)]] = distance
    legs = np.array([edges[np.ix_(own, own)].sum() for own in clusters])
    chosen = _most_fractional(fraction(legs)[:, None], TREE.clusters, np.sqrt(apart)[:, None])
    return [_split(Kind.EDGES_WITHIN, legs[c], ANY_DEPOT, clusters[c]) for c, _ in chosen]


def _on_types(support: Support) -> list[Split]:
    """On the routes of a type, and on whether it serves a customer."""
    counts = np.bincount(support.columns.vehicle, support.weights)[:, None]
    served = support.served_by_type
    return [
        _split(Kind.ROUTES, counts[t, 0], ANY_DEPOT, (), t)
        for t, _ in _most_fractional(fraction(counts), TREE.candidates)
    ] + [
        _split(Kind.VISITS, served[t, j], ANY_DEPOT, (j,), t)
        for t, j in _most_fractional(fraction(served), TREE.candidates // 3)
    ]


def _most_fractional(
    fractionality: Array, count: int, weight: Array | float = 1
) -> list[tuple[int, int]]:
    score = np.where(fractionality > FRACTIONAL, fractionality * weight, 0).ravel()
    best = np.argsort(-score, kind="stable")[:count]
    return [divmod(int(cell), fractionality.shape[1]) for cell in best if score[cell]]


def _split(
    kind: Kind,
    value: float,
    depot: int,
    customers: tuple[int, ...] = (),
    vehicle: int = ANY_VEHICLE,
) -> Split:
    row = Row(kind, depot=depot, customers=customers, vehicle=vehicle)
    return replace(row, upper=math.floor(value)), replace(row, lower=math.ceil(value))
