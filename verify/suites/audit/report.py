"""The audit in words, keeping what is proved apart from what is inferred."""

from collections import Counter
from collections.abc import Sequence
from itertools import product
from urllib.parse import quote

from clrp.formats.solutions import native
from clrp.problem.values import plain
from verify.api.proving import bundles
from verify.catalogue import register
from verify.checker.results import percent_above
from verify.checker.rules import check_solution
from verify.output.maps import drawing
from verify.output.pages.reports import Chart, Listing, Report, Section
from verify.output.text.numbers import amount, bound_text, percent, seconds
from verify.output.text.tables import Cell, Table
from verify.suites.audit.findings import Finding
from verify.suites.audit.run import AuditResult
from verify.suites.bench.campaign import mean_of

_READINGS = {"sited": "On candidate sites", "free": "Depots left at the neurons"}
_MAPPED = 4
_STATES = {"impossible": "bad", "unproven": "open"}
_PROBLEM = (
    "Every verdict is about the problem as the paper states it: routes return to their depot, and "
    "the cost is that of the open depots, the vehicles and the travel. Legs are unrounded in the "
    "Barreto and Tuzun sets, and multiplied by 100 and rounded up in the Prins set."
)
_OTHER_CAPACITY = {
    "Christofides69-75x10-barreto": (
        " That matters: with Prodhon's capacity of 160, Barreto's coordinates admit a cost of "
        "805.03 and even the optimum 802.08, so the paper's figure would be attainable. We know "
        "of no publication that uses "
        "that mixture, and the paper's 11 vehicles are two more than it needs."
    )
}


def verdict(findings: Sequence[Finding]) -> str:
    reported = register.paper_results()
    claimed = [f for f in findings if f.claimed < reported[f.instance.name].best_known_then]
    counts, of_claimed = Counter(f.verdict for f in findings), Counter(f.verdict for f in claimed)
    paper = f"the {len(findings)} costs examined from Oudouar, Lazaar and El Miloud (2020)"
    opening = f"None of {paper} was refuted."
    if impossible := counts["impossible"]:
        opening = (
            f"{impossible} of {paper} cannot be true: no solution of the instance, in any edition "
            "of its data, costs so little, whether the figure was rounded or truncated. For "
            f"{sum(f.certified for f in findings)} of them a certificate was replayed in whole "
            "numbers."
        )
    undecided = f" {counts['unproven']} were not decided in the time." if counts["unproven"] else ""
    return (
        f"{opening}{undecided} Of the {len(claimed)} that the paper presents as new best "
        "solutions, "
        f"{of_claimed['impossible']} are impossible, {of_claimed['unproven']} undecided, and "
        f"{of_claimed['attainable']} no better than a solution known today."
    )


def _verdict_cells(finding: Finding, linked: bool) -> list[str]:
    refuted = finding.claimed if finding.verdict == "impossible" else None
    return [
        finding.instance.name,
        f"{finding.claimed:f}",
        amount(finding.best_known),
        bound_text(finding.lower_bound, refuted),
        Cell(
            finding.verdict + (", certified" if finding.certified else ""),
            link=next((quote(path.as_posix()) for path in finding.proofs if linked), None),
        ),
        seconds(finding.seconds),
    ]


_VERDICT_HEADERS = ("Instance", "Reported", "Best known", "Our bound", "Verdict", "Seconds")


def table(findings: Sequence[Finding], linked: bool = False) -> Table:
    rows = [
        [
            *_verdict_cells(finding, linked),
            "yes" if finding.bound.get("status") == "optimal" else "",
            *(amount(finding.heuristic(reading)) for reading in _READINGS),
            finding.version,
        ]
        for finding in findings
    ]
    states = [_STATES.get(finding.verdict, "") for finding in findings]
    remark = (
        'Beside "certified", the bound is the one that the linked certificate proves. Any other '
        "rests on floating point. The last costs are those of our own CSOM&CW."
    )
    headers = (*_VERDICT_HEADERS, "Optimum\nproved", "CSOM&CW\nat sites", "CSOM&CW\nfree depots")
    return Table((*headers, "Version"), rows, "What is proved", states, remark=remark)


def doubted_table(findings: Sequence[Finding], linked: bool = False) -> Table:
    rows = [_verdict_cells(finding, linked) for finding in findings]
    return Table(_VERDICT_HEADERS, rows, "Other published costs for which no routes have been seen")


def assumptions(findings: Sequence[Finding], doubted: Sequence[Finding]) -> list[str]:
    """What the verdicts are about, and where that is in doubt."""
    lines = [_PROBLEM]
    for finding in findings:
        for other in register.other_editions(finding.instance.name):
            lines.append(
                f"{finding.instance.name} has two editions, and {finding.claimed:f} was judged on "
                f"both: {other.note}. The best known cost is {amount(finding.best_known)} on "
                f"Prodhon's edition, which the table shows, and {other.best_known} on Barreto's. "
                f"The verdict assumes a vehicle capacity of {plain(other.vehicle_capacity or 0)} "
                f"there.{_OTHER_CAPACITY.get(other.name, '')}"
            )
    for finding in doubted:
        lines.append(
            f"{finding.instance.name} has one edition that we know of, and {finding.claimed:f} was "
            f"judged on that. {finding.judged.get('reason', '')}"
        )
    return lines


