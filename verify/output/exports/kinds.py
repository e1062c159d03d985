"""How each kind of file that we write is known again, so that no other is ever replaced."""

import io
import re
from contextlib import suppress

from clrp.runtime.files import Kind

MAKER = "clrp-verify"  # in the metadata of a picture
_HEAD = 4096  # bytes
_PLAN_SHEETS = {"Stops", "Open depots", "Cost", "Summary", "Routes", "Trunks"}
_PLAN_SHEETS |= {"The best sets of depots", "The cost by number of depots"}
_STUDY_SHEETS = {"Study", "Side by side", "Sites by scenario", "Routes by scenario"}


def _beginning(name: str, pattern: str) -> Kind:
    form = rf"(?s)(?:\xef\xbb\xbf)?{pattern}".encode()
    return Kind(name, lambda content: re.match(form, content[:_HEAD].replace(b"\r\n", b"\n")))


def of_format(name: str, stated: str) -> Kind:
    """JSON that begins with this `format`, in any version."""
    return _beginning(name, rf'\s*\{{\s*"format":\s*"{stated.partition("/")[0]}/')


def _has_sheets(content: bytes, needed: str, allowed: set[str]) -> bool:
    """A sheet that someone has added makes the workbook theirs."""
    import openpyxl

    with suppress(Exception):  # whatever cannot be opened is not ours
        names = openpyxl.load_workbook(io.BytesIO(content), read_only=True).sheetnames
        return needed in names and allowed >= set(names)
    return False


def _is_converted(content: bytes) -> bool:
    """People write instances in our formats too, but not to the byte as we do."""
    from clrp.formats.instances import conversion

    return conversion.is_dump(content)


PLANS = {
    "json": of_format("a plan", "clrp-solution"),
    "smio": _beginning("a plan", r"# instance=[^\n]*\nCOST : "),
    "csv": _beginning("a plan", "route,depot,stop,customer,demand,load,distance,route distance,"),
    "xlsx": Kind("a plan", lambda content: _has_sheets(content, "Open depots", _PLAN_SHEETS)),
    "geojson": _beginning("a plan", r'\{"type": "FeatureCollection", .*?"kind": "depot", "id": '),
}
STUDY = Kind(
    "a study's result", lambda content: _has_sheets(content, "Study", _PLAN_SHEETS | _STUDY_SHEETS)
)
INSTANCE = Kind("an instance", _is_converted)
PAGE = _beginning("a page", r'<!doctype html>\n.*?<link rel="icon" href="data:,">\n<title>')
MARKDOWN = Kind("a report", lambda content: b"## How this was made" in content[-_HEAD:])
PICTURE = Kind("a picture", lambda content: MAKER.encode() in content[:_HEAD])
JUNIT = _beginning("a JUnit file", r'<\?xml [^>]*>\s*<testsuites [^>]*>[^>]*name="(check|bench)"')
MODEL = _beginning("a model", r"(\\\* clrp \*\\|\*SENSE:Minimize\nNAME +clrp)\n")
CHECKER = _beginning("the checker", '"""Check a certificate for a location-routing problem')
