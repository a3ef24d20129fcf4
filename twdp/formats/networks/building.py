"""A network from tables of nodes and edges, whichever format they came in."""

import math
from typing import NamedTuple

import numpy as np

from twdp.base.advice import option
from twdp.base.limits import require_room
from twdp.coverage.instances.network import Network
from twdp.formats.account import Reading, tally
from twdp.formats.networks.service import in_service
from twdp.formats.networks.traffic import arcs
from twdp.formats.tables.cells import (
    NOT_AVAILABLE,
    Cells,
    by_row,
    distinct,
    first_rows,
    joined,
    of_texts,
)
from twdp.formats.tables.columns import Conventions
from twdp.formats.tables.names import Names
from twdp.formats.tables.number_cells import Amounts, no_data_rows
from twdp.formats.tables.records import TOTAL, Records, added_up
from twdp.formats.tables.roles import SERVICE_ROLES
from twdp.formats.text.reading import quoted

LONGITUDE_AND_LATITUDE = "EPSG:4326"

_BYTES_PER_EDGE = 280  # to name its ends and make an instance, where edges are as many as nodes


class NetworkTables(NamedTuple):
    """What a file says of a network. Arrays have a row for each row of `edges`."""

    nodes: Records | None
    edges: Records | None
    is_directed: bool = False
    are_outlets: np.ndarray | None = None  # such a row has its source as its target, and no edge
    written_targets: Cells | None = None  # of a table, before its outlets were told apart
    ways: np.ndarray | None = None  # as in traffic.py
    weighed_end: str = "source"  # whose weight it is, where `edges` has weights
    end_places: np.ndarray | None = None  # (x, y) of the source and of the target, or NaN
    crs: str | None = None
    sites: np.ndarray | None = None  # the nodes that are sites unless the user names others
    is_of_reaches: bool = False  # under the headings of a published table of rivers
    expects_lengths: bool = False  # files of this format seldom mean to count hops
    weights: Records | None = None  # a table of nodes beside a file that has its own


