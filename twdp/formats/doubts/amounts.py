"""Numbers: those left beside a role that fell to its default, mixed units, and "no data"."""

import math
import re

from twdp.base.advice import option
from twdp.base.assumptions import warn
from twdp.base.names import some_of
from twdp.formats.doubts.contents import holds_amounts, is_likely, is_same_for_each, numbers_in
from twdp.formats.doubts.findings import Findings
from twdp.formats.tables.columns import column_option
from twdp.formats.tables.number_cells import no_data_rows
from twdp.formats.tables.records import Records
from twdp.formats.tables.vocabulary import METRES, UNITS, words_in
from twdp.formats.text.reading import quoted

_OF_UNITS = re.compile(r"\b(units?|uom)$|_(units?|uom)$|(?-i:[a-z]Units?)$", re.IGNORECASE)
_DEFAULTS = {"covered": "every row covers"}


def overlooked_numbers(found: Findings) -> None:
    for table in found.tables:
        spare = {
            name: cells for name, cells in found.spare(table).items() if holds_amounts(name, cells)
        }
        roles = _defaulted_roles(found, table) if spare else []
        suited: dict[str | None, list[str]] = {}
        for heading, cells in spare.items():
            suited.setdefault(_best_role(found, table, roles, heading, cells), []).append(heading)
        for role in roles:
            if role in suited and not found.conventions.declines(role):
                likely = [heading for heading in suited[role] if is_likely(role, heading)]
                _offer(table, role, likely or suited[role])
                found.speak_of(table, suited[role])


def _offer(table: Records, role: str, headings: list[str]) -> None:
    default = _DEFAULTS.get(role, f"every {role} is 1")
    effect = " and count the rows above 0" if role == "covered" else ""
    others = f", or likewise {some_of(headings[1:3], word='or')}" if headings[1:] else ""
    warn(
        f"{table.source} has no {role} column, so {default}. To use {quoted(headings[0])}{effect}, "
        f"give {column_option(role, headings[0])}{others}; to use none, "
        f"{column_option(role, 'none')}."
    )


def _defaulted_roles(found: Findings, table: Records) -> list[str]:
    """The roles that the table could have played, and that no table did."""
    own, builder = found.builder.tables, found.builder
    has_costs = found.choices and found.choices.costs.are_given.any()
    lacks = {
        "length": table is own.edges and found.needs_lengths,
        "weight": builder.weights is None and table is not found.sites and not found.wide,
        "cost": table in (found.sites, found.sets) and not found.wide and not has_costs,
        "covered": table is found.sets and not found.wide and "distance" not in table.cells,
    }
    return [role for role in lacks if lacks[role] and role not in table.cells]


def _best_role(
    found: Findings, table: Records, roles: list[str], heading: str, cells: list[str]
) -> str | None:
    """By the heading, or else by what the cells vary with."""
    own = found.builder.tables
    if table is found.sets:
        owners = {"cost": "set", "weight": "node"}
        samples = {
            role: table.samples.get(table.headings.get(owners[role], ""), []) for role in owners
        }
        roles = [role for role in roles if is_same_for_each(samples.get(role, []), cells)]
        roles = [role for role in ("cost", "weight", "covered") if role in roles]
        if "covered" in roles and 0 in numbers_in(cells):
            roles.insert(0, "covered")
        elif is_likely("distance", heading):
            return None  # sets.reach has spoken of it, if it could be of use
    elif table is own.edges and "weight" in roles:
        # Only a table of reaches is expected to have weights, and those come before hops.
        may_weigh = own.is_of_reaches or (own.nodes is None and is_likely("weight", heading))
        roles = ["weight"] * may_weigh + [role for role in roles if role != "weight"]
    likely = [role for role in roles if is_likely(role, heading)]
    numbers = numbers_in(cells)
    if not likely and (max(numbers) <= 0 or (len(numbers) > 2 and len(set(numbers)) == 1)):
        return None  # it would set no row apart from another
    return next(iter(likely + roles), None)


def mixed_units(found: Findings) -> None:
    for table in found.tables:
        for heading, cells in found.spare(table).items():
            units = words_in(cells) - {""}
            if len(units) < 2 or not table.taken or not _are_units(heading, units):
                continue
            is_of_edges = table is found.builder.tables.edges and units & METRES.keys()
            if is_of_edges and not found.needs_lengths:
                continue
            advice = "Convert them to one unit"
            if units <= METRES.keys() and table.taken.keys() & {"length", "distance"}:
                advice = f"To have them in metres, give {column_option('unit', heading)}"
            found.speak_of(table, [heading])
            warn(
                f"{table.source}: the numbers are taken as they are, though {quoted(heading)} has "
                f"the units {some_of(sorted(units))}. {advice}; if they have one already, give "
                f"{column_option('unused', heading)}."
            )


def _are_units(heading: str, words: set[str]) -> bool:
    if _OF_UNITS.search(heading):
        return not numbers_in(list(words))
    return words <= UNITS and max(map(len, words)) > 1  # S and M may be sizes


def no_data(found: Findings) -> None:
    matter = {"weight", "cost", "radius"}
    if found.needs_lengths:
        matter.add("length")
    if found.radius in (None, math.inf):  # any radius leaves a distance of 99999 out of reach
        matter.add("distance")
    for table in found.tables:
        for role, (values, place) in table.taken.items():
            for sign in (-1, 1) if role in matter else ():
                if not len(rows := no_data_rows(values, sign)):
                    continue
                advice = "Correct it in the table"
                if sign < 0 and role == "weight":
                    advice = f"To have such nodes weigh 0, give {option('missing_weight', 0)}"
                more = f" ({len(rows):,} rows do)" if len(rows) > 1 else ""
                found.conventions.warn_of(
                    table.headings.get(role, role),
                    f"{table.source}, {place(int(rows[0]))}: the {role} {values[rows[0]]} looks "
                    f'like "no data"{more}, but counts. {advice}.',
                )
