"""The verdicts on a table, for the terminal and for a referee's report."""

from collections.abc import Iterator

from verify.output.pages.reports import Heading, Listing, Report, Section
from verify.output.text.numbers import NONE, amount, bound_text, counted
from verify.output.text.tables import Table
from verify.suites.claims.run import ClaimsResult

_HOW_TO_READ = (
    "A claim is upheld if it is attainable, valid or a new best. Attainable means that a solution "
    "at least as good is known, not that the authors have one. The printed precision counts in a "
    "claim's favour. The hash is of the instance's data, whatever their format, ids or order. The "
    "lower bound is the best that we know; the reason says how much of it is certified. Run the "
    "commands in this report's folder. Those with replay.py need only Python: that is a second "
    "checker in one file, which works in whole numbers and without any solver."
)
_ABSENT = (
    "Its certificate, {}, is not installed. The project's repository has those of up to 400 kB in "
    "reports/certificates. This command makes one again:"
)
_LISTS = {"no_routes": "Claims without routes", "unmatched_file": "Files without a claim"}


def tally(result: ClaimsResult) -> str:
    kinds = ", ".join(f"{n} {kind}" for kind, n in result.counts.items())
    return f"{counted(len(result.rows), 'claim')}: {kinds}."


def problems(result: ClaimsResult) -> list[str]:
    return list(dict.fromkeys(row.result.problem for row in result.rows if row.result.problem))


def table(result: ClaimsResult) -> Table:
    cells = [
        [
            row.claim.name,
            row.claim.resolved or NONE,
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


def _evidence(result: ClaimsResult) -> Table:
    keys = ("resolved", "column", "verdict", "fingerprint", "distances", "version", "certificate")
    headers = ("Instance", "Column", "Verdict", "Hash", "Distances", "Version", "Certificate")
    rows = [[row[key] or NONE for key in keys] for row in result.document()["rows"]]
    return Table(headers, rows, "Evidence")


def _commands(result: ClaimsResult) -> Iterator[Listing]:
    for row in result.rows:
        title = f"{row.claim.name}, {row.claim.column}: {row.claim.cost} is {row.result.verdict}."
        if row.command:
            yield Listing(title, row.command)
        if row.standalone:
            yield Listing("Its certificate is checked with nothing installed by:", row.standalone)
        if row.remake:
            yield Listing(_ABSENT.format(row.result.absent_certificate), row.remake)


def listed_only(result: ClaimsResult) -> list[str]:
    return [remark.message for remark in result.remarks if not remark.is_fault]


def report(result: ClaimsResult, source: str, command: str) -> Report:
    first, *others = result.finding or [tally(result)]
    sections: list[Section] = [*others]
    for kind, title in _LISTS.items():
        if rows := [[own.message] for own in result.remarks if own.kind == kind]:
            sections.append(Table([""], rows, title))
    sections += [table(result), tally(result), *result.notes, *problems(result), _evidence(result)]
    sections += [Heading("To repeat a verdict"), _HOW_TO_READ, *_commands(result)]
    verdict = " ".join(
        filter(None, (result.lead, first, "It was interrupted." if result.interrupted else ""))
    )
    title = f"Verdicts on {source}"
    return Report(title, verdict, not result.failures, sections, command=command, anonymous=True)
