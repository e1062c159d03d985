"""The regression gate: today's results of `small` against stored ones."""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from clrp.errors import InputError, in_file
from clrp.files import read_text
from clrp.formats import jsondoc
from clrp.formats.jsondoc import Node
from clrp.tolerances import SAME_OPTIMUM
from verify.suites.small.rows import REPORT_FORMAT, Row


@dataclass(frozen=True)
class Expected:
    optimum: float | None
    heuristics: dict[str, float | None]


def read_baseline(path: Path) -> dict[str, Expected]:
    with in_file(path):
        document = jsondoc.load(read_text(path))
        document.require_format(REPORT_FORMAT)
        baseline = {row["instance"].text(): _expected(row) for row in document["rows"]}
        if not baseline:
            raise InputError("the baseline has no rows, so nothing could fail")
        return baseline


def _expected(row: Node) -> Expected:
    def cost(node: Node) -> float | None:
        value = node.get("cost")
        return value.amount() if value else None

    heuristics = row["heuristics"]
    return Expected(
        cost(row) if row["status"].text() == "optimal" else None,
        {method: cost(heuristics[method]) for method in heuristics.names()},
    )


def regressions(
    baseline: dict[str, Expected], rows: list[Row], missing: list[str]
) -> Iterator[str]:
    today = {row.instance.name: row for row in rows}
    for name, expected in baseline.items():
        if (row := today.get(name)) is None:
            if name not in missing:
                yield f"{name}: it is in the baseline, but was not run"
            continue
        was, now = expected.optimum, row.optimum
        if was is not None and now is not None and abs(now - was) > SAME_OPTIMUM * was:
            yield f"{name}: the optimum changed from {was:.10g} to {now:.10g}"
        for method, before in expected.heuristics.items():
            after = row.heuristics[method].cost if method in row.heuristics else None
            if before is not None and after is not None and after > before * (1 + SAME_OPTIMUM):
                yield f"{name}: {method} got worse, from {before:.10g} to {after:.10g}"
