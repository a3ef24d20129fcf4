"""The decomposition type, and its bags seen as a rooted tree."""

from collections.abc import Hashable, Iterable
from operator import index
from typing import Any

from .errors import InputError, LimitError

# Bags are Python sets, at some 50 bytes for each member.
MAX_BAG_ENTRIES = 30_000_000


class InvalidDecomposition(InputError):
    """Not a tree decomposition of the graph. The message names the condition and a witness."""


class TreeDecomposition:
    """Sets of vertices, called bags, joined in a tree. `validate` says if they fit a graph.

    Parameters
    ----------
    bags : iterable of collections of vertices
    edges : iterable of (int, int)
        Pairs of indices into `bags`. They form one tree, even for a disconnected graph.
    lower_bound : int, optional
        A proven lower bound on the graph's treewidth.

    Attributes
    ----------
    bags : tuple of frozenset
    edges : tuple of (int, int)
    width : int
        The size of the largest bag, less one; -1 for the empty graph.
    lower_bound : int or None

    Raises
    ------
    InputError
        If a bag is not a collection, or an edge is not a pair of indices.

    Examples
    --------
    >>> import decompositions
    >>> decompositions.TreeDecomposition([{"a", "b"}, {"b", "c"}], [(0, 1)])
    <TreeDecomposition: width 1, 2 bags>
    """

    def __init__(
        self,
        bags: Iterable[Iterable[Hashable]],
        edges: Iterable[tuple[int, int]],
        *,
        lower_bound: int | None = None,
    ) -> None:
        try:
            self.bags: tuple[frozenset[Any], ...] = tuple(map(frozenset, bags))
        except TypeError as error:
            raise InputError(f"Each bag must be a collection of vertices: {error}.") from error
        try:
            self.edges = tuple((index(a), index(b)) for a, b in edges)
        except (TypeError, ValueError) as error:
            raise InputError(f"Each edge must be a pair of bag indices: {error}.") from error
        self.width = max(map(len, self.bags), default=0) - 1
        self.lower_bound = lower_bound

    def __repr__(self) -> str:
        bound = "" if self.lower_bound is None else f", lower bound {self.lower_bound}"
        bags = "1 bag" if len(self.bags) == 1 else f"{len(self.bags)} bags"
        return f"<{type(self).__name__}: width {self.width}{bound}, {bags}>"


def hang(tree: TreeDecomposition, first_number: int = 0) -> tuple[list[int], list[int]]:
    """The bags in preorder from bag 0, and each one's parent (-1 for bag 0).

    Raises unless the edges form one tree. Messages count bags from `first_number`.
    """
    count = len(tree.bags)
    beside: list[list[int]] = [[] for _ in range(count)]
    for a, b in tree.edges:
        if not (0 <= a < count and 0 <= b < count):
            raise InvalidDecomposition(
                f"The bags do not form a tree: edge ({a + first_number}, {b + first_number}) "
                f"names a bag that is not among the {count}."
            )
        beside[a].append(b)
        beside[b].append(a)

    preorder: list[int] = []
    parent, waiting = [-1] * count, [0] if count else []
    while waiting:
        bag = waiting.pop()
        preorder.append(bag)
        if bag:
            beside[bag].remove(parent[bag])
        for child in beside[bag]:
            if child == 0 or parent[child] >= 0:
                raise InvalidDecomposition(
                    f"The bags do not form a tree: edge ({bag + first_number}, "
                    f"{child + first_number}) closes a cycle."
                )
            parent[child] = bag
            waiting.append(child)
    if len(preorder) < count:
        raise InvalidDecomposition(
            f"The bags do not form a tree: no path leads from bag {first_number} "
            f"to bag {parent.index(-1, 1) + first_number}."
        )
    return preorder, parent


def label_order(label: Any) -> tuple[Any, ...]:
    """A sort key for labels of any mix of types, which does not depend on the hash seed."""
    if isinstance(label, int):
        return 0, label
    if isinstance(label, str):
        return 1, label
    if isinstance(label, tuple):
        return 2, tuple(map(label_order, label))
    if isinstance(label, frozenset):
        return 3, sorted(map(label_order, label))
    return 4, type(label).__name__, repr(label)


def refuse_too_many_entries(entries: int, what: str, width: int) -> None:
    if entries > MAX_BAG_ENTRIES:
        raise LimitError(
            f"{what} has width {width}, and its bags would hold about {entries:,} vertices "
            f"in all; the limit is {MAX_BAG_ENTRIES:,}."
        )
