"""Improves an order of joins, by turning a + (b + c) into b + (a + c) at random."""

import math

import numpy as np

from decompositions.jit import kernel
from twdp.lowering.bag_states.allowance import Allowance
from twdp.lowering.bag_states.growing import NONE
from twdp.lowering.bag_states.join_tree import JoinTree, merge

_FIRST_HEAT, _LAST_HEAT = 0.3, 0.01
_STAGES = 16
_TURNS_AT_ONCE = 2**17
_FLOOR = 0.1  # of a join's mean pairs: changes to far cheaper joins hardly count
_TURNS_PER_PAIR = 0.1  # which takes about a fifth of the time that the pairs do
_MOST_TURNS = 10**7
_TURNS_BEFORE_GIVING_UP, _MOST_GAIN = 500_000, 10  # if still so many times beyond the allowance


def improved(joins: JoinTree, slowdown: float, allowance: Allowance) -> JoinTree:
    """Ever longer rounds, until they have taken a share of what the best order would."""
    first = (joins.items + 1) // 2
    random, best, length, spent = np.random.default_rng(0), joins, 8 * first, 0
    while joins.items > 3:
        if spent > _TURNS_BEFORE_GIVING_UP and best.work > _MOST_GAIN * allowance.pairs_left:
            break
        at_stake = min(best.work, allowance.pairs_left) * slowdown
        if spent + length > (allowed := min(_TURNS_PER_PAIR * at_stake, _MOST_TURNS)):
            break
        length = int(allowed - spent) if spent + 5 * length > allowed else length
        trial = best.copy()
        floor = _FLOOR * best.work / first
        stages = max(_STAGES, length // _TURNS_AT_ONCE)
        for heat in np.geomspace(_FIRST_HEAT, _LAST_HEAT, stages):
            allowance.check_time()
            turns = random.integers(4 * first, 4 * joins.items, length // stages)
            _anneal(trial, turns, heat * random.standard_exponential(len(turns)), floor)
        trial.refresh()
        best = min(best, trial, key=lambda each: each.work)
        spent, length = spent + length, 4 * length
    return best


@kernel
def _anneal(joins: JoinTree, turns: np.ndarray, tolerances: np.ndarray, floor: float) -> None:
    """A turn is a join, and two bits that say which of its operands' operands trade places.

    It is made if the logarithm of the floor and both joins' pairs grows within the tolerance.
    """
    inner, outer = len(joins.bag) - 2, len(joins.bag) - 1
    for at in range(len(turns)):
        item, side, pick = turns[at] >> 2, turns[at] & 1, turns[at] >> 1 & 1
        a, child = joins.operands[item, side], joins.operands[item, 1 - side]
        b, c = joins.operands[child, pick], joins.operands[child, 1 - pick]
        if b == NONE or joins.bag[child] != joins.bag[item] or not merge(joins, a, c, inner):
            continue
        merge(joins, b, inner, outer)
        before = floor + joins.pairs[child] + joins.pairs[item]
        after = floor + joins.pairs[inner] + joins.pairs[outer]
        if after <= before or math.log(after / before) < tolerances[at]:
            merge(joins, a, c, child)
            merge(joins, b, child, item)
