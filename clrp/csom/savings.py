"""The parallel savings method of Clarke and Wright (1964)."""

import numpy as np

from clrp.arrays import Array, Arrays, Tour

# In a cluster of thousands, pairs beyond this many for each customer never get to merge.
_PAIRS_PER_CUSTOMER = 400


def clarke_wright(data: Arrays, depot: int, customers: Array) -> list[Tour]:
    """Merge routes end to start, largest saving first. A merge also saves a vehicle."""
    cost = data.travel
    savings = cost[customers, depot][:, None] + cost[depot, customers][None, :]
    savings += data.route_cost - cost[np.ix_(customers, customers)]
    np.fill_diagonal(savings, -1)
    # With a limit on routes, a merge that loses money may still be needed.
    limit = data.max_routes[depot]
    worthwhile = (savings >= 0) | (limit < len(customers))
    tails, heads = np.nonzero(np.triu(worthwhile, 1) if data.symmetric else worthwhile)
    order = np.argsort(-savings[tails, heads], kind="stable")[
        : _PAIRS_PER_CUSTOMER * len(customers)
    ]

    routes = {k: [k] for k in range(len(customers))}
    route_of, load = list(routes), data.demand[customers].tolist()
    for tail, head in zip(tails[order].tolist(), heads[order].tolist(), strict=True):
        a, b = route_of[tail], route_of[head]
        if a == b or load[a] + load[b] > data.vehicle_capacity:
            continue
        if savings[tail, head] < 0 and len(routes) <= limit:
            break
        first, second = routes[a], routes[b]
        if data.symmetric:
            first = first[::-1] if first[0] == tail else first
            second = second[::-1] if second[-1] == head else second
        if first[-1] == tail and second[0] == head:
            routes[a], load[a] = first + second, load[a] + load[b]
            for member in routes.pop(b):
                route_of[member] = a
    return [(depot, *customers[route].tolist()) for route in routes.values()]
