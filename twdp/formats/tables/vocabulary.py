"""The words that cells hold in place of numbers: flags, states and units."""

import re
from collections.abc import Iterable
from decimal import Decimal

from twdp.formats.tables.cells import NOT_AVAILABLE

YES = ("1", "true", "t", "yes", "y", "on", "x", "ja", "wahr", "oui", "vrai", "si")
NO = ("0", "false", "f", "no", "n", "off", "nein", "falsch", "non", "faux")

OPEN = ("open", "opened", "o", "normally open", "n.o.")
CLOSED = ("closed", "close", "shut", "c", "normally closed", "n.c.")
OUT_OF_SERVICE = (
    *("out of service", "off", "disabled", "inactive", "disconnected", "abandoned", "removed"),
    *("retired", "decommissioned", "open switch", "switch open", "closed valve", "valve closed"),
)
IN_SERVICE = (
    *("in service", "on", "enabled", "active", "connected", "existing", "operational", "ok"),
    *("closed switch", "switch closed", "open valve", "valve open"),
)
PLANNED = ("planned", "proposed", "future")

# The status of a site. The numbers are Marxan's.
MUST_CHOOSE = ("2", "existing", "required", "locked in", "built", "installed", "fixed", "mandatory")
MUST_NOT_CHOOSE = ("3", "excluded", "locked out", "unavailable", "forbidden", "rejected")
MAY_CHOOSE = ("", "0", "1", "new", "candidate", "available", "potential", "optional", *PLANNED)

STATES = {*OPEN, *CLOSED, *OUT_OF_SERVICE, *IN_SERVICE, *MUST_CHOOSE, *MUST_NOT_CHOOSE, *MAY_CHOOSE}

METRES = {
    unit: Decimal(metres)
    for metres, units in {
        "0.001": "mm",
        "0.01": "cm",
        "0.0254": "in inch inches",
        "0.3048": "ft foot feet",
        "0.9144": "yd yard yards",
        "1": "m metre metres meter meters",
        "304.8": "kft",
        "1000": "km kilometre kilometres kilometer kilometers",
        "1609.344": "mi mile miles",
    }.items()
    for unit in units.split()
}
UNITS = {
    *METRES,
    *("w", "kw", "mw", "va", "kva", "mva", "kwh", "mwh", "kg", "lb", "usd", "eur", "gbp"),
    *("m2", "km2", "sqkm", "sqmi", "ha", "ac", "acre", "acres"),
    *("s", "sec", "seconds", "min", "minutes", "h", "hr", "hours"),
    *("l/s", "lps", "m3/s", "m3/h", "m3/d", "gpm", "cfs", "mgd"),
}

_POINT_ZERO = re.compile(r"^(-?\d+)([.,]0+)?(e\+00)?$")  # as pandas and numpy write whole numbers
_INNER_DASH = re.compile(r"(?<=[a-z])[_-](?=[a-z])")


def word_of(cell: object) -> str:
    """A cell as these lists spell it."""
    return _INNER_DASH.sub(" ", _POINT_ZERO.sub(r"\1", str(cell).casefold()))


def words_in(cells: Iterable[str]) -> set[str]:
    """The different words, with "" for all that say "not available"."""
    return {"" if word in NOT_AVAILABLE else word for word in map(word_of, set(cells))}


def are_flags(words: Iterable[str]) -> bool:
    return set(words) <= {*YES, *NO, ""}