def bound_summary(findings: Sequence[Finding], bound_seconds: float) -> str:
    shortfalls = [100 * (1 - (f.bound.get("lower_bound") or 0) / f.best_known) for f in findings]
    optimal = [f for f in findings if f.bound.get("status") == "optimal"]
    large = sum(len(f.instance.customers) >= 75 for f in optimal)
    return (
        f"Each instance first got {bound_seconds:g} s without regard to any claim. Those bounds "
        f"are on average {percent(mean_of(shortfalls))} below the best known costs, and "
        f"{len(optimal)} optima are proved, {large} of them with 75 customers or more. A cost "
        "that this bound did not refute, or that was to be certified, was then judged on its own. "
        "The seconds are those of the run that gave the verdict, with its replay."
    )


def _readings_table(findings: Sequence[Finding]) -> Table:
    rows = []
    for (reading, title), group in product(_READINGS.items(), ("barreto", "prins", "tuzun")):
        names = {entry.name for entry in register.members(group)}
        own = [finding for finding in findings if finding.instance.name in names]
        if pairs := [(cost, f) for f in own if (cost := f.heuristic(reading)) is not None]:
            to_paper = [percent_above(cost, float(f.claimed)) or 0 for cost, f in pairs]
            means = (mean_of(to_paper), mean_of([abs(gap) for gap in to_paper]))
            to_best = mean_of([percent_above(cost, f.best_known) for cost, f in pairs])
            below = sum(cost < f.best_known - 0.01 for cost, f in pairs)
            figures = map(percent, (*means, to_best))
            rows.append([title, group.title(), *figures, f"{below} of {len(pairs)}"])
    headers = ("Our CSOM&CW", "Set", "Mean against the paper", "Mean absolute")
    others = ("Mean against best known", "Below best known")
    return Table((*headers, *others), rows, "What is inferred: free depots")


def _routes_table(findings: Sequence[Finding]) -> Table:
    """Small bitmaps: a drawing in coordinates would redistribute the public instances."""
    from verify.output.maps.thumbnails import thumbnail

    rows, pictures = [], []
    for finding, (reading, title) in product(findings, _READINGS.items()):
        if document := finding.readings.get(reading):
            result = check_solution(finding.instance, native.solution_from(document))
            rows.append([finding.instance.name, title, amount(result.cost)])
            pictures.append(thumbnail(drawing.draw(finding.instance, result, "")))
    return Table(("Instance", "Our CSOM&CW", "Cost"), rows, "Both readings", pictures=pictures)


def report(result: AuditResult, command: str) -> Report:
    findings, doubted, bound_seconds = result.findings, result.doubted, result.bound_seconds
    inference = (
        "The paper does not say how a neuron, which can be anywhere in the plane, becomes one "
        "of the candidate depots. On candidate sites no cost can fall below the optimum. Left "
        "at the neurons, depots solve an easier problem, whose costs can, as the paper's do. "
        "That the paper did so is an inference, not a proof: it publishes no routes, and "
        "neither reading reproduces its figures instance by instance. The free reading uses "
        "the paper's numbers of depots, the lowest opening costs and the largest capacity, "
        "and is the best of 20 starts."
    )
    refuted = [finding for finding in findings if finding.verdict == "impossible"]
    bars = [(f.instance.name, percent_above(float(f.claimed), f.best_known) or 0) for f in findings]
    first = sorted(findings, key=lambda finding: finding.verdict == "attainable")
    sections: list[Section] = [table(first, True), bound_summary(findings, bound_seconds)]
    sections += [doubted_table(doubted, True)] if doubted else []
    sections += assumptions(findings, doubted)
    if result.missing:
        sections.append(f"Missing, and so not audited: {', '.join(result.missing)}.")
    if own := next((finding for finding in first if finding.proofs), None):
        sentence = (
            "A certificate is checked by this command, in this page's folder. The command at the "
            "end also writes each instance and replay.py there, a second checker that needs only "
            f"Python: {bundles.command(next(iter(own.proofs)))}"
        )
        file = next(iter(own.proofs)).as_posix()
        sections.append(Listing(sentence, f"python -m verify replay {own.instance.name} {file}"))
    return Report(
        "Audit of the paper's results",
        verdict(findings),
        not result.failures,
        [
            *sections,
            _readings_table(findings),
            inference,
            _routes_table((refuted or findings)[:_MAPPED]),
        ],
        [Chart("Reported cost against today's best known", sorted(bars, key=lambda bar: bar[1]))],
        command=command,
    )
