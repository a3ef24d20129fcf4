"""What can be chosen: which column names the sets, what they cost, and what they reach."""

import re
from decimal import ROUND_CEILING, Context
from statistics import median_low

import numpy as np

from twdp.base.advice import either, option
from twdp.base.assumptions import warn
from twdp.base.names import some_of
from twdp.formats.doubts.contents import (
    holds_amounts,
    is_likely,
    numbers_in,
    sounds_like_an_identifier,
)
from twdp.formats.doubts.findings import Findings
from twdp.formats.networks.edge_tables import has_a_row_for_each_source
from twdp.formats.tables.columns import column_option, squeezed
from twdp.formats.tables.roles import SITE_ROLES, Layout
from twdp.formats.tables.samples import SAMPLE_ROWS
from twdp.formats.tables.vocabulary import are_flags, words_in
from twdp.formats.text.reading import quoted

_OF_SITES = Layout((), SITE_ROLES, {"radius": ""})
_MANY_EDGES = 10  # among fewer, it may be chance that none is short
_CAPACITY = re.compile("capacit", re.IGNORECASE)


def columns_of_sites(found: Findings) -> None:
    """Where every node is a site, a table that describes the nodes may also price them."""
    own = found.builder.tables
    for table, _ in () if found.sites or found.listed else found.builder.descriptions:
        headings = list(found.spare(table))
        roles = found.conventions.candidates(headings, _OF_SITES)
        if not roles:
            continue
        if table is own.edges:
            weighs_sources = "weight" in table.cells and has_a_row_for_each_source(table)
            if not (own.is_of_reaches or weighs_sources):
                continue
        named = {role: headings[places[0]] for role, places in roles.items()}
        found.speak_of(table, list(named.values()))
        warn(
            f"{table.source}: what describes sites is left out: {some_of(list(named.values()))}. "
            f"To use it, give {option('columns', named)}; if not, "
            f"{column_option('unused', *named.values())}."
        )


def one_row_each(found: Findings) -> None:
    """Then the column that was taken for the sets may label pairs."""
    listed, conventions = found.listed, found.conventions
    if not listed or found.wide or "set" in conventions.found:
        return
    table, heading = listed.table, listed.table.headings["set"]
    if not 1 < len(listed.names) == table.height or squeezed(heading) == "set":
        return
    rivals = [
        name
        for name, cells in found.spare(table).items()
        if all(cells) and len(set(cells)) < len(cells) and not holds_amounts(name, cells)
        if not are_flags(words_in(cells)) or sounds_like_an_identifier(name)
    ]
    labels = table.samples[heading]
    rivals.sort(key=lambda name: not all(map(str.startswith, labels, table.samples[name])))
    if rivals or ("distance" in table.cells and table.height > 2):
        found.speak_of(table, rivals[:1])
        warn(
            f"{table.source}: every set has one row, so {quoted(heading)} may label pairs and not "
            f"sites. Give {column_option('set', rivals[0] if rivals else 'NAME')} for the column "
            f"of the sites, or {column_option('set', heading)} to keep it."
        )


def sides_of_a_trip(found: Findings) -> None:
    """Either end of a trip may be the site. Weights that agree for each node would settle it."""
    if not found.listed or found.wide:
        return
    table = found.listed.table
    sites, nodes = table.headings["set"], table.headings["node"]
    is_trip = squeezed(sites) == "name" and squeezed(nodes).startswith(("dest", "origin"))
    if is_trip and "weight" not in table.cells and not found.conventions.found & {"set", "node"}:
        warn(
            f"{table.source}: {sites!r} is taken to name the sites, and {nodes!r} the nodes. To "
            f"settle it, give {option('columns', {'set': sites, 'node': nodes})} or "
            f"{option('columns', {'set': nodes, 'node': sites})}."
        )


def capacities(found: Findings) -> None:
    for table in filter(None, (found.sets, found.sites)):
        for heading, cells in found.spare(table).items():
            if _CAPACITY.search(heading) and numbers_in(cells):
                found.speak_of(table, [heading])
                warn(
                    f"{table.source}: {quoted(heading)} is left out, as a site covers all within "
                    f"its reach however much that is. To go on so, give "
                    f"{column_option('unused', heading)}."
                )


