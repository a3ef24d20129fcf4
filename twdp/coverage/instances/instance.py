"""A network with weighted nodes, and priced sets of those nodes."""

import math
from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import replace
from functools import cache, cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from decompositions.errors import InputError
from twdp.base.advice import either, option
from twdp.base.assumptions import warn
from twdp.base.numbers import (
    Number,
    Numbers,
    as_array,
    as_list,
    in_units_from_zero,
    kind_of,
    scores_in_units,
)
from twdp.base.ragged import Ragged
from twdp.base.shared_docs import with_shared_docs
from twdp.coverage.instances import containers
from twdp.coverage.instances import decay as decays
from twdp.coverage.instances.balls import DIRECTIONS, Sites, check_direction
from twdp.coverage.instances.containers import PerName, one_each
from twdp.coverage.instances.decay import Decay
from twdp.coverage.instances.distances import Reach, check_radius, close_pairs, within_radius
from twdp.coverage.instances.from_graph import GraphReader
from twdp.coverage.instances.from_matrix import read_matrix
from twdp.coverage.instances.nearness import AlongTheNetwork, InATable, Nearness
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
    """What to cover, and with what: nodes with weights, and sets of nodes with costs.

    `from_radius` makes the sets from distances in a network, `from_matrix` from a table, and
    `twdp.formats.read_instance` from files. Later changes to the graph do not affect an instance.

    Parameters
    ----------
    graph : networkx graph
        Of any kind, with any labels.
    sets : mapping or list
        ``{name: nodes}``, or a list whose sets are named 0, 1, ...
    costs : mapping, list or pandas.Series, optional
        A cost of 0 or more for each set. By default each costs 1.
    weight : str or None, default "weight"
        The nodes' attribute that says what covering them is worth, which may be negative. With
        None, or where no node has a "weight", each weighs 1.
    missing_weight : number, optional
        The weight of nodes that lack the attribute. By default 1, with a warning.

    Attributes
    ----------
    nodes, names : sequence
        The nodes, and the names of the sets.
    required : tuple
        The sets that a file marks as required. Every question must choose them.
    groups : dict
        The sets in each group that a file names, for quotas.
    direction : {"both", "upstream", "downstream"}
        As in `from_radius`.
    decay : None, "linear" or dict
        A function is kept as its value at each distance.
    length : str or None
        The edges' attribute that gave the distances.
    read : tuple
        What `twdp.formats.read_instance` made of each table or file.

    Raises
    ------
    twdp.InputError
        If a name is unknown or a number is not valid. The message names it.

    Examples
    --------
    >>> import networkx as nx
    >>> from twdp import coverage
    >>> sets = {"west": [0, 1], "middle": [1, 2, 3], "east": [3, 4]}
    >>> instance = coverage.Instance(nx.path_graph(5), sets, {"west": 1, "middle": 3, "east": 1})
    >>> coverage.solve(instance, budget=3).selected
    ('west', 'east')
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
        self._fill(reader.network(weight, missing_weight), names, prices)
        self._problem = replace(self._without_members, sets=members.sorted()[0])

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
        """Make a set for each site, named by it: the nodes within a distance along the edges.

        Parameters
        ----------
        graph : networkx graph
            Of any kind, with any labels.
        radius : number or mapping
            How far a site reaches, which may be ``math.inf``; or ``{site: radius}``.
        sites : collection of nodes, optional
            Where a site may stand. By default, at every node.
        costs : mapping, list or pandas.Series, optional
            A cost of 0 or more for each site. By default each costs 1.
        length : str or None, default "length"
            The edges' attribute for their length. With None, or where no edge has a "length", each
            is 1.
        weight : str or None, default "weight"
            The nodes' attribute that says what covering them is worth, which may be negative. With
            None, or where no node has a "weight", each weighs 1.
        direction : {"upstream", "downstream", "both"}, optional
            In a directed graph, a site covers the nodes that reach it, those that it reaches, or
            those near it whichever way the edges point.
        missing_weight : number, optional
            The weight of nodes that lack the attribute. By default 1, with a warning.
        decay : "linear" or callable, optional
            The share of its weight that a node earns at a distance from its best chosen site.
            "linear" is 1 - distance / radius. A function must never rise, and stay between 0 and 1.

        Returns
        -------
        Instance
            For `solve`, `curve`, `cheapest`, `p_median` and `p_center`.

        Raises
        ------
        twdp.InputError
            If a name is unknown or a number is not valid. The message names it.
        twdp.LimitError
            If the sites reach more than 50,000,000 nodes in all.

        Examples
        --------
        >>> import networkx as nx
        >>> from twdp import coverage
        >>> river = nx.DiGraph([("spring", "ford", {"length": 2}), ("ford", "sea", {"length": 5})])
        >>> coverage.Instance.from_radius(river, 6, direction="upstream").sets["sea"]
        ('ford', 'sea')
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
        if not _MANY_HOPS <= radius < math.inf:
            return
        if radius > count or (self._problem.sets.lengths == count).all():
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
        """Make a set for each column of a table that has a row for each node.

        Parameters
        ----------
        matrix : numpy array, scipy.sparse matrix or pandas.DataFrame
            Distances, or without a radius 0/1 flags. A DataFrame's labels are the names. A cell
            that is blank, infinite or not stored is out of reach.
        radius : number, mapping, list or pandas.Series, optional
            How far all sites reach, or each. It may be ``math.inf``.
        weights : mapping, list or pandas.Series, optional
            For each node. By default each weighs 1.
        costs : mapping, list or pandas.Series, optional
            A cost of 0 or more for each site. By default each costs 1.
        decay : "linear" or callable, optional
            The share of its weight that a node earns at a distance from its best chosen site.
            "linear" is 1 - distance / radius. A function must never rise, and stay between 0 and 1.

        Returns
        -------
        Instance
            It has no edges.

        Raises
        ------
        twdp.InputError
            If a name is unknown or a number is not valid. The message names it.

        Examples
        --------
        >>> import numpy as np
        >>> from twdp import coverage
        >>> minutes = np.array([[4, 12], [9, 6], [15, 3]])
        >>> instance = coverage.Instance.from_matrix(minutes, 10, weights=[50, 20, 90])
        >>> coverage.solve(instance, 1).selected
        (1,)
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
        """As `from_radius`, from arrays. This is what the readers of files call.

        Parameters
        ----------
        network : Network
            The nodes, weights and edges as arrays, such as another instance's `network`.
        centres : array of int
            The position of each site among the nodes.
        radii : number or sequence
            For all sites, or for each.
        costs : sequence, optional
            For each site.
        direction, decay : optional
            As in `from_radius`.
        required : collection of names, optional
            Sets that every question must choose.
        groups : mapping, optional
            ``{group: names}``, for quotas.

        Returns
        -------
        Instance
            With a set for each site.

        Raises
        ------
        twdp.InputError
            If a name is unknown or a number is not valid. The message names it.
        """
        self = cls.__new__(cls)
        if direction is None and network.has_one_way_edges:
            upstream, downstream, both = (option("direction", each) for each in DIRECTIONS)
            warn(
                f"The network is directed, but its edges are taken both ways. Give {upstream} (a "
                f"site covers what reaches it), {downstream} or {both}."
            )
        self.direction, self.length = "both" if direction is None else direction, "length"
        check_direction(network, self.direction)
        nodes, centres = as_list(network.nodes), np.asarray(centres, np.int32)
        if (repeats := np.bincount(centres, minlength=1)).max() > 1:
            raise InputError(f"The site {nodes[repeats.argmax()]!r} is listed twice.")
        names, radii = tuple(map(nodes.__getitem__, centres.tolist())), _each(radii, len(centres))
        self._sites = Sites(network, centres, radii, self.direction)
        self._fill(network, names, costs, required, groups)
        if decay is not None:
            found = self._sites.balls(with_distances=True)
            members, distances = found.members.sorted(found.distances)
            assert distances is not None
            self._problem = replace(self._without_members, sets=members)
            self._grade(decay, Reach(distances, found.unit, radii))
            # A node's nearest site is its best, but may not hold it unless the radii are equal.
            if len(set(radii)) <= 1:
                is_convex = decay == "linear" and self.direction == "both"
                self._problem = replace(self._problem, centres=centres, is_convex=is_convex)
        elif math.inf not in radii:
            self._problem = self._with_balls()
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
        """As `Instance` or `from_matrix`, from arrays. This is what the readers of files call.

        Parameters
        ----------
        network : Network
            The nodes, weights and edges as arrays, such as another instance's `network`.
        names : sequence
            Of the sets.
        members : Ragged
            For each set, the positions of its nodes.
        costs : sequence, optional
            For each set.
        distances : sequence, optional
            For each member of each set.
        radius, decay : optional
            As in `from_matrix`. They need `distances`.
        required : collection of names, optional
            Sets that every question must choose.
        groups : mapping, optional
            ``{group: names}``, for quotas.

        Returns
        -------
        Instance
            With these sets.

        Raises
        ------
        twdp.InputError
            If a name is unknown or a number is not valid. The message names it.
        """
        self = cls.__new__(cls)
        if distances is None:
            if radius is not None or decay is not None:
                raise InputError("A radius or a decay needs distances, and these sets have none.")
            members = members.sorted()[0]
        else:
            radii = _each(math.inf if radius is None else radius, len(names))
            members, self._table = within_radius(members, distances, radii, names, network.nodes)
        self._fill(network, names, costs, required, groups)
        self._problem = replace(self._without_members, sets=members)
        if self._table and decay is not None:
            self._grade(decay, self._table)
        return self

    def _fill(
        self,
        network: Network,
        names: Sequence[Any],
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
        empty = Ragged.from_lengths(np.zeros(len(names), np.int64), np.empty(0, np.int32))
        self._without_members = Problem(empty, weights, whole_costs, network.host.edges)
        self._total_weight = self._weight_unit.amount(self._without_members.total(weights > 0))

    @cached_property
    def _problem(self) -> Problem:
        """An infinite radius gives every pair of nodes, so those wait until they are needed."""
        return self._with_balls()

    def _with_balls(self) -> Problem:
        assert self._sites
        members = self._sites.balls().members.sorted()[0]
        centres, next_node = self._sites.centres, self._sites.next_nodes()
        return replace(self._without_members, sets=members, centres=centres, next_node=next_node)

    @property
    def _nearness(self) -> Nearness:
        if self._sites:
            lengths = self.network.lengths
            return AlongTheNetwork(self._sites, int if lengths is None else kind_of(lengths))
        if self._table:
            return InATable(self._problem.sets, self._table, len(self.nodes))
        advice = either(
            "Make the instance with Instance.from_radius, or from_matrix with a radius; "
            "math.inf will do.",
            "Give a network without --sets, or a table of distances.",
        )
        raise InputError(f"These sets have no distances to minimise. {advice}")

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
        """``{node: weight}``"""
        return dict(zip(self.nodes, as_list(self.network.weights), strict=True))

    @cached_property
    def costs(self) -> dict[Any, Number]:
        """``{name: cost}``, for each set."""
        return dict(zip(self.names, as_list(self._costs), strict=True))

    @cached_property
    def radii(self) -> dict[Any, Number] | None:
        """``{site: radius}``; None unless the sets come from distances in a network."""
        return dict(zip(self.names, self._sites.radii, strict=True)) if self._sites else None

    @cached_property
    def sets(self) -> dict[Any, tuple[Any, ...]]:
        """``{name: nodes}``, with the nodes in the graph's order."""
        rows = (tuple(map(self.nodes.__getitem__, row)) for row in self._problem.sets.rows())
        return dict(zip(self.names, rows, strict=True))

    @property
    def total_weight(self) -> Any:
        """The sum of the positive weights."""
        return self._total_weight

    @property
    def _excluded_by_tables(self) -> list[Any]:
        """These sites are not in the instance, but a caller may still name them."""
        return [name for reading in self.read for name in reading.excluded]

    @cached_property
    def _number_of_set(self) -> dict[Any, int]:
        return dict(zip(self.names, range(len(self.names)), strict=True))

    @with_shared_docs
    def model(self, budget: Number | None = None, *, shares: Shares | None = None) -> Model:
        """State the instance as a `twdp.Model`, to list, count or sample choices.

        It suits sets that overlap little.

        Parameters
        ----------
        budget : number, optional
            The most that the chosen sets may cost.
        {shares}

        Returns
        -------
        twdp.Model
            It has a 0/1 variable for each set, named as the set is, and the value as its score.

        Raises
        ------
        twdp.InputError
            If the budget or the shares are not valid.

        Examples
        --------
        >>> import networkx as nx
        >>> import twdp
        >>> road = twdp.coverage.Instance.from_radius(nx.path_graph(4), radius=1)
        >>> [result.value for result in twdp.solutions(road.model(budget=1))]
        [3, 3, 2, 2, 0]
        """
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
        """List the sites that are near each other, to keep the chosen ones apart.

        Parameters
        ----------
        distance : number
            Along the edges, taken both ways.

        Returns
        -------
        list of pairs
            Each two sites that are less than this far apart.

        Raises
        ------
        twdp.InputError
            If there are no edges, or the sets are not named by nodes.

        Examples
        --------
        >>> import networkx as nx
        >>> from twdp import coverage
        >>> road = coverage.Instance.from_radius(nx.path_graph(9), radius=1)
        >>> import twdp
        >>> apart = twdp.Predicate.each(road.pairs_closer_than(5), lambda a, b: a + b <= 1)
        >>> coverage.solve(road, 3, constraints=[apart]).value
        6
        """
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
        frequency = f", frequency {self._problem.frequency:,}" if "_problem" in vars(self) else ""
        return f"<Instance: {sizes}{frequency}>"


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
