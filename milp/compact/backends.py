"""Run CBC or HiGHS on a model, and believe only what it demonstrably finished."""

import math
import re
import subprocess
import tempfile
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import numpy as np

from clrp.runtime import highs
from clrp.runtime.clock import Clock
from milp.compact.model import Model, cbc_path

# How long CBC gets, after its time is up, to write the solution that it has.
_GRACE_SECONDS = 0.7
# The cutoff does the work of heuristics, and the model's own cuts that of CBC's: it is faster so.
_CBC_OPTIONS = ("-preprocess", "off", "-heuristics", "off", "-cuts", "off")
# Where the model says what to branch on, trying candidates takes longer than the nodes it saves.
_CBC_WITHOUT_TRIALS = ("-strong", "0", "-trust", "0")
# By default CBC looks only for solutions that are better by 10^-5.
_CBC_EXACTLY = ("-ratio", "0", "-allow", "0", "-increment", "1e-7")
_CBC_STOPPED = re.compile(r"Stopped on|Exiting on|ctrl-c|within gap|[1-9]\d* errors|Unable to open")
_CBC_OPTIMAL = re.compile(r"^Result - Optimal solution found\s*$", re.MULTILINE)
_CBC_INFEASIBLE = re.compile(
    r"^(Result - Problem proven infeasible|Result - Linear relaxation infeasible"
    r"|Problem is infeasible|Pre-processing says infeasible)",
    re.MULTILINE,
)


@dataclass(frozen=True)
class Answer:
    """If `finished`, `values` are optimal, or None because nothing is under the cutoff.

    A solver's own bound is never used: CBC prints it rounded, and sometimes wrong.
    """

    finished: bool
    values: dict[str, float] | None = None
    unbounded: bool = False


class _CbcFailedError(Exception):
    """CBC gave no answer, though it had time."""


def solve(
    model: Model, solver: str, cutoff: float, clock: Clock, remark: Callable[[str], None]
) -> Answer:
    """`remark` is told whenever HiGHS stands in for CBC."""
    if model.contradictory:
        return Answer(True)
    if solver == "cbc":
        try:
            return _solve_in_cbc(model, cutoff, clock)
        except _CbcFailedError as error:
            # CBC 2.10 crashes on some models whose bounds alone contradict each other.
            remark(f"CBC {error}, so HiGHS was used for that model")
    return _run_highs(model, cutoff, clock)


def _solve_in_cbc(model: Model, cutoff: float, clock: Clock) -> Answer:
    with tempfile.TemporaryDirectory(prefix="clrp-") as name:
        folder = Path(name)
        short = model.write_for_solver(folder / "model.mps")
        if clock.expired:
            return Answer(False)
        ranks = {short[v.name]: k for v, k in model.branching_order.items() if v.name in short}
        answer = _run_cbc(folder, cutoff, ranks, clock)
    if answer.values is None:
        return answer
    return Answer(answer.finished, {own: answer.values.get(s, 0.0) for own, s in short.items()})


@cache
def _takes_priorities(cbc: str) -> bool:
    """Builds after 2.10 stop at -priorityIn, which is only an aid."""
    try:
        run = subprocess.run(
            [cbc, "-quit"], stdin=subprocess.DEVNULL, capture_output=True, timeout=2
        )
    except (OSError, subprocess.TimeoutExpired):
        return False
    return bool(re.search(rb"Version: 2\.(9|10)\.", run.stdout))


