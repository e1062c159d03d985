"""Instances of the SMIO-Hexaly Location Routing Challenge."""

import re
from array import array
from collections.abc import Sequence

from clrp.formats import text as tx
from clrp.problem import rules
from clrp.problem.instance import Depot, Instance
from clrp.runtime.errors import InputError

_KEYS = ("NAME", "CUSTOMERS", "DEPOTS", "VEHICLE_CAPACITY", "ROUTE_FIXED_COST", "DISTANCE_FORMAT")
_SECTIONS = ("DEPOT_SECTION", "CUSTOMER_SECTION", "DISTANCE_SECTION")
_ABOUT_THE_FILE = re.compile(
    "BEST|BKS|OPTIM|BOUND|SEED|VERSION|DATE|YEAR|CREATED|GENERAT|^ID$|AUTHOR|SOURCE|ORIGIN|TITLE|"
    "DESCR|NOTE|REMARK|LICEN|URL|CONTACT|REGION|CATEGORY|^TYPE$|^SET$"
)
_LIMITS = {"CUSTOMERS": tx.MAX_CUSTOMERS, "DEPOTS": tx.MAX_DEPOTS}
_COLUMNS = {"depot": "id x y opening capacity max_vehicles", "customer": "id x y demand"}
# What a comment may call each column. The first that fits counts.
_COLUMN_WORDS = {
    "x": r"x(_?coord\w*)?|(coord|pos)_?x",
    "y": r"y(_?coord\w*)?|(coord|pos)_?y",
    "id": r"(\w+_)?(id|index)|depot|customer|node",
    "demand": r"dem\w*",
    "capacity": r"\w*cap\w*",
    "opening": r"\w*(open|cost|fixed)\w*",
    "max_vehicles": r"\w*(veh|fleet|route|truck)\w*",
}
KEEPS = rules.Keeper("the smio format", frozenset({"max_routes"}))


def parse(text: str, name: str) -> Instance:
    header, sections, notes = _split(text)
    _require_usual_columns(text)

    def value(key: str) -> tuple[str, str, int]:
        return header[key].text, key, header[key].number

    for key, section in (("DEPOTS", "DEPOT_SECTION"), ("CUSTOMERS", "CUSTOMER_SECTION")):
        if (found := len(sections[section])) != tx.whole(*value(key)):
            cause = f"{key} is {header[key].text}, but {section} has {found} rows"
            raise InputError(cause, header[key].number)
    depots = tx.distinct(((r.number, _depot(r)) for r in sections["DEPOT_SECTION"]), "depot")
    rows = ((row.number, tx.customer_row(row)) for row in sections["CUSTOMER_SECTION"])
    customers = tx.distinct(rows, "customer")
    style = header["DISTANCE_FORMAT"]
    matrix = None
    if style.text.upper() == "FULL_MATRIX":
        matrix = _matrix(sections["DISTANCE_SECTION"], len(depots) + len(customers), style.number)
    elif style.text.upper() != "COORDS":
        cause = f'DISTANCE_FORMAT is "{tx.excerpt(style.text)}", not COORDS or FULL_MATRIX'
        raise InputError(cause, style.number)
    elif sections["DISTANCE_SECTION"]:
        raise InputError("DISTANCE_FORMAT is COORDS, yet a DISTANCE_SECTION follows", style.number)
    return Instance(
        header["NAME"].text if "NAME" in header else name,
        depots,
        customers,
        tx.positive(*value("VEHICLE_CAPACITY")),
        tx.amount(*value("ROUTE_FIXED_COST")),
        "one-decimal" if matrix is None else "matrix",
        matrix,
        notes=tuple(notes),
    )


