"""From sets, names and files to the results of a campaign."""

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import asdict, dataclass, field, replace
from functools import cached_property
from itertools import chain, count, product
from pathlib import Path
from typing import Any

from clrp.formats.options import ReadOptions
from clrp.formats.solutions.numbering import NUMBERINGS
from clrp.problem.instance import Instance
from clrp.runtime.errors import InputError, in_file
from clrp.runtime.progress import Progress
from verify.api.arguments import require_choice, require_seconds
from verify.catalogue import identity, library
from verify.output.text.words import listed
from verify.suites import folders, gates
from verify.suites.bench import campaign, existing, external, published, statistics
from verify.suites.bench.functions import Function, FunctionRun
from verify.suites.bench.published import Quoted, Reported, Score
from verify.suites.bench.runs import METHODS, Budget, Run
from verify.suites.executors import Job, Runner
from verify.suites.store import Record


@dataclass(frozen=True)
class Methods:
    """Our own by name, `module:function`s, and templates of commands, with how those are run."""

    names: Sequence[str] = ()
    commands: Sequence[str] = ()
    instance_format: str = "original"
    numbering: str | None = None
    grace: float = external.GRACE_SECONDS
    local: bool = True
    functions: Mapping[str, Callable[..., Any]] = field(default_factory=dict)
    parameters: Sequence[str] = ()  # NAME=VALUE, for each module:function
    labels: Sequence[str] = ()

    def resolved(self) -> dict[str, external.Program | Function | None]:
        """By the name that the table shows. Ours have no program."""
        require_choice("instance format", self.instance_format, external.INSTANCE_FORMATS)
        require_choice("numbering", self.numbering or "ids", NUMBERINGS)
        require_seconds(self.grace)
        methods: dict[str, external.Program | Function | None] = {}
        for name in self.names or (() if self.commands else ("search",)):
            if name in self.functions:
                methods[name] = Function(name, self.functions[name])
                continue
            if ":" in name:
                program = external.function(name, self.parameters, self.grace, self.local)
                name = unused_name(program.name, methods)
                methods[name] = replace(program, name=name)
            else:
                require_choice("method", name, METHODS)
                methods[name] = None
        for template in dict.fromkeys(self.commands):
            program = external.command(template, self.instance_format, self.grace, self.local)
            name = unused_name(program.name, methods)
            methods[name] = replace(program, name=name)
        return methods


def labelled(names: Sequence[str], labels: Sequence[str]) -> dict[str, str]:
    """What the table calls each method. Labels are for all in turn, or for the user's own."""
    theirs = [name for name in names if name not in METHODS]
    split = [part.strip() for label in labels for part in label.split(",")]
    for given, named in product((labels, split), (names, theirs)) if labels else ():
        shown = dict(zip(names, names, strict=True)) | dict(zip(named, given, strict=False))
        if len(given) == len(named) and len(set(filter(None, shown.values()))) == len(names):
            return shown
    if labels:
        raise InputError(f"--label needs a different name for each of {listed(theirs or names)}")
    return {name: name for name in names}


def unused_name(name: str, taken: Collection[str]) -> str:
    """Our own methods' names are never someone else's."""
    names = chain([name], (f"{name}-{k}" for k in count(2)))
    return next(name for name in names if name not in (*taken, *METHODS))


@dataclass(frozen=True)
class BenchResult:
    """`unusable` says why each instance that was left out could not be run."""

    lines: list[campaign.Line]
    unusable: list[str]
    cases: list[gates.Case]
    seeds: Sequence[int]
    budget: Budget
    published: Sequence[Reported] = ()
    is_measured: bool = True  # or else the runs were made before, and only judged here

    def beside(self, table: Quoted, progress: Progress) -> "BenchResult":
        """With published costs. One that cannot be read was asked for too, and so fails."""
        unread = dict.fromkeys(claim.error for claim in table.claims or () if claim.error)
        cases = [gates.Case(None, "a published cost", None, cause) for cause in unread]
        rows = published.beside(table, self.lines, progress)
        return replace(self, published=rows, cases=self.cases + cases)

    @cached_property
    def scores(self) -> list[Score]:
        return list(published.scores(self.published, self.lines))

    @cached_property
    def comparisons(self) -> list[statistics.Comparison]:
        return statistics.comparisons(self.lines)

    @property
    def failures(self) -> list[str]:
        return gates.failures(self.cases)

    def document(self) -> Record:
        return {
            "format": gates.BENCH_FORMAT,
            "settings": _settings(self.seeds, self.budget),
            "rows": [line.document() for line in self.lines],
            "comparisons": [asdict(comparison) for comparison in self.comparisons],
            "friedman": (test := statistics.friedman(self.lines)) and asdict(test),
            "published": [asdict(row) for row in self.published],
            "published_comparisons": [asdict(score) for score in self.scores],
            "missing": self.unusable,
            "failures": self.failures,
        }


