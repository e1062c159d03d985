"""Check a certificate for a location-routing problem, with nothing but Python 3.10 or later.

    python -I -S replay.py instance.json certificate.json.gz

The instance is the project's JSON, or Prodhon's .dat as it is published.
It prints one JSON object. It exits with 0 if the certificate is valid, 1 if not, and 2 if a file cannot be read.
The instance's figures and legs are doubles by definition; from there on, the proof is in whole numbers and
fractions. The manual of clrp-verify has the specification, and the soundness note whose lemmas are cited here.
"""

import gzip
import json
import math
import sys
from bisect import bisect_right, insort
from fractions import Fraction
from functools import cache
from heapq import heappop, heappush
from itertools import accumulate, pairwise, permutations, product
from operator import le
from types import SimpleNamespace as Record
from typing import Any

RANGE, UNLIMITED, NEVER, INF = 2**61, 2**56, 2**200, math.inf
TOLERANCE, ROOM = 1 + 1e-12, 1 + Fraction(1, 2**39)  # on a true limit, and on a rounded one
MAX_BYTES, MAX_DEPTH, MAX_RUN, MAX_VISITS, MAX_LABELS = 64 * 2**20, 1000, 1000, 5000, 10**7
ROUNDINGS = {"exact": float, "ceil": lambda x: math.ceil(x - 1e-9), "floor": lambda x: math.floor(x + 1e-9),
             "nearest": lambda x: math.floor(x + 0.5 + 1e-9)}
CONVENTIONS: dict = {key + tag: (int(tag or 1), how, 1) for key, how in ROUNDINGS.items() for tag in ("", "100")}
CONVENTIONS |= {"one-decimal": (10, ROUNDINGS["nearest"], 10), "floor-one-decimal": (10, ROUNDINGS["floor"], 10),
                "nearest1000": (1000, ROUNDINGS["nearest"], 1)}

class RefusalError(Exception):
    """A rule of the specification is broken."""

def require(holds: object, cause: str) -> None:
    if not holds:
        raise RefusalError(cause)
def whole(value: Any, what: str, least: int = 1 - RANGE, most: int = RANGE - 1) -> int:
    require(type(value) is int and least <= value <= most, f"{what} is not a whole number from {least} to {most}")
    return value
def listed(value: Any, what: str, length: int | None = None) -> list:
    require(type(value) is list and length in (None, len(value)), f"{what} is not a list of the right length")
    return value
def positions(value: Any, what: str, size: int) -> list[int]:
    chosen = [whole(item, f"one of {what}", 0, size - 1) for item in listed(value, what)]
    require(len(set(chosen)) == len(chosen), f"one of {what} is repeated")
    return chosen
def changed(old: Any, **values: Any) -> Any:
    return Record(**vars(old) | values)

# The instance. In its tables, the m depots come first and then the n customers.
def amount(value: Any, least: float = 0.0) -> float:
    value = json.loads(value) if type(value) is str and value == value.strip() else value  # it may be given as text
    require(type(value) in (int, float) and least <= value <= 1e15, f"{value!r:.40} is no amount")
    return float(value)
def count(value: Any) -> int:
    require(type(value) is not float and amount(value).is_integer(), f"{value!r:.40} is no count")
    return int(amount(value))
def name(value: Any) -> str:
    require(type(value) in (str, int) or value.is_integer(), f"{value!r:.40} is no id")
    return value if type(value) is str else str(int(value))
def each(read: Any) -> Any:
    return lambda values: [*map(read, listed(values, f"{values!r:.40}"))]

def record(given: dict, **fields: tuple) -> Any:
    """Each field has its reader and, unless it is required, its default. An unknown key could be a rule."""
    known = {key.lower(): value for key, value in given.items() if value is not None}
    require(len({*map(str.lower, given)}) == len(given), "a key is repeated")
    unknown = known.keys() - {key for key in fields if fields[key][0]}
    require(not unknown, f"these keys are unknown: {unknown}")
    return Record(**{key: own[0](known[key]) if key in known or not own[1:] else own[1] for key, own in fields.items()})

def distance(convention: str, a: Any, b: Any) -> float:
    if convention == "great-circle":
        lat_a, lat_b, east = math.radians(a.y), math.radians(b.y), math.radians(a.x) - math.radians(b.x)
        haversine = math.sin((lat_a - lat_b) / 2) ** 2 + math.cos(lat_a) * math.cos(lat_b) * math.sin(east / 2) ** 2
        return 2 * 6371.0088 * math.asin(math.sqrt(min(haversine, 1)))
    (factor, rounding, divisor), dx, dy = CONVENTIONS[convention], float(a.x) - b.x, float(a.y) - b.y
    return rounding(math.sqrt(dx * dx + dy * dy) * factor) / divisor

