"""The workbook that a study starts from, and the one that it writes."""

from collections.abc import Sequence

from clrp.formats.text import NUMBER, compact
from clrp.formats.workbook.sources import sources_in
from verify.catalogue import register
from verify.output.exports import plans, sheets
from verify.output.pages.context import Context
from verify.suites.study import advice, report
from verify.suites.study.results import Study

_ORDER = ("settings", "customers", "depots", "vehicles", "scenarios", "today")


def template() -> bytes:
    """The planner's example, whose rows show what each sheet takes."""
    tables, content = (
        {own.stem: own for own in sources_in(register.SHIPPED / "planner-example")},
        {},
    )
    for name in _ORDER:
        rows = (map(str, cells) for _, cells in tables[name].grids()[0].rows)
        content[name.title()] = [
            [compact(float(text)) if NUMBER.fullmatch(text) else text or None for text in row]
            for row in rows
        ]
    return sheets.workbook(content)


def result(study: Study, remarks: Sequence[str], context: Context) -> bytes:
    """The comparison, and then the recommended plan as `solve` writes it."""
    said = [advice.recommendation(study), *advice.findings(study), *remarks]
    figures = ([title, *own] for title, own in report.figures(study).items())
    content: dict[str, sheets.Rows] = {
        "Study": [["The recommendation, and what the scenarios show"], *([text] for text in said)],
        "Side by side": [report.side_by_side(study).headers, *figures],
        "Sites by scenario": sheets.rows_of(report.sites(study)),
    }
    best, every = study.recommended, list[Sequence[object]]()
    if best.plan.check is not None:
        content |= plans.plan_sheets(best.case.instance, best.plan.check, context)
    for own in study.columns:
        if own.plan.check is not None:
            headers, *rows = plans.route_rows(own.case.instance, own.plan.check)
            every = [["scenario", *headers], *every[1:], *([own.case.name, *row] for row in rows)]
    return sheets.workbook(content | ({"Routes by scenario": every} if every else {}))
