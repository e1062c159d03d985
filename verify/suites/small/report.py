"""The results of `small` as a table, sentences and a report."""

from verify.catalogue import library
from verify.output import maps
from verify.output.numbers import NONE, amount, counted, percent, seconds
from verify.output.reports import Chart, Report
from verify.output.tables import Table
from verify.suites.small.rows import HEURISTICS, Row


def table(rows: list[Row]) -> Table:
    headers = ["Instance", "Optimum", "Status", "Time\n(s)"]
    for title in HEURISTICS.values():
        headers += [f"{title}\ncost", "\nfeasible", "\ngap"]
    cells = []
    for row in rows:
        line = [
            row.instance.name,
            amount(row.optimum),
            row.proof.status + (", certified" if row.proof.certified else ""),
            seconds(row.proof.seconds),
        ]
        for method, result in row.heuristics.items():
            line += [
                amount(result.cost),
                "yes" if result.feasible else "NO",
                percent(row.gap(method)),
            ]
        cells.append([*line, f"{row.reported or NONE}{' *' * row.reported_below_optimum}"])
    return Table([*headers, "Paper\ncost"], cells, "Results")


def remarks(rows: list[Row], missing: list[str]) -> list[str]:
    lines = []
    if any(row.reported_below_optimum for row in rows):
        lines.append("* The paper reports a cost below the proven optimum.")
    if missing:
        how = library.HOW_TO_GET.format(set="small")
        lines.append(f"Missing, and so not run: {', '.join(missing)}. To get them, {how}.")
    return lines + [
        f"Note on {row.instance.name}: {note}." for row in rows for note in row.proof.notes
    ]


def verdict(rows: list[Row], faults: list[str]) -> str:
    if faults:
        return f"FAILED: {'; '.join(faults)}."
    return (
        f"All {counted(len(rows), 'instance')} are proved optimal, every solution passed the "
        "checker, and every optimum holds in the paper's model."
    )


def report(rows: list[Row], missing: list[str], faults: list[str], command: str) -> Report:
    bars = [
        (f"{row.instance.name}, {title}", gap)
        for method, title in HEURISTICS.items()
        for row in rows
        if (gap := row.gap(method)) is not None
    ]
    pairs = [
        [
            maps.draw(
                row.instance, result.check, f"{row.instance.name}: {title}, {amount(result.cost)}"
            )
            for title, result in (
                ("CSOM&CW", row.heuristics["csom"]),
                (row.proof.status, row.proof),
            )
        ]
        for row in rows
    ]
    return Report(
        "The paper's heuristic against proven optima",
        verdict(rows, faults),
        not faults,
        [table(rows), *remarks(rows, missing)],
        [Chart("Gap to the optimum", bars)],
        pairs,
        command,
    )
