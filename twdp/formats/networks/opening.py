"""A file that holds a whole network, whatever its format."""

import re
from typing import Any

from decompositions.errors import InputError
from twdp.base.advice import option
from twdp.base.output import FilePath
from twdp.formats.networks.building import NetworkTables
from twdp.formats.networks.node_link import node_link_tables
from twdp.formats.tables.columns import Conventions
from twdp.formats.tables.json_values import parse_json
from twdp.formats.tables.records import Records
from twdp.formats.tables.sheet import Progress
from twdp.formats.text.reading import as_text, read_bytes, suffix_of

LAYER_SUFFIXES = (".gpkg", ".shp", ".geojson")

_NEWICK_SUFFIXES = (".nwk", ".newick", ".tre", ".tree", ".treefile", ".nhx", ".nw")
_END_OF_INP = re.compile(rb"^[ \t]*\[END\]", re.IGNORECASE | re.MULTILINE)


def open_network(
    path: FilePath, nodes: Records | None, conventions: Conventions, progress: Progress
) -> NetworkTables | dict[str, Any]:
    """The network's tables, with `nodes` to weigh them, or the JSON of a saved instance."""
    source, suffix = str(path), suffix_of(path)
    if suffix in LAYER_SUFFIXES:
        return _open_layer(path, nodes, conventions, progress)
    if suffix in (".xlsx", ".xlsm", ".dbf"):
        raise _no_network(f"{path} is a {'table' if suffix == '.dbf' else 'workbook'}")
    text = as_text(_without_padding(read_bytes(path)), path, conventions.encoding)
    start = text[:1000].lstrip()[:6]
    is_nexus = start.upper() == "#NEXUS"
    if start.startswith("<"):
        from twdp.formats.networks.graphml import parse_graphml

        tables = parse_graphml(text, source, conventions, progress)
    elif suffix == ".json" or start.startswith("{"):
        document = parse_json(text, source)
        if document.get("type") == "FeatureCollection":
            return _open_layer(path, nodes, conventions, progress)
        if "format" in document:
            return document
        tables = node_link_tables(document, source, conventions)
    elif suffix == ".inp" or (not is_nexus and re.search(r"(?im)^[ \t]*\[JUNC(TIONS?)?\]", text)):
        from twdp.formats.networks.inp import parse_inp

        tables = parse_inp(text, source, conventions, is_weighed=nodes is not None)
    elif is_nexus or suffix in _NEWICK_SUFFIXES or start.startswith(("(", "[&")):
        from twdp.formats.networks.newick import parse_tree

        tables = parse_tree(text, source, conventions, is_nexus)
    elif suffix in (".csv", ".tsv"):
        raise _no_network(f"{path} is a table")
    else:
        raise _no_network(f"{path} is neither JSON nor GraphML, an .inp model, a tree or a layer")
    return tables._replace(weights=nodes)


def _without_padding(data: bytes) -> bytes:
    """EPANET stops at [END], and some of its files go on with zero bytes."""
    end = _END_OF_INP.search(data) if b"\0" in data else None
    return data[: end.end()] if end else data


def _no_network(cause: str) -> InputError:
    return InputError(
        f"{cause}. Give tables as {option('edges')} (a network), {option('nodes')} (weights) or "
        f"{option('sets')} (distances to sites, or what each covers)."
    )


def _open_layer(
    path: FilePath, nodes: Records | None, conventions: Conventions, progress: Progress
) -> NetworkTables:
    from twdp.formats.networks.layer_files import read_layer_file
    from twdp.formats.networks.layers import layer_tables

    return layer_tables(read_layer_file(path, "edges", conventions, progress), nodes, conventions)
