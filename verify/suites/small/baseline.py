"""The regression gate: today's results of `small` against stored ones."""

from collections.abc import Iterator
from pathlib import Path

from msgspec import Struct

from clrp.formats import jsondoc
from clrp.formats.jsondoc import Amount
from clrp.problem.tolerances import SAME_OPTIMUM
from clrp.runtime.errors import InputError, in_file
from clrp.runtime.files import read_text
from verify.catalogue import identity
from verify.suites.small.rows import REPORT_FORMAT, Examined


class _Cost(Struct, kw_only=True):
    cost: Amount | None = None


class Expected(_Cost, kw_only=True):
    instance: str
    status: str
    heuristics: dict[str, _Cost]
    fingerprint: str | None = None


class _Baseline(Struct):
    rows: list[Expected]


def read_baseline(path: Path) -> dict[str, Expected]:
    with in_file(path):
        jsondoc.require_format(document := jsondoc.load(read_text(path)), REPORT_FORMAT)
        if not (rows := jsondoc.convert(document, _Baseline).rows):
            raise InputError("the baseline has no rows, so nothing could fail")
    return {row.instance: row for row in rows}


def regressions(baseline: dict[str, Expected], rows: list[Examined]) -> Iterator[str]:
    today = {row.instance.name: row for row in rows}
    for name, expected in baseline.items():
        if (row := today.get(name)) is None:
            yield f"{name}: it is in the baseline, but was not run"
            continue
        if expected.fingerprint not in (None, identity.fingerprint(row.instance)):
            yield f"{name}: the baseline is about other data"
            continue
        was, now = expected.cost if expected.status == "optimal" else None, row.optimum
        if was is not None and now is not None and abs(now - was) > SAME_OPTIMUM * was:
            yield f"{name}: the optimum changed from {was:.10g} to {now:.10g}"
        for method, before in ((name, own.cost) for name, own in expected.heuristics.items()):
            after = row.heuristics[method].cost if method in row.heuristics else None
            if before is not None and after is None:
                yield f"{name}: {method} is in the baseline, but has no cost now"
            elif before is not None and after is not None and after > before * (1 + SAME_OPTIMUM):
                yield f"{name}: {method} got worse, from {before:.10g} to {after:.10g}"
