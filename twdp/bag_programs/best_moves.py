"""The best move to each state of a listing, from the engine's tables."""

import math
from decimal import Decimal
from fractions import Fraction
from numbers import Rational

import numpy as np

from twdp.bag_programs.linking import Linked
from twdp.bag_programs.listing import OUTCOME, RESULT, Listing
from twdp.base.limits import Limits
from twdp.base.ragged import Ragged
from twdp.engine.flat.bag_tree import BagTree
from twdp.engine.flat.flat_model import FlatModel, Tables
from twdp.engine.plan.placement import Keep
from twdp.engine.plan.schedule import schedule_of
from twdp.engine.tables.cells import CellRun
from twdp.engine.tables.semirings import narrowest_max_plus

_EXACT_BITS = 58


def best_moves(listing: Listing, sign: int, limits: Limits) -> list[np.ndarray]:
    """For each step and each state, the first move by which `sign` times the score is greatest.

    Exact scores may be longer than the engine's integers. It then sees their leading bits. With the
    totals that it finds taken out of them, the scores that still matter are shorter.
    """
    linked, gains = Linked.of(listing, each_move=True), _gains(listing, sign)
    while shift := _excess_bits(gains):
        totals = _totals(linked, [(each >> shift).astype(np.int64) for each in gains], limits)
        hopeless = -(len(gains) + 1) << shift  # rounding took less than 1 from each step
        for at, moves in enumerate(listing.moves):
            drop = _before(listing, totals, at) - totals[at][moves[:, RESULT]]
            gains[at] = np.maximum(
                gains[at] + (drop.astype(object) << shift), hopeless, dtype=object
            )
    gains = [each.astype(np.int64) if each.dtype == object else each for each in gains]
    totals, best = _totals(linked, gains, limits), []
    for at, moves in enumerate(listing.moves):
        reached = _before(listing, totals, at) + gains[at]
        as_good = np.flatnonzero(reached == totals[at][moves[:, RESULT]])[::-1]
        best.append(np.zeros(len(listing.states[at]), np.int64))
        best[-1][moves[as_good, RESULT]] = as_good  # the last one written is the first move
    return best


def _gains(listing: Listing, sign: int) -> list[np.ndarray]:
    """For each move: floats, or if all scores are exact, whole numbers of any size."""
    scores = [[outcome[0] for outcome in outcomes] for outcomes in listing.outcomes]
    if all(isinstance(score, Rational | Decimal) for each in scores for score in each):
        exact = [[Fraction(score) for score in each] for each in scores]
        unit = sign * math.lcm(*{score.denominator for each in exact for score in each})
        numbers = [
            np.array([int(s.numerator) * (unit // s.denominator) for s in each], object)
            for each in exact
        ]
    else:
        numbers = [sign * np.array(each, float) for each in scores]
    return [each[moves[:, OUTCOME]] for each, moves in zip(numbers, listing.moves, strict=True)]


def _excess_bits(gains: list[np.ndarray]) -> int:
    if gains[0].dtype != object:
        return 0
    return max(sum(np.abs(each).max(initial=0) for each in gains).bit_length() - _EXACT_BITS, 0)


def _before(listing: Listing, totals: list[np.ndarray], at: int) -> np.ndarray:
    """For each move of a step, the sum of the totals of the states that it starts from."""
    moves, children = listing.moves[at], listing.steps[at].children
    parts = (totals[child][moves[:, side]] for side, child in enumerate(children))
    return sum(parts, np.zeros(len(moves), totals[at].dtype))


def _totals(linked: Linked, gains: list[np.ndarray], limits: Limits) -> list[np.ndarray]:
    """For each step, the greatest total of each state."""
    zero, root = np.zeros(1, gains[0].dtype), len(linked.sizes) - 1
    scopes = [[left, right, item] for item, (left, right, _) in linked.joins.items()]
    scopes += [[item] for item in linked.outcomes.values()]
    values = [zero] * len(linked.joins) + [each if len(each) else zero for each in gains]
    # One more factor, in a bag above the root, keeps the root's states apart.
    values.append(zero.repeat(linked.sizes[root]))
    flat = FlatModel(
        np.array(linked.sizes),
        Ragged.of([*scopes, [root]]),
        np.arange(len(values)),
        Tables.of(list(map(len, values)), np.concatenate(values)),
        moves={table: rows for table, (_, _, rows) in enumerate(linked.joins.values())},
    )
    parent = np.append(linked.consumer[:-1], [root + 1, -1]).astype(np.int32)
    home = np.array([*linked.joins, *linked.outcomes.values(), root + 1], np.int32)
    schedule = schedule_of(flat, BagTree(parent, home))
    run = CellRun(schedule, narrowest_max_plus(flat), Keep.EVERYTHING, limits)
    run.fill(flat.tables.values)
    starts = run.store.base[schedule.bag_table[linked.states]].tolist()
    sizes = flat.sizes[linked.states].tolist()
    return [
        run.store.values[start : start + size] for start, size in zip(starts, sizes, strict=True)
    ]
