"""Run `small` on every instance, and gate it on a baseline."""

from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

from clrp.problem.instance import Instance
from clrp.runtime.interrupts import shared_interrupt
from clrp.runtime.progress import Notice, Progress, silent
from clrp.runtime.threads import in_threads
from verify.api.arguments import require_choice, usable_workers
from verify.api.proving.models import MODELS
from verify.catalogue import library, register
from verify.suites.small.baseline import read_baseline, regressions
from verify.suites.small.rows import REPORT_FORMAT, Examined, examine, say_in_step


@dataclass(frozen=True)
class SmallResult:
    """The gate passes if there are no `failures`."""

    model: str
    rows: list[Examined]
    missing: list[str]
    failures: list[str]
    interrupted: bool

    @property
    def fault(self) -> str | None:
        return next((row.proof.fault for row in self.rows if row.proof.fault), None)

    @property
    def certificates(self) -> dict[str, bytes]:
        return {row.instance.name: c for row in self.rows if (c := row.proof.certificate)}

    def document(self) -> dict[str, Any]:
        return {
            "format": REPORT_FORMAT,
            "model": self.model,
            "rows": [row.document() for row in self.rows],
            "missing": self.missing,
            "failures": self.failures,
        }


def run_small(
    model: str = "paper",
    solver: str | None = None,
    *,
    strict: bool = False,
    baseline: Path | None = None,
    certify: bool = False,
    workers: int | None = None,
    progress: Progress = silent,
) -> SmallResult:
    """Ctrl-C returns the rows that were finished."""
    require_choice("model", model, MODELS)
    expected = read_baseline(baseline) if baseline else {}
    instances, missing = _gather()
    if missing:
        progress(
            Notice(f"Warning: {len(missing)} public instances are missing; running on the rest")
        )

    def row_for(instance: Instance) -> Examined | None:
        say = partial(
            say_in_step,
            progress,
            f"[{instances.index(instance) + 1}/{len(instances)}] {instance.name}",
        )
        try:
            if not interrupt.is_set():
                say("solving")
                return examine(instance, model, solver, certify, say)
        except KeyboardInterrupt:
            interrupt.set()
        return None

    with shared_interrupt() as interrupt:
        found = in_threads(row_for, instances, usable_workers(workers))
    rows = [row for row in found if row]
    unreached = [i.name for i, row in zip(instances, found, strict=True) if not row]
    failures = [fault for row in rows for fault in row.faults()]
    failures += regressions({k: own for k, own in expected.items() if k not in unreached}, rows)
    if unreached:
        failures.append(f"interrupted after {len(rows)} of {len(instances)} instances")
    if strict and missing:
        failures.append(f"--strict, and {len(missing)} public instances are missing")
    return SmallResult(model, rows, missing, failures, bool(unreached))


def _gather() -> tuple[list[Instance], list[str]]:
    """The public instances that can be had and the examples; and the names of the others."""
    instances, missing = library.load_available(register.members("small"))
    examples = [library.load(path) for path in register.examples().values()]
    return instances + sorted(examples, key=lambda example: len(example.customers)), list(missing)
