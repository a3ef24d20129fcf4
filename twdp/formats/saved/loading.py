"""Saved instances and results, from JSON. Every version that was ever written stays readable."""

import math
from collections.abc import Callable, Mapping
from dataclasses import fields, replace
from typing import TYPE_CHECKING, Any

import numpy as np

from decompositions.errors import InputError
from twdp.base.advice import option
from twdp.base.output import FilePath
from twdp.base.ragged import Ragged
from twdp.coverage import Instance, Solution
from twdp.coverage.instances.decay import Decay
from twdp.coverage.instances.network import Network
from twdp.formats.doubts.doubting import raise_doubts
from twdp.formats.doubts.findings import Findings
from twdp.formats.networks.building import NetworkBuilder
from twdp.formats.networks.node_link import node_link_tables
from twdp.formats.saved.variants import ENDLESS, Variants
from twdp.formats.tables.cells import first_rows, listed
from twdp.formats.tables.columns import Conventions
from twdp.formats.tables.json_values import decode, parse_json, records_table
from twdp.formats.tables.names import Names
from twdp.formats.tables.records import Records
from twdp.formats.tables.roles import Layout
from twdp.formats.text.reading import quoted, read_text
from twdp.queries.results import Result

if TYPE_CHECKING:
    import networkx as nx

VERSION = 2  # it only adds keys, so a file of version 1 needs no migration

_SETS = Layout(("set", "members"), ("cost",))
_SITES = Layout(("node",), ("cost", "radius"))


def load(path: FilePath) -> Any:
    """Read a JSON file that `save` wrote, in this release or an earlier one.

    Parameters
    ----------
    path : str or path
        The file, which may be compressed with gzip, bzip2 or xz.

    Returns
    -------
    twdp.coverage.Instance, twdp.coverage.Solution, twdp.Result or list
        What was saved. A curve comes back as its points, which are pairs of a cost and a value.

    Raises
    ------
    twdp.InputError
        If the file cannot be read, is damaged, or is from a later release.
    twdp.LimitError
        If it is past a limit of size.

    Examples
    --------
    >>> import tempfile
    >>> import networkx as nx
    >>> from twdp import coverage, formats
    >>> instance = coverage.Instance.from_radius(nx.path_graph(5), 1)
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     formats.save(instance, f"{folder}/street.json")
    ...     formats.load(f"{folder}/street.json") == instance
    True
    """
    source = str(path)
    document = parse_json(read_text(path), source)
    kind = _checked_format(document, source, "twdp-instance", *_RESULT_READERS)
    if kind == "twdp-instance":
        return instance_from_json(document, source, Conventions())
    try:
        return _RESULT_READERS[kind](document)
    except KeyError as error:
        raise InputError(f"{source}: the key {error} is missing.") from None
    except (TypeError, ValueError) as error:
        raise InputError(f"{source}: not a {kind} file: {error}.") from None


def instance_from_json(
    document: Mapping[str, Any],
    source: str,
    conventions: Conventions,
    decay: Decay | None = None,
    weights: Records | None = None,
) -> Instance:
    """`weights` is a table of nodes that replaces the file's."""
    _checked_format(document, source, "twdp-instance")
    if ("sets" in document) == ("sites" in document):
        raise InputError(f"{source}: an instance has either the key 'sets' or the key 'sites'.")
    length = document.get("length_attribute", "length")
    if not isinstance(length, str | None):
        raise InputError(f"{source}: 'length_attribute' must be a string or null.")
    builder = NetworkBuilder(
        node_link_tables(document, source, conventions)._replace(weights=weights), conventions
    )
    network = builder.network()
    network = replace(network, source=_own_graph(builder, network, document, length or "length"))
    findings = Findings(conventions, builder, network, is_saved=True)
    reading = findings.tables[0].reading

    if "sites" in document:
        table = records_table(document, "sites", reading, _SITES, conventions, {"node": "node"})
        centres = table.among("node", builder.names)
        names = [network.nodes[centre] for centre in centres]
        instance = Instance.of_sites(
            network if length else replace(network, lengths=None),
            centres,
            _radii(table),
            _costs(table, "node"),
            direction=conventions.direction or document.get("direction", "both"),
            **Variants(document, source, names).keywords(decay),
        )
        instance.length = length
        return _with_its_reading(instance, replace(findings, sites=table))
    if conventions.direction is not None:
        raise InputError(
            f"{source} lists its sets, so {option('direction')} needs "
            f"{option('radius')} or {option('sites')}."
        )
    keys = {"set": "name", "members": "nodes"}
    table = records_table(document, "sets", reading, _SETS, conventions, keys)
    names, costs = listed(table.filled("set")), _costs(table, "set")
    members, variants = _members(table, builder.names), Variants(document, source, names)
    keywords = variants.keywords(decay) | variants.table(members)
    instance = Instance.of_members(network, names, members, costs, **keywords)
    return _with_its_reading(instance, replace(findings, sites=table))


