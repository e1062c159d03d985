"""The results of `small` as a table, sentences and a report."""

from statistics import fmean

from verify.catalogue import library
from verify.checker.results import CheckResult
from verify.output.maps import drawing
from verify.output.pages.reports import Chart, Report
from verify.output.text.numbers import NONE, amount, counted, percent, seconds
from verify.output.text.tables import Table
from verify.suites.small.rows import HEURISTICS, Examined

_PAPER = (
    'The paper is "A novel approach based on heuristics and a neural network to solve a '
    'capacitated location routing problem", by Oudouar, Lazaar and El Miloud (2020).'
)
_COLUMNS = (
    "The optimum is proved in the model and by the solver that are named, in the time shown. Lazy "
    "cuts are the subtour constraints that had to be added. CSOM&CW is the paper's heuristic as we "
    "run it, and Search is our own. Each gap is how far a cost is above the optimum. The last "
    "column is the cost that the paper reports for CSOM&CW."
)


def table(rows: list[Examined]) -> Table:
    headers = ["Instance", "Optimum", "Status", "Model,\nsolver", "Lazy\ncuts", "Time\n(s)"]
    for title in HEURISTICS.values():
        headers += [f"{title}\ncost", "\nfeasible", "\ngap"]
    cells = []
    for row in rows:
        line = [
            row.instance.name,
            amount(row.optimum),
            row.proof.status + (", certified" if row.proof.certified else ""),
            row.proof.method.replace(" model in", ","),
            str(row.proof.lazy_cuts),
            seconds(row.proof.seconds),
        ]
        for method, result in row.heuristics.items():
            line += [
                amount(result.cost),
                "yes" if result.feasible else "NO",
                percent(row.gap(method)),
            ]
        cells.append([*line, f"{row.reported or NONE}{' *' * row.reported_below_optimum}"])
    return Table([*headers, "Paper\ncost"], cells, "Results", remark=_COLUMNS)


def remarks(rows: list[Examined], missing: list[str]) -> list[str]:
    lines = []
    if any(row.reported_below_optimum for row in rows):
        lines.append("* The paper reports a cost below the proven optimum.")
    if missing:
        how = library.HOW_TO_GET.format(set="small")
        lines.append(f"Missing, and so not run: {', '.join(missing)}. To get them, {how}.")
    return lines + [
        f"Note on {row.instance.name}: {note}." for row in rows for note in row.proof.notes
    ]


def verdict(rows: list[Examined], faults: list[str]) -> list[str]:
    """What was found, and then what that rests on."""
    if faults:
        return [f"FAILED: {'; '.join(faults)}."]
    methods = " or the ".join(dict.fromkeys(row.proof.method for row in rows))
    methods = methods.replace("paper", "paper's")
    cuts = counted(sum(row.proof.lazy_cuts for row in rows), "lazy subtour cut")
    return [
        _finding(rows),
        f"All {counted(len(rows), 'instance')} are proved optimal by the {methods}, with {cuts}. "
        "Every solution passed the checker.",
    ]


def _finding(rows: list[Examined]) -> str:
    published = [row for row in rows if row.reported]
    gaps = [row.gap("csom") or 0 for row in published or rows]
    subject = "of the paper's instances" if published else "examples"
    text = (
        f"On {len(gaps)} {subject}, our CSOM&CW is {percent(fmean(gaps))} above the optimum on "
        f"average, and {percent(max(gaps))} at most."
    )
    below = [
        f"{row.reported} on {row.instance.name} (optimum {amount(row.optimum)})"
        for row in published
        if row.reported_below_optimum
    ]
    if below:
        verb = "lies" if len(below) == 1 else "lie"
        text += (
            f" {len(below)} of the paper's {len(published)} costs {verb} below the proven optimum, "
            f"so no solution has them: {' and '.join(below)}."
        )
    return text


def _routes_table(rows: list[Examined]) -> Table:
    """Small bitmaps: a drawing in coordinates would redistribute the public instances."""
    from verify.output.maps.thumbnails import thumbnail

    plans = [(row.instance, *plan) for row in rows if row.reported for plan in _plans(row)]
    cells = [[instance.name, title, amount(result.cost)] for instance, title, result in plans]
    pictures = [thumbnail(drawing.draw(instance, result, "")) for instance, _, result in plans]
    return Table(("Instance", "Routes", "Cost"), cells, "The paper's instances", pictures=pictures)


def _plans(row: Examined) -> list[tuple[str, CheckResult]]:
    both = (("CSOM&CW", row.heuristics["csom"].check), (row.proof.status, row.proof.check))
    return [(title, result) for title, result in both if result is not None]


def report(rows: list[Examined], missing: list[str], faults: list[str], command: str) -> Report:
    bars = [
        (f"{row.instance.name}, {title}", gap)
        for method, title in HEURISTICS.items()
        for row in rows
        if (gap := row.gap(method)) is not None
    ]
    pairs = [
        [
            drawing.draw(
                row.instance, result, f"{row.instance.name}: {title}, {amount(result.cost)}"
            )
            for title, result in _plans(row)
        ]
        for row in rows
        if not row.reported
    ]
    headline, *grounds = verdict(rows, faults)
    routes = _routes_table(rows)
    return Report(
        "The heuristic of Oudouar, Lazaar and El Miloud against proven optima",
        headline,
        not (faults or any(row.reported_below_optimum for row in rows)),
        [
            _PAPER,
            *grounds,
            table(rows),
            *remarks(rows, missing),
            *([routes] if routes.rows else []),
        ],
        [Chart("Gap to the optimum", bars)],
        pairs,
        command,
    )
