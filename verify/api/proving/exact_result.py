"""What an exact model proved, and when that cannot be believed."""

import math
from dataclasses import dataclass, field, replace

from clrp.problem.instance import Instance
from clrp.problem.solution import Solution
from clrp.problem.tolerances import COST_TOLERANCE
from clrp.runtime import notebook
from verify.api.proving.replaying import ReplayResult
from verify.catalogue import identity
from verify.checker.results import CheckResult, percent_above


@dataclass(frozen=True)
class ExactResult:
    """What an exact model proved.

    Attributes:
        status: "optimal", "feasible", "infeasible" or "unknown".
        solution: The best one found, if any.
        check: The checker's word on it.
        lower_bound: No solution costs less. If optimal, this is the cost.
        seconds: Without the time to compile.
        model: The one that ran.
        reason: The cause of infeasibility, or of a fault.
        notes: Remarks, such as a change of solver or an early stop.
        interrupted: Whether Ctrl-C ended the run.
        strict_bound: The bound before any tolerance, which can be less by one part in 10^9.
        fault: How a solver misbehaved, if one did. Its proofs are then discarded.
        certified: Whether a certificate was replayed, and bears out the status and the bound.
        certificate: The content of its file, if one was asked for.
        replayed: What the replay found.
        history: The seconds, bound and best cost, each time that one of the last two changed.
        solver: "clrp", which is ours, "cbc" or "highs". None if arithmetic alone decided.
        lazy_cuts: How many subtour cuts were separated from a solver's integer answers.
        unsaved: Why the checkpoint could not be kept up to date, if it could not.
        ignored: The parts of the instance's tables that the user said to leave out.
    """

    status: str
    solution: Solution | None
    check: CheckResult | None
    lower_bound: float | None
    seconds: float
    model: str
    reason: str | None = None
    notes: tuple[str, ...] = ()
    interrupted: bool = False
    strict_bound: float | None = None
    fault: str | None = None
    certified: bool = False
    certificate: bytes | None = field(default=None, repr=False)
    replayed: ReplayResult | None = field(default=None, repr=False)
    history: tuple[tuple[float, float, float], ...] = field(default=(), repr=False)
    solver: str | None = None
    lazy_cuts: int = 0
    unsaved: str | None = None
    ignored: tuple[str, ...] = ()

    def _repr_html_(self) -> str:
        facts = notebook.facts(self, "status", "cost", "lower_bound", "certified", "model")
        return facts + ("" if self.check is None else self.check._repr_html_())

    @property
    def cost(self) -> float | None:
        return None if self.check is None else self.check.cost

    @property
    def method(self) -> str:
        """The model and its solver, in words."""
        solver = {"cbc": " in CBC", "highs": " in HiGHS"}.get(self.solver or "", "")
        return f"{self.model} model{solver}"

    @property
    def gap(self) -> float | None:
        """The cost is at most this many percent above the optimum."""
        return percent_above(self.cost, self.lower_bound)


def known_cost(instance: Instance) -> float:
    """What published routes for this instance cost at most, if any have been seen."""
    entry = identity.match(instance)
    return entry.at_most if entry and entry.routes_seen else math.inf


def contradicts(status: str | None, bound: float | None, cost: float) -> bool:
    """Whether a solution of this cost shows a proof to be false."""
    if status == "infeasible":
        return cost < math.inf
    return bound is not None and bound > cost * (1 + COST_TOLERANCE)


def unproved(proof: ExactResult) -> ExactResult:
    status = "feasible" if proof.solution else "unknown"
    return replace(
        proof, status=status, lower_bound=None, strict_bound=None, certificate=None, history=()
    )


def without_proof(proof: ExactResult, fault: str) -> ExactResult:
    return with_fault(unproved(proof), f"{fault}; its proofs are discarded")


def with_fault(proof: ExactResult, fault: str) -> ExactResult:
    return replace(proof, fault=fault, reason=fault, notes=(*proof.notes, fault))
