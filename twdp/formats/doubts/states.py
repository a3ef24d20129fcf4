"""Flags and states: those that were left, and words that could mean either."""

import re

from twdp.base.assumptions import warn
from twdp.base.names import some_of
from twdp.formats.doubts.contents import sounds_like_an_identifier
from twdp.formats.doubts.findings import Findings
from twdp.formats.networks.service import in_service, meaning
from twdp.formats.sets.choices import STATUSES
from twdp.formats.tables.columns import column_option, squeezed
from twdp.formats.tables.records import Records
from twdp.formats.tables.roles import EXCLUDING, REQUIRING, SERVICE_ROLES
from twdp.formats.tables.vocabulary import (
    CLOSED,
    MUST_CHOOSE,
    MUST_NOT_CHOOSE,
    NO,
    OPEN,
    OUT_OF_SERVICE,
    PLANNED,
    are_flags,
    words_in,
)
from twdp.formats.text.reading import quoted

# Flags of NHDPlus, HydroRIVERS and osmnx that only describe what the network already shows.
_HARMLESS = re.compile(
    "startflag|rtndiv|vpuin|vpuout|divergence|dndraincou(nt)?|mainpath|innetwork|tidal|endorheic"
    "|terminalfl(ag)?|reversed|bridge|tunnel"
)
_OF_A_STATUS = re.compile("status|lock|lifecycle", re.IGNORECASE)
_OF_A_SWITCH = re.compile("open|close|shut", re.IGNORECASE)
_TELLING = {*OUT_OF_SERVICE, *PLANNED, *MUST_CHOOSE, *MUST_NOT_CHOOSE, *OPEN, *CLOSED}
_TELLING -= {"2", "3", "o", "c"}
_FEW_STATES = 8


def unclear_service(found: Findings) -> None:
    conventions, own = found.conventions, found.builder.tables
    for table in filter(None, (own.edges, own.nodes, own.weights)):
        for role in [role for role in SERVICE_ROLES if role in table.cells]:
            heading = table.headings[role]
            is_named = bool(conventions.named(role, [heading]))
            words, numbers = table.words(role)
            known = meaning(role, heading, is_named)
            unclear = [word for word in words if word not in known.words]
            if role == "status" and not (len(words) > 1 and _are_states(heading, set(words))):
                unclear = []  # what every row says sets none apart, and a state may be Ohio
            if unclear and not conventions.marks("as_is", heading):
                word = next((word for word in (*OPEN, *NO) if word in unclear), unclear[0])
                row = int((numbers == words.index(word)).argmax())
                cause = (
                    f"{quoted(table.cell(role, row))} under {quoted(heading)} may mean out of "
                    f"service, but the row counts. "
                    f"{_for_service(found, table, heading, set(words))}"
                )
                conventions.warn_of(heading, table.at(row, cause))
            elif table is not own.edges and not is_named:
                _warn_of_idle_nodes(found, table, role)


def _warn_of_idle_nodes(found: Findings, nodes: Records, role: str) -> None:
    if not (counts := in_service(nodes, found.conventions)).all():
        heading = nodes.headings[role]
        cause = (
            "a node that is out of service still counts. To have it weigh 0, give "
            + column_option(role, heading)
        )
        found.conventions.warn_of(heading, nodes.at(int(counts.argmin()), cause))


def unused_flags(found: Findings) -> None:
    for table in found.tables:
        flags = {
            heading: words
            for heading, cells in found.spare(table).items()
            if len(words := words_in(cells)) > 1 and _are_states(heading, words)
            if not _HARMLESS.fullmatch(squeezed(heading)) or table in (found.sets, found.sites)
        }
        if not flags:
            continue
        heading, words = next(iter(flags.items()))
        if table is found.sites or (table is found.sets and "set" in table.cells):
            advice = _for_sites(table, heading, words)
        elif table is found.sets:
            advice = f"To weigh the nodes by it, give {column_option('weight', heading)}"
        else:
            advice = _for_service(found, table, heading, words)
        found.speak_of(table, list(flags))
        subject = (
            "is left out, though it sets" if len(flags) == 1 else "are left out, though they set"
        )
        warn(
            f"{table.source}: {some_of(list(flags))} {subject} some rows apart. {advice}. "
            f"If that does not matter, give {column_option('unused', *flags)}."
        )


def _are_states(heading: str, words: set[str]) -> bool:
    if len(words) > _FEW_STATES or sounds_like_an_identifier(heading):
        return False
    is_telling = bool(words & _TELLING) or words - {""} == {"o", "c"}
    return are_flags(words - {"-1"}) or is_telling or bool(_OF_A_STATUS.search(heading))


def _for_service(found: Findings, table: Records, heading: str, words: set[str]) -> str:
    """Each role that is still free, and under which all the words would have a meaning."""
    is_edges = table is found.builder.tables.edges
    if is_edges and (_OF_A_SWITCH.search(heading) or words & {*OPEN, *CLOSED}):
        ways = {"switch": "if what is open is out", "valve": "if what is closed is out"}
    elif are_flags(words):
        has_another = is_edges and table.headings.get("in_service", heading) != heading
        ways = {"switch" if has_another else "in_service": "if a no is out of service"}
        ways["out_of_service"] = "if a yes is"
    else:
        ways = {"in_service": "if only what is in service today counts"}
    offers = [
        f"{case}, give {column_option(role, heading)}"
        for role, case in ways.items()
        if table.headings.get(role, heading) == heading
        and not found.conventions.named(role, [heading])
        and words <= meaning(role, heading, is_named=True).words
    ]
    own = found.builder.tables
    has_no_ways = is_edges and own.ways is None and not own.is_of_reaches and not table.is_sparse
    if has_no_ways and found.conventions.follows_edges and are_flags(words):
        offers.append(f"if a yes is one-way, give {column_option('directed', heading)}")
        offers.append(f"if it is two-way, give {column_option('two_way', heading)}")
    return _sentence(offers, f"Write {quoted(heading)} as 1 and 0 under the heading in_service")


def _for_sites(table: Records, heading: str, words: set[str]) -> str:
    offers = []
    if are_flags(words):
        ways = {
            "If a yes must be chosen": REQUIRING,
            "if it must not": EXCLUDING,
            "if only a yes may": ("available",),
        }
        if "node" in table.cells and "set" in table.cells:
            ways = {
                "If only a yes covers": ("covered",),
                **{case.lower(): each for case, each in ways.items()},
            }
        for case, roles in ways.items():
            if free := [role for role in roles if role not in table.cells]:
                offers.append(f"{case}, give {column_option(free[0], heading)}")
    elif words <= {*STATUSES}:
        effects = [
            f"{verb} {some_of(sorted(words.intersection(kind)))}"
            for verb, kind in (("require", MUST_CHOOSE), ("exclude", MUST_NOT_CHOOSE))
            if words.intersection(kind)
        ]
        offers = [f"To {' and '.join(effects)}, give {column_option('status', heading)}"] * bool(
            effects
        )
    return _sentence(offers, "Write it as 1 and 0 under the heading required or excluded")


def _sentence(offers: list[str], otherwise: str) -> str:
    text = "; ".join(offers) or otherwise
    return text[0].upper() + text[1:]
