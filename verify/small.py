"""The main job: both heuristics against proven optima."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from decimal import Decimal
from typing import Any

from clrp.clock import Clock, Progress
from clrp.instance import Instance
from verify import catalogue, library
from verify.checker import percent_above
from verify.claims import highest
from verify.output import maps
from verify.output.numbers import NONE, amount, counted, percent, seconds
from verify.output.reports import Chart, Report
from verify.output.summary import number
from verify.output.tables import Table
from verify.proving import ExactResult, exact
from verify.solving import SolveResult, solve

REPORT_FORMAT = "clrp-small/1"
HEURISTICS = {"csom": "CSOM&CW", "search": "Search"}
# Counted in iterations, so that the results do not depend on the machine's speed.
_SEARCH_ITERATIONS_PER_CUSTOMER = 3000


@dataclass(frozen=True)
class Row:
    instance: Instance
    heuristics: dict[str, SolveResult]
    proof: ExactResult
    reported: Decimal | None
    paper_model_faults: list[str]

    @property
    def optimum(self) -> float | None:
        return self.proof.cost if self.proof.status == "optimal" else None

    @property
    def reported_below_optimum(self) -> bool:
        return bool(self.reported and self.optimum and highest(self.reported) < self.optimum)

    @property
    def solver_fault(self) -> str | None:
        return self.proof.fault

    def gap(self, method: str) -> float | None:
        return percent_above(self.heuristics[method].cost, self.optimum)

    def faults(self) -> Iterator[str]:
        name = self.instance.name
        if self.optimum is None:
            yield f"{name}: the optimum was not proved; the status is {self.proof.status}"
        for method, result in self.heuristics.items():
            if not result.feasible or result.notes:
                cause = result.reason or result.notes[0]
                yield f"{name}: {method} has no feasible solution: {cause}"
            elif (self.gap(method) or 0) < -1e-6:
                yield f"{name}: {method} beats the supposed optimum"
        for fault in self.paper_model_faults:
            yield f"{name}: in the paper's model the optimum breaks {fault}"

    def document(self) -> dict[str, Any]:
        return {
            "instance": self.instance.name,
            "status": self.proof.status,
            "cost": number(self.proof.cost),
            "lower_bound": number(self.proof.lower_bound),
            "seconds": round(self.proof.seconds, 2),
            "heuristics": {
                method: {
                    "cost": number(result.cost),
                    "feasible": result.feasible,
                    "gap": self.gap(method),
                }
                for method, result in self.heuristics.items()
            },
            "paper_cost": self.reported and float(self.reported),
            "paper_below_optimum": self.reported_below_optimum,
            "holds_in_paper_model": self.optimum is not None and not self.paper_model_faults,
        }


def gather() -> tuple[list[Instance], list[str]]:
    """The public instances that can be had and the examples; and the names of the others."""
    downloader, instances, missing = library.Downloader(), [], []
    for entry in catalogue.members("small"):
        try:
            instances.append(library.load_entry(entry, downloader))
        except library.UnavailableError:
            missing.append(entry.name)
    examples = (library.load(path) for path in catalogue.examples().values())
    return instances + sorted(examples, key=lambda example: len(example.customers)), missing


def examine(instance: Instance, model: str, solver: str | None, progress: Progress) -> Row:
    iterations = _SEARCH_ITERATIONS_PER_CUSTOMER * len(instance.customers)
    heuristics = {}
    for method in HEURISTICS:
        limit = iterations if method == "search" else None
        heuristics[method] = solve(instance, method=method, iterations=limit, progress=progress)
        if heuristics[method].interrupted:
            raise KeyboardInterrupt
    start = heuristics["search"].solution
    proof = exact(instance, model=model, solver=solver, start=start, progress=progress)
    if proof.interrupted:
        raise KeyboardInterrupt
    reported = catalogue.paper_results().get(instance.name)
    return Row(
        instance,
        heuristics,
        proof,
        reported.cost if reported else None,
        _substituted(instance, proof),
    )


def _substituted(instance: Instance, proof: ExactResult) -> list[str]:
    from clrp.arrays import Arrays
    from milp.paper import substitute
    from milp.task import Task

    if proof.solution is None:
        return []
    data = Arrays.of(instance)
    objective, broken = substitute(Task(data, Clock(), None), data.tours(proof.solution))
    agrees = math.isclose(objective, proof.cost or 0, rel_tol=1e-9)
    return broken if agrees else [*broken, f"the objective, which gives {objective}"]


def table(rows: list[Row]) -> Table:
    headers = ["Instance", "Optimum", "Status", "Time\n(s)"]
    for title in HEURISTICS.values():
        headers += [f"{title}\ncost", "\nfeasible", "\ngap"]
    cells = []
    for row in rows:
        line = [
            row.instance.name,
            amount(row.optimum),
            row.proof.status,
            seconds(row.proof.seconds),
        ]
        for method, result in row.heuristics.items():
            line += [
                amount(result.cost),
                "yes" if result.feasible else "NO",
                percent(row.gap(method)),
            ]
        cells.append([*line, f"{row.reported or NONE}{' *' * row.reported_below_optimum}"])
    return Table([*headers, "Paper\ncost"], cells, "Results")


def remarks(rows: list[Row], missing: list[str]) -> list[str]:
    lines = []
    if any(row.reported_below_optimum for row in rows):
        lines.append("* The paper reports a cost below the proven optimum.")
    if missing:
        how = library.HOW_TO_GET.format(set="small")
        lines.append(f"Missing, and so not run: {', '.join(missing)}. To get them, {how}.")
    return lines + [
        f"Note on {row.instance.name}: {note}." for row in rows for note in row.proof.notes
    ]


def verdict(rows: list[Row], faults: list[str]) -> str:
    if faults:
        return f"FAILED: {'; '.join(faults)}."
    return (
        f"All {counted(len(rows), 'instance')} are proved optimal, every solution passed the "
        "checker, and every optimum holds in the paper's model."
    )


def report(rows: list[Row], missing: list[str], faults: list[str], command: str) -> Report:
    bars = [
        (f"{row.instance.name}, {title}", gap)
        for method, title in HEURISTICS.items()
        for row in rows
        if (gap := row.gap(method)) is not None
    ]
    pairs = [
        [
            maps.draw(
                row.instance, result.check, f"{row.instance.name}: {title}, {amount(result.cost)}"
            )
            for title, result in (
                ("CSOM&CW", row.heuristics["csom"]),
                (row.proof.status, row.proof),
            )
        ]
        for row in rows
    ]
    return Report(
        "The paper's heuristic against proven optima",
        verdict(rows, faults),
        not faults,
        [table(rows), *remarks(rows, missing)],
        [Chart("Gap to the optimum", bars)],
        pairs,
        command,
    )
