"""A campaign as a table, sentences and a report."""

import json
import math
import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from statistics import fmean

from clrp.runtime.files import peek
from verify.api.checking.solutions import check
from verify.api.data import writers
from verify.api.judging.claiming import claim
from verify.output import latex, maps
from verify.output.numbers import amount, bound_text, counted, percent, seconds
from verify.output.reports import Chart, Report, Section, machine
from verify.output.tables import Table
from verify.suites import gates
from verify.suites.bench import section
from verify.suites.bench.campaign import Line, mean_of
from verify.suites.bench.figures import figures
from verify.suites.bench.run import BenchResult
from verify.suites.report_folder import ReportFolder
from verify.suites.store import DamagedRecordError, stored_cost

_MAPPED_INSTANCES, _MOST_BARS = 6, 200


def table(lines: Sequence[Line], for_terminal: bool = False) -> Table:
    proofs = any(line.method == "exact" for line in lines)
    headers = ["Instance", "Method", "Feasible", "Reference", "Best", "Mean", "Gap", "Seconds"]
    rows = [
        [
            line.instance.name,
            line.method,
            f"{len(line.found)} of {len(line.records)}",
            amount(line.reference),
            amount(line.best),
            amount(line.mean),
            percent(line.gap),
            seconds(line.seconds),
            *([bound_text(line.lower_bound)] if proofs else []),
            line.remark_in_full if for_terminal else line.remark,
            line.version,
        ]
        for line in lines
    ]
    return Table(
        [*headers, *(["Lower bound"] if proofs else []), "Remark", "Version"], rows, "Results"
    )


def conclusions(lines: Sequence[Line]) -> list[str]:
    sentences = []
    for method in dict.fromkeys(line.method for line in lines):
        own = [line for line in lines if line.method == method and not line.skipped]
        gaps = [line.gap for line in own if line.gap is not None]
        longest = max((line.seconds or 0 for line in own), default=0)
        parts = [
            f"{counted(len(own), 'instance')}",
            counted(sum(x.failures for x in own), "failed run"),
        ]
        parts += [f"mean gap {fmean(gaps):.3f}% over {len(gaps)}"] if gaps else []
        if method == "pyvrp":
            ran = [line.instance for line in own]
            beside = mean_of([x.gap for x in lines if x.method == "search" and x.instance in ran])
            parts += [f"the search on the same ones {beside:.3f}%"] if beside is not None else []
        if method == "exact":
            parts.append(
                f"{sum(x.records[0].get('status') == 'optimal' for x in own)} proved optimal"
            )
        sentences.append(f"{method}: {', '.join(parts)}, longest {longest:.1f} s.")
    return sentences


def folder_for(folder: Path, name: str) -> ReportFolder:
    others = [f"{name}.csv", f"{name}.tex", f"{name}-section.tex"]
    others += (f"{_stem(name)}-{figure}.pdf" for figure in ("profile", "convergence"))
    return ReportFolder(folder, name, gates.BENCH_FORMAT, list(map(Path, others)))


def _stem(name: str) -> str:
    """Of a figure's file, as LaTeX takes it."""
    return re.sub("[^A-Za-z0-9]", "-", name)


def written(result: BenchResult, name: str, command: str) -> tuple[Report, dict[Path, bytes]]:
    """The page; and the other files, by their names."""
    drawn, long, stem = figures(result.lines), table(result.lines), _stem(name)
    tables = [section.wide_table(result), section.pairs_table(result)]
    tables = [own for own in (*tables, section.integrals_table(result.lines)) if own.rows]
    said, how = list(section.findings(result)), section.setting(result)
    blocks = [latex.text(f"{how} {machine()} The command was: {command}")]
    blocks += [latex.text(" ".join([*conclusions(result.lines), *said]))]
    blocks += (block for own in tables for block in latex.tables(own))
    blocks += (latex.figure(f"{stem}-{f.name}.pdf", f"{f.title}. {f.caption}") for f in drawn)
    files = {
        f"{name}.csv": long.csv().encode(),
        f"{name}.tex": (long.latex() + "\n").encode(),
        f"{name}-section.tex": latex.document("Computational results", blocks).encode(),
        **{f"{stem}-{figure.name}.pdf": figure.content("pdf") for figure in drawn},
    }
    pictures = [figure.picture() for figure in drawn]
    page = _page(
        result.lines,
        [*said, *tables, *pictures, long, *gates.failures(result.cases, quoting=False), how],
        name,
        command,
    )
    return replace(page, good=not result.failures), {Path(k): own for k, own in files.items()}


def _page(lines: Sequence[Line], sections: Sequence[Section], name: str, command: str) -> Report:
    """Maps are drawn for the instances with the largest gaps, where there is most to learn."""
    bars = [(f"{x.instance.name}, {x.method}", x.gap) for x in lines if x.gap is not None]
    groups: dict[int, list[Line]] = {}
    for line in sorted(lines, key=lambda line: -(line.gap or 0)):
        if line.found and maps.can_draw(line.instance):
            groups.setdefault(id(line.instance), []).append(line)
    drawn = [[_map(line) for line in group] for group in list(groups.values())[:_MAPPED_INSTANCES]]
    chart = Chart("Gap to the reference cost", bars)
    verdict = " ".join(conclusions(lines))
    charts = [chart] * (len(bars) <= _MOST_BARS)
    return Report(f"Benchmark: {name}", verdict, True, sections, charts, drawn, command)


def _map(line: Line) -> maps.Map:
    title = f"{line.instance.name}: {line.method}, {amount(line.best)}"
    return maps.draw(line.instance, check(line.instance, line.best_solution), title)


def keep_new_bests(lines: Sequence[Line], folder: Path) -> Iterator[str]:
    """Write the routes that beat a best known cost, unless better ones are there already."""
    for line in (line for line in lines if line.beats_best_known):
        instance, path = line.instance, folder / f"{line.instance.name}.json"
        if _kept_cost(line, path) > (line.best or 0):
            writers.write_solution(path, instance, line.best_solution)
            verdict = claim(instance, amount(line.best), line.best_solution)
            yield f"{path}: {verdict.verdict}: {verdict.reason}"


def _kept_cost(line: Line, path: Path) -> float:
    with suppress(ValueError, DamagedRecordError):
        return stored_cost(line.instance, json.loads(peek(path)))
    return math.inf
