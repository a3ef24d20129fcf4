"""A table of edges, in which a row may also say that its source is an outlet."""

import numpy as np

from decompositions.errors import InputError
from twdp.formats.networks.building import NetworkTables
from twdp.formats.networks.reaches import (
    REACH_LAYOUTS,
    reach_tables,
    refuse_nodes_as_outlets,
    refuse_total_row,
)
from twdp.formats.networks.traffic import ways_of
from twdp.formats.tables.cells import are_among, are_blank, distinct, joined
from twdp.formats.tables.columns import Conventions
from twdp.formats.tables.records import Records
from twdp.formats.tables.roles import EDGES, Layout
from twdp.formats.tables.sheet import Sheet

EDGE_LAYOUTS = (EDGES, *REACH_LAYOUTS)


def edge_layout(sheet: Sheet, nodes: Records | None, conventions: Conventions) -> Layout:
    """Edges have weights only where the user says so: to networkx a "weight" is a length."""
    layout = next((each for each in REACH_LAYOUTS if conventions.fits(sheet.headings, each)), EDGES)
    is_reaches = layout is not EDGES
    if not nodes and (is_reaches or conventions.named("weight", sheet.headings)):
        return layout.with_roles("weight")
    return layout


def edge_tables(sheet: Sheet, nodes: Records | None, conventions: Conventions) -> NetworkTables:
    layout = edge_layout(sheet, nodes, conventions)
    if not layout.has_fixed_headings:
        return plain_tables(sheet.table(layout, conventions), nodes, conventions)
    if not (nodes and "x" in nodes.cells):
        layout = layout.with_roles("x", "y")
    return reach_tables(sheet.table(layout, conventions), nodes, conventions)


def plain_tables(edges: Records, nodes: Records | None, conventions: Conventions) -> NetworkTables:
    refuse_total_row(edges)
    sources, targets = edges.filled("source"), edges.cells["target"]
    are_outlets = _blank_targets(edges) | _named_outlets(edges, conventions)
    if are_outlets.any():
        both = joined([sources, targets]).reshape(2, -1)
        edges.cells["target"] = np.where(are_outlets, both[0], both[1])
    is_by_source = "weight" not in edges.cells or has_a_row_for_each_source(edges)
    return NetworkTables(
        nodes,
        edges,
        is_directed=conventions.follows_edges,
        are_outlets=are_outlets,
        written_targets=targets,
        ways=ways_of(edges, conventions.follows_edges),
        weighed_end="source" if is_by_source else "target",  # what an edge gathers arrives there
    )


def has_a_row_for_each_source(edges: Records) -> bool:
    """Then a row describes its source, as in a table of reaches."""
    return len(distinct(edges.cells["source"]).rows) == edges.height


def _blank_targets(edges: Records) -> np.ndarray:
    are_outlets = are_blank(edges.cells["target"])
    if are_outlets.any():
        numbers = edges.own_names("source")[1]
        rows_of_source = np.bincount(numbers)[numbers]
        if (go_on := are_outlets & (rows_of_source > 1)).any():
            raise edges.error(int(go_on.argmax()), "the target is missing")
    return are_outlets


def _named_outlets(edges: Records, conventions: Conventions) -> np.ndarray:
    refuse_nodes_as_outlets(edges, conventions)
    are_outlets = np.zeros(edges.height, bool)
    for name in conventions.outlets:
        rows = are_among(edges.cells["target"], [name, f"{name}.0"])
        if not rows.any():
            raise InputError(f"{edges.source}: no row has the outlet {name!r} as its target.")
        are_outlets |= rows
    return are_outlets
