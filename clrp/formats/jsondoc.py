"""JSON documents, held to their schemas by msgspec. An error names the path to the value."""

import json
import re
from decimal import Decimal
from typing import Annotated, Any, TypeVar

import msgspec
from msgspec import Meta

from clrp.formats import text as tx
from clrp.problem.values import MAX_VALUE
from clrp.runtime.errors import InputError

Schema = TypeVar("Schema")

Number = Annotated[float, Meta(ge=-MAX_VALUE, le=MAX_VALUE)]
Amount = Annotated[float, Meta(ge=0, le=MAX_VALUE)]
Whole = Annotated[int, Meta(ge=0, le=int(MAX_VALUE))]
# JSON's escapes can spell what no text file can hold.
Text = Annotated[str, Meta(pattern=r"\A[^\x00\ud800-\udfff]*\Z")]
Name = int | Text | Annotated[float, Meta(multiple_of=1)]

_PLAIN_WORDS = {
    r"Object missing required field `(.*)`": r'"\1" is missing',
    r"Object contains unknown field `(.*)`": r'unknown key "\1"',
    r"`str` matching regex.*": "text without U+0000 or a lone surrogate",
    r"`float` that's a multiple.*|`int \| float \| str[^`]*`": "an id: text or a whole number",
    r", got `.*`|(?<=\d)\.0$": "",
    r"`(float|decimal)[^`]*`|^Invalid decimal string": "a number",
    r"`int[^`]*`": "a whole number",
    r"`str[^`]*`": "text",
    r"`bool[^`]*`": "true or false",
    r"`array[^`]*`": "a list",
    r"`object[^`]*`": "an object",
    r"^(Expected )?(?=an? |text|true)": "expected ",
}


class Strict(msgspec.Struct, forbid_unknown_fields=True, kw_only=True):
    """A misspelt optional key must not silently mean its default."""


def convert(value: Any, schema: type[Schema], path: str = "") -> Schema:
    """`path` leads to the value in its document. A number may be given as text."""
    try:
        return msgspec.convert(value, schema, strict=False)
    except msgspec.ValidationError as error:
        cause, _, within = str(error).partition(" - at `$")
    for phrase, plainly in _PLAIN_WORDS.items():
        cause = re.sub(phrase, plainly, cause)
    if cause.startswith("expected") and "..." not in within:
        for key, index in re.findall(r"\.(\w+)|\[(\d+)\]", within):
            value = value[key or int(index)]
        cause += f", found {tx.excerpt(str(value))}"
    path = (path + within.rstrip("`")).lstrip(".")
    raise InputError(cause[:200], f"at {path}" if path else None)


def require_format(document: Any, expected: str) -> None:
    if (found := convert(document, _Marked).format) != expected:
        same_kind = found.split("/")[0] == expected.split("/")[0]
        hint = "; a newer release may read it" if same_kind else ""
        raise InputError(f'the format is "{tx.excerpt(found)}", not "{expected}"{hint}')


class _Marked(msgspec.Struct):
    format: str


def is_json(text: str) -> bool:
    first = next(tx.content_lines(text[:65536]), None)
    return first is not None and (
        first.text.startswith("{") or bool(re.match(r"\s*\[\s*[\[{]", text[:1000]))
    )


def load(text: str) -> Any:
    """Keys come in lower case, a null is left out, and a fraction keeps its digits."""
    without_comments = re.sub(r"(?m)^[ \t]*(?:#|//).*$", "", text)
    try:
        return json.loads(without_comments, parse_float=Decimal, object_pairs_hook=_object)
    except json.JSONDecodeError as error:
        raise InputError(f"not valid JSON: {error.msg}", error.lineno) from None
    except RecursionError:
        raise InputError("the JSON is nested too deeply") from None
    except InputError:
        raise
    except (ValueError, ArithmeticError):
        raise InputError(f"a number is beyond the limit of {MAX_VALUE:g}") from None


def _object(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    members: dict[str, Any] = {}
    for key, value in pairs:
        if key.lower() in members:
            raise InputError(f'the key "{tx.excerpt(key)}" appears twice in one object')
        members[key.lower()] = value
    return {key: value for key, value in members.items() if value is not None}


def dump(document: dict[str, Any]) -> str:
    """One line for each key, and for each item of a list."""

    def one_line(value: Any) -> str:
        return json.dumps(value, ensure_ascii=False, allow_nan=False)

    def member(key: str, value: Any) -> str:
        if isinstance(value, list) and value:
            items = ",\n".join(f"    {one_line(item)}" for item in value)
            return f"  {one_line(key)}: [\n{items}\n  ]"
        return f"  {one_line(key)}: {one_line(value)}"

    return "{\n" + ",\n".join(member(*pair) for pair in document.items()) + "\n}\n"