class NetworkBuilder:
    """A network to which a table of sets may still add nodes and weights."""

    def __init__(self, tables: NetworkTables, conventions: Conventions) -> None:
        if edges := tables.edges:
            work = f"{edges.source}: a network of {edges.height:,} edges"
            require_room(_BYTES_PER_EDGE * edges.height, work, "give a part of the network")
        self.tables, self._conventions = tables, conventions
        self.names = Names((), "node", "the network")
        self.weights: Amounts | None = None
        self.lengths = Amounts.blank(0)
        self.ends, self._places = np.zeros((0, 2), np.int32), np.zeros((0, 2))
        # Each table whose rows describe nodes, with each row's node.
        self.descriptions: list[tuple[Records, np.ndarray]] = []
        self._crs = tables.crs
        if tables.nodes:
            self._add_nodes(tables.nodes)
        self.listed = len(self.names)  # the others were brought in by edges or sets
        if tables.edges:
            self._add_edges(tables.edges)
        if tables.nodes and "label" in tables.nodes.cells:
            self._rename(tables.nodes)
        self.names.home = "the network"
        if tables.weights:
            self._reweigh(tables.weights)

    def members(self, sets: Records) -> np.ndarray:
        """Each row's node by number. Without a network, the rows say what nodes there are."""
        if self.tables.edges:
            return sets.among("node", self.names)
        return self._numbers(sets, ("node",))

    def weigh(
        self,
        table: Records,
        owners: np.ndarray,
        adds_up: bool,
        advice: str = "",
        are_out: np.ndarray | None = None,
    ) -> None:
        """Take the weights in a table whose rows belong to `owners`, and 0 where `are_out`."""
        may_be_blank = self._conventions.missing_weight is not None
        numbers = table.numbers("weight", NOT_AVAILABLE if may_be_blank else None)
        if may_be_blank and not self._conventions.marks("as_is", table.headings.get("weight", "")):
            rows = no_data_rows(numbers.values, -1)
            tally(table.reading.left_out, 'weights that say "no data"', len(rows))
            numbers.values[rows], numbers.are_given[rows] = 0, False
        if are_out is not None and are_out.any():
            tally(table.reading.left_out, "out of service", are_out)
            numbers.values[are_out] = 0
        if adds_up:
            self.weights = added_up(numbers, owners, len(self.names))
        else:
            self.weights = table.one_each("weight", numbers, owners, self.names, advice)

    def given_weights(self) -> Amounts:
        given = self.weights or Amounts.blank(0)
        return Amounts(*(_padded(part, len(self.names), 0) for part in given))

    def network(self) -> Network:
        count, missing = len(self.names), self._conventions.missing_weight
        network = Network(
            self.names.labels,
            self.given_weights().filled(1 if missing is None else missing),
            self.ends,
            self.lengths.filled(1) if self.lengths.are_given.any() else None,
            self.tables.is_directed,
            _padded(self._places, count, np.nan) if np.isfinite(self._places).any() else None,
            self._crs,
        )
        if self.tables.edges:
            _count_repeats(network, self.tables.edges.reading)
        return network

    def _add_nodes(self, nodes: Records) -> None:
        self.names, owners = nodes.own_names("node")
        self.names.home = f"the nodes of {nodes.source}"
        if nodes.is_sparse and None in self.names.labels:
            row = int((owners == self.names.labels.index(None)).argmax())
            raise nodes.error(row, "null cannot name a node")
        self._describe(nodes, owners)

    def _reweigh(self, nodes: Records) -> None:
        """A node that the table lacks needs no weight if it had none, as a tree's inner nodes."""
        own = self.given_weights()
        self._describe(nodes, nodes.among("node", self.names))
        zeros = Amounts.blank(len(self.names))._replace(are_given=own.are_given & (own.values == 0))
        self.weights = self.given_weights().over(zeros)
        for table in self.tables.nodes, self.tables.edges:
            if table:
                table.release("weight")
                table.taken.pop("weight", None)

    def _describe(self, nodes: Records, owners: np.ndarray) -> None:
        self.descriptions.append((nodes, owners))
        conventions, count = self._conventions, len(self.names)
        are_out = None  # unless the user names the column: an idle load may still want cover
        if any(
            conventions.named(role, [name])
            for role, name in nodes.headings.items()
            if role in SERVICE_ROLES
        ):
            are_out = ~in_service(nodes, conventions)
        if "weight" in nodes.cells:
            advice = f". To add them up, give {option('add_repeats', True)}"
            self.weigh(nodes, owners, conventions.add_repeats, advice, are_out)
            self._refuse_total_row(nodes)
        elif not nodes.is_sparse or are_out is not None:  # a plain list of the nodes that count
            counts = np.bincount(owners if are_out is None else owners[~are_out], minlength=count)
            are_listed = np.bincount(owners, minlength=count) > 0
            self.weights = Amounts(
                counts if conventions.add_repeats else counts.clip(0, 1), are_listed
            )
        reason = "added to their node" if conventions.add_repeats else "repeat a node"
        tally(nodes.reading.merged, reason, nodes.height - np.count_nonzero(np.bincount(owners)))
        self.place(nodes, owners)

    def place(self, table: Records, owners: np.ndarray) -> None:
        if table.cells.keys() & {"x", "y"}:
            self._places = np.column_stack([self._axis(table, axis, owners) for axis in "xy"])
            self._crs = table.crs or self._crs
            if table.headings.get("y", "").casefold().startswith("lat"):
                self._crs = self._crs or LONGITUDE_AND_LATITUDE

    def _axis(self, nodes: Records, axis: str, owners: np.ndarray) -> np.ndarray:
        numbers = nodes.one_each(axis, nodes.numbers(axis, NOT_AVAILABLE), owners, self.names)
        if (too_far := np.abs(numbers.values) > 1e300).any():
            raise nodes.error(int(too_far[owners].argmax()), f"the {axis} is too large")
        return np.where(numbers.are_given, numbers.values.astype(float), np.nan)

    def _refuse_total_row(self, nodes: Records) -> None:
        assert self.weights
        weights = self.weights.values
        # A spreadsheet's sum would pass for one more node, and halve every share.
        if len(weights) >= 3 and not nodes.is_sparse:
            last = nodes.cell("node", nodes.height - 1)
            if TOTAL.fullmatch(last) and math.isclose(
                math.fsum(weights[:-1]), weights[-1], rel_tol=1e-3
            ):
                cause = f"{last!r} is the sum of the rest. Remove the row"
                raise nodes.error(nodes.height - 1, cause)

    def _add_edges(self, edges: Records) -> None:
        tables = self.tables
        ends = self._numbers(edges, ("source", "target")).reshape(-1, 2)
        if tables.weighed_end == "source":
            self.descriptions.append((edges, ends[:, 0]))
        if "weight" in edges.cells:
            self._weigh_ends(edges, ends)
        self.place(edges, ends[:, 0])  # a table of reaches may say where they are
        if tables.end_places is not None:
            self._places = _padded(self._places, len(self.names), np.nan)
            are_known = np.isfinite(tables.end_places).all(axis=2)
            self._places[ends[are_known]] = tables.end_places[are_known]
        are_edges = in_service(edges, self._conventions)
        tally(edges.reading.left_out, "out of service", ~are_edges)
        if tables.are_outlets is not None:
            are_edges &= ~tables.are_outlets
        ways = None if tables.ways is None else tables.ways[are_edges]
        self.ends, self.lengths = arcs(
            edges.where(are_edges), ends[are_edges], ways, tables.is_directed
        )

    def _weigh_ends(self, edges: Records, ends: np.ndarray) -> None:
        is_at_target = self.tables.weighed_end == "target"
        self.weigh(edges, ends[:, int(is_at_target)], adds_up=is_at_target)
        if self.weights and self._conventions.missing_weight is None:
            self.weights.are_given[:] = True  # a node to which no row gives anything weighs 0

    def _numbers(self, table: Records, roles: tuple[str, ...]) -> np.ndarray:
        """The nodes that the rows name, row by row. A list of nodes may forbid any others."""
        nodes = self.tables.nodes
        if nodes and (nodes.is_sparse or self._conventions.missing_weight is None):
            advice = (
                f". If that lists only the nodes with a weight, give {option('missing_weight', 0)}"
            )
            advice = "" if nodes.is_sparse else advice
            return np.column_stack(
                [table.among(role, self.names, advice) for role in roles]
            ).ravel()
        cells = by_row([table.filled(role) for role in roles])
        cells = joined([self.names.cells if nodes else of_texts([]), cells])
        rows, numbers = distinct(cells)
        listed = len(self.names)
        self.names = Names(cells[rows], "node", table.source)
        return numbers[listed:]

    def _rename(self, nodes: Records) -> None:
        labels, numbers = nodes.own_names("label")
        if (repeats := numbers != np.arange(nodes.height)).any() or len(labels) > len(self.names):
            row = int(repeats.argmax())
            raise nodes.error(row, f"{quoted(nodes.cell('label', row))} does not name one node")
        self.names = Names(labels.cells, "node", "the network")


def _count_repeats(network: Network, reading: Reading) -> None:
    """Edges between the same two nodes, of which the shortest counts."""
    if len(network.ends) == len(network.host.edges):
        return
    tails, heads = network.ends.astype(np.int64).T
    rows = np.flatnonzero(tails != heads)
    if not network.is_directed:
        tails, heads = np.minimum(tails, heads), np.maximum(tails, heads)
    first = first_rows((tails << 32 | heads)[rows].view("S8"))
    lengths = np.ones(len(rows)) if network.lengths is None else np.asarray(network.lengths)[rows]
    differ = lengths != lengths[first]
    tally(reading.merged, "repeat an edge with another length; the shortest counts", differ)
    tally(reading.merged, "repeat an edge", (first != np.arange(len(rows))) & ~differ)


def _padded(rows: np.ndarray, height: int, filler: float) -> np.ndarray:
    more = np.full((height - len(rows), *rows.shape[1:]), filler, rows.dtype)
    return np.concatenate([rows, more])
