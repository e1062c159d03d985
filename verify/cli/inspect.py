"""The command inspect."""

from typer import Exit

from clrp.formats.options import ReadOptions
from verify.api.data.inspection import inspected
from verify.cli import console
from verify.cli import options as shared
from verify.output.text import problem
from verify.output.text.assumptions import overview
from verify.output.text.tables import Table


@shared.reads_instances
def inspect(name: shared.InstanceName, reading: ReadOptions, as_json: shared.Json = False) -> None:
    """Show what each column became, the conversions and the questions. Nothing is solved."""
    found = inspected(name, reading)
    instance = found.instance
    if as_json:
        console.say_json(
            {
                "instance": instance and instance.name,
                "problem": instance and problem.sentence([instance]),
                "columns": [entry._asdict() for entry in found.columns],
                "conversions": found.conversions,
                "remarks": found.remarks,
                "ignored": instance.origin.ignored if instance else reading.ignore,
                "questions": [question._asdict() for question in found.questions],
            }
        )
    else:
        if found.columns:
            console.say(Table(("Table", "Column", "Became", "Details"), found.columns))
        console.say(*(f"Converted: {text}." for text in found.conversions))
        console.say(*(f"Remark: {text}." for text in found.remarks))
        console.say(*(f"Question: {question}" for question in found.questions))
        if instance:
            console.say(f"{instance.name}: {overview(instance)}.", problem.sentence([instance]))
    raise Exit(console.BAD_INPUT if found.questions else 0)