def _split(text: str) -> tuple[dict[str, tx.Line], dict[str, list[tx.Line]], list[str]]:
    header: dict[str, tx.Line] = {}
    sections: dict[str, list[tx.Line]] = {section: [] for section in _SECTIONS}
    notes, rows, ended, last = [], None, False, 1
    for line in tx.content_lines(text):
        last, keyword = line.number, line.text[:30].upper().rstrip(" \t:")
        if ended:
            raise InputError("text after EOF", last)
        if keyword == "EOF":
            ended = True
        elif keyword in sections:
            rows = sections[keyword]
        elif rows is not None:
            rows.append(line)
        elif pair := re.fullmatch(r"(\w+)\s*:\s*(.*)", line.text):
            key = pair[1].upper()
            if key in header:
                raise InputError(f"{key} is given twice", last)
            if key in _LIMITS:
                tx.count(pair[2], key.lower(), _LIMITS[key], last)
            elif key not in (*_KEYS, "COMMENT"):
                if not _ABOUT_THE_FILE.search(key):
                    cause = f"{key} is not part of the format; ignoring it could change the problem"
                    raise InputError(cause, last)
                notes.append(f"{key} on line {last} is not part of the format and is ignored")
            header[key] = tx.Line(last, pair[2])
        else:
            raise InputError(f'expected "KEY : value", found "{tx.excerpt(line.text)}"', last)
    for key in _KEYS[1:]:
        if key not in header:
            raise InputError(f"the header has no {key}", 1)
    # Without EOF or a last newline, the last number may have lost digits.
    if not ended and not text.rstrip(" \t").endswith("\n"):
        raise InputError("the file ends without EOF: it is cut off", last)
    return header, sections, notes


def _require_usual_columns(text: str) -> None:
    """Comments decide nothing, but one with the columns in another order betrays a misread."""
    for comment in re.finditer(r"#(.*)", text):
        named = [
            column
            for word in re.findall(r"\w+", re.sub(r"^.*:", "", comment[1]).lower())
            for column in [c for c, form in _COLUMN_WORDS.items() if re.fullmatch(form, word)][:1]
        ]
        for kind, columns in _COLUMNS.items():
            if named != columns.split() and sorted(named) == sorted(columns.split()):
                raise InputError(
                    f'the comment gives a {kind}\'s columns in the order "{" ".join(named)}", but '
                    f'the format has "{columns}": correct the rows, or else the comment',
                    text.count("\n", 0, comment.start()) + 1,
                )


def _depot(line: tx.Line) -> Depot:
    name, x, y, opening, capacity, limit = line.fields(_COLUMNS["depot"])
    return Depot(
        tx.identifier(name),
        *tx.point(x, y, line.number),
        tx.amount(capacity, f"the capacity of depot {name}", line.number),
        tx.amount(opening, f"the opening cost of depot {name}", line.number),
        tx.whole(limit, f"the vehicle limit of depot {name}", line.number),
    )


def _matrix(rows: list[tx.Line], side: int, announced_at: int) -> Sequence[Sequence[float]]:
    tx.require_matrix_side(side, announced_at)
    cells = array("d")
    for row in rows:
        words = row.words
        if len(rows) == side and len(words) != side:
            raise InputError(f"this row has {len(words)} distances, not {side}", row.number)
        cells.extend(tx.amount(word, "a distance", row.number) for word in words)
    if len(cells) != side * side:
        cause = f"DISTANCE_SECTION has {len(cells)} values; {side} sites need {side * side}"
        raise InputError(cause, rows[-1].number if rows else announced_at)
    return tuple(cells[start : start + side] for start in range(0, len(cells), side))


def dump(instance: Instance) -> str:
    def row(name: object, *values: float) -> str:
        return " ".join([str(name), *map(tx.show, values)])

    n = len(instance.customers)
    lines = [
        f"NAME : {' '.join(instance.name.replace('#', ' ').split())}",
        f"CUSTOMERS : {n}",
        f"DEPOTS : {len(instance.depots)}",
        row("VEHICLE_CAPACITY :", instance.vehicle_capacity),
        row("ROUTE_FIXED_COST :", instance.route_cost),
        f"DISTANCE_FORMAT : {'COORDS' if instance.matrix is None else 'FULL_MATRIX'}",
        "DEPOT_SECTION",
    ]
    for d in instance.depots:
        limit = n if d.max_routes is None else d.max_routes  # n routes can never bind
        lines.append(row(d.id, d.x, d.y, d.opening_cost, d.capacity, limit))
    lines += ["CUSTOMER_SECTION", *(row(c.id, c.x, c.y, c.demand) for c in instance.customers)]
    if instance.matrix is not None:
        lines += ["DISTANCE_SECTION", *(" ".join(map(tx.show, r)) for r in instance.matrix)]
    return "\n".join([*lines, "EOF", ""])
