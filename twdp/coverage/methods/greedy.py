"""The greedy baseline, with a proven bound on what it missed."""

import heapq
import math
from typing import NamedTuple

import numpy as np

from decompositions.jit import allocating_kernel, subroutine
from twdp.base.limits import Limits
from twdp.base.ragged import Ragged
from twdp.coverage.problems.problem import Choice, Problem

_MOST_ROUNDS = 60
_MEMBERS_WHEN_LATE = 3_000_000
_BOUND_WORK = 10_000_000  # members of sets, over all rounds


def solve(problem: Problem, budget: int, limits: Limits) -> Choice:
    """Never stops for the time limit: this is the answer when time has run out."""
    stride = len(problem.sets.items) // _MEMBERS_WHEN_LATE + 1
    if stride == 1 or limits.seconds_left():
        selected = select(problem, budget)
        return Choice(selected, bound_beyond(problem, budget, selected))
    # There is no time to look at every set, nor for a better bound than all the weight.
    sample = np.arange(0, problem.sets.height, stride)
    selected = sample[select(problem.keeping(sample), budget)]
    return Choice(selected, problem.total(problem.weights > 0))


def select(problem: Problem, budget: int) -> np.ndarray:
    """The greedy choice, or the best single set if that covers more."""
    taken = in_order(problem, budget)
    set_weights = problem.sets.reduce(np.add, problem.offers)
    set_weights[problem.costs > budget] = 0
    if set_weights.max(initial=0) > problem.value(taken):
        return np.array([set_weights.argmax()])
    return np.sort(taken)


def in_order(problem: Problem, budget: int) -> np.ndarray:
    """Again and again, the affordable set that adds the most weight for its cost."""
    holders = problem.sets_of if problem.weights.min(initial=0) < 0 else problem.sets  # see _take
    weights = problem.weights.astype(np.float64)
    offers = np.empty(0) if problem.earned is None else problem.earned.astype(np.float64)
    state = _State(problem.sets, weights, offers, np.zeros(len(weights)))
    return _take(state, holders, problem.costs, min(budget, 2**63 - 1))


class _State(NamedTuple):
    sets: Ragged
    weights: np.ndarray
    offers: np.ndarray  # beside `sets.items`, where coverage decays; otherwise empty
    earned: np.ndarray  # by each node so far


@subroutine
def _gain_at(state: _State, member: int) -> float:
    node = state.sets.items[member]
    if len(state.offers):
        return max(state.offers[member] - state.earned[node], 0.0)
    return state.weights[node] - state.earned[node]


@subroutine
def _gain_of(state: _State, number: int) -> float:
    gain = 0.0
    for member in range(state.sets.start[number], state.sets.start[number + 1]):
        gain += _gain_at(state, member)
    return gain


@allocating_kernel
def _take(state: _State, holders: Ragged, costs: np.ndarray, budget: int) -> np.ndarray:
    """Only nodes of negative weight need `holders`.

    `hopes` never understates what a set would add, so a set is weighed again only when it leads.
    """
    hopes = np.zeros(len(costs))
    for index in range(len(costs)):
        hopes[index] = _gain_of(state, index)
    queue: list[tuple] = [(-hopes[i] / costs[i], i) for i in range(len(costs)) if hopes[i] > 0]
    heapq.heapify(queue)
    taken, count = np.empty(len(costs), np.int64), 0
    cheapest = costs.min() if len(costs) else 0
    while queue and budget >= cheapest:
        rank, index = heapq.heappop(queue)
        if costs[index] > budget or rank != -hopes[index] / costs[index]:
            continue
        gain = _gain_of(state, index)
        if gain < hopes[index] or gain <= 0:
            hopes[index] = gain
            if gain > 0:
                heapq.heappush(queue, (-gain / costs[index], index))
            continue
        taken[count] = index
        count += 1
        budget -= costs[index]
        for member in range(state.sets.start[index], state.sets.start[index + 1]):
            node, gain = state.sets.items[member], _gain_at(state, member)
            if gain < 0:  # the other sets that hold the node have just become better
                for other in holders.items[holders.start[node] : holders.start[node + 1]]:
                    hopes[other] -= gain
                    if hopes[other] > 0:
                        heapq.heappush(queue, (-hopes[other] / costs[other], np.int64(other)))
            if gain:
                state.earned[node] = (
                    state.offers[member] if len(state.offers) else state.weights[node]
                )
    return taken[:count]


