"""A regression gate on anyone's solutions: against a baseline, and as JUnit XML."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from msgspec import Struct

from clrp.formats import jsondoc
from clrp.formats.jsondoc import Amount
from clrp.problem.tolerances import COST_TOLERANCE
from clrp.runtime.errors import InputError, in_file
from clrp.runtime.files import read_text
from verify.output.tables import printable

CHECK_FORMAT, BENCH_FORMAT = "clrp-check/1", "clrp-bench/1"


@dataclass(frozen=True)
class Case:
    """One solution, or one method's runs on an instance. `subject` is the file or the method."""

    instance: str | None
    subject: str
    cost: float | None
    fault: str | None = None
    details: str = ""  # such as the solver's standard error

    @property
    def name(self) -> str:
        return f"{self.instance} ({self.subject})" if self.instance else self.subject


@dataclass(frozen=True)
class Baseline:
    """A cost may be `tolerance` percent above that of its case here."""

    cases: Sequence[Case]
    tolerance: float

    def applied(self, today: Sequence[Case]) -> list[Case]:
        """Today's cases, with a fault for each that is worse, and one for each that is gone."""
        # Instances may share a name; then they are paired in order.
        waiting: dict[tuple[str | None, str], list[Case]] = {}
        for before in self.cases:
            waiting.setdefault((before.instance, before.subject), []).append(before)
        judged = []
        for now in today:
            own = waiting.get((now.instance, now.subject))
            worse = self._regression(own.pop(0).cost, now.cost) if own else None
            judged.append(replace(now, fault=now.fault or worse))
        gone = (case for own in waiting.values() for case in own)
        return judged + [replace(case, fault="it is in the baseline, but missing") for case in gone]

    def _regression(self, before: float | None, now: float | None) -> str | None:
        if before is None:
            return None
        if now is None:
            return "the baseline has a solution, but there is none"
        if now <= before * (1 + self.tolerance / 100 + COST_TOLERANCE):
            return None
        rise = f", by {100 * (now / before - 1):.3g}%" if before else ""
        return f"worse than the baseline{rise}: {now:.10g} against {before:.10g}"


class _Result(Struct):
    """A row of `bench` has a method and a mean; one of `check` has a file and a cost."""

    instance: str = ""
    method: str = ""
    mean: Amount | None = None
    file: str = ""
    feasible: bool = False
    cost: Amount | None = None


class _Results(Struct):
    rows: list[_Result]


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
        cases = [
            Case(row.instance, row.method or row.file, row.cost if row.feasible else row.mean)
            for row in jsondoc.convert(document, _Results).rows
            if row.instance
        ]
        if not cases:
            raise InputError("the baseline has no rows, so nothing could fail")
    return Baseline(cases, tolerance or 0)


def failures(cases: Iterable[Case]) -> list[str]:
    return [f"{case.name}: {case.fault}" for case in cases if case.fault]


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
            failure = ElementTree.SubElement(element, "failure", message=printable(case.fault))
            failure.text = printable(case.details or case.fault)
    ElementTree.indent(root)
    return ElementTree.tostring(root, "utf-8", xml_declaration=True) + b"\n"
