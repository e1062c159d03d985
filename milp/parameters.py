"""The numbers that the provers were tuned by. They change speed, and never what is true."""

from dataclasses import dataclass


@dataclass
class FirstSolution:
    share: float = 0.12  # of a time limit
    large_share: float = 0.6  # for a claim that is likelier to be attained than refuted
    provable_customers: int = 250  # above which that is so
    iterations_per_customer: int = 2000  # at least; larger instances get 2 n^3
    most_iterations: int = 6_000_000
    claim_iterations_per_customer: int = 10_000  # a claim is its own cutoff
    slow_rate: int = 100_000  # iterations a second that any machine manages


@dataclass
class Improving:
    """The search during the route model's tree. Runs are in iterations for each customer."""

    opening_run: int = 600  # before the root, which needs no more than a rough cutoff
    # The credit from which a run is due: once an LP has settled on depots that no run has tried,
    # on others, and while it has not settled.
    new_run: int = -600
    settled_run: int = 600
    unsettled_run: int = 6000
    cool: float = 0.3  # legs: the first temperature of a run from an LP's routes
    hot_every: int = 3  # runs
    decay: float = 0.6  # of the rate below, after a run that gains nothing
    used_depot: float = 0.1  # a y from which the search may use the depot
    iterations_per_lp: int = 1500  # at first, which is about a quarter of the time
    least_iterations_per_lp: int = 200
    rich_slowdown: float = 3  # of an iteration under the rich rules
    idle_runs: int = 4  # an idle core searches, until this many runs in a row have gained nothing
    full_size: int = 100  # customers; with fewer, the tree is so quick that all these shrink

    def share(self, customers: int) -> float:
        return min(customers / self.full_size, 1)


@dataclass
class Compact:
    first_links: int = 8  # of each customer, that the presolve's LP starts with
    least_violation: float = 1e-3  # of a cut in the presolve's LP
    # A round of cuts that raises the bound by a smaller share has stalled. While depots are
    # undecided, branching on them gains more than slow cuts do.
    worthwhile_with_depots_fixed: float = 1e-5
    worthwhile_before: float = 2e-3
    stalled_rounds: int = 4
    early_stop: float = 1e-4  # the dual simplex method stops this share above the ceiling
    dropped_slack: float = 0.1  # a cut this slack leaves the LP
    passed_slack: float = 0.5  # a cut with less slack goes on to the MIP
    # The paper's model has a copy of each leg for every vehicle, and is slow to close a gap. So its
    # cases are split until their LP is within this share of their travel cost of the ceiling.
    widest_gap: float = 0.0003
    splitting_customers: int = 32  # with fewer, the share grows with the cube


@dataclass
class Pricing:
    first_neighbourhood: int = 8  # the size of ng-neighbourhoods at the root
    usual_neighbourhood: int = 16  # up to which they grow along cycles
    buckets: int = 256  # of load; they order the work and index completion bounds
    quick_arcs: int = 12  # out of each customer, in heuristic pricing
    quick_buckets: int = 64
    endings: int = 3  # routes that end at one customer, from one exact pass
    meeting_step: float = 0.01  # that the two directions' meeting point moves by, for each doubling
    thorough_arcs: int = 30  # in a second try, where exact pricing is slow
    light_share: float = 1e-3  # of a vehicle; a cycle of such demands hardly uses capacity
    # With windows, by how full the best solution's vehicles are: below the first share, labels are
    # ordered by time, and below the second, pricing leaves the load to the capacity cuts.
    tight_load: float = 0.93
    loose_load: float = 0.75
    first_labels: int = 1500  # for each customer, that there is room for at first
    # These bound the memory at about 1 GB.
    most_label_cells: int = 70_000_000
    paths_per_route: int = 8
    # Routes multiply with the gap. So enumeration is first tried at this share of it, and given up
    # if that already takes this share of the room.
    probe_gap: float = 0.6
    probe_room: float = 0.04
    work_per_second: float = 3e8  # steps of labelling, as kernels cannot read the clock
    most_seconds: float = 4  # for one depot


@dataclass
class Generation:
    steady_customers: int = 30  # up to which the duals need no steadying
    new_columns: int = 100  # in one round
    quick_columns: int = 20  # from each depot; many depots give a better mix than one
    thorough_from: float = 3e6  # steps of an exact pass, from which a second heuristic comes first
    # The other depots wait once the columns, times the depots tried, reach this. Past so many
    # customers LPs are dearer than pricing, and it grows with their number.
    enough_columns: int = 80
    cheap_lp_customers: int = 125
    # A larger LP only solves slower. It is pruned to this size when it is some times that.
    kept_columns: int = 150
    kept_per_row: float = 1.5
    pruned_at: float = 1.4
    # Without need of a bound, stop when this many LPs have gained under this share of the gap.
    patience: int = 6
    tail: float = 0.03
    degenerate_lps: int = 400  # that gain under this share of the LP's value lead to exact pricing
    degenerate_gain: float = 1e-4
    close: float = 0.2  # a bound within this share of the gap of the LP's value has converged
    first_bound: int = 25  # LPs at the root before a bound is worked out; then twice as many
    useful_bound: float = 0.08  # once a bound is within this share of the LP, no more of those
    last_bound: float = 0.25  # under a time limit, one more when this share of it is left
    closing_every: int = 4  # LPs between tries to close a node whose LP is above the cutoff
    # The box around the duals: how far a customer's row may be off at first, how that decays and
    # when it ends, and the radius as a share of the mean dual. The centre is a running mean.
    box_slack: float = 0.3
    box_decay: float = 0.9
    least_box_slack: float = 0.003
    box_radius: float = 0.1
    box_inertia: float = 0.7
    smoothing: float = 0.5  # the weight of earlier duals in those priced first (Wentges 1997)
    smoothed_depots: int = 4  # that are tried at the smoothed duals
    dense_rows: int = 700  # with more, HiGHS solves the LP faster than a dense inverse does
    most_penalty: float = 1e6  # on artificials, in cutoffs; beyond it the LP is too ill-scaled


