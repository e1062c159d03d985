"""Run CBC or HiGHS on a model, and believe only what it demonstrably finished."""

import math
import re
import subprocess
import tempfile
from dataclasses import dataclass
from pathlib import Path

from clrp import highs
from clrp.clock import Clock
from milp.model import Model, cbc_path

# How long CBC gets, after its time is up, to write the solution that it has.
_GRACE_SECONDS = 0.7
# The cutoff does the work of heuristics, and the model's own cuts that of CBC's: it is faster so.
_CBC_OPTIONS = ("-preprocess", "off", "-heuristics", "off", "-cuts", "off")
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


def solve(model: Model, solver: str, cutoff: float, clock: Clock) -> Answer:
    if model.contradictory:
        return Answer(True)
    with tempfile.TemporaryDirectory(prefix="clrp-") as name:
        folder = Path(name)
        short = model.write_for_solver(folder / "model.mps")
        if clock.expired:
            return Answer(False)
        answer = None
        if solver == "cbc":
            preferred = [short[v.name] for v in model.preferred if v.name in short]
            answer = _run_cbc(folder, cutoff, preferred, clock)
        # CBC 2.10 crashes on some models whose bounds alone contradict each other.
        if answer is None:
            answer = _run_highs(folder, cutoff, clock)
    if answer.values is None:
        return answer
    return Answer(answer.finished, {own: answer.values.get(s, 0.0) for own, s in short.items()})


def _run_cbc(folder: Path, cutoff: float, preferred: list[str], clock: Clock) -> Answer | None:
    """None if CBC crashed. PuLP's own runner would wait for ever, and breaks on a space."""
    command = [str(cbc_path()), "model.mps", "-cutoff", repr(cutoff), "-ratio", "0", "-allow", "0"]
    if clock.remaining < math.inf:
        command += ["-timeMode", "elapsed", "-sec", f"{clock.remaining + 0.05:.3f}"]
    if preferred:
        rows = "".join(f"{name},1\n" for name in preferred)
        (folder / "priorities.csv").write_text(f"name,priority\n{rows}")
        command += ["-priorityIn", "priorities.csv"]
    command += [*_CBC_OPTIONS, "-solve", "-solution", "solution.txt"]
    with (folder / "log.txt").open("wb") as log:
        try:
            process = subprocess.Popen(
                command, cwd=folder, stdin=subprocess.DEVNULL, stdout=log, stderr=log
            )
        except OSError:
            return None
        try:
            in_time = _watch(process, clock)
        finally:
            process.kill()
            process.wait()
    solution = folder / "solution.txt"
    if process.returncode != 0 or not solution.exists():
        return None if in_time else Answer(False)
    return read_cbc(solution.read_text(), (folder / "log.txt").read_text(errors="replace"), in_time)


def _watch(process: "subprocess.Popen[bytes]", clock: Clock) -> bool:
    """Wait for CBC, but not long past the deadline. Returns whether it ended before it."""
    while not clock.expired:
        try:
            process.wait(0.02)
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


def _run_highs(folder: Path, cutoff: float, clock: Clock) -> Answer:
    solver = highs.new_solver()
    solver.readModel(str(folder / "model.mps"))
    solver.setOptionValue("objective_bound", cutoff)
    finished = highs.closed(solver, highs.run_mip(solver, clock), clock)
    # HiGHS may return a solution above its objective bound, which then proves only that bound.
    if not highs.has_solution(solver) or solver.getObjectiveValue() > cutoff:
        return Answer(finished)
    names, values = solver.getLp().col_names_, solver.getSolution().col_value
    return Answer(finished, dict(zip(names, values, strict=True)))
