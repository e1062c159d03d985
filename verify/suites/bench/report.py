"""A campaign as a table, sentences and a report."""

import json
import math
import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from statistics import fmean

from clrp.formats import jsondoc
from clrp.runtime.files import peek
from verify.api.checking.solutions import check
from verify.api.data import writers
from verify.api.judging.claiming import claim
from verify.checker.results import percent_above
from verify.output.exports import latex
from verify.output.maps import drawing
from verify.output.pages.reports import Chart, Report, Section, machine
from verify.output.text.numbers import NONE, amount, bound_text, counted, percent, seconds
from verify.output.text.tables import Table
from verify.suites import gates
from verify.suites.bench import section, statistics
from verify.suites.bench.campaign import Line
from verify.suites.bench.figures import figures
from verify.suites.bench.published import Reported
from verify.suites.bench.run import BenchResult
from verify.suites.report_folder import ReportFolder
from verify.suites.store import DamagedRecordError, stored_cost

_MAPPED_INSTANCES, _MOST_BARS = 6, 200


def table(result: BenchResult, for_terminal: bool = False) -> Table:
    """Each instance's published costs follow its runs."""
    headers = ["Instance", "Method", "Feasible", "Reference", "Best", "Mean", "Gap", "Seconds"]
    headers += ["Lower bound"] if any(line.kind == "exact" for line in result.lines) else []
    headers += ["Remark", "Version"]
    rows: list[dict[str, str]] = []
    for by_method in statistics.by_instance(result.lines):
        lines = list(by_method.values())
        rows += (_cells(line, for_terminal) for line in lines)
        rows += (_reported(own, lines) for own in result.published if own.place == lines[0].place)
    return Table(
        headers, [[row.get(header, NONE) for header in headers] for row in rows], "Results"
    )


def _cells(line: Line, for_terminal: bool) -> dict[str, str]:
    return {
        "Instance": line.instance.name,
        "Method": line.method,
        "Feasible": f"{len(line.found)} of {len(line.records)}",
        "Reference": amount(line.reference),
        "Best": amount(line.best),
        "Mean": amount(line.mean),
        "Gap": percent(line.gap),
        "Seconds": seconds(line.seconds),
        "Lower bound": bound_text(line.lower_bound),
        "Remark": line.remark_in_full if for_terminal else line.remark,
        "Version": line.version,
    }


def _reported(own: Reported, lines: Sequence[Line]) -> dict[str, str]:
    outcomes = (f"{line.method} {outcome}" for line in lines if (outcome := own.outcome_for(line)))
    is_mean = own.counts and own.statistic == "mean"
    return {
        "Instance": own.instance,
        "Method": f"{own.column} (reported)",
        "Reference": amount(lines[0].reference),
        own.statistic.title(): own.cost,
        "Gap": percent(percent_above(float(own.cost), lines[0].reference) if is_mean else None),
        "Seconds": seconds(own.seconds),
        "Remark": "; ".join(outcomes)
        if own.counts
        else f"left out: {own.verdict.replace('_', ' ')}",
        "Version": "",
    }


def conclusions(lines: Sequence[Line]) -> list[str]:
    """The mean gaps are all over the same instances."""
    sentences, common = [], statistics.in_common(lines)
    for method in statistics.methods(lines):
        own = [line for line in lines if line.method == method and not line.skipped]
        gaps = [line.gap for line in common if line.method == method and line.gap is not None]
        parts = [counted(len(own), "instance"), counted(sum(x.failures for x in own), "failed run")]
        if gaps:
            which = "" if len(common) == len(lines) else " that every run solved"
            parts.append(f"mean gap {fmean(gaps):.3f}% over {len(gaps)}{which}")
        if any(line.kind == "exact" for line in own):
            proved = sum(line.records[0].get("status") == "optimal" for line in own)
            parts.append(f"{proved} proved optimal")
        if times := [line.seconds for line in own if line.seconds is not None]:
            parts.append(f"longest {max(times):.1f} s")
        sentences.append(f"{method}: {', '.join(parts)}.")
    return sentences


def infeasible_plans(lines: Sequence[Line]) -> dict[Path, bytes]:
    plans = {}
    for line in lines:
        for number, run in enumerate(line.failed_runs, 1):
            which = f"run-{number}" if run["seed"] is None else f"seed-{run['seed']}"
            name = re.sub(r"[^\w.-]+", "_", f"{line.instance.name[:60]}-{line.method[:60]}-{which}")
            if run["solution"]:
                plans[Path("infeasible", f"{name}.json")] = jsondoc.dump(run["solution"]).encode()
    return plans


def folder_for(folder: Path, name: str) -> ReportFolder:
    others = [f"{name}.csv", f"{name}.tex", f"{name}-section.tex"]
    others += (f"{_stem(name)}-{figure}.pdf" for figure in ("profile", "convergence"))
    return ReportFolder(folder, name, gates.BENCH_FORMAT, list(map(Path, others)))


def _stem(name: str) -> str:
    """Of a figure's file, as LaTeX takes it."""
    return re.sub("[^A-Za-z0-9]", "-", name)


def written(result: BenchResult, name: str, command: str) -> tuple[Report, dict[Path, bytes]]:
    """The page; and the other files, by their names."""
    drawn, long, stem = figures(result.lines), table(result), _stem(name)
    tables = [section.wide_table(result), section.pairs_table(result), section.scores_table(result)]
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
    others = {Path(place): content for place, content in files.items()}
    return replace(page, good=not result.failures), others | infeasible_plans(result.lines)


def _page(lines: Sequence[Line], sections: Sequence[Section], name: str, command: str) -> Report:
    """Maps are drawn for the instances with the largest gaps, where there is most to learn."""
    bars = [(f"{x.instance.name}, {x.method}", x.gap) for x in lines if x.gap is not None]
    groups: dict[int, list[Line]] = {}
    for line in sorted(lines, key=lambda line: -(line.gap or 0)):
        if line.found and drawing.can_draw(line.instance):
            groups.setdefault(id(line.instance), []).append(line)
    drawn = [[_map(line) for line in group] for group in list(groups.values())[:_MAPPED_INSTANCES]]
    chart = Chart("Gap to the reference cost", bars)
    verdict = " ".join(conclusions(lines))
    charts = [chart] * (len(bars) <= _MOST_BARS)
    return Report(f"Benchmark: {name}", verdict, True, sections, charts, drawn, command)


def _map(line: Line) -> drawing.Map:
    title = f"{line.instance.name}: {line.method}, {amount(line.best)}"
    return drawing.draw(line.instance, check(line.instance, line.best_solution), title)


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
