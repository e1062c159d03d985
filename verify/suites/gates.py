"""A regression gate on anyone's solutions: against a baseline, and as JUnit XML."""

import math
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import compress
from pathlib import Path
from statistics import fmean
from typing import Any

from msgspec import Struct
from msgspec.structs import asdict

from clrp.formats import jsondoc
from clrp.formats.jsondoc import Amount
from clrp.problem.tolerances import COST_TOLERANCE
from clrp.runtime.errors import InputError, in_file
from clrp.runtime.files import read_text
from verify.output.text.privacy import short_path
from verify.output.text.tables import printable
from verify.suites.regressions import Change, Spread, is_worse_on_all, worse_on_each

CHECK_FORMAT, BENCH_FORMAT = "clrp-check/1", "clrp-bench/1"
_SEED_COUNT = "number of seeds"


@dataclass(frozen=True)
class Case:
    """One solution, or one method's runs on an instance. `subject` is the file or the method."""

    instance: str | None
    subject: str
    cost: float | None
    fault: str | None = None
    details: str = ""  # such as the solver's standard error
    said: str = ""  # a line of that, or other words that are not ours
    spread: Spread = field(default_factory=Spread)

    @property
    def name(self) -> str:
        return f"{self.instance} ({self.subject})" if self.instance else self.subject


@dataclass(frozen=True)
class Baseline:
    """A cost may be `tolerance` percent above its case here, and more if its seeds vary."""

    path: Path
    cases: Sequence[Case]
    tolerance: float
    settings: Mapping[str, Any]
    fingerprints: Collection[tuple[str, str]]  # of the instances, each with its name

    def require_settings(self, today: Mapping[str, Any]) -> None:
        """Under other settings, unchanged code could fail and worse code could pass."""
        for name, before in self.settings.items():
            now = len(today["seeds"]) if name == _SEED_COUNT else today.get(name)
            if now != before:
                then, given = ("none" if value is None else value for value in (before, now))
                self._refuse(f"it has the {name.replace('_', ' ')} {then}, and this run {given}")

    def require_data(self, today: Iterable[tuple[str, str]]) -> None:
        names = {name for name, _ in self.fingerprints}
        for name, fingerprint in today:
            if name in names and (name, fingerprint) not in self.fingerprints:
                self._refuse(f"{name} had other data, distances or rules")

    def _refuse(self, difference: str) -> None:
        cause = f"the baseline is of another run: {difference}; use its settings, or make a new one"
        raise InputError(cause, source=self.path)

    def applied(self, today: Sequence[Case]) -> list[Case]:
        """Today's cases, with a fault for each that is worse, and one for each that is gone."""
        # Instances may share a name; then they are paired in order.
        waiting: dict[tuple[str | None, str], list[Case]] = {}
        for before in self.cases:
            waiting.setdefault((before.instance, before.subject), []).append(before)
        judged, pairs = list(today), dict[str, list[tuple[int, Case]]]()  # by method or file
        for place, now in enumerate(today):
            own = waiting.get((now.instance, now.subject))
            if not own or (before := own.pop(0)).cost is None or now.fault:
                continue
            if now.cost is None:
                judged[place] = replace(now, fault="the baseline has a solution, but there is none")
            else:
                pairs.setdefault(now.subject, []).append((place, before))
        for subject, paired in pairs.items():
            changes = [self._change(before, today[place]) for place, before in paired]
            worse = list(compress(paired, worse_on_each(changes)))
            for place, before in worse:
                judged[place] = replace(today[place], fault=_regression(before, today[place]))
            if not worse and is_worse_on_all(changes):
                judged.append(Case(None, subject, None, _regression_on_all(changes)))
        gone = (case for own in waiting.values() for case in own)
        return judged + [replace(case, fault="it is in the baseline, but missing") for case in gone]

    def _change(self, before: Case, now: Case) -> Change:
        allowed = (before.cost or 0) * (1 + self.tolerance / 100 + COST_TOLERANCE)
        return Change.of(allowed, now.cost or 0, (before.spread, now.spread))


