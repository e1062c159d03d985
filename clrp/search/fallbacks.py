"""The heuristics with their safety nets: a floor under the search, and a last resort."""

from collections.abc import Collection
from dataclasses import replace

from clrp.csom import solve as csom
from clrp.problem.arrays import Arrays
from clrp.problem.nearness import is_large
from clrp.problem.tours import Tour
from clrp.runtime.clock import Clock
from clrp.search import assignment
from clrp.search import solve as searching
from clrp.search.assignment import Assignment, assign
from clrp.search.solve import Request

# The floor may run this long past a time limit, which is all that it needs up to 500 customers.
_FLOOR_GRACE_SECONDS = 1.0
# Loading compiled code can use up a short limit, so the search gets this much whatever happens.
_LEAST_SEARCH_SECONDS = 0.5
# Larger instances take longer than that to set up.
_QUICK_CUSTOMERS = 1000
# There the floor would take seconds, in which the search gains far more. It gets this share.
_FLOOR_SHARE = 0.1
# Packing is NP-hard, so even a run without a time limit must be able to give up.
_MOST_ASSIGNMENT_SECONDS = 60.0


def search_above_floor(data: Arrays, request: Request, clock: Clock) -> list[Tour] | None:
    """The search's routes, or those of CSOM&CW where the budget was too short to beat them."""
    least = min(clock.deadline - clock.started, _LEAST_SEARCH_SECONDS)
    if not data.first_echelon:
        searching.warm_up(clock, data.is_plain, [csom.call_kernels] if data.is_plain else [])
    with clock.finishing("CSOM&CW, which the search must not do worse than,"):
        floor = _floor(data, request, clock)
    if floor and (
        data.cost(floor) <= request.enough or (clock.expired and data.n > _QUICK_CUSTOMERS)
    ):
        return floor
    with clock.finishing("the shortest search"):
        found = searching.search(data, request, clock.at_least(least))
    return min(filter(None, (found, floor)), key=data.cost, default=None)


def _floor(data: Arrays, request: Request, clock: Clock) -> list[Tour] | None:
    """What CSOM&CW gives with this seed, if that respects the depots that are forced."""
    # A large search begins with savings routes itself, and soon leaves them behind.
    if not csom.has_coordinates(data) or is_large(data) or data.instance.rules - csom.KEEPS.keeps:
        return None
    csom.warm_up(clock)
    if request.closed:
        capacity, max_routes = data.capacity.copy(), data.max_routes.copy()
        capacity[list(request.closed)] = max_routes[list(request.closed)] = 0
        data = replace(data, capacity=capacity, max_routes=max_routes)
    seconds = clock.remaining + _FLOOR_GRACE_SECONDS
    if data.n > _QUICK_CUSTOMERS:
        seconds = _FLOOR_SHARE * clock.remaining
    found = csom.csom_cw(data, clock.at_least(seconds).within(seconds), request.seed)
    tours = data.tours(found) if found else []
    usable = tours and data.is_feasible(tours) and request.opened <= {tour[0] for tour in tours}
    return tours if usable else None


def search_or_assign(data: Arrays, request: Request, clock: Clock) -> Assignment:
    """If the search finds nothing, an exact assignment gives it a start or shows why not."""
    if data.instance.rules - assignment.KEEPS.keeps:
        return Assignment(search_above_floor(data, request, clock))
    found = search_above_floor(data, replace(request, give_up_early=True), clock)
    if found:
        return Assignment(found)
    packed = last_resort(data, clock.within(clock.remaining / 2), request.opened, request.closed)
    if packed.infeasible:
        return packed
    again = replace(request, start=packed.tours or request.start)
    found = searching.search(data, again, clock.at_least(_LEAST_SEARCH_SECONDS))
    return Assignment(found or packed.tours)


def last_resort(
    data: Arrays, clock: Clock, opened: Collection[int] = (), closed: Collection[int] = ()
) -> Assignment:
    if data.instance.rules - assignment.KEEPS.keeps:
        return Assignment()
    clock.say("nothing feasible so far; trying an exact assignment")
    limited = clock.within(_MOST_ASSIGNMENT_SECONDS).at_least(_FLOOR_GRACE_SECONDS)
    with clock.finishing("the exact assignment"):
        return assign(data, limited, opened, closed)
