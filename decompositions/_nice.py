"""Nice binary form: every node is a leaf, introduces or forgets one vertex, or joins two."""

from collections.abc import Hashable, Iterable
from typing import Any, Literal, NamedTuple

from .tree import TreeDecomposition, hang, label_order, refuse_too_many_entries

Kind = Literal["leaf", "introduce", "forget", "join"]


class _NiceNode(NamedTuple):
    kind: Kind
    bag: frozenset[Any]
    vertex: Hashable
    children: tuple[int, ...]


class NiceDecomposition(TreeDecomposition):
    """What `make_nice` returns: a decomposition whose nodes each do one small thing.

    Children come before their parents. The leaves and the root have empty bags.

    Parameters
    ----------
    nodes : iterable of (kind, bag, vertex, children)
        In that order; `make_nice` lists them.
    lower_bound : int, optional
        A proven lower bound on the graph's treewidth.

    Attributes
    ----------
    kinds : tuple of {"leaf", "introduce", "forget", "join"}
    bags : tuple of frozenset
    vertices : tuple
        The vertex that each node introduces or forgets; None for a leaf or a join.
    children : tuple of tuples of int
    root : int
        The last node.
    """

    def __init__(self, nodes: Iterable[_NiceNode], *, lower_bound: int | None = None) -> None:
        self.kinds, bags, self.vertices, self.children = zip(*nodes, strict=True)
        edges = ((node, child) for node, below in enumerate(self.children) for child in below)
        super().__init__(bags, edges, lower_bound=lower_bound)
        self.root = len(bags) - 1


def make_nice(tree: TreeDecomposition) -> NiceDecomposition:
    """Rewrite a decomposition so that each node is a leaf, changes one vertex, or joins two.

    Parameters
    ----------
    tree : TreeDecomposition

    Returns
    -------
    NiceDecomposition
        Of the same graph and width, rooted above bag 0. Vertices that enter or leave between the
        same two bags do so in sorted order.

    Raises
    ------
    InvalidDecomposition
        If the bags do not form a tree.
    LimitError
        If its bags would hold more than 30 million vertices in all.

    Examples
    --------
    >>> import decompositions
    >>> nice = decompositions.make_nice(decompositions.TreeDecomposition([{"a"}], []))
    >>> nice.kinds
    ('leaf', 'introduce', 'forget')
    """
    preorder, parent = hang(tree)
    _refuse_too_large(tree, parent)
    empty: frozenset[Any] = frozenset()
    nodes: list[_NiceNode] = []

    def change_last_bag_to(target: frozenset[Any]) -> None:
        bag = nodes[-1].bag
        for vertex in sorted(bag - target, key=label_order):  # first, so that no bag is wider
            bag = bag - {vertex}
            nodes.append(_NiceNode("forget", bag, vertex, (len(nodes) - 1,)))
        for vertex in sorted(target - bag, key=label_order):
            bag = bag | {vertex}
            nodes.append(_NiceNode("introduce", bag, vertex, (len(nodes) - 1,)))

    joined_so_far: dict[int, int] = {}  # by bag: the node that joins its finished children
    for bag in reversed(preorder):
        if joined_so_far.pop(bag, None) is None:
            nodes.append(_NiceNode("leaf", empty, None, ()))
            change_last_bag_to(tree.bags[bag])
        above = parent[bag]
        change_last_bag_to(tree.bags[above] if bag else empty)
        if above in joined_so_far:
            children = (joined_so_far[above], len(nodes) - 1)
            nodes.append(_NiceNode("join", tree.bags[above], None, children))
        joined_so_far[above] = len(nodes) - 1
    return NiceDecomposition(
        nodes or [_NiceNode("leaf", empty, None, ())], lower_bound=tree.lower_bound
    )


def _refuse_too_large(tree: TreeDecomposition, parent: list[int]) -> None:
    """A run of steps between bags of sizes s and t holds about |s^2 - t^2| / 2 vertices."""
    inner, doubled = set(parent), 0
    for number, bag in enumerate(tree.bags):
        above = tree.bags[parent[number]] if number else frozenset()
        doubled += len(bag) ** 2 + len(above) ** 2 - 2 * len(bag & above) ** 2
        if number not in inner:
            doubled += len(bag) ** 2
    refuse_too_many_entries(doubled // 2, "The nice form", tree.width)
