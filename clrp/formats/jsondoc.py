"""JSON with typed access whose errors name the path to the value."""

import json
import re
from collections.abc import Iterator
from decimal import Decimal
from typing import Any

from clrp.errors import InputError
from clrp.formats import text as tx
from clrp.instance import Id


class _Literal(str):
    """A JSON number as it was typed, which keeps its precision and defers its validation."""

    __slots__ = ()


class Node:
    """A value in a JSON document. Keys match in any letter case."""

    __slots__ = ("path", "value")

    def __init__(self, value: Any, path: str = "") -> None:
        self.value = value
        self.path = path

    @property
    def place(self) -> str | None:
        return f"at {self.path}" if self.path else None

    def get(self, key: str) -> "Node | None":
        value = self._expect(dict, "an object").get(key)
        return None if value is None else Node(value, f"{self.path}.{key}".lstrip("."))

    def __getitem__(self, key: str) -> "Node":
        if (node := self.get(key)) is None:
            raise InputError(f'"{key}" is missing', self.place)
        return node

    def __iter__(self) -> Iterator["Node"]:
        for index, value in enumerate(self._expect(list, "a list")):
            yield Node(value, f"{self.path}[{index}]")

    def names(self) -> list[str]:
        return list(self._expect(dict, "an object"))

    def allow_only(self, *keys: str) -> None:
        """A misspelt optional key must not silently mean its default."""
        for key in self.names():
            if key not in keys:
                raise InputError(f'unknown key "{tx.excerpt(key)}"', self.place)

    def number(self) -> float:
        return tx.number(self._digits(), "the value", self.place)

    def amount(self) -> float:
        return tx.amount(self._digits(), "the value", self.place)

    def whole(self) -> int:
        return tx.whole(self._digits(), "the value", self.place)

    def cost(self) -> Decimal:
        return tx.printed_cost(self._digits(), self.place)

    def text(self) -> str:
        return self._characters("text")

    def flag(self) -> bool:
        return self._expect(bool, "true or false")

    def id(self) -> Id:
        if not isinstance(self.value, _Literal):
            return self._characters("an id")
        value = self.number()
        if not value.is_integer():
            raise InputError(f"an id is text or a whole number, not {self.value}", self.place)
        return int(value)

    def require_format(self, expected: str) -> None:
        if (found := self["format"].text()) != expected:
            same_kind = found.split("/")[0] == expected.split("/")[0]
            hint = "; a newer release may read it" if same_kind else ""
            raise InputError(f'the format is "{tx.excerpt(found)}", not "{expected}"{hint}')

    def _characters(self, what: str) -> str:
        """JSON's escapes can spell what no text file can hold."""
        text = str(self._expect(str, what))
        if unfit := re.search("[\0\ud800-\udfff]", text):
            raise InputError(f"U+{ord(unfit[0]):04X} is no character of a text", self.place)
        return text

    def _digits(self) -> str:
        return self._expect(str, "a number").strip()

    def _expect(self, kind: type, what: str) -> Any:
        if not isinstance(self.value, kind):
            raise InputError(f"expected {what}, found {tx.excerpt(str(self.value))}", self.place)
        return self.value


def is_json(text: str) -> bool:
    first = next(tx.content_lines(text[:65536]), None)
    return first is not None and (
        first.text.startswith("{") or bool(re.match(r"\s*\[\s*[\[{]", text[:1000]))
    )


def load(text: str) -> Node:
    without_comments = re.sub(r"(?m)^[ \t]*(?:#|//).*$", "", text)
    try:
        value = json.loads(
            without_comments,
            parse_float=_Literal,
            parse_int=_Literal,
            parse_constant=_Literal,
            object_pairs_hook=_object,
        )
    except json.JSONDecodeError as error:
        raise InputError(f"not valid JSON: {error.msg}", error.lineno) from None
    except RecursionError:
        raise InputError("the JSON is nested too deeply") from None
    return Node(value)


def _object(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    members: dict[str, Any] = {}
    for key, value in pairs:
        if key.lower() in members:
            raise InputError(f'the key "{tx.excerpt(key)}" appears twice in one object')
        members[key.lower()] = value
    return members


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
