"""How an instance was read."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

from clrp.formats.instances.reader import is_tables, read_instance
from clrp.formats.options import ReadOptions
from clrp.formats.workbook.account import Account, Entry
from clrp.problem.instance import Instance
from clrp.runtime.errors import InputError, Question
from clrp.runtime.files import exists
from verify.api.data.readers import FilePath, read_options
from verify.catalogue import library


@dataclass(frozen=True)
class Inspection:
    """What reading made of a file.

    Attributes:
        instance: None while there are questions.
        columns: Each has `table`, `header`, `detail`, and what it `became`: "field", "label",
            "ignored" or "question". One without a header is about a whole table or some rows.
        conversions: A sentence for each column that was brought to another unit.
        remarks: Whatever else the reader decided.
        questions: Each has `where`, `message` and `remedy`.
    """

    instance: Instance | None
    columns: tuple[Entry, ...] = ()
    conversions: tuple[str, ...] = ()
    remarks: tuple[str, ...] = ()
    questions: tuple[Question, ...] = ()


def inspect(source: FilePath, **options: Any) -> Inspection:
    """Read an instance with the keywords of `read`, and tell what became of each column.

    Raises:
        InputError: If the file cannot be read. A question is no such error here.
    """
    return inspected(source, read_options(**options))


def inspected(source: FilePath, options: ReadOptions) -> Inspection:
    if not (is_tables(path := Path(source)) and exists(path)):
        try:
            return Inspection(own := library.load(source, options), remarks=own.notes)
        except InputError as error:
            return Inspection(None, questions=_questions_of(error))
    account = Account()
    try:
        instance, questions = read_instance(path, options, account), tuple[Question, ...]()
    except InputError as error:
        instance, questions = None, _questions_of(error)
    told = {*account.notes()}
    later = (note for note in instance.notes if note not in told) if instance else ()
    entries, remarks = tuple(account.entries.values()), (*account.remarks, *later)
    return Inspection(instance, entries, tuple(account.conversions), remarks, questions)


def _questions_of(error: InputError) -> tuple[Question, ...]:
    if not error.questions:
        raise error
    return error.questions
