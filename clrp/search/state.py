"""What the compiled search works on.

Its functions take `rules`, which is None for the plain problem. Numba then compiles nothing that
stands under `if rules is not None`, so one source gives both a lean search and a general one.
"""

from typing import Any, NamedTuple

import numpy as np

from clrp.problem.tours import Array
from clrp.runtime.jit import inlined

ABSENT = NO_LEGS = -1
LOAD = 0  # its place among excesses and penalties; the resources follow
# The cells of Run.totals: the cost of the routes now, of the best plan, and of that plan's routes.
ROUTING, BEST, BEST_ROUTING = range(3)


class Problem(NamedTuple):
    """Read-only, and shared by all workers. Costs are those of the largest type of vehicle."""

    out_of: Array  # out_of[a, b] is the cost from a to b
    into: Array  # its transpose, so that both directions are read along a row
    demand: Array
    neighbours: Array  # for each node, customers by distance
    near_depots: Array  # for each node, depots by distance
    capacity: Array
    max_routes: Array
    signature: Array  # random bits for each node, to hash routes
    required: Array  # the depots that must have a route
    vehicle_capacity: float
    route_cost: float  # the least of any type
    least_rate: float  # of any type, as a multiple of these legs' costs
    idle_charge: float  # for a required depot without a route; 0 if none is required


class Rules(NamedTuple):
    """What an instance adds to the plain problem: its fleet, and its resources side by side."""

    holds: Array  # by type, as are the next three
    route_cost: Array
    rate: Array
    available: Array
    admits: Array  # by node and type
    kind: Array  # by resource
    stops: Array  # by resource and node
    limits: Array  # by resource and type
    legs: Array  # matrices
    leg_of: Array  # by resource: its matrix
    least_excess: Array  # of the load and of each resource, so that a hair is worth mending
    stocks: Array  # by node: what else than the demand a depot's capacity limits
    stock_room: Array  # by depot
    holder: Array  # by depot and stock: whose room it takes up, as depots may share one
    handling: Array
    companions: Array  # customers that are near in both place and time
    timed: bool  # whether the first resource is time
    keeps_order: bool  # whether windows leave little hope for a route that begins elsewhere
    counted: bool  # whether some type may run out
    restricted: bool  # whether some type may not serve some customer


class Detail(NamedTuple):
    """What a plan holds only under `Rules`."""

    travel: Array
    cheapest_change: Array  # the least that another type would add to the route's cost
    before: Array  # by route, resource and position: the segment from the start up to that stop
    after: Array  # likewise from a stop to the end, with positions counted from the end
    stock: Array
    position_of: Array
    depot_stock: Array
    vehicles_used: Array


class Plan(NamedTuple):
    """Routes in numbered slots. A slot holds depot, customers, depot; size 0 means free."""

    stops: Array
    legs: Array  # legs[r, p] is the cost from stops[r, p] to the next stop
    size: Array
    vehicle: Array
    load: Array
    cost: Array  # travel, the vehicle and handling
    excess: Array  # by route: of the load, and of each resource
    route_of: Array
    depot_load: Array
    depot_routes: Array
    slots_used: Array  # one number: no route lies beyond it
    detail: Any


class Routes(NamedTuple):
    stops: Array
    size: Array
    vehicle: Array


class Pool(NamedTuple):
    """A hash table of routes, each with the cost of the best solution that held it."""

    key: Array
    merit: Array
    cost: Array
    routes: Routes


class Penalties(NamedTuple):
    """What this run charges on top of the routes."""

    opening: Array  # infinite for a depot that may not be used
    depot: Array  # for a unit of load above each depot's capacity
    route: Array  # for a unit of each excess
    least: Array  # that those may fall to
    surcharge: Array  # one number: on every route, to squeeze out the last vehicle


class Marks(NamedTuple):
    """A set of small integers that is listed and emptied in time proportional to its size."""

    items: Array
    member: Array
    length: Array


class Run(NamedTuple):
    """One worker's memory. Undoing a move copies only the touched routes back from `accepted`."""

    plan: Plan
    accepted: Plan
    best: Routes
    touched: Marks  # where plan differs from accepted
    unsaved: Marks  # where accepted differs from best
    nearby: Marks
    spans: Array  # by route: the first and last position that insertion looks at
    penalties: Penalties
    totals: Array
    faulty: Array  # by excess, how many routes have any
    excess: Array  # and their sum
    removed: Array
    keys: Array
    alone: Array  # by resource, the segment of a route with one customer
    pool: Pool
    rng: Array


def empty_routes(slots: int, width: int) -> Routes:
    return Routes(np.zeros((slots, width), np.int32), *np.zeros((2, slots), np.int32))


def empty_plan(problem: Problem, rules: Rules | None, slots: int, longest: int) -> Plan:
    nodes, depots, width = len(problem.demand), len(problem.capacity), longest + 2
    resources, detail = len(rules.kind) if rules else 0, None
    if rules:
        detail = Detail(
            travel=np.zeros(slots),
            cheapest_change=np.zeros(slots),
            before=np.zeros((slots, resources, width, 4)),
            after=np.zeros((slots, resources, width, 4)),
            stock=np.zeros((slots, rules.stocks.shape[1])),
            position_of=np.zeros(nodes, np.int32),
            depot_stock=np.zeros_like(rules.stock_room),
            vehicles_used=np.zeros(len(rules.available), np.int32),
        )
    return Plan(
        **empty_routes(slots, width)._asdict(),
        legs=np.zeros((slots, width), np.float32),
        load=np.zeros(slots),
        cost=np.zeros(slots),
        excess=np.zeros((slots, 1 + resources)),
        route_of=np.full(nodes, ABSENT, np.int32),
        depot_load=np.zeros(depots),
        depot_routes=np.zeros(depots, np.int32),
        slots_used=np.zeros(1, np.int32),
        detail=detail,
    )


def empty_marks(size: int) -> Marks:
    return Marks(np.zeros(size, np.int32), np.zeros(size, np.bool_), np.zeros(1, np.int32))


@inlined
def mark(marks: Marks, item: int) -> None:
    if not marks.member[item]:
        marks.member[item] = True
        marks.items[marks.length[0]] = item
        marks.length[0] += 1


@inlined
def unmark_all(marks: Marks) -> None:
    for index in range(marks.length[0]):
        marks.member[marks.items[index]] = False
    marks.length[0] = 0


@inlined
def uniform(rng: Array) -> float:
    """SplitMix64. Its state is one array cell, so every worker has its own stream."""
    rng[0] += np.uint64(0x9E3779B97F4A7C15)
    bits = rng[0]
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return np.int64(bits >> np.uint64(11)) * 2.0**-53


@inlined
def below(rng: Array, limit: int) -> int:
    return int(uniform(rng) * limit)
