"""A listing as the engine takes it: a tree of variables, each tied to two others by moves."""

from typing import Any, NamedTuple

import numpy as np

from twdp.bag_programs.listing import LEFT, OUTCOME, RESULT, RIGHT, Listing

_NONE = -1


class Linked(NamedTuple):
    """The variables are called items. Each comes after those that it is made from."""

    sizes: list[int]
    joins: dict[int, tuple[int, int, np.ndarray]]  # by item: its two operands, and the moves
    step: np.ndarray  # that each item belongs to
    states: np.ndarray  # for each step, the item whose values are its states
    outcomes: dict[int, int]  # by step, the item whose values are its outcomes

    @classmethod
    def of(cls, listing: Listing, each_move: bool = False) -> "Linked":
        """With `each_move`, every move of a step is an outcome of its own."""
        sizes: list[int] = []
        states: list[int] = []
        joins, steps, outcomes = {}, [], {}

        def added(size: int, *join: Any) -> int:
            if join:
                joins[len(sizes)] = join
            sizes.append(max(size, 1))
            steps.append(len(states))
            return len(sizes) - 1

        for at, (step, moves) in enumerate(zip(listing.steps, listing.moves, strict=True)):
            count, turns = len(listing.states[at]), np.arange(len(moves), dtype=np.int32)
            left, right, outcome, result = (
                moves[:, each] for each in (LEFT, RIGHT, OUTCOME, RESULT)
            )
            below = [states[child] for child in step.children] or [added(1)]
            if len(below) == 2:
                if not each_move and listing.outcomes[at] in ([], [(0,)]):
                    states.append(added(count, *below, np.column_stack([left, right, result])))
                    continue
                below, left = (
                    [added(len(moves), *below, np.column_stack([left, right, turns]))],
                    turns,
                )
            outcomes[at] = added(len(moves) if each_move else len(listing.outcomes[at]))
            rows = np.column_stack([left, turns if each_move else outcome, result])
            states.append(added(count, below[0], outcomes[at], rows))
        return cls(sizes, joins, np.array(steps), np.array(states), outcomes)

    @property
    def consumer(self) -> np.ndarray:
        """For each item the one that is made from it; -1 for the last."""
        consumer = np.full(len(self.sizes), _NONE, np.int32)
        for item, (left, right, _) in self.joins.items():
            consumer[left] = consumer[right] = item
        return consumer