def read_instance(document: dict) -> Any:
    second = {"clrp-instance/1": False, "clrp-instance/2": True}[{k.lower(): v for k, v in document.items()}["format"]]
    def later(**fields: tuple) -> dict:
        return fields if second else {key: (None, own[1]) for key, own in fields.items()}  # without a reader
    def loads(value: Any) -> list[float]:
        return each(amount)(value) if second and type(value) is list else [amount(value)]
    text, axis, square = (str.__str__, ""), (lambda v: amount(v, -1e15), None), (each(each(amount)), None)
    truth = (lambda v: {"true": True, "1": True, "false": False, "0": False}[str(v).lower()], False)
    costs, ids = {"route_cost": (amount, 0.0), "cost_per_distance": (amount, 1.0)}, (each(name), None)
    window = (lambda v: [amount(listed(v, "a window", 2)[0]), INF if v[1] is None else amount(v[1])], [0.0, INF])
    site = {"id": (name,), "name": text, "x": axis, "y": axis, **later(window=window)}
    own = record(document, format=text, name=text, notes=(each(text[0]), []), geographic=truth, depots=(each(dict),),
        units=(lambda v: [text[0](unit) for unit in v.values() if unit is not None], []),
        distances=(lambda v: v.strip().lower(),), matrix=square,
        customers=(each(dict),), max_depots=(count, INF), max_route_length=(amount, INF), detour=(amount, 1.0),
        vehicle_capacity=(amount, None), route_cost=(amount, None), cost_per_distance=(amount, None),
        **later(vehicles=(each(dict), []), speed=(amount, 1.0), durations=square, open_routes=truth))
    own.depots = [record(d, **site, capacity=(amount, INF), max_routes=(count, INF), opening_cost=(amount,),
                         **later(handling_cost=(amount, 0.0))) for d in own.depots]
    site |= {"demand": (loads,), "service": (amount, 0.0), **later(vehicles=ids)}
    own.customers = [record(customer, **site) for customer in own.customers]
    one = {"capacity": own.vehicle_capacity} | {key: getattr(own, key) for key in costs}
    own.fleet = [record(v, id=(name,), capacity=(loads,), count=(count, INF), max_duration=(amount, INF), depots=ids,
                        **costs) for v in own.vehicles or [one | {"id": ""}]]
    own.m, own.n, size = len(own.depots), len(own.customers), len(sites := own.depots + own.customers)
    own.route_cost, located = own.fleet[0].route_cost, any((c.x, c.y) != (None, None) for c in own.customers)
    depots, _, types = known = [{item.id for item in items} for items in (own.depots, own.customers, own.fleet)]
    for holds, cause in [
        (own.m and 0 < own.n <= 1000 and size < 5000, "it needs a depot, and 1 to 1,000 customers"),
        ([*map(len, known)] == [own.m, own.n, len(own.fleet)], "an id is used twice"),
        (not own.vehicles or {*one.values()} == {None}, "it has vehicle types, and one vehicle too"),
        (len({len(v.capacity) for v in own.fleet} | {len(c.demand) for c in own.customers}) == 1, "its loads differ"),
        (all(any(v.capacity) and depots >= {*(v.depots or ())} for v in own.fleet), "a type has no room or no base"),
        (all(c.vehicles is None or (own.vehicles and types >= {*c.vehicles}) for c in own.customers), "no such type"),
        (all(s.window[0] <= s.window[1] and not (located and None in (s.x, s.y)) for s in sites), "a site is wrong"),
        (not (located and (own.geographic or own.distances == "great-circle"))
         or all(abs(s.x or 0) <= 180 and abs(s.y or 0) <= 90 for s in sites), "a site is not on the globe"),
        (all(t is None or [*map(len, t)] == [size] * size for t in (own.matrix, own.durations)), "it is not square"),
        ((own.distances, own.detour) == ("matrix", 1) if own.matrix else located and 1 <= own.detour <= 10, "no legs"),
        (own.max_depots and own.max_route_length and own.speed >= 1e-15, "a limit or the speed is 0"),
        (own.speed == 1 or not own.durations, "it has both a speed and durations"),
    ]:
        require(holds, cause)
    def table(rows: list) -> list[list[float]]:
        free = own.m if own.open_routes else 0  # the way back may be free
        return [[0.0 if a == b or b < free else rows[a][b] for b in range(size)] for a in range(size)]
    own.legs = table(own.matrix or [[distance(own.distances, a, b) * own.detour for b in sites] for a in sites])
    own.times = table(own.durations or [[leg / own.speed for leg in row] for row in own.legs])
    own.true_demand, own.largest = [c.demand[0] for c in own.customers], max(v.capacity[0] for v in own.fleet)
    return own

def among(item: Any, ids: list | None) -> bool:
    return ids is None or item.id in ids
def fits(values: Any, limit: float) -> bool:
    return float(sum(map(Fraction, values))) <= limit * TOLERANCE

def route_cost(p: Any, i: int, vehicle: Any, stops: list[int]) -> Fraction:
    depot, served, arcs = p.depots[i], [p.customers[j] for j in stops], [*pairwise([i, *(p.m + j for j in stops), i])]
    legs, services = [p.legs[a][b] for a, b in arcs], [customer.service for customer in served]
    require(among(depot, vehicle.depots) and all(among(vehicle, c.vehicles) for c in served), "a type is not allowed")
    require(all(fits([c.demand[k] for c in served], most) for k, most in enumerate(vehicle.capacity)), "an overload")
    require(fits(legs + services, p.max_route_length), "a route is too long")
    now, busy, latest = Fraction(depot.window[0]), Fraction(0), Fraction(NEVER)
    for (a, b), site, service in zip(arcs, [*served, depot], map(Fraction, [*services, 0]), strict=True):
        now, busy = max(now + Fraction(p.times[a][b]), Fraction(site.window[0])), busy + Fraction(p.times[a][b])
        require(fits([now], site.window[1]), "a route is late")
        latest = min(latest, max(Fraction(min(site.window[1] * TOLERANCE, NEVER)), now) - busy)
        now, busy = now + service, busy + service
    longest = vehicle.max_duration
    require(fits([busy], longest) and now - latest <= longest * TOLERANCE, "a route takes too long")
    handling = Fraction(depot.handling_cost) * sum(Fraction(p.true_demand[j]) for j in stops)
    return Fraction(vehicle.route_cost) + Fraction(vehicle.cost_per_distance) * sum(map(Fraction, legs)) + handling

