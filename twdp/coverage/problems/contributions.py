"""What each set of a choice adds, which sets add nothing, and which set serves each node."""

import numpy as np

from twdp.base.ragged import Ragged
from twdp.coverage.problems.problem import Problem


def contributions(problem: Problem, selected: np.ndarray) -> np.ndarray:
    """For each selected set, what the nodes would lose without it."""
    members = problem.sets.take(selected)
    nodes = members.items
    if problem.earned is None:
        times = np.bincount(nodes, minlength=len(problem.weights))[nodes]
        losses = problem.weights[nodes] * (problem.share_at(times) - problem.share_at(times - 1))
    else:
        offers = problem.earned[problem.sets.places(selected)]
        is_best = np.zeros(len(nodes), bool)
        is_best[_first_at_each_node(nodes, np.argsort(-offers, kind="stable"))] = True
        runner_up = np.zeros_like(problem.weights)
        np.maximum.at(runner_up, nodes[~is_best], offers[~is_best])
        losses = np.where(is_best, offers - runner_up[nodes], 0)
    return members.reduce(np.add, losses)


def servers(
    problem: Problem, selected: np.ndarray, distances: np.ndarray | None
) -> tuple[np.ndarray, np.ndarray]:
    """The covered nodes, ascending, and the nearest or else the first selected set at each."""
    members = problem.sets.take(selected)
    order = np.arange(len(members.items)) if distances is None else distances.argsort(kind="stable")
    best = _first_at_each_node(members.items, order)
    return members.items[best], selected[members.owners[best]]


def _first_at_each_node(nodes: np.ndarray, order: np.ndarray) -> np.ndarray:
    first = np.full(nodes.max(initial=-1) + 1, -1)
    first[nodes[order[::-1]]] = order[::-1]  # the last write stays
    return first[first >= 0]


def without_idle(problem: Problem, selected: np.ndarray, required: np.ndarray) -> np.ndarray:
    """The selected sets, less those that can go without loss; the dearest go first."""
    while True:  # dropping one set can change what another is worth
        may_be_idle, rules = contributions(problem, selected) <= 0, problem.rules
        if rules and rules.may_score:
            may_be_idle |= np.isin(selected, rules.sets)
        idle = selected[may_be_idle & ~np.isin(selected, required)]
        if not len(idle):
            return selected
        tally = _Tally(problem, selected)
        chosen = rules.assignment(selected) if rules else {}
        for number in idle[np.argsort(-problem.costs[idle], kind="stable")].tolist():
            score = rules.loss_without(number, chosen) if rules else 0
            is_idle = tally.loss_without(number) + score <= 0
            if is_idle and (not rules or rules.allow_dropping(number, chosen)):
                tally.drop(number)
                if rules and number in rules.names:
                    chosen[rules.names[number]] = 0
        if tally.is_chosen[selected].all():
            return selected
        selected = np.flatnonzero(tally.is_chosen)


class _Tally:
    """A choice that loses its sets one at a time."""

    def __init__(self, problem: Problem, selected: np.ndarray) -> None:
        self._problem = problem
        self._times = np.bincount(problem.sets.take(selected).items, minlength=len(problem.weights))
        self.is_chosen = np.zeros(problem.sets.height, bool)
        self.is_chosen[selected] = True

    def drop(self, number: int) -> None:
        self._times[self._problem.sets.row(number)] -= 1
        self.is_chosen[number] = False

    def loss_without(self, number: int) -> int | float:
        problem, nodes = self._problem, self._problem.sets.row(number)
        if problem.earned is None:
            times = self._times[nodes]
            shares = problem.share_at(times) - problem.share_at(times - 1)
            return (problem.weights[nodes] * shares).sum().item()
        rivals: Ragged = problem.sets_of.take(nodes)
        offers = (
            problem.earned_by_node[problem.sets_of.places(nodes)] * self.is_chosen[rivals.items]
        )
        without = rivals.reduce(np.maximum, offers * (rivals.items != number))
        return (rivals.reduce(np.maximum, offers) - without).sum().item()
