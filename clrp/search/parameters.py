"""The numbers that the search was tuned by. One set serves all instances."""

from dataclasses import dataclass
from typing import NamedTuple


class Parameters(NamedTuple):
    # Ruin and recreate.
    mean_removed: float = 10.0  # customers removed in an iteration
    longest_string: float = 12.0  # customers removed from one route, at most
    split_rate: float = 0.5  # how often a string keeps some customers in its middle
    blink_rate: float = 0.005  # how often insertion overlooks a position
    fresh_route_rate: float = 0.08  # how often the first customer must start a route
    # How often a hopeless move is finished, as a better depot may save it.
    persist_rate: float = 0.2
    # Up to this many routes and sites, insertion looks everywhere.
    scan_all_routes: int = 40
    scan_all_sites: int = 10**9
    nearby_customers: int = 20  # beyond that, at the routes of this many neighbours
    # Only under the rich rules.
    dissolve_rate: float = 0.05  # how often the first route is removed whole
    longest_dissolved: int = 0
    retype_rate: float = 0.2  # how often ruined routes get other types at random
    short_route: int = 14  # a longer one is looked at only around the neighbours
    one_cooling: float = 3000.0  # iterations for each customer, below which no run is repeated
    rich_regions_share: float = 0.1  # after that cooling
    # Penalties follow the share of iterations that should be free of each kind of excess.
    vehicles_feasible: float = 0.6
    depots_feasible: float = 0.75
    penalty_step: float = 0.003  # in 100 iterations; larger in short runs
    penalty_travel: float = 4.0  # which keep this much room to adapt in all
    first_penalty: float = 3.0  # as a multiple of a round trip for a mean demand
    # Some runs begin with overloads this much cheaper, and so find tighter shapes of routes.
    penalty_divisor: float = 10.0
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

    def for_rich_rules(self) -> "Parameters":
        """With windows or types, good plans differ more, so the search starts hotter."""
        scanning = self._replace(scan_all_routes=150, scan_all_sites=150, nearby_customers=30)
        return scanning._replace(
            hot=5.0, warm=4.0, regions_share=0.25, full_length=1500.0, longest_dissolved=25
        )

    def strict(self) -> "Parameters":
        """Penalties only rise."""
        return self._replace(vehicles_feasible=1.0, depots_feasible=1.0)


# For a prover's short runs: its MIPs take long, and cannot be counted in iterations.
WITHOUT_PARTITIONING = Parameters(partition_share=0.0)


class Strategy(NamedTuple):
    """How the phases are laid out. No kernel reads these."""

    neighbours: int = 100  # kept for each customer; insertion never looks further
    cheap_depot: float = 0.2  # at this share of a route's cost, annealing opens and closes it
    # Estimating depot sets.
    most_zones: int = 300  # customers are merged into these, to keep the transport problem small
    near_depots: int = 6  # that a depot is traded against
    estimate_margin: float = 0.25  # of the routing cost; sets estimated dearer are not routed
    estimate_weights: tuple[float, ...] = (1.0, 1.5, 0.7, 2.2)  # of routing against opening
    # The race.
    most_candidates: int = 100
    survivors: float = 1 / 3  # of each round
    hopeless: float = 0.1  # a deficit that longer runs will not make up, as a share of travel
    finalists: int = 6
    # A change of depots is judged on at least this many nearby depots and their customers.
    change_depots: int = 3
    change_customers: int = 120
    # A run.
    chunk_seconds: float = 0.02  # between looks at the clock
    chunk_iterations: int = 10_000
    surcharge_until: float = 0.5  # how far into a run the surcharge has faded
    strict_from: float = 0.9  # from here on it insists on feasibility
    # Polish.
    least_region_routes: int = 3  # fewer leave nothing to exchange
    part_customers: int = 1000  # that one worker cools at a time
    stages: int = 24  # of a long cooling, each with the depots split anew
    # Set partitioning, within what HiGHS finishes in a moment.
    partition_customers: int = 250
    stored_routes: int = 50_000
    lp_columns: int = 8_000
    mip_columns: int = 2_000
    mip_nodes: int = 200


class RingParameters(NamedTuple):
    """For the kernel of large instances. Short strings from many routes do best there."""

    mean_removed: float = 10.0
    longest_string: float = 7.0
    split_rate: float = 0.3  # how often a string keeps some customers in its middle
    same_route_rate: float = 0.02  # how often a route may lose a second string
    looked_at: int = 12  # neighbours, or more until one has room
    blink_rate: float = 0.01
    reversals: int = 1  # 2-opt moves tried in each iteration


@dataclass
class Large:
    """For the search in parts. Lengths are in iterations for each customer."""

    iterations_per_second: float = 200_000  # a guess, which only sets stages and temperatures
    # The first depots.
    location_share: float = 0.06
    location_retries: tuple[float, ...] = (0.5, 3.0)  # seconds, while there is no feasible plan
    zones_per_depot: int = 4
    least_zones: int = 300
    zone_pairs: int = 1_000_000  # with depots, at most
    lagrangian_iterations: int = 400
    swapped_depots: int = 120  # with more open, a swap takes too long to judge
    steps_per_depot: int = 100
    out_of_reach: float = 10  # round trips, for each unit of such a customer's demand
    vehicle_filling: float = 0.97
    # The first assignment.
    depot_choices: int = 4
    swap_neighbours: int = 40
    first_penalty: float = 0.1  # of the mean cost of a unit
    penalty_growth: float = 1.03
    repair_rounds: int = 1000
    assignment_attempts: int = 8  # each with twice as many more depots
    # Filling the first routes.
    filling_share: float = 0.25  # of the time, at most
    least_surplus: int = 2  # vehicles at a depot beyond what its load needs
    fill_looked_at: int = 5000  # neighbours of a route
    fill_candidates: int = 500  # of those, in routes that are still to come
    fill_detour: float = 1.0  # how far a route goes for a customer, in what its room is worth
    # Changes of depots.
    depots_share: float = 0.4
    depots_length: float = 150
    most_passes: int = 12
    region_customers: int = 500
    # The cooling.
    part_customers: int = 1000
    part_routes: int = 24
    most_customers: int = 2600
    largest_part: int = 20_000  # a single route beyond this is left as it is
    neighbours: int = 64
    stage_length: float = 40
    most_stages: int = 40
    first_temperature: float = 4.5  # in legs, for a length of 1,000
    heat_by_route: float = 0.35  # and for routes of 20 customers; the power for others
    heat_growth: float = 0.5
    hottest_length: float = 1000  # longer runs begin no hotter
    last_temperature: float = 0.05
    ring_customers: float = 15  # on a route, from which several depots go on rings too
    spare_routes: int = 2  # at each depot of a part
    chunk_iterations: int = 1000
    shape: float = 1.3  # of the first savings


@dataclass
class TwoEchelons:
    rate: float = 200_000  # iterations a second: a guess, which only sets the size of the race
    # Proposing networks.
    proposing_share: float = 0.08
    least_seconds: float = 0.1
    walk_steps: int = 100  # among sets of depots, for each network that will be routed
    neighbours: int = 60  # of a set of depots
    shifting: float = 0.3  # a unit of load costs this share of the mean way to a second depot
    # Penalties on capacity that a trunk or a plant cannot fill, in a network's cost for a unit.
    unusable: tuple[float, ...] = (0.1, 1)
    roomy: float = 1000
    # The race.
    most_networks: int = 54
    trial_length: float = 60  # iterations for each customer, or as many as there are customers
    round_share: float = 0.15
    last_runs: int = 2


STRATEGY, LARGE, TWO_ECHELONS = Strategy(), Large(), TwoEchelons()
