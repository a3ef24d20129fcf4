"""From a networkx graph to a decomposition, by the method that the caller names."""

import logging
import math
from collections.abc import Hashable
from numbers import Integral, Real

import networkx as nx
import numpy as np
from networkx.algorithms import approximation

from ._adjacency import Adjacency
from ._convert import from_elimination, from_networkx, to_networkx
from ._effort import Effort
from ._goatd import has_goatd, start_goatd
from ._portfolio import NARROWEST, Portfolio
from .errors import InputError, LimitError
from .jit import clock
from .tree import InvalidDecomposition, TreeDecomposition

# The fixed work after min-degree: so much for each vertex and arc, up to about a second.
_OPERATIONS_PER_ITEM = 50_000
_MAX_OPERATIONS = 1_000_000_000
# goatd cannot be called off, so easy graphs get the chance to be settled without it.
_OPERATIONS_BEFORE_GOATD = 10_000_000

_NETWORKX = {
    "min-degree": approximation.treewidth_min_degree,
    "min-fill": approximation.treewidth_min_fill_in,
}
_METHODS = ("auto", *_NETWORKX, "goatd")


def decompose(
    graph: nx.Graph, method: str = "auto", *, seconds: float | None = None, seed: int = 0
) -> TreeDecomposition:
    """Find a narrow tree decomposition of a graph.

    Parameters
    ----------
    graph : networkx.Graph
        With any hashable labels. Loops, parallel edges and directions make no difference.
    method : {"auto", "min-degree", "min-fill", "goatd"}, default "auto"
        "auto" is our own search, which also proves a lower bound. "min-degree" and "min-fill" are
        networkx's heuristics, and "goatd" is that package alone.
    seconds : float, optional
        How long to search, beside goatd if that is installed. Without it, "auto" does a fixed
        amount of work, and the same graph and seed give the same result.
    seed : int, default 0

    Returns
    -------
    TreeDecomposition
        If its `width` equals its `lower_bound`, none is narrower.

    Raises
    ------
    InputError
        If an argument is invalid, or goatd is asked for but not installed.
    LimitError
        If the bags would hold more than 30 million vertices in all.

    Examples
    --------
    >>> import networkx as nx, decompositions
    >>> decompositions.decompose(nx.grid_2d_graph(3, 10)).width
    3
    """
    _check_options(method, seconds, seed)
    if not isinstance(graph, nx.Graph):
        raise InputError(f"Expected a networkx graph, not {type(graph).__name__}.")
    labels = list(graph)
    if not labels:
        return TreeDecomposition([()], [], lower_bound=-1)
    numbered = from_networkx(graph)
    if method == "auto":
        return _search(numbered, labels, seconds, int(seed))
    if method == "goatd":
        return _labelled(start_goatd(numbered, seconds, int(seed)).result(), labels)
    return _labelled(_by_networkx(numbered, method), labels)


def _check_options(method: str, seconds: float | None, seed: int) -> None:
    if method not in _METHODS:
        raise InputError(f"Unknown method {method!r}. Choose from {', '.join(_METHODS)}.")
    if not (isinstance(seed, Integral) and 0 <= int(seed) < 2**64):
        raise InputError(f"seed must be a whole number from 0 to 2^64 - 1, not {seed!r}.")
    if seconds is None:
        return
    if not (isinstance(seconds, Real) and 0 <= float(seconds) < math.inf):
        raise InputError(f"seconds must be a finite number, at least 0, not {seconds!r}.")
    if method in _NETWORKX:
        raise InputError(f"{method} runs once and takes no seconds. Use the method auto.")


def _search(
    graph: Adjacency, labels: list[Hashable], seconds: float | None, seed: int
) -> TreeDecomposition:
    began, effort = clock(), Effort(len(labels), math.inf)
    portfolio = Portfolio(graph, np.ones(len(labels)), effort, NARROWEST, seed)
    if seconds is None:
        extra = _OPERATIONS_PER_ITEM * (len(labels) + len(graph.neighbours))
        effort.allowed = effort.spent + max(min(extra, _MAX_OPERATIONS), portfolio.least_step)
        while portfolio.step():
            pass
        return from_elimination(graph, labels, portfolio.best, portfolio.lower_bound)

    def keep_pace() -> None:
        """Allow what fits into the time at the speed so far."""
        effort.allowed = effort.spent * seconds / max(clock() - began, 1e-9)

    keep_pace()
    effort.check = keep_pace
    while effort.spent < _OPERATIONS_BEFORE_GOATD and portfolio.step():
        pass
    rival = None
    if not portfolio.is_settled and effort.left > 0 and has_goatd():
        rival = start_goatd(graph, seconds - (clock() - began), seed)
    while portfolio.step():
        pass
    if rival is not None:
        try:
            if (tree := rival.result()).width < portfolio.best.width:
                return _labelled(tree, labels, portfolio.lower_bound)
        except (InvalidDecomposition, LimitError) as error:
            logging.getLogger(__package__).warning("Going on without goatd. %s", error)
    return from_elimination(graph, labels, portfolio.best, portfolio.lower_bound)


def _labelled(
    tree: TreeDecomposition, labels: list[Hashable], lower_bound: int | None = None
) -> TreeDecomposition:
    bags = (map(labels.__getitem__, bag) for bag in tree.bags)
    return TreeDecomposition(bags, tree.edges, lower_bound=lower_bound)


def _by_networkx(graph: Adjacency, method: str) -> TreeDecomposition:
    _, tree = _NETWORKX[method](to_networkx(graph))
    number = {bag: place for place, bag in enumerate(tree)}
    return TreeDecomposition(tree, [(number[a], number[b]) for a, b in tree.edges])
