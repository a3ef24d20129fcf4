"""The definition of a tree decomposition, checked in linear time."""

from collections.abc import Hashable
from typing import TYPE_CHECKING

from .tree import InvalidDecomposition, TreeDecomposition, hang, label_order

if TYPE_CHECKING:
    import networkx as nx


def validate(graph: "nx.Graph", tree: TreeDecomposition, *, first_number: int = 0) -> None:
    """Check, in linear time, that `tree` is a tree decomposition of `graph`.

    Parameters
    ----------
    graph : networkx.Graph
    tree : TreeDecomposition
    first_number : int, default 0
        What messages call the first bag. Pass 1 to match the numbers in a .td file.

    Raises
    ------
    InvalidDecomposition
        If it is none. The message names the condition that is broken, and where.

    Examples
    --------
    >>> import networkx as nx, decompositions
    >>> tree = decompositions.TreeDecomposition([{0, 1}, {2}], [(0, 1)])
    >>> try:
    ...     decompositions.validate(nx.path_graph(3), tree)
    ... except decompositions.InvalidDecomposition as error:
    ...     print(error)
    An edge is not covered: no bag holds both 1 and 2.
    """
    bags = tree.bags
    preorder, parent = hang(tree, first_number)

    # A vertex's bags are connected exactly when just one of them has a parent without it.
    top: dict[Hashable, int] = {}
    for bag in preorder:
        arrivals = bags[bag] - bags[parent[bag]] if bag else bags[bag]
        faulty = [vertex for vertex in arrivals if vertex in top or vertex not in graph]
        if faulty:
            vertex = min(faulty, key=label_order)
            if vertex not in graph:
                raise InvalidDecomposition(
                    f"A bag holds a vertex that is not in the graph: {vertex!r} "
                    f"in bag {bag + first_number}."
                )
            raise InvalidDecomposition(
                f"The bags of a vertex are not connected: {vertex!r} is in bags "
                f"{top[vertex] + first_number} and {bag + first_number}, but not in bag "
                f"{parent[bag] + first_number} between them."
            )
        for vertex in arrivals:
            top[vertex] = bag

    for vertex in graph:
        if vertex not in top:
            raise InvalidDecomposition(f"A vertex is not covered: {vertex!r} is in no bag.")

    # Two subtrees meet exactly when one holds the other's top.
    for u, v in graph.edges():
        if u not in bags[top[v]] and v not in bags[top[u]]:
            raise InvalidDecomposition(
                f"An edge is not covered: no bag holds both {u!r} and {v!r}."
            )
