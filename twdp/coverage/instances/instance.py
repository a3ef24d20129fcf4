"""A network with weighted nodes, and priced sets of those nodes."""

import math
from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import replace
from functools import cache, cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from decompositions.errors import InputError
from twdp.base.assumptions import warn
from twdp.base.numbers import (
    Number,
    Numbers,
    as_array,
    as_list,
    in_units_from_zero,
    scores_in_units,
)
from twdp.base.ragged import Ragged
from twdp.coverage.instances import containers
from twdp.coverage.instances import decay as decays
from twdp.coverage.instances.balls import Sites, check_direction
from twdp.coverage.instances.containers import PerName, one_each
from twdp.coverage.instances.decay import Decay
from twdp.coverage.instances.distances import Reach, check_radius, close_pairs, within_radius
from twdp.coverage.instances.from_graph import GraphReader
from twdp.coverage.instances.from_matrix import read_matrix
from twdp.coverage.instances.network import Network
from twdp.coverage.problems.node_rules import node_rules
from twdp.coverage.problems.problem import Problem
from twdp.coverage.problems.shares import Shares, checked_shares, with_shares
from twdp.model.constraints import Predicate
from twdp.model.families import Budget
from twdp.model.model import Model

if TYPE_CHECKING:
    import networkx as nx

Groups = Mapping[Any, Iterable[Hashable]]

_MANY_HOPS = 100