def costs_of_only_some(found: Findings) -> None:
    if not (found.listed and found.sites and found.choices and "cost" in found.sites.cells):
        return
    if len(lacking := np.flatnonzero(~found.choices.costs.are_given)):
        names = some_of([found.choices.names.labels[at] for at in lacking[:3]], len(lacking))
        found.conventions.warn_of(
            found.sites.headings["cost"],
            f"{found.sites.source} lacks some sets, so each costs 1: {names}. Add their rows.",
        )


def reach(found: Findings) -> None:
    """Distances that are not used, or that leave nothing to cover."""
    listed, table, conventions = found.listed, found.sets, found.conventions
    if not (listed and table and found.choices):
        return
    distances, radius = listed.distances, found.radius
    has_radii = found.choices.has_radii
    heading = table.headings.get("distance") or next(
        iter(found.wide.headings if found.wide else table.headings.values())
    )
    if not len(listed.members.items):
        cause = (
            "it has a header, but no rows"
            if not table.height
            else "no row gives a distance or covers"
        )
        conventions.warn_of(heading, f"{table.source}: nothing is within reach, as {cause}.")
    elif distances is None:
        _offer_distances(found)
    elif radius is None and not has_radii:
        warn(
            f"{table.source} has distances, but without a radius every row counts. Give one, such "
            f"as {_some_radius(distances[:SAMPLE_ROWS].tolist())}, or "
            f"{either('radius=math.inf', '--radius inf')}."
        )
    elif not has_radii and (nearest := distances.min()) > radius:
        conventions.warn_of(
            heading,
            f"{table.source}: nothing is within reach, as the least distance is {nearest}. The "
            f"radius must be in the same unit, as in {_some_radius([nearest])}.",
        )


def reach_on_the_network(found: Findings) -> None:
    """No site covers more than its own node: the edges run the other way, or the unit differs."""
    network, edges, direction = (
        found.network,
        found.builder.tables.edges,
        found.conventions.direction,
    )
    if not (edges and found.radius and len(network.ends)) or found.centres is None:
        return
    advice, is_upstream = "", direction == "upstream"
    is_site = np.zeros(len(network.nodes), bool)
    is_site[found.centres] = True
    if network.is_directed and found.conventions.follows_edges:
        reach_others = [is_site[network.ends[:, end]].any() for end in (0, 1)]
        if not reach_others[is_upstream] and reach_others[not is_upstream]:
            other = option("direction", "downstream" if is_upstream else "upstream")
            advice = f"no edge leads {direction} from a site. To turn round, give {other}"
    if network.lengths is not None and len(network.ends) >= _MANY_EDGES:
        lengths = np.asarray(network.lengths)
        if lengths.min() > found.radius:
            example = _some_radius(lengths[:SAMPLE_ROWS].tolist())
            advice = f"every edge is longer than the radius. Give it in their unit, as in {example}"
    if advice and not (found.choices and found.choices.has_radii):
        warn(
            f"{edges.source}: nothing is within reach of a site but its own node, as {advice}; "
            f"if that is meant, give {option('radius', 0)}."
        )


def _offer_distances(found: Findings) -> None:
    table = found.sets
    if not table or found.wide or found.conventions.declines("distance"):
        return
    for heading, cells in found.spare(table).items():
        if is_likely("distance", heading) and holds_amounts(heading, cells):
            found.speak_of(table, [heading])
            return warn(
                f"{table.source} has no distance column, so every row covers. To use "
                f"{quoted(heading)}, give it with a radius, as in "
                f"{column_option('distance', heading)}"
                f"{either(', ', ' ')}{_some_radius(numbers_in(cells))}; to use none, "
                f"{column_option('distance', 'none')}."
            )


def _some_radius(distances: list[float]) -> str:
    """Rounded up, so that it is short and still reaches that far."""
    middle = float(Context(4, ROUND_CEILING).create_decimal(str(median_low(distances))))
    return option("radius", int(middle) if middle.is_integer() else middle)
