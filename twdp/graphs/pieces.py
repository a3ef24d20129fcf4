"""The families that ask what hangs together. Their states are partitions."""

from collections.abc import Collection, Hashable, Iterable
from numbers import Integral
from typing import TYPE_CHECKING

from decompositions.errors import InputError
from twdp.graphs.family import ALONE, EDGE, Family, Part, Parts, leaders_of
from twdp.graphs.partitions import Partitions
from twdp.model.interface import Assignment

if TYPE_CHECKING:
    import networkx as nx


class Connected(Family):
    """The chosen nodes are one piece of the graph. Choosing none is allowed.

    The model needs a 0/1 variable for each node, named as the node is.

    Parameters
    ----------
    graph : networkx graph
        Arcs are taken both ways, with an `InputWarning`.
    pieces : int, optional
        The most pieces that the chosen nodes may form. The default is 1, or one for each root.
    roots : collection of nodes, optional
        These are chosen, and every piece holds one of them.
    name : str, optional
        Shown in errors and by `twdp.conflict`.

    Raises
    ------
    InputError
        If a root is not in the graph, or `pieces` is not a whole number, 1 or more.

    Examples
    --------
    The best three nodes in a row:

    >>> import networkx as nx, twdp
    >>> row, model = nx.path_graph(5), twdp.Model()
    >>> model.add_variables(row)
    >>> _ = model.add(twdp.graphs.Connected(row))
    >>> _ = model.add(twdp.Score.each([(v,) for v in row], int, weights=[5, 0, 1, 2, 4]))
    >>> _ = model.add(twdp.Budget(dict.fromkeys(row, 1), 3))
    >>> twdp.maximize(model).assignment
    {0: 0, 1: 0, 2: 1, 3: 1, 4: 1}
    """

    def __init__(
        self,
        graph: "nx.Graph",
        pieces: int | None = None,
        roots: Iterable[Hashable] | None = None,
        *,
        name: str | None = None,
    ) -> None:
        super().__init__(graph, name, on_nodes=True)
        if pieces is not None and not (isinstance(pieces, Integral) and pieces >= 1):
            raise InputError(f"pieces is {pieces!r}; give a whole number, 1 or more.")
        self._roots_ = [] if roots is None else self._numbers_(roots, "root")
        self._most_pieces_ = max(min(int(pieces or len(self._roots_)), len(self._nodes_)), 1)
        self._note_if_directed_(graph)

    def check(self, assignment: Assignment) -> bool:
        """Whether the chosen nodes hang together as asked.

        Parameters
        ----------
        assignment : mapping
            0 or 1 for each node.

        Returns
        -------
        bool
        """
        chosen = {at for at, node in enumerate(self.scope) if assignment[node]}
        inner = [(u, v) for u, v in self._ends_ if u in chosen and v in chosen]
        leaders = leaders_of(len(self._nodes_), inner)
        pieces = {leaders[node] for node in chosen}
        if self._roots_ and pieces != {leaders[root] for root in self._roots_}:
            return False
        return len(pieces) <= self._most_pieces_

    def _parts_(self, absent: Collection[int]) -> Parts:
        roots = set(self._roots_)
        needs_marks = self._most_pieces_ < len(roots)
        merged = set() if needs_marks else roots
        nodes = {v: v for v in range(self._hub_) if v in roots or v not in absent}
        nodes |= dict.fromkeys(merged, self._hub_)
        pairs = (sorted([nodes[u], nodes[v]]) for u, v in self._ends_ if u in nodes and v in nodes)
        parts = [Part((u, v), EDGE[1:]) for u, v in dict.fromkeys(map(tuple, pairs)) if u != v]
        parts += [
            Part((self._hub_,), ALONE, v) if v in merged else Part((v,), ALONE) for v in nodes
        ]
        most = 1 if merged else self._most_pieces_
        kind = Partitions(most, is_induced=True, needs_marks=needs_marks)
        return Parts(kind, parts, {nodes[v] for v in roots}, self._hub_, nodes.keys() - merged)


class _OnTerminals(Family):
    def __init__(
        self,
        graph: "nx.Graph",
        terminals: Iterable[Hashable] | None = None,
        *,
        name: str | None = None,
    ) -> None:
        super().__init__(graph, name)
        self._terminals_ = self._numbers_(graph if terminals is None else terminals, "terminal")
        self._note_if_directed_(graph)


