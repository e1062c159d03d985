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
class Compact:
    least_violation: float = 1e-3  # of a cut in the presolve's LP
    # A round of cuts that raises the bound by a smaller share has stalled. While depots are
    # undecided, branching on them gains more than slow cuts do.
    worthwhile_with_depots_fixed: float = 1e-5
    worthwhile_before: float = 2e-3
    stalled_rounds: int = 4
    dropped_slack: float = 0.1  # a cut this slack leaves the LP
    passed_slack: float = 0.5  # a cut with less slack goes on to the MIP


@dataclass
class Pricing:
    first_neighbourhood: int = 8  # the size of ng-neighbourhoods at the root
    usual_neighbourhood: int = 16  # up to which they grow along cycles
    buckets: int = 200  # of load; they order the work and index completion bounds
    quick_arcs: tuple[int, ...] = (10, 30)  # out of each customer, in heuristic pricing
    quick_buckets: int = 4  # for each arc kept
    light_share: float = 1e-3  # of a vehicle; a cycle of such demands hardly uses capacity
    # These bound the memory at about 1 GB.
    most_labels: int = 4_000_000
    most_paths: int = 3_000_000
    work_per_second: float = 1.5e8  # steps of labelling, as kernels cannot read the clock
    most_seconds: float = 4  # for one depot


@dataclass
class Generation:
    new_columns: int = 100  # in one round
    kept_columns: int = 300  # and two for each row; a larger LP only solves slower
    # Without need of a bound, stop when this many LPs have gained under this share of the gap.
    patience: int = 6
    tail: float = 0.03
    close: float = 0.01  # a bound within this share of the gap of the LP's value has converged
    bound_seconds: float = 20  # under a time limit, a bound is worked out at least this often
    # The box around the duals: how far a customer's row may be off at first, how that decays and
    # when it ends, and the radius as a share of the mean dual. The centre is a running mean.
    box_slack: float = 0.3
    box_decay: float = 0.9
    least_box_slack: float = 0.003
    box_radius: float = 0.1
    box_inertia: float = 0.7
    smoothing: float = 0.5  # the weight of earlier duals in those priced first (Wentges 1997)
    smoothed_depots: int = 4  # that are tried at the smoothed duals
    most_penalty: float = 1e6  # on artificials, in cutoffs; beyond it the LP is too ill-scaled


@dataclass
class Cutting:
    least_violation: float = 0.02  # weaker cuts slow the LP more than they raise it
    linked_customers: int = 12  # in one assignment cut
    depot_pairs: int = 15  # that depot capacity cuts are sought for
    subset_rows_per_customer: int = 4  # in one round, so that the cuts spread out
    tailing: float = 0.03  # a round that closes less of the gap has tailed off
    slow_pricing_work: float = 1e8  # no more subset rows once an exact pass takes this many steps


@dataclass
class Tree:
    doubtful_depot: float = 0.05  # a y this fractional is branched on before any further cut
    candidates: int = 12  # edges tried in strong branching, and a third as many assignments
    trial_iterations: int = 150  # of the simplex method, for each trial
    # Fixing and enumeration cost a pricing pass, so each waits for the gap to shrink to this share.
    retry_gap: float = 0.8
    fixing_gap: float = 0.1  # of the cutoff; at a wider gap nothing can be fixed
    most_pool: int = 400_000  # enumerated routes


FIRST_SOLUTION, COMPACT = FirstSolution(), Compact()
PRICING, GENERATION, CUTTING, TREE = Pricing(), Generation(), Cutting(), Tree()