class Instance:
    """What to cover, and with what. Later changes to the graph or the sets do not affect it.

    `sets` maps names to nodes, or is a list whose sets are named 0, 1, ... `costs` is a mapping or
    a list likewise. A missing cost is 1, and so is a missing weight without `missing_weight`.
    """

    length: str | None = None
    direction: str = "both"
    decay: str | dict[float, float] | None = None  # a function is kept as its values
    required: tuple[Any, ...] = ()  # sets that every question must choose
    groups: dict[Any, tuple[Any, ...]]
    read: tuple[Any, ...] = ()  # what `formats.read_instance` made of each table or file
    _sites: Sites | None = None  # where there are radii
    _table: Reach | None = None  # the members' distances, where a table gave them

    def __init__(
        self,
        graph: "nx.Graph",
        sets: Mapping[Any, Iterable[Hashable]] | Iterable[Iterable[Hashable]],
        costs: PerName | None = None,
        weight: str | None = "weight",
        *,
        missing_weight: Number | None = None,
    ) -> None:
        reader = GraphReader(graph)
        names, groups = containers.named_sets(sets, len(reader.nodes))
        members = reader.members(names, groups)
        prices = None if costs is None else one_each(costs, names, "cost")
        self._fill(reader.network(weight, missing_weight), names, members.sorted()[0], prices)

    @classmethod
    def from_radius(
        cls,
        graph: "nx.Graph",
        radius: Number | Mapping[Any, Number],
        sites: Iterable[Hashable] | None = None,
        costs: PerName | None = None,
        length: str | None = "length",
        weight: str | None = "weight",
        *,
        direction: str | None = None,
        missing_weight: Number | None = None,
        decay: Decay | None = None,
    ) -> "Instance":
        """One set for each site, named by it: the nodes at a distance of at most `radius`.

        `radius` may be `math.inf`, or map each site to its own. With the `direction` "upstream" a
        site covers the nodes that reach it along the edges, with "downstream" those that it
        reaches, and with "both" the edges count both ways. With a `decay`, "linear" or a function
        of the distance, a node earns that share of its weight from its best chosen site.
        """
        reader = GraphReader(graph)
        network = reader.with_lengths(reader.network(weight, missing_weight), length)
        if isinstance(sites, set | frozenset) and len(sites) > 1 and isinstance(costs, Sequence):
            raise InputError("A set of sites has no order, so give their costs as a mapping.")
        if sites is None and hasattr(radius, "keys"):
            is_for_all = containers.is_series(radius) and len(radius.keys()) == len(reader.nodes)
            sites = None if is_for_all else list(radius.keys())
        names = reader.nodes if sites is None else containers.picked(sites, reader.nodes, "sites")
        centres = np.arange(len(names)) if sites is None else reader.centres(names)

        def per_site(given: Any, what: str) -> Numbers:
            return one_each(given, names, what, "site", bystanders=reader.nodes, listed_as=sites)

        radii: Any = radius if _is_one(radius) else per_site(radius, "radius")
        prices = None if costs is None else per_site(costs, "cost")
        self = cls.of_sites(network, centres, radii, prices, direction=direction, decay=decay)
        self.length = length
        if length is not None and network.lengths is None and _is_one(radius):
            self._warn_if_not_meant_as_hops(radii)
        return self

    def _warn_if_not_meant_as_hops(self, radius: Any) -> None:
        count = len(self.nodes)
        spans_all = radius > count or (self._problem.sets.lengths == count).all()
        if _MANY_HOPS <= radius < math.inf and spans_all:
            warn(
                f"No edge has a length, so the radius {radius} counts hops, and spans the network. "
                "Give the edges lengths; length=None says that hops are meant."
            )

    @classmethod
    def from_matrix(
        cls,
        matrix: Any,
        radius: Number | PerName | None = None,
        weights: PerName | None = None,
        costs: PerName | None = None,
        decay: Decay | None = None,
    ) -> "Instance":
        """A row for each node and a column for each site: distances, or without a radius flags.

        The matrix is a numpy array, a scipy.sparse one, or a DataFrame, whose labels are the
        names. A cell that is blank, infinite or not stored is out of reach.
        """
        nodes, sites, members, distances = read_matrix(matrix, radius is not None or bool(decay))
        worth = [1] * len(nodes) if weights is None else one_each(weights, nodes, "weight", "node")
        prices = None if costs is None else one_each(costs, sites, "cost", "site")
        radii: Any = radius if _is_one(radius) else one_each(radius, sites, "radius", "site")
        network = Network(nodes, worth, np.empty((0, 2), np.int32))
        return cls.of_members(
            network, sites, members, prices, distances=distances, radius=radii, decay=decay
        )

    @classmethod
    def of_sites(
        cls,
        network: Network,
        centres: np.ndarray,
        radii: Number | Numbers,
        costs: Numbers | None = None,
        *,
        direction: str | None = None,
        decay: Decay | None = None,
        required: Iterable[Hashable] = (),
        groups: Groups | None = None,
    ) -> "Instance":
        """As `from_radius`, on the arrays that the readers of files make."""
        self = cls.__new__(cls)
        if direction is None and network.has_one_way_edges:
            warn(
                "The network is directed, but its edges are taken both ways. Give direction= or "
                "--direction: 'upstream' (a site covers what reaches it), 'downstream' or 'both'."
            )
        self.direction, self.length = "both" if direction is None else direction, "length"
        check_direction(network, self.direction)
        nodes, centres = as_list(network.nodes), np.asarray(centres, np.int32)
        if (repeats := np.bincount(centres, minlength=1)).max() > 1:
            raise InputError(f"The site {nodes[repeats.argmax()]!r} is listed twice.")
        names, radii = tuple(map(nodes.__getitem__, centres.tolist())), _each(radii, len(centres))
        self._sites = Sites(network, centres, radii, self.direction)
        found = self._sites.balls(with_distances=decay is not None)
        members, distances = found.members.sorted(None if decay is None else found.distances)
        self._fill(network, names, members, costs, required, groups)
        if distances is not None and decay is not None:
            self._grade(decay, Reach(distances, found.unit, radii))
        # With decay a node's nearest site is its best, but may not hold it unless radii are equal.
        if decay is None or len(set(radii)) <= 1:
            is_convex = decay == "linear" and self.direction == "both"
            self._problem = replace(self._problem, centres=centres, is_convex=is_convex)
        return self

    @classmethod
    def of_members(
        cls,
        network: Network,
        names: Sequence[Any],
        members: Ragged,
        costs: Numbers | None = None,
        *,
        distances: Numbers | None = None,
        radius: Number | Numbers | None = None,
        decay: Decay | None = None,
        required: Iterable[Hashable] = (),
        groups: Groups | None = None,
    ) -> "Instance":
        """Sets as the readers of files make them. `distances` stand beside the members."""
        self = cls.__new__(cls)
        if distances is None:
            if radius is not None or decay is not None:
                raise InputError("A radius or a decay needs distances, and these sets have none.")
            members = members.sorted()[0]
        else:
            radii = _each(math.inf if radius is None else radius, len(names))
            members, self._table = within_radius(members, distances, radii, names, network.nodes)
        self._fill(network, names, members, costs, required, groups)
        if self._table and decay is not None:
            self._grade(decay, self._table)
        return self

    def _fill(
        self,
        network: Network,
        names: Sequence[Any],
        members: Ragged,
        costs: Numbers | None,
        required: Iterable[Hashable] = (),
        groups: Groups | None = None,
    ) -> None:
        self.network, self.nodes = network, tuple(as_list(network.nodes))
        self.names = names if isinstance(names, range) else tuple(as_list(names))
        self.required = tuple(dict.fromkeys(required))
        self.groups = {group: tuple(sets) for group, sets in (groups or {}).items()}
        weights, self._weight_unit = scores_in_units(
            as_array(network.weights), lambda at: f"The weight of node {self.nodes[at]!r}", np.sum
        )
        self._costs = np.ones(len(names), np.int64) if costs is None else costs
        whole_costs, self._cost_unit = in_units_from_zero(
            self._costs, lambda at: f"The cost of set {self.names[at]!r}"
        )
        self._problem = Problem(members, weights, whole_costs, network.host.edges)
        self._total_weight = self._weight_unit.amount(self._problem.total(weights > 0))

    def _grade(self, decay: Decay, reach: Reach) -> None:
        decays.check_decay(decay)
        problem = self._problem
        if (problem.weights < 0).any():
            node = self.nodes[problem.weights.argmin()]
            raise InputError(f"Decay needs weights of 0 or more, but that of {node!r} is negative.")
        if callable(decay):
            strengths, self.decay = decays.by_function(decay, reach.distances, reach.unit)
        else:
            strengths, self.decay = decays.linear(*reach, problem.sets.lengths), decay
        graded = strengths.applied(problem.weights, self._weight_unit, problem.sets.items)
        self._problem = replace(problem, weights=graded.weights, earned=graded.earned)
        self._weight_unit = graded.unit

    def _distances(self, sets: np.ndarray) -> np.ndarray | None:
        """How far the members of these sets are from their sites, where that is known."""
        if self._sites is None:
            return self._table and self._table.distances[self._problem.sets.places(sets)]
        found = self._sites.balls(sets, with_distances=True)
        return found.members.sorted(found.distances)[1]

    @property
    def graph(self) -> "nx.Graph":
        """The caller's own graph, or for an instance from a file one that is built on first use."""
        return self.network.graph

    @cached_property
    def weights(self) -> dict[Any, Number]:
        return dict(zip(self.nodes, as_list(self.network.weights), strict=True))

    @cached_property
    def costs(self) -> dict[Any, Number]:
        return dict(zip(self.names, as_list(self._costs), strict=True))

    @cached_property
    def radii(self) -> dict[Any, Number] | None:
        """Where each set is a ball around the node of its name."""
        return dict(zip(self.names, self._sites.radii, strict=True)) if self._sites else None

    @cached_property
    def sets(self) -> dict[Any, tuple[Any, ...]]:
        """Each set's nodes, in the graph's order."""
        rows = (tuple(map(self.nodes.__getitem__, row)) for row in self._problem.sets.rows())
        return dict(zip(self.names, rows, strict=True))

    @property
    def total_weight(self) -> Any:
        """The sum of the positive weights."""
        return self._total_weight

    @cached_property
    def _number_of_set(self) -> dict[Any, int]:
        return dict(zip(self.names, range(len(self.names)), strict=True))

    def model(self, budget: Number | None = None, *, shares: Shares | None = None) -> Model:
        """The plain model: a 0/1 variable for each set, named as it is, and the value as score."""
        problem, unit = with_shares(self._problem, self._weight_unit, checked_shares(shares))
        model = Model()
        model.add_variables(self.names)
        if budget is not None:
            model.add(Budget(self.costs, budget, name="budget"))
        for name in self.required:
            model.add(Predicate([name], bool, name=f"{name!r} is required"))
        for node, rule in node_rules(problem, self.names, cache(unit.amount)).items():
            rule.name = str(self.nodes[node])
            model.add(rule)
        return model

    def pairs_closer_than(self, distance: Number) -> list[tuple[Any, Any]]:
        """The pairs of sites that are less than this far apart along the edges, taken both ways."""
        pairs = close_pairs(self.network, self.names, distance)
        return [(self.names[one], self.names[other]) for one, other in pairs.tolist()]

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Instance) and self._content() == other._content()

    def _content(self) -> tuple[Any, ...]:
        problem = self._problem
        earned = [None] * len(problem.sets.items)
        if problem.earned is not None:
            earned = (problem.earned * float(self._weight_unit.size)).astype(np.float32).tolist()
        amounts = iter(earned)
        sets = {name: {node: next(amounts) for node in nodes} for name, nodes in self.sets.items()}
        edges = {frozenset(self.nodes[end] for end in edge) for edge in problem.edges}
        return self.weights, self.costs, self.radii, sets, edges, {*self.required}, self.groups

    def __repr__(self) -> str:
        sizes = f"{len(self.nodes):,} nodes, {len(self.names):,} sets"
        return f"<Instance: {sizes}, frequency {self._problem.frequency:,}>"


def _is_one(radius: Any) -> bool:
    return (
        isinstance(radius, str)
        or not isinstance(radius, Iterable)
        or getattr(radius, "ndim", 1) == 0
    )


def _each(radii: Number | Numbers, count: int) -> list[Any]:
    """A radius for each of so many sites."""
    if not _is_one(radii):
        return as_list(radii)
    check_radius(radii, "The radius")
    return [radii] * count
