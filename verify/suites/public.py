"""The suites, for Python. Each gives what its command prints with --json."""

import tempfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any

from clrp.formats.instances.reader import ReadOptions
from clrp.runtime.clock import Progress, silent
from verify.api.data.readers import FilePath
from verify.api.judging.claiming import Judging

if TYPE_CHECKING:
    from verify.suites.executors import Runner

Names = str | Sequence[str]


@dataclass(frozen=True)
class SuiteResult:
    """True if there are no `failures`. `document` is the command's JSON."""

    failures: list[str]
    document: dict[str, Any] = field(repr=False)

    @property
    def rows(self) -> list[dict[str, Any]]:
        return self.document["rows"]

    def __bool__(self) -> bool:
        return not self.failures


def _listed(names: Names) -> list[str]:
    return [str(names)] if isinstance(names, str | Path) else list(map(str, names))


def _path(path: FilePath | None) -> Path | None:
    return None if path is None else Path(path)


@contextmanager
def _runner(store: FilePath | None, jobs: int, progress: Progress) -> Iterator["Runner"]:
    from verify.suites.executors import IN_THIS_PROCESS, runner_in

    with tempfile.TemporaryDirectory(prefix="clrp-") as empty:
        yield runner_in(Path(store or empty), jobs if jobs > 1 else IN_THIS_PROCESS, None, progress)


def run_small(
    *, strict: bool = False, baseline: FilePath | None = None, progress: Progress = silent
) -> SuiteResult:
    """Prove the small instances, and check both heuristics on them."""
    from verify.suites.small import run

    result = run.run_small(strict=strict, baseline=_path(baseline), progress=progress)
    return SuiteResult(result.failures, result.document())


def run_bench(
    sources: Names,
    methods: Names = (),
    *,
    commands: Names = (),
    instance_format: str = "original",
    seeds: Sequence[int] = (0,),
    time_limit: float | None = None,
    iterations: int | None = None,
    baseline: FilePath | None = None,
    tolerance: float | None = None,
    store: FilePath | None = None,
    jobs: int = 1,
    progress: Progress = silent,
) -> SuiteResult:
    """Run methods over sets, names or files. Only with a `store` are runs kept and resumed.

    With `jobs` above 1 it starts processes, so a script needs `if __name__ == "__main__":`.
    """
    from verify.suites import gates
    from verify.suites.bench import run, runs

    earlier = gates.read_baseline(_path(baseline), tolerance, gates.BENCH_FORMAT)
    chosen = run.Methods(_listed(methods), _listed(commands), instance_format)
    budget = runs.Budget(time_limit, iterations)
    with _runner(store, jobs, progress) as runner:
        result = run.run_bench(_listed(sources), chosen, seeds, budget, runner, baseline=earlier)
    return SuiteResult(result.failures, result.document())


def run_paper(
    names: Names = "paper",
    *,
    time_limit: float = 300,
    bound_time: float = 60,
    store: FilePath | None = None,
    jobs: int = 1,
    progress: Progress = silent,
) -> SuiteResult:
    """Audit the paper's costs. Each that is not attainable is a failure. `jobs` as for a bench."""
    from verify.suites.audit.run import run_audit

    with _runner(store, jobs, progress) as runner:
        result = run_audit(_listed(names), time_limit, bound_time, runner)
    doubted = [f for f in result.findings if f.verdict != "attainable"]
    failures = [f"{f.instance.name}: {f.claimed} is {f.verdict}" for f in doubted]
    return SuiteResult(failures + result.errors, result.document())


def run_claims(
    table: FilePath,
    columns: Names = (),
    *,
    time_limit: float = 60,
    fresh: bool = False,
    progress: Progress = silent,
) -> SuiteResult:
    """Judge a table of results. Each claim that is not upheld is a failure."""
    from verify.suites.claims import run

    judging = Judging(time_limit, fresh=fresh, progress=progress)
    result = run.run_claims(Path(table), _listed(columns), ReadOptions(), None, judging)
    return SuiteResult(result.failures, result.document())


def check_folder(
    solutions: FilePath,
    instances: FilePath | None = None,
    *,
    baseline: FilePath | None = None,
    tolerance: float | None = None,
    expect: Names = (),
    numbering: str | None = None,
) -> SuiteResult:
    """Check each solution against its namesake among `instances`, or the public ones."""
    from verify.suites import folders, gates

    earlier = gates.read_baseline(_path(baseline), tolerance, gates.CHECK_FORMAT)
    source = None if instances is None else str(instances)
    result = folders.check_folder(
        Path(solutions), source, ReadOptions(), numbering, earlier, _listed(expect)
    )
    return SuiteResult(result.failures, result.document())
