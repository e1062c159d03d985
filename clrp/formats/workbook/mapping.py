"""What --map says: the user's own names for sheets and columns."""

import re
import shlex
from collections.abc import Iterable, Mapping
from dataclasses import dataclass

from clrp.runtime.errors import InputError

_SITES = ("id", "name", "x", "y", "latitude", "longitude", "opens", "closes", "window")
FIELDS = {
    "customers": (*_SITES, "demand", "pickup", "service", "allowed_vehicles"),
    "depots": (
        *_SITES,
        "capacity",
        "opening_cost",
        "max_vehicles",
        "handling_cost",
        "one_off_cost",
        "status",
    ),
    "distances": ("from", "to", "distance"),
    "times": ("minutes",),
    "fleet": (
        "id",
        "type",
        "capacity",
        "route_cost",
        "cost_per_distance",
        "count",
        "max_duration",
        "range",
        "bases",
        "echelon",
        "opens",
        "closes",
        "window",
    ),
    "settings": (),
    "scenarios": (),
    "today": (),
    "plan": ("route", "depot", "customer", "stop", "vehicle"),
    "plants": ("id", "name", "x", "y", "latitude", "longitude", "capacity", "opening_cost"),
}
_ALIASES = {
    **{"lat": "latitude", "lon": "longitude", "lng": "longitude", "long": "longitude"},
    **dict.fromkeys(("cost", "opening", "fixed_cost"), "opening_cost"),
    **dict.fromkeys(("vehicles", "max_routes", "maximum_vehicles", "trucks"), "max_vehicles"),
    **{"stops": "plan", "matrix": "distances", "service_time": "service"},
}
NONE = "none"


@dataclass(frozen=True)
class ColumnMap:
    """Triples of a table, a field and a header. Without a field it is the table's own sheet, and
    without a table the field of any that has this header. An empty header turns it off."""

    entries: tuple[tuple[str, str, str], ...] = ()

    @classmethod
    def of(cls, given: Mapping[str, str | None] | Iterable[str]) -> "ColumnMap":
        """From fields with their headers, or texts FIELD=HEADER."""
        texts = (
            [f"{k}={v or ''}" for k, v in given.items()] if isinstance(given, Mapping) else given
        )
        entries: dict[tuple[str, str], str] = {}
        for text in texts:
            field, equals, header = text.partition("=")
            if not equals:
                raise InputError(f'--map {text}: write FIELD=HEADER, as in --map "demand=Pallets"')
            header = "" if header.strip().lower() == NONE else header.strip()
            if entries.setdefault(_place(field), header) != header:
                raise InputError(f"--map gives {field} twice")
        return cls(tuple((*place, header) for place, header in entries.items()))

    @property
    def is_about_instance(self) -> bool:
        return any(
            table != "plan" and field not in FIELDS["plan"] for table, field, _ in self.entries
        )

    def sheet(self, table: str) -> str | None:
        return next((name for *place, name in self.entries if place == [table, ""]), None)

    def columns(self, table: str) -> dict[str, str]:
        chosen = (e for e in sorted(self.entries) if e[0] in ("", table) and e[1] in FIELDS[table])
        # A bare id or capacity is that of the sites.
        own = (e for e in chosen if e[0] or table != "fleet" or e[1] not in FIELDS["depots"])
        return {field: header for _, field, header in own}

    def is_shared(self, table: str, field: str) -> bool:
        """Whether the header may be meant for the other table that has this field."""
        others = (name for name in FIELDS if name == table or name not in ("fleet", "plants"))
        tables = sum(field in FIELDS[name] for name in others if name != "fleet")
        return tables > 1 and all(entry[:2] != (table, field) for entry in self.entries)

    def texts(self) -> list[str]:
        return [f"{'.'.join(filter(None, place))}={name or NONE}" for *place, name in self.entries]


NO_MAP = ColumnMap()


def _place(text: str) -> tuple[str, str]:
    word = re.sub(r"[\s-]+", "_", text.strip().lower())
    parts = re.fullmatch(
        r"(customer|depot|distance|plant|plan|fleet)s?[._:](.+)",
        re.sub(r"^vehicles[.:]", "fleet.", word),
    )
    table = next((name for name in FIELDS if parts and name.startswith(parts[1])), "")
    field = parts[2] if parts else word
    field = _ALIASES.get(field, field)
    if field == "sheet" and table:
        return table, ""
    if field in FIELDS and not table:
        return field, ""
    if any(field in fields for name, fields in FIELDS.items() if table in ("", name)):
        return table, field
    known = ", ".join(dict.fromkeys(field for fields in FIELDS.values() for field in fields))
    raise InputError(
        f'--map has no field "{text}": use {known}; or for a sheet, {", ".join(FIELDS)}'
    )


def flag(field: str, header: str) -> str:
    """As it is typed, in any shell."""
    text = f"{field}={header or NONE}"
    return f"--map {text}" if shlex.quote(text) == text else f'--map "{text}"'
