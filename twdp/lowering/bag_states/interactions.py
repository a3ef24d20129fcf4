"""The graph to decompose, for a model with constraints on graphs.

Its vertices are the variables, and the graphs' nodes. A node is the same vertex as a variable of
its name. A variable that only one part and its own factors use is left out, as they will all be at
home with that part.
"""

from collections.abc import Sequence
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from twdp.base.ragged import Ragged
from twdp.engine.flat.bag_tree import BagTree
from twdp.engine.flat.forest import RootedForest
from twdp.lowering import homes
from twdp.lowering.bag_states.families import FamilyThread
from twdp.lowering.bag_states.growing import NONE
from twdp.lowering.bag_states.programs import ProgramThread
from twdp.lowering.sum_tree import WideFold
from twdp.model.numbering import Numbering

if TYPE_CHECKING:
    from decompositions import TreeDecomposition

Thread = FamilyThread | ProgramThread

_STATES_PER_NODE = 4  # about so many times as many, with one more node in the bag
_FEW_FOLDS = 3  # so few follow any tree at about the same cost


class Rest(NamedTuple):
    """What else the threads must fit."""

    scopes: Ragged  # of the factors that come before the draft's
    tree: BagTree | None  # in which those have their homes
    decomposition: "TreeDecomposition | None"
    slowdown: float  # of the engine, by a budget


class Interactions:
    """`scopes` are those of the factors, of the folds' links, and of each thread's parts.

    With `is_alone` there is one thread, which nothing else ties to the tree. `has_others`
    says whether there are rules between variables that no part takes care of.
    """

    def __init__(
        self,
        threads: Sequence[Thread],
        scopes: Ragged,
        sizes: np.ndarray,
        folds: Sequence[WideFold],
        rest: Rest,
        numbering: Numbering,
    ) -> None:
        self._count, self._vertex_of = len(sizes), dict(numbering.number)
        scopes, first = scopes.where(sizes[scopes.items] > 1), threads[0]
        has_many_folds = len(folds) > _FEW_FOLDS
        is_far = first.local_parts(scopes, len(sizes)) == NONE
        self.has_others = has_many_folds or bool((is_far & (scopes.lengths > 1)).any())
        owned = np.append(first.variable_of_node, first.variable_of_part)
        is_tied = has_many_folds or np.isin(scopes.items[is_far[scopes.owners]], owned).any()
        # A family only starts from a given decomposition, but a program should follow it.
        is_told = isinstance(first, ProgramThread) and rest.decomposition is not None
        self.is_alone = len(threads) == 1 and not is_tied and not is_told

        listed = sizes.tolist()
        if has_many_folds:  # each is a vertex, which its links lead to
            fold_of = np.repeat(np.arange(len(folds)), [len(fold.variables) for fold in folds])
            of_factors = np.full(scopes.height - len(fold_of), NONE)
            scopes = _with_one_more(scopes, np.append(of_factors, len(listed) + fold_of))
            listed += [_STATES_PER_NODE] * len(folds)
        nodes = [thread.nodes._replace(items=self._vertices(thread, listed)) for thread in threads]
        self.sizes = np.array(listed, np.int64)

        own = np.concatenate([thread.variable_of_part for thread in threads])
        is_private = np.zeros(len(listed) + 1, bool)  # NONE reads the last
        is_private[own] = rest.tree is None
        is_private[scopes.items[scopes.lengths[scopes.owners] > 1]] = False
        if rest.decomposition is not None:
            is_private[self._vertices_in(rest.decomposition)] = False
        parts = _with_one_more(Ragged.stacked(nodes), np.where(is_private[own], NONE, own))
        self._first_part = scopes.height
        self.scopes = Ragged.stacked([scopes.where(~is_private[scopes.items]), parts])

    def _vertices_in(self, decomposition: "TreeDecomposition") -> list[int]:
        names = frozenset().union(*decomposition.bags)
        return [vertex for name, vertex in self._vertex_of.items() if name in names]

    def _vertices(self, thread: Thread, sizes: list[int]) -> np.ndarray:
        """One for each item of the thread's `nodes`. New ones are added to `sizes`."""
        vertices = []
        for name in thread.constraint._nodes_:
            vertices.append(vertex := self._vertex_of.setdefault(name, len(sizes)))
            if vertex == len(sizes):
                sizes.append(1)
            sizes[vertex] = max(sizes[vertex], _STATES_PER_NODE)
        return np.array(vertices, np.int32)[thread.nodes.items]

    def in_forest(self, forest: RootedForest) -> BagTree:
        return BagTree.of(forest.parent, forest.lowest(self.scopes), forest.order)

    def in_bag_tree(self, tree: BagTree) -> BagTree:
        return homes.in_bag_tree(tree, self.scopes, self._count)

    def in_decomposition(self, given: "TreeDecomposition") -> BagTree:
        """Its bags may hold a graph's nodes, or else the variables of the edges."""
        scopes, (is_given, is_named) = self.scopes, np.zeros((2, len(self.sizes)), bool)
        is_given[self._vertices_in(given)] = is_named[list(self._vertex_of.values())] = True
        is_node = scopes.items >= self._count
        is_placed = scopes.reduce(np.logical_or, is_given[scopes.items] & ~is_node)
        is_placed[: self._first_part] = False
        is_spare = is_placed[scopes.owners] & is_node & ~is_given[scopes.items]
        scopes = scopes.where(is_named[scopes.items] & ~is_spare)
        is_given[scopes.items] = True  # so that validation names any that the bags lack
        names = [name for name, vertex in self._vertex_of.items() if is_given[vertex]]
        number = {name: at for at, name in enumerate(names)}
        scopes = Ragged(scopes.start, (np.cumsum(is_given, dtype=np.int32) - 1)[scopes.items])
        return homes.in_given_decomposition(given, scopes, number)

    def along_a_path(self) -> RootedForest:
        """One front moves from a far end across the graph."""
        scopes, count = self.scopes, len(self.sizes)
        edges = np.column_stack([scopes.items[scopes.start[scopes.owners]], scopes.items])
        order = RootedForest.swept(count, edges).order
        parent = np.full(count, NONE, np.int32)
        parent[order[:-1]] = order[1:]
        rank = RootedForest(parent, order).rank
        enters, meets = rank.copy(), scopes.reduce(np.minimum, rank[scopes.items])
        np.minimum.at(enters, scopes.items, meets[scopes.owners])
        width = (np.cumsum(np.bincount(enters, minlength=count) - 1)).max(initial=0)
        return RootedForest(parent, order, width=int(width))


def _with_one_more(scopes: Ragged, extra: np.ndarray) -> Ragged:
    """Each scope with its extra vertex, unless that is NONE."""
    has_one = extra != NONE
    items = np.insert(scopes.items, scopes.start[1:][has_one], extra[has_one])
    return Ragged.from_lengths(scopes.lengths + has_one, items)