def _regression(before: Case, now: Case) -> str:
    old, new = before.cost or 0, now.cost or 0
    rise = f", by {100 * (new / old - 1):.3g}%" if old else ""
    seed = f"; seed {now.spread.dearest_seed} is the dearest" if now.spread.runs > 1 else ""
    return f"worse than the baseline{rise}: {new:.10g} against {old:.10g}{seed}"


def _regression_on_all(changes: Sequence[Change]) -> str:
    dearer, rise = sum(own.rise > 0 for own in changes), fmean(own.rise for own in changes)
    return (
        f"worse than the baseline on {dearer} of {len(changes)} instances, by {100 * rise:.3g}% "
        "on average, which is more than the spread of its seeds explains"
    )


class _Result(Struct):
    """A row of `bench` has a method and a mean; one of `check` has a file and a cost."""

    instance: str = ""
    method: str = ""
    mean: Amount | None = None
    file: str = ""
    feasible: bool = False
    cost: Amount | None = None
    fingerprint: str = ""
    runs: int = 0
    failures: int = 0
    sd: Amount | None = None


class _Settings(Struct):
    seeds: list[int]
    workers: int
    time_limit: float | None = None
    iterations: int | None = None


class _Results(Struct):
    rows: list[_Result]
    settings: _Settings | None = None

    @property
    def recorded(self) -> dict[str, Any]:
        """Before 0.4.0, only the number of runs told of the settings."""
        if self.settings:
            return asdict(self.settings)
        counts = [row.runs for row in self.rows if row.runs and row.method != "exact"]
        return {_SEED_COUNT: counts[0]} if counts else {}


def read_baseline(path: Path | None, tolerance: float | None, expected: str) -> Baseline | None:
    """What the same command printed with --json."""
    if tolerance is not None and not 0 <= tolerance < math.inf:
        raise InputError(f"--tolerance must be a percentage of 0 or more, not {tolerance}")
    if path is None:
        if tolerance is not None:
            raise InputError("--tolerance needs --baseline")
        return None
    with in_file(path):
        document = jsondoc.load(read_text(path))
        # The first release gave the results of a check no format.
        if expected != CHECK_FORMAT or "format" in jsondoc.convert(document, dict):
            jsondoc.require_format(document, expected)
        results = jsondoc.convert(document, _Results)
        rows = [row for row in results.rows if row.instance]
        if not rows:
            raise InputError("the baseline has no rows, so nothing could fail")
    cases = [
        Case(
            row.instance,
            short_path(row.method or row.file),
            row.cost if row.feasible else row.mean,
            spread=Spread(max(row.runs - row.failures, 1), row.sd or 0),
        )
        for row in rows
    ]
    fingerprints = {(row.instance, row.fingerprint) for row in rows if row.fingerprint}
    return Baseline(path, cases, tolerance or 0, results.recorded, fingerprints)


def failures(cases: Iterable[Case], quoting: bool = True) -> list[str]:
    """Without `quoting`, they hold nothing that another program said."""
    return [
        ": ".join(filter(None, (case.name, case.fault, case.said if quoting else None)))
        for case in cases
        if case.fault
    ]


def junit(suite: str, cases: Sequence[Case]) -> bytes:
    from xml.etree import ElementTree

    counts = {"tests": str(len(cases)), "failures": str(len(failures(cases))), "errors": "0"}
    root = ElementTree.Element("testsuites", counts)
    group = ElementTree.SubElement(root, "testsuite", counts, name=suite)
    for case in cases:
        element = ElementTree.SubElement(
            group, "testcase", classname=suite, name=printable(case.name)
        )
        if case.fault:
            message = ": ".join(filter(None, (case.fault, case.said)))
            failure = ElementTree.SubElement(element, "failure", message=printable(message))
            failure.text = printable(case.details or case.fault)
    ElementTree.indent(root)
    return ElementTree.tostring(root, "utf-8", xml_declaration=True) + b"\n"
