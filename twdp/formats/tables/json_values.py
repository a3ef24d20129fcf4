"""JSON in and out, with the labels and exact numbers that JSON lacks.

A tuple is a list. A Decimal, a Fraction and a frozenset are objects with one key that names them.
"""

import json
import math
import re
from collections.abc import Mapping
from decimal import Decimal
from fractions import Fraction
from itertools import chain
from numbers import Integral, Real
from typing import Any

from decompositions.errors import InputError, LimitError
from twdp.formats.account import Reading
from twdp.formats.limits import MAX_COLUMNS, MAX_EXPONENT, MAX_NESTING, MAX_NUMBER_LENGTH
from twdp.formats.tables.cells import ABSENT, of_objects
from twdp.formats.tables.columns import Conventions
from twdp.formats.tables.records import Records
from twdp.formats.tables.roles import NODES, Layout
from twdp.formats.tables.samples import sample_of
from twdp.formats.text.numbers import cell_text, parse_plain
from twdp.formats.text.reading import quoted

_EXACT_NUMBERS = {
    "decimal": (Decimal, re.compile(r"-?\d+(\.\d+)?([eE][+-]?\d{1,3})?", re.ASCII)),
    "fraction": (Fraction, re.compile(r"-?\d+(/[1-9]\d*)?", re.ASCII)),
}
_MAX_DIGITS = MAX_NUMBER_LENGTH + 3 * MAX_EXPONENT


def parse_json(text: str, source: str) -> dict[str, Any]:
    try:
        document = json.loads(
            text,
            object_pairs_hook=_without_repeats,
            parse_int=_short_number,
            parse_float=_short_number,
        )
    except json.JSONDecodeError as error:
        is_cut = error.pos >= len(text.rstrip()) or error.msg.startswith("Unterminated")
        cause = "the file ends before its JSON does" if is_cut else f"not JSON: {error.msg}"
        raise InputError(f"{source}, line {error.lineno}: {cause}.") from None
    except InputError as error:
        raise InputError(f"{source}: {error}.") from None
    except RecursionError:
        raise LimitError(f"{source} is nested deeper than the limit of {MAX_NESTING}.") from None
    if not isinstance(document, dict):
        raise InputError(f"{source}: expected a JSON object, but found {type(document).__name__}.")
    return document


def decode(value: Any, depth: int = 0) -> Any:
    """The label or number that a JSON value stands for."""
    if not isinstance(value, list | dict):
        return value
    if depth >= MAX_NESTING:
        raise InputError(f"a name is nested deeper than the limit of {MAX_NESTING}")
    if isinstance(value, list):
        return tuple([decode(part, depth + 1) for part in value])
    tag, content = next(iter(value.items())) if len(value) == 1 else (None, None)
    if tag == "frozenset" and isinstance(content, list):
        return frozenset(decode(content, depth))
    if tag in _EXACT_NUMBERS and isinstance(content, str) and len(content) <= _MAX_DIGITS:
        kind, form = _EXACT_NUMBERS[tag]
        if form.fullmatch(content):
            return kind(content)
    raise InputError(f"an object with the keys {quoted(list(value))} is not a name or a number")


def encode(value: Any) -> Any:
    """The inverse of `decode`. What would not come back equal is refused."""
    if value is None or isinstance(value, str | bool):
        return value
    if isinstance(value, Integral) and abs(int(value)) < 10**_MAX_DIGITS // 10:
        return int(value)
    if isinstance(value, tuple):
        return [encode(part) for part in value]
    if isinstance(value, frozenset):
        return {"frozenset": sorted(map(encode, value), key=json.dumps)}
    if isinstance(value, Decimal) and value.is_finite():
        return {"decimal": str(value)}
    if isinstance(value, Fraction):
        return {"fraction": str(value)}
    if isinstance(value, Real) and not isinstance(value, Integral) and math.isfinite(value):
        return float(str(value))  # a float32 means the decimal that it prints as
    raise InputError(
        f"{quoted(value)} cannot be saved: JSON takes strings, finite numbers, and tuples of them."
    )


def records_table(
    document: Mapping[str, Any],
    key: str,
    reading: Reading,
    layout: Layout,
    conventions: Conventions,
    fixed: Mapping[str, str],
) -> Records:
    """A list of objects as a table. `fixed` has the keys of the required roles."""
    records, source = document.get(key), reading.source
    if not isinstance(records, list):
        raise InputError(f"{source}: expected a list under the key {key!r}.")
    table = Records(
        source, {}, lambda row: f"{key}[{row}]", reading, conventions.mark, is_sparse=True
    )
    for row, record in enumerate(records):
        if not isinstance(record, dict):
            raise table.error(row, f"expected an object, but found {type(record).__name__}")
    keys = dict.fromkeys(chain.from_iterable(records))
    if len(keys) > MAX_COLUMNS:
        raise LimitError(f"{source}: the {key} have more than {MAX_COLUMNS:,} different keys.")
    headings = [heading for heading in keys if heading not in fixed.values()]
    places = conventions.assign(headings, layout._replace(required=()), f"{source}, {key}")
    if layout is NODES and (label := conventions.chosen("node", headings)):
        places["label"] = headings.index(label)
    table.headings = {**fixed, **{role: headings[at] for role, at in places.items()}}
    for role, heading in table.headings.items():
        cells: list[Any] = []
        try:
            for record in records:
                cells.append(decode(record.get(heading, ABSENT)))
        except InputError as error:
            raise table.error(len(cells), str(error)) from None
        table.cells[role] = of_objects(cells)
    table.samples = _samples(records, [key for key in keys if key not in table.headings.values()])
    return table


def _samples(records: list[dict[str, Any]], keys: list[str]) -> dict[str, list[str]]:
    cells: dict[str, list[Any]] = {key: [] for key in keys}
    for record in records if keys else ():
        for key in cells.keys() & record.keys():
            cells[key].append("..." if isinstance(record[key], list | dict) else record[key])
    return {
        key: sample_of(map(cell_text, column)) + [""] * (len(column) < len(records))
        for key, column in cells.items()
    }


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    record = dict(pairs)
    if len(record) < len(pairs):
        seen: dict[str, Any] = {}
        for key, _ in pairs:
            if key in seen:
                raise InputError(f"an object has the key {quoted(key)} twice")
            seen[key] = None
    return record


def _short_number(text: str) -> Any:
    if len(text) > _MAX_DIGITS or len(text.lower().partition("e")[2]) > 6:
        raise InputError(f"the number {quoted(text)} is too long")
    if "e-" in text and repr(float(text)) == text:  # as `save` writes even the smallest floats
        return float(text)
    return parse_plain(text)
