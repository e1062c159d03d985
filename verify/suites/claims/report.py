"""The verdicts on a table, for the terminal and for a referee's report."""

from verify.output.numbers import NONE, amount, bound_text, counted
from verify.output.reports import Report
from verify.output.tables import Table
from verify.suites.claims.run import ClaimsResult

_HOW_TO_READ = (
    "A claim is upheld if it is attainable, valid or a new best. Attainable means that a solution "
    "at least as good is known, not that the authors have one. The printed precision counts in a "
    "claim's favour. A certificate is replayed in whole numbers, without any solver, by the "
    "command beside it, run in this report's folder. The last command needs only Python: it runs "
    "replay.py, a second checker in one file. The hash is of the instance's data, whatever "
    "their format, ids or order. The lower bound is the best that we know; the reason says how "
    "much of it is certified."
)


def tally(result: ClaimsResult) -> str:
    kinds = ", ".join(f"{n} {kind}" for kind, n in result.counts.items())
    return f"{counted(len(result.rows), 'claim')}: {kinds}."


def problems(result: ClaimsResult) -> list[str]:
    return list(dict.fromkeys(row.result.problem for row in result.rows if row.result.problem))


def table(result: ClaimsResult) -> Table:
    cells = [
        [
            row.claim.name,
            row.resolved or NONE,
            row.claim.column,
            row.claim.cost,
            row.result.verdict,
            amount(row.result.best_known),
            bound_text(row.result.best_bound),
            row.result.reason,
        ]
        for row in result.rows
    ]
    headers = ("Instance", "Read as", "Column", "Claimed", "Verdict", "Best known", "Lower bound")
    states = [
        "good"
        if row.result.upheld
        else "bad"
        if row.result.verdict in ("impossible", "invalid")
        else "open"
        for row in result.rows
    ]
    return Table((*headers, "Reason"), cells, "Verdicts", states)


def report(result: ClaimsResult, source: str, command: str) -> Report:
    keys = (
        "resolved",
        "column",
        "verdict",
        "fingerprint",
        "distances",
        "version",
        "certificate",
        "command",
        "standalone",
    )
    headers = (
        "Instance",
        "Column",
        "Verdict",
        "Hash",
        "Distances",
        "Version",
        "Certificate",
        "Command",
        "With nothing installed",
    )
    rows = [[row[key] or NONE for key in keys] for row in result.document()["rows"]]
    sections: list[Table | str] = [*result.notes, table(result), *problems(result)]
    sections.append(Table(headers, rows, "Evidence"))
    verdict = tally(result) + " It was interrupted." * result.interrupted
    verdict = f"{result.lead} {verdict}" if result.lead else verdict
    title = f"Verdicts on {source}"
    return Report(
        title,
        verdict,
        not result.failures,
        [*sections, _HOW_TO_READ],
        command=command,
        anonymous=True,
    )
