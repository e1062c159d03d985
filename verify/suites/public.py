"""The suites, for Python. Each gives what its command prints with --json."""

import tempfile
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

from clrp.formats.options import ReadOptions
from clrp.problem.instance import Instance
from clrp.runtime import notebook
from clrp.runtime.errors import InputError
from clrp.runtime.files import reserve, write_output
from clrp.runtime.ledger import one_run
from clrp.runtime.progress import Progress, silent
from verify.api.arguments import Source, require_counts, require_seconds, usable_workers
from verify.api.data.readers import FilePath, read_options
from verify.api.judging.claiming import Judging
from verify.output.exports import kinds
from verify.output.pages.context import Context

if TYPE_CHECKING:
    from verify.suites.executors import Runner

Names = str | Sequence[str]
Solver = str | Callable[..., Any]


@dataclass(frozen=True)
class SuiteResult:
    """True if there are no `failures`. `document` is the command's JSON."""

    failures: list[str]
    document: dict[str, Any] = field(repr=False)

    def _repr_html_(self) -> str:
        first = self.rows[0] if self.rows else {}
        keys = [key for key, value in first.items() if not isinstance(value, list | dict)]
        cells = ([row.get(key) for key in keys] for row in self.rows)
        return notebook.table(keys, cells, "; ".join(self.failures[:5]))

    def to_frame(self) -> Any:
        """The `rows` as a DataFrame. Only this needs pandas."""
        import pandas

        return pandas.DataFrame(self.rows)

    @property
    def rows(self) -> list[dict[str, Any]]:
        return self.document["rows" if "rows" in self.document else "scenarios"]

    @property
    def summary(self) -> dict[str, Any]:
        """Of an evaluation."""
        return dict(self.document.get("summary") or {})

    def __bool__(self) -> bool:
        return not self.failures


def _listed(names: Names) -> list[str]:
    return [str(names)] if isinstance(names, str | Path) else list(map(str, names))


def _path(path: FilePath | None) -> Path | None:
    return None if path is None else Path(path)


@contextmanager
def _runner(
    store: FilePath | None,
    jobs: int,
    progress: Progress,
    is_gate: bool = False,
    scheduler: str | None = None,
) -> Iterator["Runner"]:
    from verify.suites.executors import IN_THIS_PROCESS, runner_in
    from verify.suites.store import Store

    processes = jobs if jobs > 1 else IN_THIS_PROCESS
    with tempfile.TemporaryDirectory(prefix="clrp-") as empty:
        yield runner_in(Store(Path(store or empty)), processes, scheduler, progress, is_gate)


def run_small(
    *, strict: bool = False, baseline: FilePath | None = None, progress: Progress = silent
) -> SuiteResult:
    """Prove the small instances, and check both heuristics on them."""
    from verify.suites.small import run

    result = run.run_small(strict=strict, baseline=_path(baseline), progress=progress)
    return SuiteResult(result.failures, result.document())


@one_run()
def run_bench(
    sources: Source | Iterable[Source],
    methods: Solver | Iterable[Solver] | Mapping[str, Callable[..., Any]] = (),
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
    published: FilePath | None = None,
    report: FilePath | None = None,
) -> SuiteResult:
    """Run methods over sets, names, files or instances. Only a `store` keeps and resumes runs.

    A method is one of our names, or a function of an instance that returns a solution. It is given
    `seed`, `time_limit` and the callback `improved` if it names them. A mapping gives functions
    their names. With `jobs` above 1 it starts processes, so a script needs
    `if __name__ == "__main__":`. `published` and `report` are those of the command.
    """
    from verify.suites import gates
    from verify.suites.bench import published as quoting
    from verify.suites.bench import run, runs
    from verify.suites.bench.report import folder_for, written

    earlier = gates.read_baseline(_path(baseline), tolerance, gates.BENCH_FORMAT)
    quoted = quoting.read(_path(published), (), ReadOptions())
    folder = folder_for(Path(report), "bench") if report else None
    named = _named(methods)
    functions = {name: method for name, method in named.items() if callable(method)}
    chosen = run.Methods(list(named), _listed(commands), instance_format, functions=functions)
    several = [sources] if isinstance(sources, str | PathLike | Instance) else sources
    own = [source if isinstance(source, Instance) else str(source) for source in several]
    budget, seeds = runs.Budget(time_limit, iterations), list(map(int, seeds))
    with _runner(store, jobs, progress, bool(earlier)) as runner:
        result = run.run_bench(own, chosen, seeds, budget, runner, baseline=earlier)
    result = result.beside(quoted, progress)
    if folder:
        page, files = written(result, "bench", "verify.run_bench")
        folder.write(result.document(), lambda: page, files)
    return SuiteResult(result.failures, result.document())


def _named(methods: Any) -> dict[str, Solver]:
    from verify.suites.bench.run import unused_name

    methods = [methods] if isinstance(methods, str) or callable(methods) else methods
    pairs = methods.items() if isinstance(methods, Mapping) else (("", own) for own in methods)
    named: dict[str, Solver] = {}
    for name, method in pairs:
        if callable(method):
            own = getattr(getattr(method, "func", method), "__name__", type(method).__name__)
            named[unused_name(name or own.strip("<>"), named)] = method
        elif isinstance(method, str):
            named[method] = method
        else:
            raise InputError(f"a method is a name or a function, not {method!r:.60}")
    return named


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
    return SuiteResult(result.failures, result.document())


