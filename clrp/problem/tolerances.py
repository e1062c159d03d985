"""Every tolerance that a verdict can depend on."""

from typing import NamedTuple

# What the problem means.

# Decimal demands are inexact in binary: 0.1 + 0.2 must fit a capacity of 0.3.
LOAD_TOLERANCE = 1e-12
# Likewise a distance of 0.07, times 100, must not round up to 8.
ROUNDING_GUARD = 1e-9
# Two sums of the same costs differ by less than this share.
COST_TOLERANCE = 1e-12
# Two optima, each good to `NORMAL.tolerance` and stored as text, agree within this share.
SAME_OPTIMUM = 1e-8
# Published sums of unrounded legs may have more digits than are right: Golden_9's solution states
# 579.702026 for 579.702138. A smaller difference than this, and than this share, is only noted.
SPARE_DIGITS, SPARE_DIGITS_SHARE = 5e-4, 1e-4

# Rounding in double precision, as shares.

# A number that is within a few units in the last place of a whole one was meant to be it.
LAST_PLACES = 1e-15
# More than scaling or adding up can have put on a sum of fractional demands.
LOAD_ROUNDING = 2.0**-47
# Of the sizes of the terms of a sum. It is taken off every bound.
SUM_ROUNDING = 1e-14
# The same for a plain running sum, of up to a million terms.
LONG_SUM_ROUNDING = 1e-9


# What "optimal" means.


class Precision(NamedTuple):
    tolerance: float  # no solution is cheaper by more than this share
    working_size: float  # costs are scaled so that the cutoff is about this


# At this size the solvers' absolute tolerances suit.
NORMAL = Precision(1e-9, 2.0**17)
# As fine as the checker compares costs. Only the route model's own bounds are good for this.
FINE = Precision(COST_TOLERANCE, 2.0**27)
# A certified optimum is good to this share, unless costs have a step: then it is exact.
CERTIFIED_OPTIMUM = 1e-6
# A record does not know its costs' step, so its bound must also be within half of the finest.
HALF_FINEST_STEP = 0.005
# Where all costs are multiples of a step, a better solution gains at least this share of one.
STEP_SHARE = 0.99

# The solvers, in scaled costs.

# A MIP solver's optimum may be this much too high.
SOLVER_MARGIN = 1e-5
# But where a solution costs this many times what its legs typically do, it may be off by its
# integrality tolerance times the dearest cost.
WIDE_COSTS, WIDE_COSTS_ERROR = 1000, 1e-5
# A MIP's cutoff is this share above the best solution, which it then has to find.
CEILING_ROOM = 1e-6
# An integrality tolerance of 10^-6, times a weight of up to this, stays far below one unit.
MOST_LOAD_UNITS = 20_000
# The LP solver's own tolerance, for values and for rows.
LP_FEASIBILITY = 1e-7
# A smaller dual or value is noise. Ignoring it can only weaken a bound.
LP_ZERO = 1e-9
# A reduced cost or a slack beyond this is no accident of the LP solver's tolerance.
SIGNIFICANT = 1e-6
# A value further than this from a whole number is branched on.
FRACTIONAL = 1e-5
# In enumeration, a path must be shorter by this much to replace another.
STRICTLY_SHORTER = 1e-7
# In vehicle loads. Rounding must not make a depot that is exactly full look overfull.
DEPOT_ROW_SLACK = 1e-11
# The search's legs have single precision, so a route's length is known only to this share.
LENGTH_ROUNDING = 1e-7
