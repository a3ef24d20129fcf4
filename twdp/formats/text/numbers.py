"""Numbers as people write them: 1,234.5 and 1.234,5 and 1 234,5 are the same."""

import math
import re
from collections.abc import Iterable
from decimal import Decimal

import numpy as np

from decompositions.errors import InputError
from twdp.base.advice import option
from twdp.formats.limits import MAX_EXPONENT, MAX_NUMBER_LENGTH
from twdp.formats.text.reading import quoted

Written = int | float | Decimal

CURRENCY_SIGNS = "$€£¥₹"
# Also the minus sign, typographic apostrophe and unbreakable spaces of a formatted cell.
_PLAIN_SIGNS = str.maketrans("\u2212\u2019\u00a0\u202f\u2009", "-'   ")
_CURRENCY = re.compile(rf"^([+-]?)[{CURRENCY_SIGNS}] ?| ?[{CURRENCY_SIGNS}]$")


def _form(decimal: str, grouping: str) -> re.Pattern[str]:
    thousands = rf"[1-9]\d{{0,2}}([{grouping} '])\d{{3}}(?:\1\d{{3}})*"
    lakhs = r"|[1-9]\d?(?:,\d\d)+,\d{3}" if grouping == "," else ""
    fraction = rf"(?:{thousands}{lakhs}|\d+)(?:[{decimal}]\d*)?|[{decimal}]\d+"
    return re.compile(rf"[+-]?(?:{fraction})(?:[eE][+-]?\d{{1,6}})?", re.ASCII)


_FORMS = {".": _form(".", ","), ",": _form(",", ".")}
_TO_PLAIN = {".": str.maketrans("", "", ", '"), ",": str.maketrans(",", ".", ". '")}


def parse_number(text: str, marks: str = ".") -> Written:
    """The number, where `marks` holds what may be the decimal mark: ".", "," or either."""
    if len(text) > MAX_NUMBER_LENGTH:
        raise InputError(f"{quoted(text)} is longer than {MAX_NUMBER_LENGTH} characters")
    if text.isascii() and text.isdigit():
        return int(text)
    bare = _bare(text)
    readings = {bare.translate(_TO_PLAIN[mark]) for mark in marks if _FORMS[mark].fullmatch(bare)}
    if len(readings) > 1:
        raise InputError(
            f"{text!r} may mean {' or '.join(sorted(readings))}. "
            f"Drop the thousands separator, or give {option('decimal', 'point')} or "
            f"{option('decimal', 'comma')}"
        )
    if readings:
        return parse_plain(readings.pop())
    if any(form.fullmatch(bare) for form in _FORMS.values()):
        raise InputError(f"{text!r} does not fit the decimal mark in use, which is {marks!r}")
    raise InputError(f"{quoted(text)} is not a finite number")


def parse_plain(text: str) -> Written:
    """A well-formed number. It is a Decimal only where a float would print as another."""
    if not any(sign in text for sign in ".eE"):
        return int(text)
    nearest = float(text)
    if repr(nearest) == text and "e" not in text:
        return nearest
    exact = Decimal(text)
    if abs(exact.adjusted()) > MAX_EXPONENT:
        raise InputError(f"{quoted(text)} has an exponent past the limit of {MAX_EXPONENT}")
    return nearest if Decimal(repr(nearest)) == exact else exact


def number_text(number: float) -> str:
    """Workbooks and map layers hold the name 12 as the float 12.0."""
    return str(int(number)) if number.is_integer() and abs(number) < 2**53 else repr(number)


def cell_text(cell: object, mark: str = ".") -> str:
    """A typed cell as text. A float32 means the decimal that it prints as."""
    if isinstance(cell, str) and cell.isascii():
        return cell
    if isinstance(cell, float | np.floating):
        number = float(str(cell)) if isinstance(cell, np.floating) else cell
        return "" if math.isnan(number) else number_text(number).replace(".", mark)
    if isinstance(cell, np.ndarray):  # it would print with gaps
        cell = cell.tolist()
    return "" if cell is None else str(cell).encode(errors="replace").decode()


def shown_mark(texts: Iterable[str]) -> str | None:
    """The decimal mark of the first number that can be read in one way only."""
    for text in texts:
        if "." in text or "," in text:
            fitting = [mark for mark, form in _FORMS.items() if form.fullmatch(_bare(text))]
            if len(fitting) == 1:
                return fitting[0]
    return None


def _bare(text: str) -> str:
    return _CURRENCY.sub(r"\1", text.translate(_PLAIN_SIGNS).strip())
