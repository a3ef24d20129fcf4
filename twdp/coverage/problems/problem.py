"""A coverage instance as arrays: the form that every method reads."""

import math
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple

import numpy as np

from twdp.base.ragged import Ragged, stable_order
from twdp.coverage.problems.rules import Rules
from twdp.solving.checking import Claim

Value = int | float | Fraction  # in the unit of a problem's weights


@dataclass(frozen=True, eq=False)
class Problem:
    """Nodes and sets are numbered from 0.

    Weights are int64 where they are exact in some unit, and otherwise float64. Costs are int64.
    A covered node earns its weight, unless coverage is graded in one of two ways, never both:

    - `earned` holds what each member of each set earns from it, from 0 up to the member's weight.
      A node earns the most that any chosen set gives it.
    - With `shares`, a node in k chosen sets earns `shares[k - 1]` times its weight. The last
      share repeats.
    """

    sets: Ragged  # each set's nodes, ascending
    weights: np.ndarray
    costs: np.ndarray
    edges: np.ndarray  # the host graph, simple and undirected, one row an edge
    centres: np.ndarray | None = None  # each set's site, where the serving model is exact
    earned: np.ndarray | None = None  # beside `sets.items`, in the weights' type and unit
    shares: np.ndarray | None = None  # in the weights' type
    rules: Rules | None = None
    is_convex: bool = False  # it has centres, and a linear decay that is alike in every direction
    next_node: np.ndarray | None = None  # where each set runs from its centre to a root; -1 there

    @cached_property
    def sets_of(self) -> Ragged:
        """Each node's sets, ascending."""
        return self.sets.transposed(len(self.weights))

    @cached_property
    def earned_by_node(self) -> np.ndarray:
        """What a node earns from each of its sets alone, beside `sets_of.items`."""
        if self.earned is None:
            return np.repeat(self.weights, self.sets_of.lengths)
        return self.earned[stable_order(self.sets.items, len(self.weights))]

    @property
    def offers(self) -> np.ndarray:
        """The same, beside `sets.items`."""
        return self.weights[self.sets.items] if self.earned is None else self.earned

    @property
    def frequency(self) -> int:
        """The most sets that hold one node."""
        return int(self.sets_of.lengths.max(initial=0))

    @property
    def weighted_members(self) -> int:
        """The members of all sets, without the nodes that weigh nothing."""
        return int(self.sets_of.lengths[self.weights != 0].sum())

    @property
    def ruled(self) -> np.ndarray:
        """The sets that the rules use."""
        return self.rules.sets if self.rules else np.empty(0, np.int64)

    @property
    def is_graded(self) -> bool:
        return self.earned is not None or self.shares is not None

    @property
    def has_negative_weights(self) -> bool:
        """Whether some set holds a node of negative weight."""
        is_negative = self.weights < 0
        return bool(is_negative.any() and is_negative[self.sets.items].any())

    def covered(self, selected: np.ndarray) -> np.ndarray:
        """For each node, whether one of the selected sets holds it."""
        covered = np.zeros(len(self.weights), bool)
        covered[self.sets.take(selected).items] = True
        return covered

    def earnings(self, selected: np.ndarray) -> np.ndarray:
        """What each node earns from the selected sets."""
        members = self.sets.places(selected)
        nodes = self.sets.items[members]
        if self.shares is not None:
            return self.weights * self.share_at(np.bincount(nodes, minlength=len(self.weights)))
        earnings = np.zeros_like(self.weights)
        if self.earned is None:
            earnings[nodes] = self.weights[nodes]
        else:
            np.maximum.at(earnings, nodes, self.earned[members])
        return earnings

    def best_earnings(self, among: np.ndarray) -> np.ndarray:
        """What each node would earn if these sets were chosen to suit it alone."""
        if self.shares is None:
            return np.maximum(self.earnings(among), 0)
        times = np.bincount(self.sets.take(among).items, minlength=len(self.weights))
        best = np.maximum.accumulate(np.append(0, self.shares))
        return np.maximum(self.weights, 0) * best[np.minimum(times, len(self.shares))]

    def share_at(self, times: np.ndarray) -> np.ndarray:
        """The multiple of its weight that a node earns when so many chosen sets hold it."""
        shares = np.append(0, 1 if self.shares is None else self.shares)
        return shares[np.minimum(times, len(shares) - 1)]

    def total(self, nodes: np.ndarray) -> int | float:
        """The weight of the nodes in a mask."""
        return added_up(self.weights[nodes])

    def value(self, selected: np.ndarray) -> Value:
        """What the nodes earn and the constraints score; -inf if they forbid the choice."""
        score = self.rules.score(selected) if self.rules else 0
        return -math.inf if score is None else added_up(self.earnings(selected)) + score

    def cost(self, selected: np.ndarray) -> int:
        return sum(self.costs[selected].tolist())

    def keeping(self, kept: np.ndarray) -> "Problem":
        """The problem with only these sets, ascending, which include all that the rules use."""
        if len(kept) == len(self.costs):
            return self
        earned = None if self.earned is None else self.earned[self.sets.places(kept)]
        centres = None if self.centres is None else self.centres[kept]
        rules = self.rules and replace(self.rules, sets=kept.searchsorted(self.rules.sets))
        sets, costs = self.sets.take(kept), self.costs[kept]
        return replace(self, sets=sets, costs=costs, centres=centres, earned=earned, rules=rules)


def added_up(weights: np.ndarray) -> int | float:
    return (
        math.fsum(weights[weights != 0].tolist()) if weights.dtype == float else int(weights.sum())
    )


class Choice(NamedTuple):
    """What a method found. `bound` is None only where the choice is proven optimal."""

    selected: np.ndarray  # set numbers
    bound: Value | None = None  # proven, in the problem's own units
    claim: Claim = Claim()  # on its value
