"""The best move to each state of a listing, from the engine's tables."""

import math
from decimal import Decimal
from fractions import Fraction
from numbers import Rational

import numpy as np

from twdp.bag_programs.linking import Linked
from twdp.bag_programs.listing import LEFT, OUTCOME, RESULT, RIGHT, Listing
from twdp.base.limits import Limits
from twdp.base.ragged import Ragged, starts_of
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
    linked = Linked.of(listing, each_move=True)
    # The moves of all steps stand end to end, and so do their states, before one that stands for
    # the child that a step lacks.
    first_move = starts_of(listing.moves)
    first_state, moves = starts_of(listing.states), np.concatenate(listing.moves)
    step = np.repeat(np.arange(len(listing.steps)), np.diff(first_move))
    children = np.array([[*each.children, -1, -1][:2] for each in listing.steps])
    left, right = (first_state[children[step, side]] + moves[:, side] for side in (LEFT, RIGHT))
    result = first_state[step] + moves[:, RESULT]
    gains = _gains(listing, sign)[starts_of(listing.outcomes)[step] + moves[:, OUTCOME]]

    def totals_with(gains: np.ndarray) -> np.ndarray:
        totals = _totals(linked, np.split(gains, first_move[1:-1]), limits)
        parts = [each[: len(states)] for each, states in zip(totals, listing.states, strict=True)]
        return np.concatenate([*parts, [0]])

    while gains.dtype == object and (shift := _excess_bits(np.abs(gains).max(initial=0), listing)):
        totals = totals_with((gains >> shift).astype(np.int64))
        gains += (totals[left] + totals[right] - totals[result]).astype(object) << shift
        hopeless = -(len(listing.steps) + 1) << shift  # rounding took less than 1 from each step
        gains[gains < hopeless] = hopeless
    gains = gains.astype(np.int64) if gains.dtype == object else gains
    totals = totals_with(gains)
    as_good = np.flatnonzero(totals[left] + totals[right] + gains == totals[result])
    best = np.full(first_state[-1], len(moves))
    np.minimum.at(best, result[as_good], as_good - first_move[step[as_good]])
    return np.split(best, first_state[1:-1])


def _gains(listing: Listing, sign: int) -> np.ndarray:
    """For each outcome of each step: floats, or if all scores are exact, whole numbers."""
    scores = [outcome[0] for outcomes in listing.outcomes for outcome in outcomes]
    if not all(issubclass(kind, Rational | Decimal) for kind in set(map(type, scores))):
        return sign * np.array(scores, float)
    exact = {score: Fraction(score) for score in set(scores)}
    unit = sign * math.lcm(*(each.denominator for each in exact.values()))
    whole = {
        score: int(each.numerator) * (unit // each.denominator) for score, each in exact.items()
    }
    is_short = not _excess_bits(max(map(abs, whole.values()), default=0), listing)
    return np.array([whole[score] for score in scores], np.int64 if is_short else object)


def _excess_bits(largest_gain: int, listing: Listing) -> int:
    return max((largest_gain * len(listing.steps)).bit_length() - _EXACT_BITS, 0)


def _totals(linked: Linked, gains: list[np.ndarray], limits: Limits) -> list[np.ndarray]:
    """For each step, the greatest total of each state, and then other numbers."""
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
    return [run.store.values[start:] for start in starts]
