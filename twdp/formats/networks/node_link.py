"""networkx's node-link JSON as a table of nodes and a table of edges."""

from collections.abc import Mapping
from typing import Any

from twdp.formats.account import Reading
from twdp.formats.networks.building import NetworkTables
from twdp.formats.tables.columns import Conventions
from twdp.formats.tables.json_values import records_table
from twdp.formats.tables.roles import EDGES, NODES


def node_link_tables(
    document: Mapping[str, Any], source: str, conventions: Conventions
) -> NetworkTables:
    """networkx wrote its edges under "links" before version 3.4."""
    key = "links" if "links" in document and "edges" not in document else "edges"
    ends = {"source": "source", "target": "target"}
    graph, reading = document.get("graph"), Reading(source)
    crs = document.get("crs") or (graph.get("crs") if isinstance(graph, dict) else None)
    return NetworkTables(
        records_table(document, "nodes", reading, NODES, conventions, {"node": "id"}),
        records_table(document, key, reading, EDGES, conventions, ends),
        is_directed=document.get("directed") is True,
        crs=crs if isinstance(crs, str) else None,
    )
