"""Methods over instances and seeds, and what they come to."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from importlib.util import find_spec
from pathlib import Path
from statistics import fmean, stdev

from clrp.formats.solutions import native
from clrp.problem.instance import Instance
from clrp.problem.solution import Solution
from clrp.problem.tolerances import SAME_OPTIMUM
from clrp.runtime.errors import InputError
from clrp.runtime.files import files_at_top
from verify.api.data.readers import read_solution
from verify.api.proving.exact_result import contradicts
from verify.catalogue import identity, names
from verify.catalogue.register import Entry
from verify.checker.results import percent_above
from verify.checker.rules import check_solution
from verify.output.text.words import listed
from verify.suites.bench.curves import Curve, curve, primal_integral
from verify.suites.bench.runs import Budget, Run
from verify.suites.executors import Job, Runner
from verify.suites.gates import Case
from verify.suites.regressions import Spread
from verify.suites.store import DamagedRecordError, Record, stored_cost, versions


@dataclass(frozen=True)
class Line:
    """One method on one instance, over all seeds. Only solutions that pass the checker count."""

    instance: Instance
    method: str
    reference: float | None
    records: list[Record]
    costs: list[float]  # by run; infinite without a plan
    place: int  # of the instance in the campaign
    target: float | None = None  # the reference; without one, the best cost of any method
    horizon: float = 0  # of the primal integral, in seconds
    kind: str = ""  # the method's own name, whatever its label

    @cached_property
    def found(self) -> list[float]:
        return [cost for cost in self.costs if cost < math.inf]

    @cached_property
    def curves(self) -> list[Curve]:
        """One for each run. A failed run's is empty."""
        return [
            curve(record.get("improvements") or (), record.get("seconds") or 0, cost)
            for record, cost in zip(self.records, self.costs, strict=True)
            if "skipped" not in record
        ]

    @property
    def sd(self) -> float | None:
        return stdev(self.found) if len(self.found) > 1 else None

    @property
    def hits(self) -> int:
        """The runs that reached the target. A published cost is known only to its last digit."""
        entry = self.entry
        printed = entry is not None and self.target == entry.usual_cost
        most = (
            (self.target or 0) + entry.rounding
            if entry and printed
            else (self.target or 0) * (1 + SAME_OPTIMUM)
        )
        return sum(cost <= most for cost in self.found)

    @property
    def target_gap(self) -> float | None:
        return percent_above(self.mean, self.target)

    @property
    def primal_integral(self) -> float | None:
        return mean_of([primal_integral(c, self.target or 0, self.horizon) for c in self.curves])

    @cached_property
    def entry(self) -> Entry | None:
        return identity.match(self.instance)

    @property
    def version(self) -> str:
        return versions(self.records)

    @property
    def best(self) -> float | None:
        return min(self.found, default=None)

    @property
    def best_solution(self) -> Solution:
        return native.solution_from(self.records[self.costs.index(min(self.costs))]["solution"])

    @property
    def mean(self) -> float | None:
        return mean_of(self.found)

    @property
    def is_complete(self) -> bool:
        """Only then is its mean that of all its runs."""
        return len(self.found) == len(self.records)

    @property
    def best_gap(self) -> float | None:
        return percent_above(self.best, self.target)

    @property
    def failed_runs(self) -> list[Record]:
        """`solution` is the plan that was infeasible, if that was the cause."""
        return [
            {
                "seed": record.get("seed"),
                "error": record.get("error") or record.get("reason"),
                "solution": record.get("rejected"),
            }
            for record, cost in zip(self.records, self.costs, strict=True)
            if cost == math.inf and "skipped" not in record
        ]

    @property
    def gap(self) -> float | None:
        return percent_above(self.mean, self.reference)

    @property
    def seconds(self) -> float | None:
        return mean_of([record.get("seconds") for record in self.records])

    @property
    def lower_bound(self) -> float | None:
        return self.records[0].get("lower_bound")

    @property
    def skipped(self) -> bool:
        return all("skipped" in record for record in self.records)

    @property
    def failures(self) -> int:
        return sum("skipped" not in record for record in self.records) - len(self.found)

    @property
    def beats_best_known(self) -> bool:
        entry = self.entry
        return entry is not None and self.best is not None and self.best < entry.at_least

    @property
    def remark(self) -> str:
        """In our own words alone, so that it may stand in a report."""
        keys = ("error", "skipped", "reason", "status", "overrun")
        remarks = [record[key] for record in self.records for key in keys if record.get(key)]
        if self.beats_best_known:
            remarks.append("below the best published cost that we could find")
        return "; ".join(dict.fromkeys(remarks))

    @property
    def said(self) -> str:
        """The last words of someone else's solver, where it failed."""
        return "; ".join(dict.fromkeys(str(own["said"]) for own in self.records if own.get("said")))

    @property
    def remark_in_full(self) -> str:
        return ": ".join(filter(None, (self.remark, self.said)))

    @property
    def stderr(self) -> str:
        """Of another program's runs that failed."""
        said = (record.get("stderr") for record in self.records if "error" in record)
        return "\n".join(dict.fromkeys(text for text in said if isinstance(text, str) and text))

    @property
    def case(self) -> Case:
        undone = len(self.records) - len(self.found)
        outcome = "failed" if self.failures else "were skipped"
        seeds = [str(run["seed"]) for run in self.failed_runs if run["seed"] is not None]
        named = f" ({'seeds' if seeds[1:] else 'seed'} {listed(seeds)})" if seeds else ""
        fault = f"{undone} of {len(self.records)} runs {outcome}{named}: {self.remark}"
        dearest = self.records[self.costs.index(max(self.costs))].get("seed")
        return Case(
            self.instance.name,
            self.method,
            self.mean,
            fault if undone else None,
            self.stderr,
            self.said,
            Spread(len(self.found), self.sd or 0, dearest),
        )

    def document(self) -> Record:
        return {
            "instance": self.instance.name,
            "fingerprint": identity.fingerprint(self.instance),
            "method": self.method,
            "runs": len(self.records),
            "failures": self.failures,
            "failed_runs": self.failed_runs,
            "best_known": self.reference,
            "best": self.best,
            "mean": self.mean,
            "sd": self.sd,
            "hits": self.hits,
            "primal_integral": self.primal_integral,
            "gap": self.gap,
            "seconds": self.seconds,
            "lower_bound": self.lower_bound,
            "remark": self.remark_in_full,
            "stderr": self.stderr or None,
            "version": self.version,
        }


