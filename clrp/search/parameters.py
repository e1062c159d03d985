"""The numbers that the search was tuned by. One set serves all instances."""

from typing import NamedTuple


class Parameters(NamedTuple):
    # Ruin and recreate.
    mean_removed: float = 10.0  # customers removed in an iteration
    longest_string: float = 12.0  # customers removed from one route, at most
    split_rate: float = 0.5  # how often a string keeps some customers in its middle
    blink_rate: float = 0.005  # how often insertion overlooks a position
    fresh_route_rate: float = 0.08  # how often the first customer must start a route
    persist_rate: float = 0.2  # how often a hopeless move is finished, as rehanging may save it
    scan_all_routes: int = 40  # up to this many routes, insertion looks at all of them
    nearby_customers: int = 20  # beyond that, at the routes of this many neighbours
    # Penalties follow the share of iterations that should be free of each kind of excess.
    vehicles_feasible: float = 0.6
    depots_feasible: float = 0.75
    penalty_step: float = 0.003  # in 100 iterations; larger in short runs
    penalty_travel: float = 4.0  # which keep this much room to adapt in all
    first_penalty: float = 3.0  # as a multiple of a round trip for a mean demand
    # Some runs begin with overloads this much cheaper, and so find tighter shapes of routes.
    leniency: float = 10.0
    # Temperatures, as multiples of the mean leg of a first solution.
    hot: float = 2.0
    warm: float = 0.7  # for a single long cooling
    cold: float = 0.025
    surcharge: float = 2.0  # legs that a vehicle costs more or less, early in some runs
    # Shares of the budget; annealing the winner gets the rest.
    location_share: float = 0.05
    race_share: float = 0.2
    moves_share: float = 0.2
    # Iterations for each customer.
    trial_length: float = 30.0  # a first look at a depot set
    full_length: float = 400.0  # a run that is worth repeating rather than lengthening
    repeats_from: float = 6000.0  # with less left, many depots get one long cooling instead
    contention: float = 0.02  # a depot set stays in within this share of the routing cost
    # Annealing a few neighbouring routes afresh, which keeps what is good elsewhere.
    regions_share: float = 0.5  # of the last phase
    region_customers: int = 60  # on average
    region_length: float = 200.0  # iterations for each of them
    # Set partitioning.
    pool_from: float = 0.3  # how far into a run its routes begin to be pooled
    pooled_per_customer: float = 2.0  # routes kept from each run
    partition_share: float = 0.06
