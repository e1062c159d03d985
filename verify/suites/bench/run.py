"""From sets, names and files to the results of a campaign."""

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import asdict, dataclass, field, replace
from functools import cached_property
from itertools import chain, count
from pathlib import Path
from typing import Any

from clrp.formats.options import ReadOptions
from clrp.formats.solutions.numbering import NUMBERINGS
from clrp.problem.instance import Instance
from clrp.runtime.clock import Progress
from clrp.runtime.errors import InputError, in_file
from verify.api.arguments import require_choice, require_seconds
from verify.catalogue import identity, library
from verify.suites import folders, gates
from verify.suites.bench import campaign, external, published, statistics
from verify.suites.bench.functions import Function, FunctionRun
from verify.suites.bench.published import Reported
from verify.suites.bench.runs import METHODS, Budget, Run
from verify.suites.claims.reading import Claim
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
                program = external.function(name, self.grace, self.local)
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

    def beside(self, claims: Sequence[Claim], progress: Progress) -> "BenchResult":
        """With published costs. One that cannot be read was asked for too, and so fails."""
        unread = dict.fromkeys(claim.error for claim in claims if claim.error)
        cases = [gates.Case(None, "a published cost", None, cause) for cause in unread]
        rows = published.beside(claims, self.lines, progress)
        return replace(self, published=rows, cases=self.cases + cases)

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
    cases = [line.case for line in lines]
    cases = baseline.applied(cases) if baseline else cases
    unusable = [error.for_report for error in errors]
    cases += [gates.Case(None, "left out", None, cause) for cause in unusable]
    return BenchResult(lines, unusable, cases, seeds, budget)
