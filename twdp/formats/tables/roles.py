"""The roles that a column may play, their usual headings, and the roles of each kind of table."""

from collections.abc import Mapping
from typing import NamedTuple

# Synonyms after a "|" count only where none before it is found.
SYNONYMS = {
    "source": "from src start tail u node1 bus1 origin",
    "target": "to dst dest end head v node2 bus2 destination",
    "length": "len distance dist | lengthkm lengthm",
    "reverse_length": "",
    "unit": "",
    "node": "vertex bus junction id name | osmid",
    "weight": "demand load population value",
    "x": "lon lng long longitude easting",
    "y": "lat latitude northing",
    "set": "site facility name | group | store candidate sensor",
    "cost": "price",
    "distance": "dist",
    "radius": "range reach",
    "group": "",
    "required": "",
    "existing": "",
    "locked_in": "lockedin",
    "excluded": "",
    "locked_out": "lockedout",
    "available": "",
    "covered": "iscovered | reachable",
    "in_service": "inservice | enabled | active",
    "out_of_service": "outofservice",
    "status": "state | closed | open",
    "switch": "switchstate switchstatus",
    "valve": "valvestate valvestatus",
    "oneway": "",
    "directed": "",
    "two_way": "",
    "terminal": "terminalfl terminalflag",
    "feature_type": "ftype | fcode",
}
_MEMBER = (
    "vertex bus member element covers | nodes members elements"
    " | demandid demandname demandnode demandpoint client customer | destination dest origin"
)

NUMERIC_ROLES = ("length", "reverse_length", "weight", "x", "y", "cost", "distance", "radius")
REQUIRING = ("required", "existing", "locked_in")
EXCLUDING = ("excluded", "locked_out")
CHOICE_ROLES = ("group", *REQUIRING, *EXCLUDING, "available")
SITE_ROLES = ("cost", "radius", *CHOICE_ROLES)
SERVICE_ROLES = ("in_service", "out_of_service", "status", "switch", "valve")
# A column under one of these headings plays the role unasked only if it holds flags.
ONLY_FOR_FLAGS = ("locked_in", *EXCLUDING, "available", "out_of_service", "terminal")


class Layout(NamedTuple):
    """The roles in one kind of table, and synonyms that replace the usual ones there."""

    required: tuple[str, ...]
    optional: tuple[str, ...]
    synonyms: Mapping[str, str] = {}
    on_request: tuple[str, ...] = ()  # only a column that the user names plays these
    has_fixed_headings: bool = False  # the required roles go by their synonyms alone

    def with_roles(self, *roles: str) -> "Layout":
        return self._replace(optional=(*self.optional, *roles))


EDGES = Layout(
    ("source", "target"),
    ("length", "oneway", *SERVICE_ROLES),
    on_request=("reverse_length", "unit", "directed", "two_way", *SITE_ROLES),
)
NODES = Layout(
    ("node",), ("weight", "x", "y", "in_service"), on_request=("out_of_service", *SITE_ROLES)
)
SETS = Layout(
    ("set", "node"),
    ("cost", "distance", "covered", *CHOICE_ROLES),
    {"node": _MEMBER},
    on_request=("status", "unit"),
)
SITES = Layout(
    ("node",), SITE_ROLES, {"node": f"site facility {SYNONYMS['node']}"}, on_request=("status",)
)
