"""Three ways to find a bag for each factor, and for each link between a fold and a variable.

A wide fold counts as one vertex here, numbered after the variables. `scopes` are the factors' and
then the links', without the variables that have one value.
"""

from itertools import combinations
from typing import TYPE_CHECKING, Any

import numpy as np

import decompositions
from twdp.base.ragged import Ragged
from twdp.engine.flat.bag_tree import BagTree
from twdp.engine.flat.forest import RootedForest
from twdp.lowering.draft import Draft

if TYPE_CHECKING:
    from decompositions import TreeDecomposition


def in_elimination_forest(forest: RootedForest, scopes: Ragged, late_links: np.ndarray) -> BagTree:
    """A scope is at home where its first vertex is eliminated.

    The last links are instead at home where the variables `late_links` are.
    """
    home = forest.lowest(scopes)
    home[len(home) - len(late_links) :] = late_links
    return BagTree.of(forest.parent, home, forest.order)


def in_given_decomposition(
    given: "TreeDecomposition", scopes: Ragged, number: dict[Any, int]
) -> BagTree:
    """Root the caller's decomposition. Budgets and folds need not fit in its bags."""
    import networkx as nx

    names = list(number)
    scopes = scopes.where(scopes.items < len(names))
    graph = nx.empty_graph(names)
    for scope in scopes.take(np.flatnonzero(scopes.lengths > 1)).rows():
        graph.add_edges_from(combinations([names[variable] for variable in scope], 2))
    decompositions.validate(graph, given)
    forest = RootedForest.spanning(len(given.bags), np.array(given.edges, np.int32).reshape(-1, 2))
    top = np.empty(len(names), np.int32)
    for bag in forest.order.tolist():
        top[[number[name] for name in given.bags[bag]]] = bag
    home = forest.lowest(Ragged(scopes.start, top[scopes.items]))
    return BagTree.of(forest.parent, home, forest.order)


def in_bag_tree(tree: BagTree, scopes: Ragged, variables: int) -> BagTree:
    """The first scopes have their homes in `tree` already.

    Each variable has a top bag. If those of a scope meet anywhere, they meet at their lowest top.
    """
    placed = len(tree.home)
    old = Ragged(scopes.start[: placed + 1], scopes.items[: scopes.start[placed]])
    new = Ragged(scopes.start[placed:] - len(old.items), scopes.items[len(old.items) :])
    new = new.where(new.items < variables)
    home = new.reduce(np.minimum, tree.tops(old, variables)[new.items], len(tree.parent) - 1)
    return BagTree(tree.parent, np.concatenate([tree.home, home]))


def in_the_order_of_their_bags(tree: BagTree, draft: Draft) -> BagTree:
    """Sort the draft's factors, so that the engine's passes read memory in order."""
    order = Ragged.of_matrix(tree.home[:, None]).transposed(len(tree.parent)).items
    scopes, tables, origins = draft.take_factors()
    draft.add_factors(scopes.take(order), tables[order], origins[order])
    return BagTree(tree.parent, tree.home[order])
