"""The formulas of a workbook that failed, or were never worked out. calamine does not tell."""

import io
import posixpath
import re
import zipfile
from xml.etree import ElementTree

_ATTRIBUTES = r"([^<>]{0,300})"
_CELL = rf"<(?:\w+:)?c\s{_ATTRIBUTES}>\s*+"
_FORMULA = r"<(?:\w+:)?f\b[^<>]{0,300}(?:/>|>[^<]*</(?:\w+:)?f>)\s*+"
_VALUE = r"<(?:\w+:)?v(?:\s[^<>/]{0,50})?>\s*+"
_ERROR = re.compile(rf"{_CELL}(?:{_FORMULA})?{_VALUE}(#[^<\s]{{1,20}})\s*<")
_COMPUTED = re.compile(rf"{_CELL}{_FORMULA}(?:{_VALUE}([^<]*))?")
_PLACE = re.compile(r"""\br=["']([A-Z]{1,3})(\d{1,7})["']""")


def sheet_xml(data: bytes, name: str) -> str:
    """Empty where the workbook's list of its parts does not lead to the sheet."""
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            book = ElementTree.fromstring(archive.read("xl/workbook.xml"))
            links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
            targets = {link.get("Id"): link.get("Target", "") for link in links}
            sheet = next(each for each in book.findall(".//{*}sheet") if each.get("name") == name)
            link = next(value for key, value in sheet.items() if key.endswith("}id"))
            part = posixpath.normpath(posixpath.join("/xl", targets[link])).lstrip("/")
            return archive.read(part).decode(errors="replace")
    except (LookupError, StopIteration, ValueError, ElementTree.ParseError):
        return ""


def errors(xml: str) -> list[tuple[int, int, str]]:
    """The row and the column, from 0, and the text of each cell such as #DIV/0!."""
    found = ((_PLACE.search(cell[1]), cell[2]) for cell in _ERROR.finditer(xml))
    return [(int(at[2]) - 1, column_number(at[1]) - 1, text) for at, text in found if at]


def asks_to_be_worked_out(data: bytes) -> bool:
    """A program that writes formulas without their values says so, and a spreadsheet does not."""
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        return bool(re.search(rb"fullCalcOnLoad=.(1|true)", archive.read("xl/workbook.xml")))


def unsaved(xml: str, may_be_zeros: bool) -> dict[int, str]:
    """For each column, from 0, its first formula that no spreadsheet has worked out yet.

    Such a formula has no value, or from XlsxWriter 0. One that gave empty text is not such.
    """
    cells = [(cell[1], (cell[2] or "").strip()) for cell in _COMPUTED.finditer(xml)]
    are_zeros = may_be_zeros and all(value in ("", "0") for _, value in cells)
    first: dict[int, str] = {}
    for attributes, value in cells:
        is_unsaved = are_zeros if value else 't="str"' not in attributes
        if is_unsaved and (place := _PLACE.search(attributes)):
            first.setdefault(column_number(place[1]) - 1, place[1] + place[2])
    return first


def column_number(letters: str) -> int:
    """A is 1, and AA is 27."""
    number = 0
    for letter in letters:
        number = number * 26 + ord(letter) - ord("A") + 1
    return number