@dataclass
class Cutting:
    least_violation: float = 0.02  # weaker cuts slow the LP more than they raise it
    linked_customers: int = 12  # in one assignment cut
    depot_pairs: int = 15  # that depot capacity cuts are sought for
    # Rank-1 cuts of four and five customers: the searches for each customer; the violation at which
    # triples are so plentiful that none is needed; and what such a cut's violation counts for.
    larger_starts: int = 8
    plenty: float = 0.25
    larger_weight: float = 0.7
    supply_cuts: int = 4  # in one round, with two echelons
    most_steps: int = 6  # of a route-load cut
    rank_one_per_customer: int = 4  # in one round, so that the cuts spread out
    tailing: float = 0.03  # a round that closes less of the gap has tailed off
    depot_tailing: float = 0.1  # the same while a depot is fractional, which branching cures sooner
    first_linked_depots: int = (
        3  # nearest to a customer, whose assignment cuts the root starts with
    )
    # No more rank-1 cuts once an exact pass takes this many steps, at 100 customers or more. With
    # fewer, LPs are cheap and branching pays sooner: the limit falls with the cube, to a tenth.
    slow_pricing_work: float = 6e7


@dataclass
class Tree:
    fractional_depot: float = 0.02  # a y this fractional is branched on before any further cut
    fractional_at_last: float = 0.005  # and this one before any route is
    minor_open: float = 0.3  # depots that are less open than this together are closed at one stroke
    group_open: float = 0.85  # the most that a group of neighbouring depots may be open
    candidates: int = 8  # edges tried in strong branching, and a third as many assignments
    clusters: int = 12  # of customers, likewise
    runners_up: int = 6  # of the parent's trials, if they are still this fractional
    fractional_again: float = 0.1
    finalists: int = 3  # that are tried again with this many rounds of quick pricing
    final_rounds: int = 5
    most_rise: float = 1.2  # of the gap; a child that rises further is no more closed
    trial_iterations: int = 70  # of the simplex method, for each trial
    # Fixing and enumeration cost a pricing pass, so each waits for the gap to shrink to this share.
    retry_gap: float = 0.8
    fixing_gap: float = 0.02  # of the cutoff; at a wider gap too little can be fixed
    listing_gap: float = 0.012  # likewise for enumeration, unless pricing takes under so many steps
    light_work: float = 1e6
    flow_customers: int = 50  # from which the LP over legs takes over if pricing cannot finish
    most_pool: int = 400_000  # enumerated routes
    most_bytes: int = 3 * 2**29  # of open nodes and of the trail
    save_seconds: float = 2.0  # between checkpoints, unless they take over this share of the time
    save_share: float = 0.05
    remote_grace: float = 3.0  # seconds past the limit, for workers to hand back their nodes


@dataclass
class Ascent:
    """The bound from q-routes. Steps are in mean legs."""

    from_customers: int = 120  # below, the route model's first bound comes as soon
    share: float = 0.6  # of a time limit, if the route model follows
    rounds: int = 120  # if it does
    rounds_alone: int = 300
    first_step: float = 0.9
    last_step: float = 0.012
    blend: float = 0.6  # the weight of the newest subgradient
    first_prize: float = 0.8  # of a customer's nearest legs and its share of a round trip
    least_opened: float = 0.4  # a depot that is less open moves its prizes more slowly
    idle_depot: float = 0.02  # and below this, not at all
    location_steps: int = 15  # in each round
    longer_location: int = 6  # times as many in the first and the last
    least_location_step: float = 0.2  # of the prizes' step
    # Cuts.
    period: int = 10  # rounds between separations, and between passes over all depots
    cuts_until: float = 0.85  # of the run
    new_cuts: int = 30
    violation: float = 0.1
    usage_blend: float = 0.2
    # Whole numbers. A long route costs about this, an eighth of what a word can hold.
    route_size: float = 2.0**16
    least_leg: float = 1e-3  # of that
    least_room: int = 200  # units of load in a vehicle, where demands are finer
    room_per_stop: int = 20
    most_room: int = 700
    # Of all depots together. With more legs than the first, each depot has its nearest customers.
    most_legs_whole: int = 20_000_000
    most_legs: int = 60_000_000
    most_pairs: int = 10_000_000  # of a depot and a customer
    least_time: float = 12  # left, in what the radial charges took to set up
    least_customers: int = 150  # for each depot; or this many for each that an open one serves
    customers_per_served: float = 8


@dataclass
class Radial:
    before_routes: int = 100  # iterations, if q-routes follow
    sampled_depots: int = 30  # that the weight is chosen on
    rim_weight: float = 0.9  # for the routes that leave a depot's nearest customers
    most_pairs: int = 30_000_000  # of a depot and a customer
    neighbours: int = 48  # whose legs are looked at; the others get one bound
    weights: tuple[float, ...] = (0, 0.2, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9, 0.95, 1)
    distance_error: float = 1e-6  # of the longest leg, far above that of any formula
    iterations: int = 3000


FIRST_SOLUTION, IMPROVING, COMPACT, RADIAL = FirstSolution(), Improving(), Compact(), Radial()
PRICING, GENERATION, CUTTING, TREE = Pricing(), Generation(), Cutting(), Tree()
ASCENT = Ascent()
# Windows allow long routes that cost almost the same, among which the duals swing for longer.
TIMED_GENERATION = Generation(box_decay=0.97, smoothing=0.8, kept_columns=600)
TINY_GENERATION = Generation(box_slack=0, smoothing=0)
