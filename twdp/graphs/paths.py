"""The families that pass through each node once at most. Their states are mates."""

from collections import Counter
from collections.abc import Collection, Hashable, Iterable
from typing import TYPE_CHECKING

from decompositions.errors import InputError
from twdp.graphs.family import Family, Options, Part, Parts, leaders_of
from twdp.graphs.mates import Mates
from twdp.model.interface import Assignment

if TYPE_CHECKING:
    import networkx as nx

_NEITHER, _TO_HUB, _FROM_HUB = (1, ()), (1, ((0, 1),)), (1, ((1, 0),))


class _Simple(Family):
    def __init__(self, graph: "nx.Graph", through: Iterable[Hashable], name: str | None) -> None:
        super().__init__(graph, name)
        self._through_ = self._numbers_(through, "stop")
        self._is_directed_ = bool(graph.is_directed())

    def _is_cycle_(self, edges: list[tuple[int, int]]) -> bool:
        degrees = Counter(node for ends in edges for node in ends)
        if self._is_directed_ and len({tail for tail, _ in edges}) < len(edges):
            return False
        leaders = leaders_of(self._hub_ + 1, edges)
        is_one = len({leaders[node] for node in degrees}) == 1
        return is_one and set(degrees.values()) == {2} and degrees.keys() >= set(self._through_)


class Cycle(_Simple):
    """The chosen edges are one simple cycle. With ``through=graph`` it is a Hamiltonian cycle.

    The model needs a 0/1 variable for each edge, named as ``graph.edges`` yields it. A loop is a
    cycle, and so are two parallel edges.

    Parameters
    ----------
    graph : networkx graph
        In a directed graph the cycle follows the arcs.
    through : collection of nodes, optional
        The stops that it must visit, in any order.
    name : str, optional
        Shown in errors and by `twdp.conflict`.

    Raises
    ------
    InputError
        If a stop is not in the graph.

    Examples
    --------
    >>> import networkx as nx, twdp
    >>> grid, model = nx.grid_2d_graph(6, 6), twdp.Model()
    >>> model.add_variables(grid.edges)
    >>> _ = model.add(twdp.graphs.Cycle(grid, through=grid))
    >>> twdp.count(model)
    1072
    """

    def __init__(
        self, graph: "nx.Graph", through: Iterable[Hashable] = (), *, name: str | None = None
    ) -> None:
        super().__init__(graph, through, name)

    def check(self, assignment: Assignment) -> bool:
        """Whether the chosen edges are one simple cycle through the stops.

        Parameters
        ----------
        assignment : mapping
            0 or 1 for each edge.

        Returns
        -------
        bool
        """
        return self._is_cycle_(self._chosen_edges_(assignment))

    def _parts_(self, absent: Collection[int]) -> Parts:
        return self._completed_(
            Mates(self._is_directed_), self._edge_parts_(absent), self._through_
        )


class Path(_Simple):
    """The chosen edges are one simple path, of one edge or more.

    The model needs a 0/1 variable for each edge, named as ``graph.edges`` yields it.

    Parameters
    ----------
    graph : networkx graph
        In a directed graph the path follows the arcs.
    source, target : node, optional
        Where it starts and ends. None leaves that end free.
    through : collection of nodes, optional
        The stops that it must visit, in any order. With ``through=graph`` it is a Hamiltonian path.
    name : str, optional
        Shown in errors and by `twdp.conflict`.

    Raises
    ------
    InputError
        If an end or a stop is not in the graph, or both ends are the same node.

    Examples
    --------
    >>> import networkx as nx, twdp
    >>> grid, model = nx.grid_2d_graph(4, 4), twdp.Model()
    >>> model.add_variables(grid.edges)
    >>> _ = model.add(twdp.graphs.Path(grid, (0, 0), (3, 3)))
    >>> twdp.count(model)
    184
    """

    def __init__(
        self,
        graph: "nx.Graph",
        source: Hashable | None = None,
        target: Hashable | None = None,
        through: Iterable[Hashable] = (),
        *,
        name: str | None = None,
    ) -> None:
        super().__init__(graph, through, name)
        self._source_ = None if source is None else self._number_of_(source, "source")
        self._target_ = None if target is None else self._number_of_(target, "target")
        if source is not None and self._source_ == self._target_:
            raise InputError(
                f"The source and the target of Path are both {source!r}. For a round trip, use "
                f"Cycle(graph, through=[{source!r}])."
            )

    def check(self, assignment: Assignment) -> bool:
        """Whether the chosen edges are one simple path, with these ends and through the stops.

        Parameters
        ----------
        assignment : mapping
            0 or 1 for each edge.

        Returns
        -------
        bool
        """
        edges = self._chosen_edges_(assignment)
        degrees = Counter(node for ends in edges for node in ends)
        ends = [node for node, degree in degrees.items() if degree == 1]
        return len(ends) == 2 and any(
            self._source_ in (None, first)
            and self._target_ in (None, last)
            and self._is_cycle_([*edges, (last, self._hub_), (self._hub_, first)])
            for first, last in (ends, ends[::-1])
        )

    def _parts_(self, absent: Collection[int]) -> Parts:
        """It is a cycle through the hub, which has an edge to each node that may be an end."""
        parts, hub = self._edge_parts_(absent), self._hub_
        fixed = {self._source_: _FROM_HUB, self._target_: _TO_HUB}
        free: Options = (_FROM_HUB,) * (self._source_ is None) + (_TO_HUB,) * (
            self._target_ is None
        )
        for node in range(hub):
            if node in fixed:
                parts.append(Part((node, hub), (fixed[node],)))
            elif free:
                parts.append(Part((node, hub), (_NEITHER, *free[: 1 + self._is_directed_])))
        return self._completed_(Mates(self._is_directed_), parts, [*self._through_, hub])
