"""A regression gate on anyone's solutions: against a baseline, and as JUnit XML."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from xml.etree import ElementTree

from clrp.errors import InputError, in_file
from clrp.files import read_text
from clrp.formats import jsondoc
from clrp.formats.jsondoc import Node
from clrp.tolerances import COST_TOLERANCE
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
        if document.get("format") or expected != CHECK_FORMAT:  # 0.1.0 gave a check no format
            document.require_format(expected)
        cases = [_case(row, expected) for row in document["rows"] if row.get("instance")]
        if not cases:
            raise InputError("the baseline has no rows, so nothing could fail")
    return Baseline(cases, tolerance or 0)


def _case(row: Node, kind: str) -> Case:
    if kind == BENCH_FORMAT:
        subject, cost = row["method"], row.get("mean")
    else:
        feasible = row.get("feasible")
        subject, cost = row["file"], row["cost"] if feasible and feasible.flag() else None
    return Case(row["instance"].text(), subject.text(), cost.amount() if cost else None)


def failures(cases: Iterable[Case]) -> list[str]:
    return [f"{case.name}: {case.fault}" for case in cases if case.fault]


def junit(suite: str, cases: Sequence[Case]) -> bytes:
    def legal(text: str) -> str:
        return printable(text)

    counts = {"tests": str(len(cases)), "failures": str(len(failures(cases))), "errors": "0"}
    root = ElementTree.Element("testsuites", counts)
    group = ElementTree.SubElement(root, "testsuite", counts, name=suite)
    for case in cases:
        element = ElementTree.SubElement(group, "testcase", classname=suite, name=legal(case.name))
        if case.fault:
            failure = ElementTree.SubElement(element, "failure", message=legal(case.fault))
            failure.text = legal(case.details or case.fault)
    ElementTree.indent(root)
    return ElementTree.tostring(root, "utf-8", xml_declaration=True) + b"\n"