def solution_cost(p: Any, solution: dict) -> Fraction | int:
    """It raises unless the solution is feasible."""
    depots, types, customers = ({x.id: k for k, x in enumerate(own)} for own in (p.depots, p.fleet, p.customers))
    require(all(r.keys() <= {"depot", "vehicle", "customers"} for r in solution["routes"]), "a route has other keys")
    routes = [( depots[name(r["depot"])], types[name(r["vehicle"])] if len(types) > 1 else 0,
              [customers[name(c)] for c in r["customers"]], ) for r in solution["routes"] if r["customers"]]
    require(sorted(j for *_, stops in routes for j in stops) == [*range(p.n)], "a customer is not served just once")
    require(all(sum(r[1] == t for r in routes) <= v.count for t, v in enumerate(p.fleet)), "a type is over its count")
    require(len(opened := {i: p.depots[i] for i, *_ in routes}) <= p.max_depots, "too many depots are open")
    for i, depot in opened.items():
        require(len(own := [stops for home, _, stops in routes if home == i]) <= depot.max_routes, "too many routes")
        require(fits([p.true_demand[j] for stops in own for j in stops], depot.capacity), "a depot is overfull")
    opening = sum(Fraction(depot.opening_cost) for depot in opened.values())
    return opening + sum(route_cost(p, i, p.fleet[t], stops) for i, t, stops in routes)

