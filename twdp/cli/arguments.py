"""From the text of options to values."""

import math
import os
import re
from collections.abc import Iterable
from fractions import Fraction
from typing import Any

from decompositions.errors import InputError

_FRACTION = re.compile(r"([-+]?\d{1,1000})/([1-9]\d{0,999})", re.ASCII)


def number(option: str, text: str | None, decimal: str | None = None) -> Any:
    from twdp.formats.tables.columns import Conventions
    from twdp.formats.text.numbers import parse_number

    if text is None:
        return None
    if parts := _FRACTION.fullmatch(text.strip()):  # as twdp prints them
        return Fraction(int(parts[1]), int(parts[2]))
    marks = (Conventions(decimal=decimal).mark or ".,") if "," in text else "."
    try:
        return parse_number(text, marks)
    except InputError as error:
        raise InputError(f"{option}: {error}.") from None


def column_roles(pairs: Iterable[str] | None) -> dict[str, Any]:
    from twdp.formats.tables.columns import MARKS

    roles: dict[str, Any] = {}
    for pair in pairs or ():
        role, _, heading = pair.partition("=")
        role = role.strip().lower().replace("-", "_")
        if heading and role in MARKS:
            roles.setdefault(role, []).append(heading)
        elif not heading or roles.setdefault(role, heading) != heading:
            raise InputError(f"--column takes ROLE=NAME, once for each role; this is {pair!r}.")
    return roles


def distance(option: str, text: str | None, decimal: str | None) -> Any:
    is_endless = text is not None and text.strip().lower() in ("inf", "infinity")
    return math.inf if is_endless else number(option, text, decimal)


def target(text: str | None, decimal: str | None) -> Any:
    """A weight, or text for `cheapest` to read: "all", or a percentage."""
    if text is not None and (text.strip().lower() == "all" or text.strip().endswith("%")):
        return text.replace(",", ".")
    return number("--target", text, decimal)


def check_outputs(
    outputs: Iterable[tuple[str | None, tuple[str, ...]]], inputs: Iterable[str | None]
) -> None:
    """Each output, with the extensions that it may have, must be writable and replace no input."""
    from twdp.base.output import check_destination

    taken = {os.path.realpath(path) for path in inputs if path}
    for path, suffixes in outputs:
        if path is not None:
            check_destination(path, suffixes)
            if os.path.realpath(path) in taken:
                raise InputError(f"{path} is named twice, and writing it would lose what it holds.")
            taken.add(os.path.realpath(path))


def refuse_unused(situation: str, **options: object) -> None:
    """An option that would do nothing is an error."""
    for name, value in options.items():
        if value is not None and value is not False:
            raise InputError(f"--{name.replace('_', '-')} does not go with {situation}.")
