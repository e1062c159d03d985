"""A campaign as a table, sentences and a report."""

from collections.abc import Iterator, Sequence
from pathlib import Path
from statistics import fmean

from verify.api.checking.solutions import check
from verify.api.data import readers, writers
from verify.api.judging.claiming import claim
from verify.output import maps
from verify.output.numbers import amount, bound_text, counted, percent, seconds
from verify.output.reports import Chart, Report
from verify.output.tables import Table
from verify.suites.bench.campaign import Line, mean_of

_MAPPED_INSTANCES = 6


def table(lines: Sequence[Line]) -> Table:
    proofs = any(line.method == "exact" for line in lines)
    headers = ["Instance", "Method", "Feasible", "Reference", "Best", "Mean", "Gap", "Seconds"]
    rows = [
        [
            line.instance.name,
            line.method,
            f"{len(line.solutions)} of {len(line.records)}",
            amount(line.reference),
            amount(line.best),
            amount(line.mean),
            percent(line.gap),
            seconds(line.seconds),
            *([bound_text(line.lower_bound)] if proofs else []),
            line.remark,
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


def report(lines: Sequence[Line], failures: list[str], name: str, command: str) -> Report:
    """Maps are drawn for the instances with the largest gaps, where there is most to learn."""
    bars = [(f"{x.instance.name}, {x.method}", x.gap) for x in lines if x.gap is not None]
    groups: dict[int, list[Line]] = {}
    for line in sorted(lines, key=lambda line: -(line.gap or 0)):
        if line.solutions and maps.can_draw(line.instance):
            groups.setdefault(id(line.instance), []).append(line)
    drawn = [[_map(line) for line in group] for group in list(groups.values())[:_MAPPED_INSTANCES]]
    chart = Chart("Gap to the reference cost", bars)
    verdict = " ".join(conclusions(lines))
    return Report(
        f"Benchmark: {name}",
        verdict,
        not failures,
        [table(lines), *failures],
        [chart],
        drawn,
        command,
    )


def _map(line: Line) -> maps.Map:
    title = f"{line.instance.name}: {line.method}, {amount(line.best)}"
    return maps.draw(line.instance, check(line.instance, line.best_solution), title)


def keep_new_bests(lines: Sequence[Line], folder: Path) -> Iterator[str]:
    """Write the routes that beat a best known cost, unless better ones are there already."""
    for line in (line for line in lines if line.beats_best_known):
        instance, path = line.instance, folder / f"{line.instance.name}.json"
        kept = check(instance, readers.read_solution(path, instance)) if path.exists() else None
        if not (kept and kept.feasible and kept.cost <= (line.best or 0)):
            writers.write_solution(path, instance, line.best_solution)
            verdict = claim(instance, amount(line.best), readers.read_solution(path, instance))
            yield f"{path}: {verdict.verdict}: {verdict.reason}"