# The instance in whole numbers, p (Lemmas 1 to 3). On a route, customers count from 0, and the depot is n.
def in_whole_numbers(instance: Any, header: dict) -> Any:
    p, m, n = changed(instance, first=header["format"] == "clrp-certificate/1"), instance.m, instance.n
    richer = p.vehicles or p.open_routes or any(depot.handling_cost for depot in p.depots)
    require(not (p.first and richer), "version 1 cannot keep this instance's rules")
    p.scale = Fraction(2) ** whole(header["scale"], "the scale", -1000, 1000)
    p.goal, cap = whole(header["goal"], "the goal"), whole(header["cap"], "the cap", 0, 2**59)
    p.units = lambda cost, factor=1: min(math.floor(Fraction(cost) * Fraction(factor) * p.scale), cap)
    p.travel = [[ [p.units(leg, vehicle.cost_per_distance) - 8 * (min(a, b) >= m) for b, leg in enumerate(row)]
                for a, row in enumerate(p.legs) ] for vehicle in p.fleet]
    p.routes = [int(min(depot.max_routes, n)) for depot in p.depots]
    round_loads(p, *listed(header["load_scale"], "the load scale", 2))
    hinted = positions(header["light"], "the light customers", n)
    p.light, p.most_routes = [int(j in hinted or not p.demand[j]) for j in range(n)], min(n, sum(p.routes))
    legs, fixed, joins = p.travel[0], p.units(p.route_cost), product(range(m), range(m, m + n), range(m, m + n))
    if p.first and all(legs[a][b] <= legs[a][i] + legs[i][b] + fixed for i, a, b in joins):
        p.most_routes = min(p.most_routes, 2 * sum(map(Fraction, p.true_demand)) // Fraction(p.largest) + m)
    windows = any(site.window != [0, INF] for site in p.depots + p.customers)
    p.timed = not p.first and (windows or any(vehicle.max_duration < INF for vehicle in p.fleet))
    p.by_time = p.timed and header.get("order") == "time"
    p.with_load, p.clocks = not (p.by_time and header.get("with_load") is False), cache(lambda *at: clocks_of(p, *at))
    p.most_visits = sum(p.light) + p.vehicle // min([NEVER, *(p.demand[j] for j in range(n) if not p.light[j])])
    if not p.with_load:
        times, arcs = [time_clock(p, i, INF) for i in range(m)], [*product(range(n + 1), range(n))]
        steps = [min(time.legs[a][b] + time.uses[b] for a, b in arcs if a != b) for time in times]
        require(all(steps), "it leaves out the load, though some stop takes no time")
        p.most_visits = max(time.total // step for time, step in zip(times, steps, strict=True))
    return p

def round_loads(p: Any, base: Any, power: Any) -> None:
    scale = Fraction(whole(base, "its base", 2, 10)) ** whole(power, "its power", -1000, 1000)
    exact = all(d.is_integer() for d in p.true_demand) and sum(map(Fraction, p.true_demand)) < 2**52
    scale *= 1 if exact else 1 + Fraction(1, 2**49)
    p.demand = [math.floor(Fraction(d) * scale) for d in p.true_demand]
    require((total := max(sum(p.demand), 1)) < 2**54, "the load scale is too fine")
    def units(capacity: float) -> int:
        if (limit := capacity * TOLERANCE) == INF:
            return total
        return min(math.floor((Fraction(limit) + Fraction(0 if exact else math.ulp(limit))) * scale), total)

    p.vehicle = max(units(p.largest), 1)
    p.holds = [units(vehicle.capacity[0]) for vehicle in p.fleet] if p.vehicles else [p.vehicle]
    p.capacity = [min(units(depot.capacity), p.vehicle * p.routes[i]) for i, depot in enumerate(p.depots)]

def around(p: Any, i: int, table: list) -> list[list]:
    return [[table[a][b] for b in [*range(p.m, p.m + p.n), i]] for a in [*range(p.m, p.m + p.n), i]]
def scaled(value: Any, limit: float, room: Any = 1) -> int:
    """Rounded down, in the unit in which `limit` has 50 bits."""
    return min(math.floor(Fraction(value) * room * Fraction(2) ** (50 - max(math.frexp(limit)[1], -900))), UNLIMITED)
def clock(total: int, uses: list[int]) -> Any:
    """A leg advances a clock. At a stop it waits for the opening, must be within the closing, and adds the use."""
    uses, zeros = [*uses, 0], [0] * (len(uses) + 1)
    closes = [total - use for use in uses]
    return Record(total=total, uses=uses, legs=[zeros] * len(uses), opens=zeros, closes=closes, longest=NEVER)
def fine_clock(limit: float, uses: list[float], legs: list | None = None) -> Any:
    own = clock(scaled(limit, limit, ROOM), [scaled(use, limit) for use in uses])
    return changed(own, legs=[[scaled(leg, limit) for leg in row] for row in legs]) if legs else own

def time_clock(p: Any, i: int, duration: float) -> Any:
    """From the depot's opening. No route without repeats needs to finish after `end`."""
    sites, services, times = [*p.customers, p.depots[i]], [c.service for c in p.customers], around(p, i, p.times)
    longest_legs, last_opening = map(max, zip(*times, strict=True)), max(site.window[0] for site in sites)
    end = min(sites[-1].window[1], math.fsum([last_opening, *services, *longest_legs]))
    own, start = fine_clock(end, services, times), scaled(sites[-1].window[0], end)
    own.opens = [max(scaled(site.window[0], end) - start, 0) for site in sites]
    own.closes = [scaled(min(site.window[1], end), end, ROOM) - start for site in sites]
    if duration < INF:
        own.longest = min(scaled(duration, end, ROOM) + 1, UNLIMITED - 1)
    return changed(own, total=own.closes[-1])

def clocks_of(p: Any, i: int, t: int, with_load: bool) -> list:
    clocks = [clock(min(p.holds[t], p.capacity[i]), p.demand)] * with_load
    clocks += [clock(sum(p.light), p.light)] * any(p.light)
    clocks += [fine_clock(most, [c.demand[k] for c in p.customers]) for k, most in enumerate(p.fleet[t].capacity) if k]
    if not p.first and p.max_route_length < INF:
        clocks.append(fine_clock(p.max_route_length, [c.service for c in p.customers], around(p, i, p.legs)))
    if p.timed:
        clocks.insert(0 if p.by_time else len(clocks), time_clock(p, i, p.fleet[t].max_duration))
    return clocks

def mirrored(own: Any) -> Any:
    """For a route that is followed from its end. Its duration is left free."""
    opens = [max(own.total - use - closes, 0) for use, closes in zip(own.uses, own.closes, strict=True)]
    closes = [own.total - use - opens for use, opens in zip(own.uses, own.opens, strict=True)]
    return changed(own, legs=[*zip(*own.legs, strict=True)], opens=opens, closes=closes, longest=NEVER)
def set_out(clocks: list) -> tuple:
    """A reading of each clock. A limit on durations adds the busy time, and minus the latest departure."""
    return (0,) * len(clocks) + sum(((0, -own.total) for own in clocks if own.longest < NEVER), ())

def advanced(clocks: list, used: tuple, tail: int, head: int) -> tuple | None:
    after, duration = [], []
    for own, value in zip(clocks, used, strict=False):
        leg, use, closes = own.legs[tail][head], own.uses[head], own.closes[head]
        after.append(max(value + leg, own.opens[head]) + use)
        if limited := own.longest < NEVER:
            duration = [used[-2] + leg + use, max(used[-1], used[-2] + leg - closes)]
        if after[-1] - use > closes or (limited and max(duration[0], after[-1] + duration[1]) > own.longest):
            return None
    return (*after, *duration)

# Rows (Lemma 4).
def row(lower: int | None = None, upper: int | None = None, **terms: Any) -> Any:
    """A route of `depots` and `vehicle` (None is any) counts for `per_route`, `visits`[j] for each visit to j, and
    `per_leg` for each leg `within` a set. An open depot i counts for `y`[i]. All is to be divided by `divisor`."""
    nothing = Record(depots=None, vehicle=None, per_route=0, visits={}, within=(), y={}, divisor=1, subset=())
    return changed(nothing, lower=lower, upper=upper, **terms)
def parameter(p: Any, entry: dict, key: str) -> Any:
    if key in ("depot", "vehicle"):
        return whole(entry.get(key), f"its {key}", 0, (p.m if key == "depot" else len(p.fleet)) - 1)
    return positions(entry.get(key), f"its {key}", p.m if key == "depots" else p.n)
def fewest_depots(p: Any, depots: Any, load: int) -> int:
    return sum(held < load for held in accumulate(sorted((p.capacity[i] for i in depots), reverse=True), initial=0))

def valid_row(p: Any, entry: Any) -> Any:
    require(type(entry) is dict, "a row is not an object")
    kind, q, total, every = entry.get("kind"), p.vehicle, sum(p.demand), set(range(p.m))
    if kind == "fleet":
        return row(max(-(-total // q), fewest_depots(p, every, total), 1), p.most_routes, per_route=1)
    if kind == "vehicle_count":
        return row(upper=int(min(p.fleet[t := parameter(p, entry, "vehicle")].count, p.n)), per_route=1, vehicle=t)
    if kind == "depot_count":
        return row(upper=int(min(p.max_depots, p.m)), y=dict.fromkeys(every, 1))
    if kind == "depot_cover":
        some = parameter(p, entry, "depots")
        left = total - sum(p.capacity[i] for i in every - set(some))
        return row(max(fewest_depots(p, some, left), len(some) == p.m), y=dict.fromkeys(some, 1))
    if kind in ("route_limit", "depot_used", "depot_load", "rounded_depot_load"):
        full, rest = divmod(p.capacity[i := parameter(p, entry, "depot")], q)
        load = row(upper=0, depots={i}, visits=dict(enumerate(p.demand)), y={i: -p.capacity[i]}, divisor=q)
        return {"depot_load": load, "rounded_depot_load": changed(load, per_route=-rest, y={i: -full * (q - rest)}),
                "route_limit": row(upper=0, depots={i}, per_route=1, y={i: -min(p.routes[i], p.most_routes)}),
                "depot_used": row(lower=0, depots={i}, per_route=1, y={i: -1})}[kind]
    size, visits = len(chosen := parameter(p, entry, "customers")), dict.fromkeys(chosen, 1)
    if kind == "partitioning":
        return row(size, size, visits=visits)
    if kind == "subset_row":
        memory = parameter(p, entry, "memory") if "memory" in entry else range(p.n)
        return row(upper=size // 2, subset=chosen, memory={*memory, *chosen})
    rounded, true = (sorted(own[j] for j in chosen) for own in (p.demand, p.true_demand))
    if kind == "rounded_capacity":
        vehicles = max(-(-sum(rounded) // q), (size > 0) + (not fits(true, p.largest)))
        return row(upper=size - vehicles, within=chosen, per_leg=1)
    if kind == "depot_capacity":
        excess = sum(rounded) - sum(p.capacity[i] for i in parameter(p, entry, "depots"))
        return row(-(-excess // q), depots=every - set(entry["depots"]), visits=visits, within=chosen, per_leg=-1)
    require(kind in ("assignment", "knapsack_cover"), f"there is no kind {kind!r:.40}")
    i = parameter(p, entry, "depot")
    if kind == "assignment":
        return row(upper=0, depots={i}, visits=visits, y={i: -size})
    held = (k for k in range(size + 1) if sum(rounded[:k]) <= p.capacity[i] and fits(true[:k], p.depots[i].capacity))
    return row(upper=max(held), depots={i}, visits=visits)

# Reduced costs (Lemma 5), and the search for the least of them (Lemma 6).
def graph_of(p: Any, node: Any, weighted: list, i: int, t: int) -> Any:
    """The routes of depot i and type t. A reduced cost is the sum of `costs`, and of the prices of pairs."""
    costs, prices = around(p, i, p.travel[t]), [0] * p.n
    arriving = [*(p.units(d, p.depots[i].handling_cost) for d in p.true_demand), p.units(p.fleet[t].route_cost)]
    largest = max(abs(cost) for own in costs for cost in own)
    for own, dual in weighted:
        if (own.depots is None or i in own.depots) and own.vehicle in (None, t):
            for j, weight in [*own.visits.items(), (p.n, own.per_route)]:
                arriving[j] += -dual * weight // own.divisor
            for a, b in product(own.within, repeat=2):
                costs[a][b] -= dual * own.per_leg
            for j in own.subset:
                prices[j] -= dual
            largest += abs(dual) * bool(own.within)
    largest += max(map(abs, arriving)) + max(prices)
    require(largest * (p.most_visits + 2) < RANGE, "its numbers are so large that a sum along a route could overflow")
    barred = {j for j, customer in enumerate(p.customers) if not among(p.fleet[t], customer.vehicles)}
    return Record(costs=[[cost + arriving[b] for b, cost in enumerate(own)] for own in costs], first_ends=None,
                  arcs=set(filter(barred.isdisjoint, node.arcs[i])), clocks=p.clocks(i, t, p.with_load))

def memory_of(n: int, cuts: list, remembered: Any) -> Any:
    """A path's state has a bit for each customer that it may not visit again, bit n while it owes a marked arc, and
    a bit for each subset row with an unpaired visit. A stop clears the bits that it does not keep. Then it pays
    the price of those that are on and that it flips, and flips them. The first n + 1 are too dear to pay."""
    flips, keeps = [1 << j for j in range(n)], [1 << j | 1 << n for j in range(n)]
    for j, k in remembered:
        keeps[j] |= 1 << k
    for bit, (cut, _) in enumerate(cuts, n + 1):
        for j in cut.memory:
            keeps[j], flips[j] = keeps[j] | 1 << bit, flips[j] | (j in cut.subset) << bit
    prices = [NEVER] * (n + 1) + [-dual for _, dual in cuts]
    price: Any = cache(lambda bits: bits and prices[(bits & -bits).bit_length() - 1] + price(bits & bits - 1))
    return Record(flips=flips, keeps=keeps, price=price, hard=(2 << n) - 1)

def reduced_cost(graph: Any, memory: Any, stops: tuple) -> int:
    total, state = graph.costs[stops[-1]][-1], 0
    for tail, head in pairwise(stops):
        total += graph.costs[tail][head] + memory.price(state & memory.keeps[head] & memory.flips[head])
        state = state & memory.keeps[head] ^ memory.flips[head]
    return total

def is_dominated(rivals: list, cost: int, lacks: int, used: tuple, memory: Any) -> bool:
    """A bit that only the rival has can cost the rival its price once more, and no more. The cheapest come first."""
    forbidden, price = lacks & memory.hard, memory.price
    for paid, state, other in rivals:
        if paid > cost:
            break
        if not state & forbidden and paid + price(state & lacks) <= cost and all(map(le, other, used)):
            return True
    return False

def grow(graph: Any, memory: Any, ends: Any, threshold: int, marked: set) -> tuple[int, Any]:
    """The least of `threshold` and the routes' reduced costs; if arcs are `marked`, of the routes that use one.

    `ends` come from an easier search in the other direction, and this one's are returned. For each stop, and for
    whether a marked arc is owed, they list rising readings of the first clock, and the least cost within each.
    """
    clocks, n, least, flips, price = graph.clocks, len(graph.costs) - 1, threshold, memory.flips, memory.price
    onward, settled = list[Any](([], []) for _ in graph.costs), list[Any]([] for _ in graph.costs)
    for (a, b), owes in product(graph.arcs, (0, 1)):
        owed = owes and (a, b) not in marked
        end: Any = ([], [NEVER * owed]) if b == n else ends[b][owed] if ends else ([], [-NEVER])
        onward[a][owes].append((b, graph.costs[a][b], clocks[0].legs[a][b], *end, owed))
    stairs: Any = [[([], [NEVER]), ([], [NEVER])] for _ in settled]
    waiting = [(start := set_out(clocks), 0, n, bool(marked) << n)]
    # With nothing but a load, paths reach a stop in the order of that, so an earlier one sets a ceiling on the cost.
    ceiling, in_order = [NEVER] * (n + 1), len(start) == 1 and not any(map(any, clocks[0].legs))
    for _ in range(MAX_LABELS):
        if not waiting:
            return least, stairs
        used, cost, tail, state = heappop(waiting)
        if is_dominated(settled[tail], cost, ~state, used, memory):
            continue
        insort(settled[tail], (cost, state, used))
        owes, room = state >> n & 1, clocks[0].total - used[0]
        for uses, bounds in (stair for stair in stairs[tail][: 2 - owes] if cost < stair[1][-1]):
            uses.append(used[0])
            bounds.append(cost)
        for head, step, leg, uses, bounds, owed in onward[tail][owes]:
            if (step := cost + step) >= ceiling[head] or step + bounds[bisect_right(uses, room - leg)] >= threshold:
                continue
            if head == n:
                least = min(least, step) if advanced(clocks, used, tail, n) else least
                continue
            kept = state & memory.keeps[head] & ~((not owed) << n)
            if not kept & flips[head] & memory.hard and (after := advanced(clocks, used, tail, head)):
                step, kept = step + price(kept & flips[head]), kept ^ flips[head]
                heappush(waiting, (after, step, head, kept))
                ceiling[head] = min(ceiling[head], step + price(kept ^ 1 << head)) if in_order else NEVER
    raise MemoryError

def search(graph: Any, memories: list, threshold: int, marked: set) -> tuple[int, Any]:
    """Passes go backward and forward in turn. Each remembers more than the last, and is pruned by it."""
    turned, clocks = [*zip(*graph.costs, strict=True)], [*map(mirrored, graph.clocks)]
    backward = Record(costs=turned, arcs={arc[::-1] for arc in graph.arcs}, clocks=clocks)
    least, ends = graph.first_ends = graph.first_ends or grow(backward, memories[0], None, NEVER // 2, set())
    for k, memory in enumerate(memories[1:]):
        if least < threshold:
            side, arcs = (backward, {arc[::-1] for arc in marked}) if k % 2 else (graph, marked)
            least, ends = grow(side, memory, ends, threshold, arcs)
    return min(least, threshold), ends

def routes_under(p: Any, base: tuple, graph: Any, cuts: list, ends: Any, gap: int) -> list[tuple]:
    """Through each set of customers, the shortest of the routes without repeats that cost under `gap` (Lemma 8)."""
    n, clocks, legs = p.n, p.clocks(*base, True), around(p, base[0], p.travel[base[1]])
    memory = memory_of(n, [(changed(cut, memory=range(n)), dual) for cut, dual in cuts], product(range(n), repeat=2))
    heads, found = [[b for b in range(n + 1) if (a, b) in graph.arcs] for a in range(n + 1)], dict[int, list]()
    level: dict = {(n, 0): [(0, 0, set_out(clocks), (n,))]}  # by last stop and state: length, cost, readings, stops
    while paths := [(*key, *path) for key, own in level.items() for path in own]:
        level = {}
        for tail, state, length, cost, used, stops in paths:
            for head in heads[tail]:
                reduced, (uses, bounds) = cost + graph.costs[tail][head], ends[head][0]
                rest = bounds[bisect_right(uses, clocks[0].total - used[0] - clocks[0].legs[tail][head])]
                if reduced + rest >= gap or head in stops[1:] or not (after := advanced(clocks, used, tail, head)):
                    continue
                if head == n:
                    found.setdefault(state, []).append((length + legs[tail][n], stops))
                    continue
                reduced += memory.price(state & memory.flips[head])
                rivals, longer = level.setdefault((head, state ^ memory.flips[head]), []), length + legs[tail][head]
                if not any(r[0] < longer and r[1] <= reduced and all(map(le, r[2], after)) for r in rivals):
                    insort(rivals, (longer, reduced, after, (*stops, head)))
            if len(level) + len(found) > MAX_LABELS:
                raise MemoryError
    return [stops for own in found.values() for length, stops in own if length == min(own)[0]]

# The steps (Lemmas 7 and 8). A node says what is known of the witness there. A depot without arcs is closed.
def branch(p: Any, node: Any, step: dict) -> list:
    require(type(on := step.get("on", [])) is dict, '"on" is not an object')
    kind, at, depots = on.get("kind"), whole(step.get("at"), '"at"'), "depot" in on and {parameter(p, on, "depot")}
    own = row(depots=depots or None, vehicle=parameter(p, on, "vehicle") if "vehicle" in on else None)
    below, above = changed(node), changed(node)
    if kind in ("open", "open_among"):
        own = row(y=dict.fromkeys([parameter(p, on, "depot")] if kind == "open" else parameter(p, on, "depots"), 1))
        require(at == 0 or not own.y, "a depot is branched on at 0")
        below.arcs = {i: arcs for i, arcs in node.arcs.items() if i not in own.y}
        above.opened = node.opened.union(own.y if len(own.y) == 1 else ())
    elif kind == "routes":
        own.per_route = 1
        below.most_routes = min(node.most_routes, at if (own.depots, own.vehicle) == (None, None) else NEVER)
    else:
        require(kind in ("visits", "legs"), f"there is no branching on {kind!r:.40}")
        chosen = dict.fromkeys(parameter(p, on, "customers"), 1)
        own = changed(own, visits=chosen) if kind == "visits" else changed(own, within=chosen, per_leg=1)
    below.branches = [*node.branches, changed(own, upper=at)]
    above.branches = [*node.branches, changed(own, lower=at + 1)]
    return [above, below]

def weighted_rows(p: Any, node: Any, step: dict) -> list:
    names = [whole(k, "a row", -len(node.branches), len(p.entries) - 1) for k in listed(step.get("rows"), '"rows"')]
    duals = [whole(dual, "a dual") for dual in listed(step.get("duals"), '"duals"', len(names))]
    require(len(set(names)) == len(names), "a row is named twice")
    rows = [p.rows(k) if k >= 0 else node.branches[-1 - k] for k in names]
    return [(own, dual) for own, dual in zip(rows, duals, strict=True) if dual]

def bitmap(text: Any, size: int) -> set:
    require(type(text) is str and not len(text) % 2 and not text.strip("0123456789abcdefABCDEF"), "it is no bitmap")
    bits = "".join(f"{byte:08b}" for byte in bytes.fromhex(text)[: size * size])
    return {divmod(place, size) for place, bit in enumerate(bits) if bit == "1"}

def narrow(p: Any, node: Any, step: dict) -> None:
    """Work out the node's bound under the step's duals, and take from the node what that rules out."""
    require(p.most_visits <= MAX_VISITS, f"a path could have more than the limit of {MAX_VISITS} visits")
    pairs = (listed(pair, "a pair", 2) for pair in listed(step.get("remember", []), '"remember"'))
    node.remembered = node.remembered | {tuple(whole(j, "a customer", 0, p.n - 1) for j in pair) for pair in pairs}
    weighted, bound, opening = weighted_rows(p, node, step), 0, [p.units(d.opening_cost) for d in p.depots]
    for own, dual in weighted:
        require((side := own.lower if dual > 0 else own.upper) is not None, "a dual has the wrong sign for its row")
        bound += dual * side // own.divisor
        for i, weight in own.y.items():
            opening[i] += -dual * weight // own.divisor
    bound += sum(opening[i] if i in node.opened else min(opening[i], 0) for i in node.arcs)
    bases = [(i, t) for i in node.arcs for t, v in enumerate(p.fleet) if v.count and among(p.depots[i], v.depots)]
    graphs = {base: graph_of(p, node, weighted, *base) for base in bases}
    cuts = sorted((pair for pair in weighted if pair[0].subset), key=lambda pair: pair[1])
    nearest = sorted(node.remembered, key=lambda pair: p.legs[p.m + pair[0]][p.m + pair[1]])
    memories = [memory_of(p.n, cuts[: len(cuts) * k // 6], nearest[: 2 * k * p.n]) for k in (0, 2, 3)]
    memories.append(memory_of(p.n, cuts, nearest))
    if node.pool is None:
        leasts = [search(graph, memories, 0, set())[0] for graph in graphs.values()]
    else:
        costs = {base: {r: reduced_cost(graphs[base], memories[-1], r) for r in node.pool[base]} for base in bases}
        leasts = [cost for own in costs.values() for cost in own.values()]
    short = p.goal - bound - node.most_routes * min([0, *leasts])  # G - B
    needed = {i: short - (0 if i in node.opened else max(opening[i], 0)) for i in node.arcs}  # G - B - e_i
    if step["step"] == "leaf":
        return require(short <= 0, "its bound is short of the goal")
    if node.pool is not None:
        node.pool = {base: [r for r, cost in costs[base].items() if cost < needed[base[0]]] for base in bases}
        node.arcs = {i: node.arcs[i] for i, t in bases if node.pool[i, t]}
    elif step["step"] == "enumerate":
        gaps, node.pool = [whole(gap, "a gap", 0) for gap in listed(step.get("gaps"), '"gaps"', p.m)], {}
        require(all(gaps[i] >= needed[i] for i in needed), "the bound on the routes left out is short of the goal")
        for (i, t), graph in graphs.items():
            least, ends = search(graph, [*memories, memories[-1]], gaps[i], set())
            node.pool[i, t] = routes_under(p, (i, t), graph, cuts, ends, gaps[i]) if least < gaps[i] else []
        return None
    else:
        gaps = [whole(gap, "a gap", 0) for gap in listed(step.get("gaps"), '"gaps"', p.m)]
        texts = listed(step.get("removed"), '"removed"', p.m)
        removed = {i: arcs & bitmap(texts[i], p.n + 1) for i, arcs in node.arcs.items()}
        for i, t in (base for base in bases if removed[base[0]]):
            least = min(gaps[i], search(graphs[i, t], memories, needed[i], removed[i])[0])
            require(least >= needed[i], f"the bound on the arcs removed at depot {i} is short of the goal")
        node.arcs = {i: left for i in removed if (left := node.arcs[i] - removed[i])}
    free, gap = node.arcs.keys() - node.opened, max(short, 1)
    node.arcs = {i: arcs for i, arcs in node.arcs.items() if i not in free or opening[i] < gap}
    node.opened = node.opened.union(i for i in free if -opening[i] >= gap)

def replay(p: Any, document: dict) -> None:
    """It returns only if the witness costs at least the goal. The tree's shape comes first, as that is quick."""
    p.entries, steps, depths, run = listed(document["rows"], "rows"), listed(document["steps"], "steps"), [0], 0
    for number, step in enumerate(steps, 1):
        kind = step.get("step") if type(step) is dict else None
        require(kind in ("branch", "leaf", "fix", "enumerate"), f"step {number} is no branch, leaf, fix or enumerate")
        require(depths, f"step {number}: the tree has already ended")
        depth, run = depths.pop() + (kind == "branch"), 0 if kind in ("branch", "leaf") else run + 1
        depths += [depth] * (1 + (kind == "branch") - (kind == "leaf"))
        require(depth <= MAX_DEPTH and run <= MAX_RUN, f"step {number}: the tree is deeper than the limit")
    require(not depths, "a part of the tree is open")
    p.rows, every = cache(lambda k: valid_row(p, p.entries[k])), set(permutations(range(p.n + 1), 2))
    arcs = {i: every for i in range(p.m) if p.routes[i]}
    waiting = [Record(most_routes=p.most_routes, arcs=arcs, opened=set(), branches=[], remembered=set(), pool=None)]
    for number, step in enumerate(steps, 1):
        try:
            node, kind = waiting.pop(), step["step"]
            if kind != "branch" and node.opened <= node.arcs.keys() and node.most_routes > 0 and p.goal > 0:
                narrow(p, node, step)
            waiting += branch(p, node, step) if kind == "branch" else [node] * (kind != "leaf")
        except RefusalError as error:
            raise RefusalError(f"step {number}: {error}") from None

def conclusion(p: Any) -> Fraction | None:
    """The goal in the instance's own costs, or None if no solution can cost so much (Lemma 9)."""
    m, demand, rates = p.m, p.true_demand, {vehicle.cost_per_distance for vehicle in p.fleet}
    legs, costs = [*map(max, p.legs[m:]), *map(max, zip(*(own[m:] for own in p.legs[:m]), strict=True))], []
    handling, fixed = max(d.handling_cost for d in p.depots), [vehicle.route_cost for vehicle in p.fleet]
    dearest = sum(legs) * max(rates) + handling * sum(demand) + sum(d.opening_cost for d in p.depots) + p.n * max(fixed)
    if (bound := max(p.goal, 0) / p.scale) > Fraction(dearest) * Fraction(1001, 1000):
        return None
    pairs = product(range(p.n), repeat=2)
    legs = [p.legs[m + a][m + b] for a, b in pairs if demand[a] + demand[b] <= p.largest * TOLERANCE]
    for (i, depot), j in product(enumerate(p.depots), range(p.n)):
        if p.routes[i] and fits([demand[j]], depot.capacity):
            costs += [depot.opening_cost, depot.handling_cost * demand[j]]
            legs += [p.legs[i][m + j], p.legs[m + j][i]]
    costs, safe = costs + fixed + [leg * rate for leg in legs for rate in rates], 1 - 2 * Fraction(1e-15)
    if all(cost.is_integer() for cost in costs) and dearest < 2**53 and rates == {1} and not handling:
        return Fraction(math.ceil(bound))
    fitting = [k for k in (1, 10, 100) if all(abs(c * k - round(c * k)) <= c * k * 1e-15 for c in costs)]
    return safe * max([bound, *(Fraction(math.ceil(bound * safe * k), k) for k in fitting[:1])])

def finding(instance: Any, document: dict) -> dict:
    found: dict = {"valid": False, "lower_bound": None, "infeasible": False, "finished": True, "cost": None}
    try:
        replay(p := in_whole_numbers(instance, document), document)
    except RefusalError as error:
        return found | {"reason": f"Refused: {error}."}
    except (MemoryError, RecursionError):
        return found | {"finished": False, "reason": "Not finished: it needs more room than the limit."}
    bound = None if (proved := conclusion(p)) is None else float(proved)
    try:
        cost = float(solution_cost(p, document["solution"])) if document.get("solution") else None
        remark = "It holds no solution." if cost is None else f"Its solution is feasible and costs {cost}."
    except (RefusalError, LookupError, TypeError, AttributeError) as error:
        cost, remark = None, f"The solution that it holds is wrong: {error!s:.80}."
    if cost is not None and (bound is None or bound > cost * TOLERANCE):
        return found | {"fault": True, "reason": f"Failure: {remark} That contradicts the steps, so this is a bug."}
    reason = f"{'There is no solution' if bound is None else f'No solution costs less than {bound}'}. {remark}"
    proves_nothing, wrong_solution = bound == 0 and cost != 0, cost is None and bool(document.get("solution"))
    found |= {"valid": not (proves_nothing or wrong_solution), "lower_bound": bound, "infeasible": bound is None}
    return found | {"cost": cost, "reason": reason + (" A bound of 0 proves nothing." if proves_nothing else "")}

def members(pairs: list) -> dict:
    require(len(dict(pairs)) == len(pairs), "a key is repeated")
    return dict(pairs)
def load(path: str) -> Any:
    with open(path, "rb") as file:
        text = (gzip.GzipFile(fileobj=file) if file.peek(2)[:2] == b"\x1f\x8b" else file).read(MAX_BYTES + 1)
    require(len(text) <= MAX_BYTES, "it is larger than the limit of 64 MB unpacked")
    return from_prodhon(text) if text.lstrip()[:1].isdigit() else json.loads(text, object_pairs_hook=members)

def from_prodhon(text: bytes) -> dict:
    """Counts, places, the vehicle's capacity, the depots', demands, opening costs, the route cost and a flag."""
    lines = [[*map(float, line.split())] for line in text.rstrip(b"\x1a").splitlines()]
    (n, m), flat = map(int, [x for line in lines for x in line][:2]), sum(map(len, lines))
    is_padded = flat == 5 + 6 * m + 3 * n  # one public file has two zeros after each depot's place
    numbers = iter([x for line in lines for x in line][2:])
    depots = [{"id": i + 1, "x": next(numbers), "y": next(numbers)} for i in range(m)
              if not (is_padded and i and any([next(numbers), next(numbers)]))]
    require(len(depots) == m and not (is_padded and any([next(numbers), next(numbers)])), "a depot has other columns")
    customers = [{"id": j + 1, "x": next(numbers), "y": next(numbers)} for j in range(n)]
    capacity = next(numbers)
    for sites, key in ((depots, "capacity"), (customers, "demand"), (depots, "opening_cost")):
        for site in sites:
            site[key] = next(numbers)
    route_cost, flag = numbers
    return {"format": "clrp-instance/1", "distances": {0.0: "ceil100", 1.0: "exact"}[flag], "depots": depots,
            "customers": customers, "vehicle_capacity": capacity, "route_cost": route_cost}

def main(paths: list[str]) -> int:
    try:
        require(len(paths) == 2, f"{(path := 'replay.py')} needs an instance and a certificate")
        instance, document = read_instance(load(path := paths[0])), load(path := paths[1])
        require(document["format"] in ("clrp-certificate/1", "clrp-certificate/2"), "its format is unknown")
        require({"scale", "load_scale", "cap", "goal", "light", "rows", "steps"} <= document.keys(), "a key is missing")
    except Exception as error:  # whatever is wrong with a file, nothing is concluded from it
        print(f"{path}: cannot read it: {type(error).__name__}: {error!s:.200}", file=sys.stderr)
        return 2
    print(json.dumps(found := finding(instance, document)))
    return 3 if "fault" in found else int(not found["valid"])

if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