def _with_its_reading(instance: Instance, findings: Findings) -> Instance:
    findings.conventions.check_all_found(findings.headings)
    raise_doubts(findings)
    instance.read = findings.readings()
    return instance


def _radii(table: Records) -> list[Any]:
    radii = table.numbers("radius", blanks=(ENDLESS,))
    listed_radii = radii.values.tolist()
    for row in np.flatnonzero(~radii.are_given).tolist():
        if "radius" not in table.cells or table.cell("radius", row) != ENDLESS:
            raise table.error(row, "the radius is missing")
        listed_radii[row] = math.inf
    return listed_radii


def _own_graph(
    builder: NetworkBuilder, network: Network, document: Mapping[str, Any], length: str
) -> "nx.Graph | None":
    """The graph as it was saved, where the one that a Network builds would differ from it."""
    is_multigraph, lengths = document.get("multigraph") is True, builder.lengths
    has_gaps = 0 < lengths.are_given.sum() < len(lengths.are_given)
    if length == "length" and not is_multigraph and not has_gaps:
        return None
    import networkx as nx

    kinds = (nx.MultiGraph, nx.MultiDiGraph) if is_multigraph else (nx.Graph, nx.DiGraph)
    graph, nodes = kinds[network.is_directed](), network.nodes
    graph.add_nodes_from(replace(network, ends=network.ends[:0], lengths=None).graph.nodes.items())
    rows = zip(network.ends.tolist(), lengths.values.tolist(), lengths.are_given, strict=True)
    graph.add_edges_from(
        (nodes[tail], nodes[head], {length: number} if is_given else {})
        for (tail, head), number, is_given in rows
    )
    return graph


def _costs(table: Records, role: str) -> np.ndarray:
    repeats = first_rows(table.cells[role]) != np.arange(table.height)
    if repeats.any():
        row = int(repeats.argmax())
        raise table.error(row, f"{quoted(table.cell(role, row))} is listed twice")
    return table.numbers("cost").filled(1)


def _members(table: Records, known: Names) -> Ragged:
    rows = []
    for row, members in enumerate(table.cells["members"]):
        if not isinstance(members, tuple):
            raise table.error(row, "expected a list under the key 'nodes'")
        rows.append(list(map(known.number, members)))
        if -1 in rows[-1]:
            raise table.error(row, known.unknown(members[rows[-1].index(-1)]))
    return Ragged.of(rows)


def _checked_format(document: Mapping[str, Any], source: str, *wanted: str) -> str:
    kind, version = document.get("format"), document.get("version", "missing")
    if kind not in wanted:
        raise InputError(f"{source}: 'format' is {quoted(kind)}, not {' or '.join(wanted)}.")
    if type(version) not in (int, float) or version < 1:
        raise InputError(f"{source}: 'version' is {quoted(version)}; write {VERSION}.")
    if version > VERSION:
        raise InputError(
            f"{source} has format version {version}, and this twdp reads up to {VERSION}. "
            "Upgrade twdp."
        )
    return str(kind)


def _solution(document: Mapping[str, Any]) -> Solution:
    """The fields that take no part in comparing may be absent."""
    values = {
        field.name: decode(document[field.name]) for field in fields(Solution) if field.compare
    }
    mappings = "served_by", "contributions", "distances"
    values |= {key: dict(decode(document.get(key, []))) for key in mappings}
    values["minimized"] = decode(document.get("minimized"))
    return Solution(**{**values, "covered": frozenset(values["covered"])})


def _result(document: Mapping[str, Any]) -> Result:
    pairs = decode(document["assignment"])
    assignment = None if pairs is None else dict(pairs)
    extras = {
        key: decode(document[key]) for key in ("method", "bound", "reason") if key in document
    }
    return Result(decode(document["value"]), assignment, document["status"], **extras)


def _points(document: Mapping[str, Any]) -> Any:
    return [(cost, value) for cost, value in decode(document["points"])]


_RESULT_READERS: dict[str, Callable[[Mapping[str, Any]], Any]] = {
    "twdp-solution": _solution,
    "twdp-result": _result,
    "twdp-curve": _points,
}