class Joins(_OnTerminals):
    """The chosen edges join the terminals. They may also form cycles, or lead nowhere.

    The model needs a 0/1 variable for each edge, named as ``graph.edges`` yields it. With the
    logarithms of the edges' chances as scores, `twdp.log_partition` gives a network's reliability.

    Parameters
    ----------
    graph : networkx graph
        Arcs are taken both ways, with an `InputWarning`.
    terminals : collection of nodes, optional
        The default is all nodes.
    name : str, optional
        Shown in errors and by `twdp.conflict`.

    Raises
    ------
    InputError
        If a terminal is not in the graph.

    Examples
    --------
    A ring holds together with all of its edges, or with all but one:

    >>> import networkx as nx, twdp
    >>> ring, model = nx.cycle_graph(5), twdp.Model()
    >>> model.add_variables(ring.edges)
    >>> _ = model.add(twdp.graphs.Joins(ring))
    >>> twdp.count(model)
    6

    The chance that it does, if each edge works nine times in ten:

    >>> import math
    >>> edges = [(edge,) for edge in ring.edges]
    >>> _ = model.add(twdp.Score.each(edges, lambda works: math.log(0.9 if works else 0.1)))
    >>> round(math.exp(twdp.log_partition(model)), 5)
    0.91854
    """

    def check(self, assignment: Assignment) -> bool:
        """Whether the chosen edges join the terminals.

        Parameters
        ----------
        assignment : mapping
            0 or 1 for each edge.

        Returns
        -------
        bool
        """
        leaders = leaders_of(len(self._nodes_), self._chosen_edges_(assignment))
        return len({leaders[node] for node in self._terminals_}) <= 1

    def _parts_(self, absent: Collection[int]) -> Parts:
        kind = Partitions(allows_strays=True)
        return self._completed_(kind, self._edge_parts_(absent), self._terminals_)


class Tree(_OnTerminals):
    """The chosen edges are one tree that holds the terminals: a spanning tree or a Steiner tree.

    The model needs a 0/1 variable for each edge, named as ``graph.edges`` yields it. Leaves need
    not be terminals. With one terminal or none, choosing no edge is allowed.

    Parameters
    ----------
    graph : networkx graph
        Arcs are taken both ways, with an `InputWarning`.
    terminals : collection of nodes, optional
        The default is all nodes.
    name : str, optional
        Shown in errors and by `twdp.conflict`.

    Raises
    ------
    InputError
        If a terminal is not in the graph.

    Examples
    --------
    The lightest tree that joins the corners of a grid:

    >>> import networkx as nx, twdp
    >>> grid, model = nx.grid_2d_graph(4, 4), twdp.Model()
    >>> model.add_variables(grid.edges)
    >>> _ = model.add(twdp.graphs.Tree(grid, [(0, 0), (0, 3), (3, 0), (3, 3)]))
    >>> lengths = {(u, v): length for u, v, length in grid.edges(data="weight", default=1)}
    >>> _ = model.add(twdp.Score.each([(edge,) for edge in grid.edges], int, weights=lengths))
    >>> twdp.minimize(model).value
    9
    """

    def check(self, assignment: Assignment) -> bool:
        """Whether the chosen edges are one tree that holds the terminals.

        Parameters
        ----------
        assignment : mapping
            0 or 1 for each edge.

        Returns
        -------
        bool
        """
        edges = self._chosen_edges_(assignment)
        nodes, leaders = set(self._terminals_).union(*edges), leaders_of(len(self._nodes_), edges)
        return len({leaders[node] for node in nodes}) <= 1 and len(edges) == max(len(nodes) - 1, 0)

    def _parts_(self, absent: Collection[int]) -> Parts:
        # Without terminals, any node alone would be one more way to choose no edge.
        kind = Partitions(allows_cycles=False, needs_marks=not self._terminals_)
        return self._completed_(kind, self._edge_parts_(absent), self._terminals_)


class Forest(Family):
    """The chosen edges join every node to exactly one root, with no cycle: a radial network.

    The model needs a 0/1 variable for each edge, named as ``graph.edges`` yields it.

    Parameters
    ----------
    graph : networkx graph
        Arcs are taken both ways, with an `InputWarning`.
    roots : collection of nodes
        Such as the substations of a power grid.
    name : str, optional
        Shown in errors and by `twdp.conflict`.

    Raises
    ------
    InputError
        If a root is not in the graph, or there is none.

    Examples
    --------
    A line that is fed from both ends is open in one of four places:

    >>> import networkx as nx, twdp
    >>> line, model = nx.path_graph(5), twdp.Model()
    >>> model.add_variables(line.edges)
    >>> _ = model.add(twdp.graphs.Forest(line, roots=[0, 4]))
    >>> twdp.count(model)
    4
    """

    def __init__(
        self, graph: "nx.Graph", roots: Iterable[Hashable], *, name: str | None = None
    ) -> None:
        super().__init__(graph, name)
        self._roots_ = self._numbers_(roots, "root")
        if self._nodes_ and not self._roots_:
            raise InputError("Forest needs one root or more.")
        self._note_if_directed_(graph)

    def check(self, assignment: Assignment) -> bool:
        """Whether the chosen edges join every node to exactly one root, with no cycle.

        Parameters
        ----------
        assignment : mapping
            0 or 1 for each edge.

        Returns
        -------
        bool
        """
        edges = self._chosen_edges_(assignment)
        leaders = leaders_of(len(self._nodes_), edges)
        has_roots = set(leaders) == {leaders[root] for root in self._roots_}
        return has_roots and len(edges) == len(self._nodes_) - len(self._roots_)

    def _parts_(self, absent: Collection[int]) -> Parts:
        """It is a spanning tree of the graph in which all roots are one node."""
        roots = set(self._roots_)
        nodes = set(range(self._hub_ + 1)) - roots
        kind = Partitions(allows_cycles=False)
        return self._completed_(kind, self._edge_parts_(absent, roots), nodes)
