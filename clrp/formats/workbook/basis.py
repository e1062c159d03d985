"""The units that an instance is held in, and doubts about the units that its tables state."""

from clrp.formats.grids.cells import Sheet
from clrp.formats.units.measures import KM, METRE, MINUTE, Measure, Unit
from clrp.formats.workbook.columns import Columns, dimension_of
from clrp.formats.workbook.fields import POSITION, WINDOW
from clrp.formats.workbook.loads import LOAD_KEYS

_FLOWS = {
    "customers": ("demand", "pickup"),
    **dict.fromkeys(("depots", "plants"), ("capacity", "opening_cost")),
}


def measures(
    columns: Columns, tables: dict[str, Sheet], on_globe: bool, has_speed: bool
) -> dict[str, Measure | None]:
    """The demand's load, the first currency, minutes, and the length of the legs."""
    first = {name: next(columns.stated(name), None) for name in ("load", "money")}
    return first | {"time": MINUTE, "length": _length(columns, tables, on_globe, has_speed)}


def _length(
    columns: Columns, tables: dict[str, Sheet], on_globe: bool, has_speed: bool
) -> Measure | None:
    """Flags are in this unit. Legs in metres yield to a speed, or to any figure in km."""
    stated = list(columns.stated("length"))
    if "distances" in tables:
        legs = columns.unit(tables["distances"], "distance").of
    else:
        legs = (
            KM
            if on_globe
            else columns.unit(tables["customers"], "x").of
            if "x" in tables["customers"].columns
            else None
        )
    larger = next((own for own in stated if own.size > METRE.size), KM if has_speed else None)
    if legs and legs.dimension == "length":
        return larger if larger and legs.size <= METRE.size else legs
    return next(iter(stated), None)


def question_units(columns: Columns) -> None:
    """A word that stands where a unit would may be one, such as a period in another language."""
    account = columns.account
    loads = [(s, key) for s in columns.sheets for key in LOAD_KEYS if key in s.columns]
    loads = [(s, key) for s, key in loads if any(row.text(key) for row in s.rows)]
    for sheet in columns.sheets:
        for key in ["distance"] if sheet.role in ("distances", "times") else sheet.columns:
            dimension = dimension_of(sheet, key)
            if not (dimension and dimension.of) or key in (*POSITION, *WINDOW):
                continue
            unit, header = columns.unit(sheet, key), sheet.header(key)
            others = [columns.unit(*own) for own in loads if own != (sheet, key)]
            if not dimension.admits(unit):
                account.ask_for_unit(
                    sheet,
                    header,
                    f'its unit, "{unit}", does not suit the {key.replace("_", " ")}',
                    "none",
                )
            elif unit.unknown and not (key in LOAD_KEYS and _names_a_load(unit, others)):
                doubt = (
                    f'"{" ".join(unit.unknown)}" may be a unit or a period that is not known here'
                )
                account.ask_for_unit(sheet, header, doubt, str(unit))
    _question_periods(columns)


def _names_a_load(unit: Unit, others: list[Unit]) -> bool:
    """Any word will do as the name of a load, if no other figure of load is in something else."""
    agreed = all(other.unknown in ((), unit.unknown) and other.of == unit.of for other in others)
    return agreed and len(unit.unknown) == 1 and unit.of is None


def _question_periods(columns: Columns) -> None:
    """Beside a demand for a week, a bare capacity or rent may be for a week as well."""
    flows = [
        (sheet, key, columns.unit(sheet, key))
        for sheet in columns.sheets
        for key in _FLOWS.get(sheet.role, ())
        if any(row.text(key).strip("0.,") for row in sheet.rows)
    ]
    longer = [
        (s.header(key), unit.period)
        for s, key, unit in flows
        if key in LOAD_KEYS and unit.period not in (None, "day")
    ]
    for sheet, key, unit in flows:
        if longer and unit.period is None and unit.per is None:
            doubt = '"{}" is per {}, and this names no period; is it for a day?'.format(*longer[0])
            stated = "" if unit == Unit(unknown=unit.unknown) else f"{unit} "
            columns.account.ask_for_unit(sheet, sheet.header(key), doubt, f"{stated}per day")
