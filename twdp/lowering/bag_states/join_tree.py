"""In which order a graph's parts are put together, two at a time.

The first items are the parts, and the others are joins of two items. An item's border is its nodes
that other parts touch as well, and its states are about those alone. A join tries pairs of states,
so the width says little about its cost. The order is therefore improved by annealing, on an
estimate of the pairs.
"""

from typing import NamedTuple

import numpy as np

from decompositions.jit import kernel, subroutine
from twdp.base.ragged import Ragged, stable_order
from twdp.engine.flat.bag_tree import BagTree
from twdp.engine.flat.forest import RootedForest
from twdp.graphs.packing import SLOTS
from twdp.lowering.bag_states.growing import NONE

WIDEST = 20  # border; annealing may bring such a one within the slots
_PENALTY_PER_SLOT = 1000.0


class Guesses(NamedTuple):
    """What the estimate knows of a family."""

    parts_with: np.ndarray  # for each node, how many parts touch it
    is_required: np.ndarray
    most_states: np.ndarray  # by the numbers of required and other nodes in a border
    agreement: float


class JoinTree(NamedTuple):
    """Arrays by item. The last two rows are scratch."""

    operands: np.ndarray  # NONE for a part
    bag: np.ndarray  # where it is made
    size: np.ndarray  # of its border
    border: np.ndarray  # ascending
    touches: np.ndarray  # for each node of the border, how many of its parts the item holds
    states: np.ndarray
    pairs: np.ndarray
    top: np.ndarray  # for each bag, the item that it hands up, if any
    guesses: Guesses

    @classmethod
    def along(
        cls, tree: BagTree, nodes: Ragged, states: np.ndarray, guesses: Guesses
    ) -> "JoinTree | None":
        """Each bag joins what its children hand up, and then the parts at home in it.

        None if a border is too wide.
        """
        count, rows = nodes.height, 2 * nodes.height + 1
        if nodes.lengths.max() > SLOTS:
            return None
        joins = cls(
            np.full((rows, 2), NONE, np.int32),
            np.zeros(rows, np.int32),
            np.zeros(rows, np.int32),
            np.zeros((rows, WIDEST), np.int32),
            np.ones((rows, WIDEST), np.int32),
            np.zeros(rows),
            np.zeros(rows),
            np.full(len(tree.parent), NONE, np.int32),
            guesses,
        )
        joins.bag[:count], joins.size[:count] = tree.home, nodes.lengths
        joins.states[:count] = states
        places = np.arange(len(nodes.items)) - nodes.start[nodes.owners]
        joins.border[nodes.owners, places] = nodes.sorted()[0].items
        order = stable_order(tree.home, len(tree.parent))
        return joins if _join_along(joins, tree.parent, order) else None

    @property
    def items(self) -> int:
        return len(self.bag) - 2

    def copy(self) -> "JoinTree":
        return JoinTree._make([*(each.copy() for each in self[:-1]), self.guesses])

    @property
    def work(self) -> float:
        """Roughly how many pairs of states all joins try."""
        return float(self.pairs[: self.items].sum())

    def within(self, bag: int, bags: int) -> "JoinTree":
        """The same joins, all made within one of so many bags."""
        top = np.full(bags, NONE, np.int32)
        top[bag] = self.items - 1
        return self._replace(bag=np.full_like(self.bag, bag), top=top)

    def order(self) -> np.ndarray:
        """The joins, each after its operands."""
        order = RootedForest.of_parents(self.consumers()).order
        return order[self.operands[order, 0] != NONE]

    def refresh(self) -> None:
        """Bring up to date the estimates of joins whose operands have changed."""
        _refresh(self, self.order())

    def consumers(self) -> np.ndarray:
        """For each item the join that uses it; NONE for the last."""
        consumer, first = np.full(self.items, NONE), (self.items + 1) // 2
        consumer[self.operands[first : self.items]] = np.arange(first, self.items)[:, None]
        return consumer


@subroutine
def merge(joins: JoinTree, left: int, right: int, item: int) -> bool:
    """Make the item the join of two others, unless its border would be too wide."""
    a = b = size = united = required = 0
    guesses = joins.guesses
    pairs = joins.states[left] * joins.states[right]
    while a < joins.size[left] or b < joins.size[right]:
        mine = joins.border[left, a] if a < joins.size[left] else len(guesses.parts_with)
        other = joins.border[right, b] if b < joins.size[right] else len(guesses.parts_with)
        node, touches = min(mine, other), 0
        if mine == node:
            touches, a = touches + joins.touches[left, a], a + 1
        if other == node:
            touches, b = touches + joins.touches[right, b], b + 1
        if mine == other and not guesses.is_required[node]:
            pairs *= guesses.agreement
        united += 1
        if touches < guesses.parts_with[node]:
            if size == WIDEST:
                return False
            joins.border[item, size], joins.touches[item, size] = node, touches
            size, required = size + 1, required + guesses.is_required[node]
    pairs = max(pairs, joins.states[left], joins.states[right])
    joins.operands[item, 0], joins.operands[item, 1], joins.size[item] = left, right, size
    joins.states[item] = min(pairs, guesses.most_states[required, size - required])
    for _ in range(united - SLOTS):
        pairs *= _PENALTY_PER_SLOT
    joins.pairs[item] = pairs + joins.states[item]
    return True


@kernel
def _join_along(joins: JoinTree, parent: np.ndarray, parts: np.ndarray) -> bool:
    item, taken, top = len(parts), 0, joins.top
    for bag in range(len(parent)):
        is_done = False
        while not is_done:
            is_done = taken == len(parts) or joins.bag[parts[taken]] != bag
            operand, into = (top[bag], parent[bag]) if is_done else (parts[taken], bag)
            taken += not is_done
            if operand == NONE or into < 0:
                continue
            if top[into] == NONE:
                top[into] = operand
            elif merge(joins, top[into], operand, item):
                top[into], joins.bag[item], item = item, into, item + 1
            else:
                return False
    return True


@kernel
def _refresh(joins: JoinTree, order: np.ndarray) -> None:
    for item in order:
        merge(joins, joins.operands[item, 0], joins.operands[item, 1], item)


@kernel
def find_meetings(
    operands: np.ndarray,
    size: np.ndarray,
    border: np.ndarray,
    order: np.ndarray,
    is_required: np.ndarray,
    seen: np.ndarray,
    out: np.ndarray,
) -> None:
    """A row of `Meeting` for each of these joins, if nodes that leave later have lower numbers.

    `seen` counts the required nodes of each item, and has those of the parts already.
    """
    total = is_required.sum()
    for at in range(len(order)):
        item = order[at]
        left, right = operands[item, 0], operands[item, 1]
        seen[item] = seen[left] + seen[right]
        a = b = slot = 0
        while a < size[left] or b < size[right]:
            mine = border[left, a] if a < size[left] else len(is_required)
            other = border[right, b] if b < size[right] else len(is_required)
            node, bit = min(mine, other), 1 << 4 * min(slot, SLOTS)
            out[at, 0] |= bit * (mine == node)
            out[at, 1] |= bit * (other == node)
            out[at, 2] |= bit * (slot < size[item])
            out[at, 3] |= bit * is_required[node]
            seen[item] -= mine == other and is_required[node]
            a, b, slot = a + (mine == node), b + (other == node), slot + 1
        out[at, 4] = seen[item] == total
