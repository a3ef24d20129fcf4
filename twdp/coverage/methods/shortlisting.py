"""Constraints widen every table, so the engine first tries to prove a shortlist of sets enough."""

from contextlib import suppress
from dataclasses import replace

import numpy as np

from decompositions.errors import LimitError
from twdp.base.numbers import MAX_EXACT_SUM
from twdp.coverage.methods import dp
from twdp.coverage.methods.route import Task
from twdp.coverage.problems.problem import Choice
from twdp.coverage.problems.shortlist import Shortlister

FEWEST_SETS = 1000
_GENEROSITIES = 3, 9
_PATIENCE_SECONDS = 1.0


def by_shortlist(task: Task) -> tuple[Choice, str] | None:
    """A proven best choice, and the reason for its route; or None if that did not come off."""
    problem = task.problem
    # Only then does a set never add more than it gains alone.
    is_submodular = problem.shares is None and not problem.has_negative_weights
    if not problem.rules or not is_submodular or problem.sets.height < FEWEST_SETS:
        return None
    if not task.host.is_forest or problem.offers.sum(dtype=float) > MAX_EXACT_SUM / 2:
        return None
    shortlister = Shortlister(problem, task.budget)
    with suppress(LimitError):
        for generosity in _GENEROSITIES:
            small = shortlister.shortlist(generosity)
            route = small and dp.on_the_network(replace(task, problem=small.problem))
            choice = route.solve() if route and route.seconds < _PATIENCE_SECONDS else None
            if not (small and route and choice):
                return None
            selected = np.sort(small.sets[choice.selected])
            if problem.value(selected) >= small.problem.value(choice.selected):
                reason = f"{route.reason}, and {len(small.sets):,} of them are proven enough"
                return choice._replace(selected=selected), reason
    return None