def bound_beyond(problem: Problem, budget: int, selected: np.ndarray) -> int | float | None:
    """A weight that no choice exceeds, or None if the selected sets are proven to be the best."""
    affordable = problem.costs <= budget
    within = problem if affordable.all() else problem.keeping(np.flatnonzero(affordable))
    frequency = np.bincount(within.sets.items, minlength=len(problem.weights))
    weights = np.where(frequency > 0, problem.weights, 0)
    if (problem.earnings(selected) == within.best_earnings(np.arange(within.sets.height))).all():
        return None
    value = problem.value(selected)
    bound = _lagrangian_bound(within, frequency, min(budget, 2**200), float(value))
    if weights.dtype.kind == "i":
        bound = min(math.floor(bound), weights[weights > 0].sum().item())
    return bound if bound > value else None


def _lagrangian_bound(problem: Problem, frequency: np.ndarray, budget: int, value: float) -> float:
    """Count a share of each node's weight once for every chosen set that holds it, and the rest
    whether it is covered or not. That never counts too little, and what remains is a knapsack.

    Any shares give a bound. Subgradient steps look for good ones.
    """
    sets, costs = problem.sets, problem.costs.astype(np.float64)
    rounding = (len(sets.items) + len(costs) + 8) * np.finfo(np.float64).eps
    prizes = np.where(frequency > 0, np.maximum(problem.weights, 0), 0) * (1 + rounding)
    # A negative weight is split among its sets, so that it is never charged more than once.
    penalties = np.minimum(problem.weights, 0) / np.maximum(frequency, 1) * (1 - rounding)
    # With decay, a set counts only what it offers beyond the rest.
    shortfall = None if problem.earned is None else problem.weights[sets.items] - problem.earned
    shares, stride, best = np.ones(len(prizes)), 1.5, float(prizes.sum())
    for _ in range(np.clip(_BOUND_WORK // len(sets.items), 1, _MOST_ROUNDS)):
        counted = (shares * prizes + penalties)[sets.items]
        worth = sets.reduce(np.add, counted if shortfall is None else (counted - shortfall).clip(0))
        packed, parts = _fractional_knapsack(worth, costs, budget * (1 + rounding))
        bound = float(((1 - shares) * prizes).sum() + (worth[packed] * parts).sum())
        stride *= 1 if bound < best else 0.8
        best = min(best, bound)
        members = sets.take(packed)
        excess = np.bincount(members.items, parts[members.owners], len(prizes)) - 1.0
        excess[np.where(excess < 0, shares == 1, shares == 0) | (prizes == 0)] = 0
        slope = float((prizes * excess**2).sum())
        if slope == 0 or best - value <= 4 * rounding * best:
            break
        shares = np.clip(shares - min(stride * (bound - value) / slope, 1) * excess, 0, 1)
    return best


def _fractional_knapsack(
    worth: np.ndarray, costs: np.ndarray, budget: float
) -> tuple[np.ndarray, np.ndarray]:
    """The items of the best packing if items may be cut, and the part of each that is packed."""
    useful = np.flatnonzero(worth > 0)
    with np.errstate(divide="ignore"):  # free items come first
        order = useful[np.argsort(-worth[useful] / costs[useful])]
    spent = np.cumsum(costs[order])
    whole = int(np.searchsorted(spent, budget, "right"))
    parts = np.ones(min(whole + 1, len(order)))
    if whole < len(order):
        parts[whole] = (budget - (spent[whole - 1] if whole else 0)) / costs[order[whole]]
    return order[: whole + 1], parts