def _settings(seeds: Sequence[int], budget: Budget) -> Record:
    """What a cost depends on, beside the instance and the method."""
    return {"seeds": sorted(seeds), **asdict(budget)}


def run_bench(
    sources: Sequence[str | Instance],
    methods: Methods,
    seeds: Sequence[int],
    budget: Budget,
    runner: Runner,
    reading: ReadOptions | None = None,
    references: Path | None = None,
    baseline: gates.Baseline | None = None,
) -> BenchResult:
    """Gaps are taken against the solutions in `references`, else the best known costs.

    A gate that is given no budget takes its baseline's.
    """
    programs, reading = methods.resolved(), reading or ReadOptions()
    shown = {"search": "search"} | labelled(list(programs), methods.labels)
    if baseline and budget.time_limit is None and budget.iterations is None:
        then = baseline.settings
        budget = replace(
            budget, time_limit=then.get("time_limit"), iterations=then.get("iterations")
        )
    require_seconds(budget.time_limit)
    if not seeds:
        raise InputError("there are no seeds, so nothing would run")
    formats = {
        program.instance_format
        for program in programs.values()
        if isinstance(program, external.Program)
    }
    instances: list[Instance] = []
    known, files, errors, downloader = [], [], [], library.Downloader()
    named = folders.expanded([source for source in sources if isinstance(source, str)])
    every: list[str | Instance] = [*named, *(s for s in sources if isinstance(s, Instance))]
    for source in every:
        try:
            if isinstance(source, Instance):
                instance, name, original = source, source.name, None
            else:
                instance, name = library.load(source, reading, downloader), source
                original = library.only_file(name) if reading == ReadOptions() else None
            with in_file(name):
                files.append({f: external.handover(instance, original, f) for f in formats})
        except InputError as error:
            if error.questions:
                raise
            errors.append(error)
        else:
            instances.append(instance)
            known.append(campaign.reference(instance, references, Path(name).stem))
    if not instances:
        raise (
            errors[0]
            if errors
            else InputError(f"{next(iter(sources), sources)}: there is no instance in it")
        )

    if baseline:
        baseline.require_settings(_settings(seeds, budget))
        baseline.require_data((i.name, identity.fingerprint(i)) for i in instances)

    def job(index: int, method: str, seed: int) -> Job:
        if isinstance(program := programs.get(method), Function):
            return FunctionRun(instances[index], program, seed, budget)
        if program:
            given, numbering = files[index][program.instance_format], methods.numbering
            return external.ExternalRun(instances[index], program, seed, budget, given, numbering)
        return Run(instances[index], method, seed, budget)

    lines = campaign.run_all(instances, known, list(programs), seeds, budget, job, runner)
    lines = [replace(line, method=shown[line.method]) for line in lines]
    return _gated(lines, [error.for_report for error in errors], seeds, budget, baseline)


def judge_runs(
    paths: Sequence[Path],
    sources: Sequence[str],
    methods: Methods,
    reading: ReadOptions,
    references: Path | None = None,
    baseline: gates.Baseline | None = None,
) -> BenchResult:
    """From folders of solutions or stores. Of `methods`, only the labels and numbering count."""
    found = existing.Runs(
        folders.expanded(sources) if sources else None, reading, methods.numbering
    )
    for path in paths:
        found.add(path)
    instances, groups = list(found.instances.values()), found.groups()
    shown = labelled(found.methods, methods.labels)
    known = [campaign.reference(i, references, Path(s).stem) for s, i in found.instances.items()]
    lines = campaign.lines_of(instances, known, groups, found.budget)
    lines = [replace(line, method=shown[line.method]) for line in lines]
    if baseline:
        baseline.require_settings(_settings(found.seeds, found.budget))
        baseline.require_data((i.name, identity.fingerprint(i)) for i in instances)
    result = _gated(lines, found.unusable, found.seeds, found.budget, baseline)
    return replace(result, is_measured=False)


def _gated(
    lines: list[campaign.Line],
    unusable: list[str],
    seeds: Sequence[int],
    budget: Budget,
    baseline: gates.Baseline | None,
) -> BenchResult:
    cases = [line.case for line in lines]
    cases = baseline.applied(cases) if baseline else cases
    cases += [gates.Case(None, "left out", None, cause) for cause in unusable]
    return BenchResult(lines, unusable, cases, seeds, budget)
