"""What a column holds, told from a sample of its cells."""

import re
from contextlib import suppress
from itertools import pairwise

from decompositions.errors import InputError
from twdp.formats.tables.cells import NOT_AVAILABLE
from twdp.formats.tables.vocabulary import are_flags, words_in
from twdp.formats.text.numbers import parse_number

_FAR = r"\blen|length|dist|time|minute|second|duration|met(er|re)s|mile|feet|\b(k?m|ft|min)\b"
_LIKELY = {
    "length": _FAR + r"|\b(cost|weight)\b",
    "distance": _FAR,
    "weight": r"area|catch|sq ?km|skm|pop|demand|load|people|person|house|custom|\b[km](w|va)\b",
    "cost": r"cost|price|capex|opex|\b(fee|rent|usd|eur|gbp)\b",
}
_IDENTIFIER = re.compile(r"\b((osm|f|geo|com|u|gu)?id|\w{4,}(?<!val)id|key|index|idx|unnamed \d+)$")
_NO_AMOUNT = re.compile(
    _IDENTIFIER.pattern + r"|^(id|ord|rank|year|date)\b"
    r"|\b(\w*comi|\w*code|\w*seq|ref|no|nr|fips|zip|x|y|z|lon|lat|longitude|latitude|rank|ord|orde"
    r"|order|strahler|leve|level|class|type|zone|phases?|year|date|laid|built|street count"
    r"|(from|to) ?node)$"
)
_MARGIN = re.compile(
    r"^((tot|total|fixed|no|number) )?((tot)?pop(ulation)?|people|persons|residents|inhabitants"
    r"|households|homes|dwellings|customers|patients|jobs|count|size|demand|load|weights?|area|cost"
    r"|price|capex|radius|capacity|(\w+ |geo|object|f)?id|code|fips|zip|km|kw|minutes|time|distance"
    r"|length|min|max|mean|nearest)( ?\d{2,4}| k[mw]| sq ?km| usd| eur| total)?$"
)
_WORD_START = re.compile(r"(?<=[a-z])(?=[A-Z])|[\W_]+")
_MANY = 5


def is_likely(role: str, heading: str) -> bool:
    """The heading sounds like the role's."""
    words = _words(heading)
    is_named_so = role in _LIKELY and re.search(_LIKELY[role], words)
    return bool(is_named_so) and not _NO_AMOUNT.search(words)


def sounds_like_an_identifier(heading: str) -> bool:
    return bool(_IDENTIFIER.search(_words(heading)))


def sounds_like_an_amount(heading: str) -> bool:
    return any(is_likely(role, heading) for role in _LIKELY)


def sounds_like_a_margin(heading: str) -> bool:
    """The whole heading is that of weights or identifiers, since a site may be "Poplar"."""
    return bool(_MARGIN.search(_words(heading)))


def numbers_in(cells: list[str]) -> list[float]:
    """No numbers, unless nearly all that is written is a number."""
    written = [cell for cell in cells if cell and cell.casefold() not in NOT_AVAILABLE]
    numbers = [number for number in map(_number, written) if number is not None]
    return numbers if len(numbers) >= 0.8 * len(written) else []


def holds_amounts(heading: str, cells: list[str]) -> bool:
    """Numbers that measure something, unlike flags, identifiers, ranks and dates."""
    numbers = numbers_in(cells)
    if not numbers or _NO_AMOUNT.search(_words(heading)):
        return False
    if sounds_like_an_amount(heading) or not all(number.is_integer() for number in numbers):
        return True
    return not are_flags(words_in(cells)) and not are_labels(numbers)


def are_labels(wholes: list[float]) -> bool:
    """Long codes of one width, years, or a count from 0 or 1 that may start anew."""
    positive = [number for number in wholes if number > 0]
    widths = {len(f"{number:.0f}") for number in positive}
    if len(widths) == 1 and widths.pop() >= 6 and any(number % 100 for number in positive):
        return True
    if len(set(positive)) > 1 and all(1850 <= number <= 2050 for number in positive):
        return any(number % 50 for number in positive)
    steps = pairwise(wholes)
    are_ranks = all(after == before + 1 or after == wholes[0] for before, after in steps)
    return are_ranks and len(wholes) >= _MANY and len(set(wholes)) > 2


def is_same_for_each(owners: list[str], cells: list[str]) -> bool:
    first: dict[str, str] = {}
    pairs = zip(owners, cells, strict=False)
    return all(first.setdefault(owner, cell) == cell for owner, cell in pairs if cell)


def _words(heading: str) -> str:
    return _WORD_START.sub(" ", heading).casefold().strip()


def _number(cell: str) -> float | None:
    for mark in ".,":
        with suppress(InputError, OverflowError):
            return float(parse_number(cell, mark))
    return None