def _run_cbc(folder: Path, cutoff: float, ranks: dict[str, int], clock: Clock) -> Answer:
    """PuLP's own runner would wait for ever. Names are relative, as CBC misreads some folders."""
    command = [str(cbc_path()), "model.mps", "-cutoff", repr(float(cutoff)), *_CBC_EXACTLY]
    if clock.remaining < math.inf:
        command += ["-timeMode", "elapsed", "-sec", f"{clock.remaining + 0.05:.3f}"]
    if ranks and _takes_priorities(command[0]):
        rows = "".join(f"{name},{rank}\n" for name, rank in ranks.items())
        (folder / "priorities.csv").write_text(f"name,priority\n{rows}")
        command += ["-priorityIn", "priorities.csv", *_CBC_WITHOUT_TRIALS]
    command += [*_CBC_OPTIONS, "-solve", "-solution", "solution.txt"]
    with (folder / "log.txt").open("wb") as log:
        try:
            process = subprocess.Popen(
                command, cwd=folder, stdin=subprocess.DEVNULL, stdout=log, stderr=log
            )
        except OSError as error:
            raise _CbcFailedError(f"could not be started ({error.strerror})") from None
        try:
            in_time = _watch(process, clock)
        finally:
            process.kill()
            process.wait()
    solution = folder / "solution.txt"
    if process.returncode != 0 or not solution.exists():
        if in_time:
            raise _CbcFailedError(f"ended with status {process.returncode} and no answer")
        return Answer(False)
    said = (folder / "log.txt").read_text(errors="replace")
    answer = read_cbc(solution.read_text(errors="replace"), said, in_time)
    if in_time and not answer.finished and not clock.expired:
        raise _CbcFailedError("stopped without finishing")
    return answer


def _watch(process: "subprocess.Popen[bytes]", clock: Clock) -> bool:
    """Wait for CBC, but not long past the deadline. Returns whether it ended before it."""
    while not clock.expired:
        try:
            process.wait(0.005)
        except subprocess.TimeoutExpired:
            continue
        return not clock.expired
    try:
        process.wait(_GRACE_SECONDS)
    except subprocess.TimeoutExpired:
        return False
    return False


def read_cbc(solution: str, log: str, in_time: bool) -> Answer:
    """Out of time, CBC may say "infeasible"; with no incumbent, it still lists numbers."""
    status, *rows = solution.splitlines() or [""]
    undisturbed = in_time and not _CBC_STOPPED.search(log)
    if status.startswith(("Infeasible", "Integer infeasible")):
        return Answer(undisturbed and bool(_CBC_INFEASIBLE.search(log)))
    if not status.startswith(("Optimal", "Stopped")) or "no integer solution" in status:
        return Answer(False)
    cells = (row.replace("**", "").split() for row in rows)
    values = {words[1]: float(words[2]) for words in cells if len(words) == 4}
    finished = undisturbed and status.startswith("Optimal") and bool(_CBC_OPTIMAL.search(log))
    return Answer(finished, values)


def _run_highs(model: Model, cutoff: float, clock: Clock) -> Answer:
    """From memory, as HiGHS cannot open every path on Windows."""
    names, costs, lower, upper, whole = zip(*model.columns(), strict=True)
    column = {name: index for index, name in enumerate(names)}
    solver = highs.new_proving_solver()
    solver.addVars(len(names), np.array(lower, float), np.array(upper, float))
    solver.changeColsCost(len(names), np.arange(len(names), dtype=np.int32), np.array(costs, float))
    highs.make_integer(solver, np.flatnonzero(whole))
    for weights, least, most in model.rows():
        if clock.expired:
            return Answer(False)
        columns = np.array([column[name] for name in weights])
        highs.add_row(solver, columns, np.array(list(weights.values())), least, most)
    solver.setOptionValue("objective_bound", cutoff)
    status = highs.run_mip(solver, clock)
    if status in (highs.Status.kUnbounded, highs.Status.kUnboundedOrInfeasible):
        return Answer(False, unbounded=True)
    finished = highs.closed(solver, status, clock)
    # HiGHS may return a solution above its objective bound, which then proves only that bound.
    if not highs.has_solution(solver) or solver.getObjectiveValue() > cutoff:
        return Answer(finished)
    return Answer(finished, dict(zip(names, solver.getSolution().col_value, strict=True)))