def mean_of(values: Sequence[float | None]) -> float | None:
    present = [value for value in values if value is not None]
    return fmean(present) if present else None


def run_all(
    instances: Sequence[Instance],
    references: Sequence[float | None],
    methods: Sequence[str],
    seeds: Sequence[int],
    budget: Budget,
    job: Callable[[int, str, int], Job],
    runner: Runner,
) -> list[Line]:
    """`job` makes a run from an instance's place, a method and a seed.

    PyVRP runs last, on the depots that the search opened with the same seed.
    """
    if "pyvrp" in methods and not find_spec("pyvrp"):
        raise InputError('the method pyvrp needs PyVRP: pip install ".[pyvrp]"')
    methods = list(dict.fromkeys(["search", *methods] if "pyvrp" in methods else methods))
    keys = [
        (index, method, seed)
        for index in range(len(instances))
        for method in methods
        for seed in (seeds[:1] if method == "exact" else seeds)
    ]
    own = [key for key in keys if key[1] != "pyvrp"]
    records = dict(zip(own, runner([job(*key) for key in own]), strict=True))
    guided = {}
    for index, method, seed in (key for key in keys if key[1] == "pyvrp"):
        records[index, method, seed] = {"skipped": "the search opened no depots to give it"}
        if found := records[index, "search", seed].get("solution"):
            depots = tuple({str(route["depot"]) for route in found["routes"]})
            guided[index, method, seed] = Run(instances[index], method, seed, budget, depots)
    records |= zip(guided, runner(list(guided.values())), strict=True)
    groups: dict[tuple[int, str], list[Record]] = {}
    for key in keys:
        groups.setdefault(key[:2], []).append(records[key] | {"seed": key[2]})
    return lines_of(instances, references, groups, budget)


def lines_of(
    instances: Sequence[Instance],
    references: Sequence[float | None],
    groups: Mapping[tuple[int, str], list[Record]],
    budget: Budget,
) -> list[Line]:
    """`groups` has the runs, by an instance's place and a method."""
    by_instance: dict[int, list[Line]] = {}
    for (index, method), group in groups.items():
        costs = [_checked(instances[index], record) for record in group]
        line = Line(instances[index], method, references[index], group, costs, index, kind=method)
        by_instance.setdefault(index, []).append(line)
    return [line for own in by_instance.values() for line in _together(own, budget)]


def _together(lines: list[Line], budget: Budget) -> Iterator[Line]:
    """The methods on one instance share a target and a horizon, and can expose a false proof."""
    reference, found = lines[0].reference, [x.best for x in lines if x.best is not None]
    target = min(found, default=None) if reference is None else reference
    longest = max(record.get("seconds") or 0 for line in lines for record in line.records)
    if reference is not None and reference != _published(lines[0].instance):
        found.append(reference)  # it is then the cost of checked routes
    for line in lines:
        line = replace(line, target=target, horizon=budget.time_limit or longest)
        yield _without_false_proof(line, min(found, default=math.inf))


def _without_false_proof(line: Line, cheapest: float) -> Line:
    if not contradicts(line.records[0].get("status"), line.lower_bound, cheapest):
        return line
    reason = "its proof is discarded, as a checked solution contradicts it"
    withdrawn = {"status": None, "lower_bound": None, "reason": reason}
    return replace(line, records=[record | withdrawn for record in line.records])


def _checked(instance: Instance, record: Record) -> float:
    """Stored routes are checked afresh, so that no stored number is trusted."""
    try:
        return stored_cost(instance, record.get("solution"))
    except DamagedRecordError:
        return math.inf


def reference(instance: Instance, folder: Path | None, stem: str) -> float | None:
    """The checked cost of the `folder`'s solution with the file's name; else the catalogue's."""
    if folder is None:
        return _published(instance)
    for path in files_at_top(folder):
        if stem in (path.stem, names.stem(path.name)):
            result = check_solution(instance, read_solution(path, instance))
            if not result.feasible:
                raise InputError(f"{path}: no reference, as {result.violations[0].message}")
            return result.cost
    raise InputError(f"there is no solution named {stem} in it", source=folder)


def _published(instance: Instance) -> float | None:
    entry = identity.match(instance)
    return entry.usual_cost if entry else None