@one_run()
def evaluate(
    source: FilePath | Mapping[str, Any] | None = None,
    *,
    time_limit: float = 60,
    workers: int | None = 1,
    certify: bool = False,
    scheduler: str | None = None,
    report: FilePath | None = None,
    store: FilePath | None = None,
    ignore: Names = (),
    progress: Progress = silent,
    **arrays: Any,
) -> SuiteResult:
    """Prove every instance of a set, and check its `tours`. Only a `store` resumes proofs.

    `source` is a .npz file or a mapping of arrays, and `arrays` add to it or replace its own.
    `time_limit` is for each instance. An infeasible tour is a failure, and so is an open instance.
    With `workers` above 1, or None for all cores, it starts processes, so a script needs
    `if __name__ == "__main__":`.
    """
    from verify.suites.evaluation import report as reporting
    from verify.suites.evaluation.run import evaluated, read_batch
    from verify.suites.evaluation.summary import EVALUATION_FORMAT, Evaluation
    from verify.suites.report_folder import ReportFolder

    require_seconds(time_limit)
    path, ignored = Path(source) if isinstance(source, str | PathLike) else None, _listed(ignore)
    if isinstance(source, Mapping):
        arrays = {**{name: source[name] for name in source if name not in ignored}, **arrays}
    elif source is not None and path is None:
        raise InputError(f"expected a .npz file or a mapping of arrays, not {source!r:.60}")
    batch, others = read_batch(path, arrays, ignored), [reporting.LABELS]
    folder = ReportFolder(Path(report), "evaluation", EVALUATION_FORMAT, others) if report else None
    with _runner(store, usable_workers(workers), progress, scheduler=scheduler) as runner:
        result = Evaluation(evaluated(batch, time_limit, certify, runner), certify, ignored)
    if folder:
        page = reporting.report(path.stem if path else "a set", batch, result, "verify.evaluate")
        files = {reporting.LABELS: reporting.labels(batch, result)}
        folder.write(result.document(), lambda: page, files)
    return SuiteResult(result.failures, result.document())


def run_claims(
    table: FilePath,
    columns: Names = (),
    *,
    solutions: FilePath | None = None,
    time_limit: float = 60,
    fresh: bool = False,
    progress: Progress = silent,
) -> SuiteResult:
    """Judge a table of results, with the routes in the folder or zip `solutions`.

    Each claim that is not upheld is a failure, and so is each fault in the table's arithmetic.
    """
    from verify.suites.claims import run

    judging = Judging(time_limit, fresh=fresh, progress=progress)
    result = run.run_claims(
        Path(table), _listed(columns), ReadOptions(), None, judging, _path(solutions)
    )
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


@one_run()
def study(
    workbook: FilePath,
    *,
    time_limit: float | None = None,
    iterations: int | None = None,
    seed: int | None = None,
    horizon: float | None = None,
    workers: int = 1,
    start: FilePath | None = None,
    open_depots: Names = (),
    closed_depots: Names = (),
    store: FilePath | None = None,
    report: FilePath | None = None,
    progress: Progress = silent,
    **options: Any,
) -> SuiteResult:
    """Solve every scenario of a workbook, and recommend sites. A scenario without a plan fails.

    The `rows` are the scenarios, and the `document` has the `recommendation`. `report` is a folder
    for study.html and study.xlsx, and `options` are the keywords of `read`. With `workers` above 1
    it starts processes, so a script needs `if __name__ == "__main__":`.
    """
    from verify.suites.study import cases, run, workbooks
    from verify.suites.study import report as reporting

    require_seconds(time_limit)
    require_counts(iterations, seed or 0, workers)
    flags = {"time_limit": time_limit, "iterations": iterations, "seed": seed, "horizon": horizon}
    forced = {"open": _listed(open_depots) or None, "closed": _listed(closed_depots) or None}
    book = cases.Workbook(Path(workbook), read_options(**options), flags | forced)
    outputs = (
        {Path(report, "study.html"): kinds.PAGE, Path(report, "study.xlsx"): kinds.STUDY}
        if report
        else {}
    )
    for path, kind in outputs.items():
        reserve(path, kind)
    todays = book.todays_plan(_path(start), None, progress)
    with _runner(store, workers, progress) as runner:
        found = run.run_study(book, todays, runner)
    if report:
        page = reporting.page(found, (), (), "verify.study").html()
        sheets = workbooks.result(found, (), Context("verify.study", (), reporting.assumed(found)))
        for (path, kind), content in zip(outputs.items(), (page.encode(), sheets), strict=True):
            write_output(path, content, kind)
    failures = [f"{o.case.name}: {o.plan.reason}" for o in found.outcomes if not o.plan.feasible]
    return SuiteResult(failures, reporting.document(found))
