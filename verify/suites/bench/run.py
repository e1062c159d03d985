"""From sets, names and files to the results of a campaign."""

import os
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from clrp.errors import InputError
from clrp.formats.instances.reader import ReadOptions
from clrp.instance import Instance
from verify.api.arguments import require_choice, require_seconds
from verify.catalogue import library, register
from verify.suites import folders
from verify.suites.bench import campaign
from verify.suites.bench.runs import METHODS, Budget
from verify.suites.executors import Runner
from verify.suites.store import Record


@dataclass(frozen=True)
class BenchResult:
    """`unusable` says why each instance that was left out could not be run."""

    lines: list[campaign.Line]
    unusable: list[str]

    @property
    def passed(self) -> bool:
        return not self.unusable and not any(line.failures for line in self.lines)

    def document(self) -> Record:
        rows = [line.document() for line in self.lines]
        return {"format": "clrp-bench/1", "rows": rows, "missing": self.unusable}


def run_bench(
    sources: Sequence[str],
    methods: Sequence[str],
    seeds: Sequence[int],
    budget: Budget,
    runner: Runner,
    reading: ReadOptions | None = None,
    references: Path | None = None,
) -> BenchResult:
    """Gaps are taken against the solutions in `references`, else the best known costs."""
    for method in methods:
        require_choice("method", method, METHODS)
    require_seconds(budget.time_limit)
    instances: list[Instance] = []
    known, errors, downloader = [], [], library.Downloader()
    for name in _expanded(sources):
        try:
            instances.append(library.load(name, reading, downloader))
        except InputError as error:
            errors.append(error)
        else:
            known.append(campaign.reference(instances[-1], references, Path(name).stem))
    if not instances:
        raise errors[0] if errors else InputError(f"{sources[0]}: there is no instance in it")
    lines = campaign.run_all(instances, known, methods, seeds, budget, runner)
    return BenchResult(lines, [str(error) for error in errors])


def _expanded(sources: Sequence[str]) -> list[str]:
    names: list[str] = []
    for source in sources:
        set_name = None if os.path.exists(source) else source.lower()
        if not folders.holds_one_instance(Path(source)):
            names += map(str, folders.files_in(Path(source)))
        elif set_name in register.sets():
            names += (entry.name for entry in register.members(source))
        elif set_name == "examples":
            names += register.examples()
        else:
            names.append(source)
    return list(dict.fromkeys(names))
