"""The paper's three hardness proofs, as builders of instances."""

from collections.abc import Iterable, Sequence

import networkx as nx

from decompositions.errors import InputError
from twdp.coverage.instances.instance import Instance

__all__ = ["from_3d_matching", "from_exact_cover", "from_knapsack"]


def from_3d_matching(size: int, triples: Iterable[Sequence[int]]) -> tuple[Instance, int, int]:
    """Reduce 3-dimensional matching to paths of three nodes in a bipartite graph (Theorem 5).

    Parameters
    ----------
    size : int
        How many values each coordinate has.
    triples : iterable of triples
        Of numbers from 0 to `size` - 1.

    Returns
    -------
    instance, budget, target
        The target is within the budget exactly if `size` of the triples share no coordinate.

    Raises
    ------
    twdp.InputError
        If a triple is not three such numbers.
    """
    graph = nx.empty_graph([(axis, index) for axis in "wxy" for index in range(size)])
    paths = [list(zip("wxy", triple, strict=True)) for triple in _checked(triples, size)]
    for path in paths:
        nx.add_path(graph, path)
    return Instance(graph, paths), size, 3 * size


def from_knapsack(
    values: Sequence[float], sizes: Sequence[float], capacity: float
) -> tuple[Instance, float]:
    """Reduce a knapsack to single nodes of a path, with general costs (Theorem 14).

    Parameters
    ----------
    values, sizes : sequence of numbers
        For each item.
    capacity : number
        The most that the sizes may add up to.

    Returns
    -------
    instance, budget
        The best value within the budget is the knapsack's.

    Raises
    ------
    twdp.InputError
        If there are not as many sizes as values.
    """
    graph = nx.path_graph(len(values))
    nx.set_node_attributes(graph, dict(enumerate(values)), "weight")
    return Instance(graph, [[item] for item in graph], list(sizes)), capacity


def from_exact_cover(size: int, triples: Iterable[Sequence[int]]) -> tuple[Instance, int, int]:
    """Reduce exact cover to three rays of a star, with all weights 1 (Theorem 15).

    Parameters
    ----------
    size : int
        The number of elements.
    triples : iterable of triples
        Of numbers from 0 to `size` - 1.

    Returns
    -------
    instance, budget, target
        The target is within the budget exactly if some of the triples hold each element once.

    Raises
    ------
    twdp.InputError
        If a triple is not three such numbers.
    """
    graph = nx.star_graph(["centre", *range(size)])
    claws = [["centre", *triple] for triple in _checked(triples, size)]
    if any(len(set(claw)) < 4 for claw in claws):
        raise InputError("A triple repeats an element; give three different ones.")
    return Instance(graph, claws), size // 3, size + 1 if size else 0


def _checked(triples: Iterable[Sequence[int]], size: int) -> list[Sequence[int]]:
    listed = list(triples)
    for triple in listed:
        if len(triple) != 3 or any(index not in range(size) for index in triple):
            raise InputError(f"{triple!r} is not three numbers from 0 to {size - 1}.")
    return listed
