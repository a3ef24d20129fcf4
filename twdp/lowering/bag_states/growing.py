"""A bag tree that gains bags and factors, as one constraint after another is threaded along it."""

from collections.abc import Sequence

import numpy as np

from twdp.base.ragged import Ragged
from twdp.engine.flat.bag_tree import BagTree
from twdp.engine.flat.forest import RootedForest
from twdp.lowering.draft import Draft

NONE = -1


class GrowingTree:
    """`scopes` and `home` end with the draft's factors. Both may be changed.

    `waiting` has, for each constraint that is still to be threaded, the homes of its parts.
    """

    def __init__(
        self, draft: Draft, scopes: Ragged, tree: BagTree, part_counts: Sequence[int]
    ) -> None:
        """The tree's homes are those of the scopes, and then those of the parts."""
        self.draft, self.scopes, self.parent = draft, scopes, tree.parent
        self.home, *self.waiting = np.split(
            tree.home, np.cumsum([scopes.height, *part_counts[:-1]])
        )

    @property
    def tree(self) -> BagTree:
        return BagTree(self.parent, self.home)

    def add_factors(
        self, scopes: Ragged, tables: Sequence[int], homes: Sequence[int] | np.ndarray, origin: int
    ) -> None:
        self.draft.add_factors(scopes, tables, origin)
        self.scopes = Ragged.stacked([self.scopes, scopes])
        self.home = np.append(self.home, homes).astype(np.int32)

    def graft(
        self, consumer: np.ndarray, bag: np.ndarray, top: np.ndarray, catcher: np.ndarray
    ) -> None:
        """Give each item of a tree a bag of its own, which homes have called `len(parent) + item`.

        An item is made within the old `bag[item]`, and used by `consumer[item]`. An old bag hands
        up the item `top[bag]`, if any. If not, it goes below the item `catcher[parent]`, if any.
        """
        count, parent = len(self.parent), self.parent
        is_used_here = (consumer != NONE) & (bag[consumer] == bag)
        of_items = np.where(is_used_here, count + consumer, bag)
        taker = np.where(top == NONE, catcher[parent], consumer[top])
        is_taken = (taker != NONE) & (bag[taker] == parent)
        forest = RootedForest.of_parents(
            np.append(np.where(is_taken, count + taker, parent), of_items)
        )
        homes = [self.home, *self.waiting]
        self.parent, renumbered = BagTree.of(forest.parent, np.concatenate(homes), forest.order)
        self.home, *self.waiting = np.split(
            renumbered, np.cumsum([*map(len, homes[:-1])], dtype=int)
        )
