"""Constraints widen every table, so the DP first tries problems that have fewer of them."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from twdp.base.numbers import MAX_EXACT_SUM
from twdp.coverage.problems.host import Host
from twdp.coverage.problems.problem import Choice, Problem
from twdp.coverage.problems.shortlist import Shortlister
from twdp.model.interface import Assignment
from twdp.solving.slack import without_slack_rules
from twdp.solving.task import Outcome, Relaxation, Task

Found = Choice | None
TaskOn = Callable[[Problem], Task[Any, Found]]

FEWEST_SETS = 1000
_GENEROSITIES = 3, 9


def without_slack(problem: Problem, task_on: TaskOn) -> Iterator[Relaxation[Found]]:
    rules = problem.rules
    assert rules

    def assignment_of(choice: Found) -> Assignment | None:
        return choice and rules.assignment(choice.selected)

    return without_slack_rules(
        rules.model, lambda part: task_on(replace(problem, rules=rules.only(part))), assignment_of
    )


def to_a_shortlist(problem: Problem, budget: int, task_on: TaskOn) -> Iterator[Relaxation[Found]]:
    # Only then does a set never add more than it gains alone.
    is_submodular = problem.shares is None and not problem.has_negative_weights
    if not is_submodular or problem.sets.height < FEWEST_SETS:
        return
    is_forest = Host(len(problem.weights), problem.edges).is_forest
    if not is_forest or problem.offers.sum(dtype=float) > MAX_EXACT_SUM / 2:
        return
    shortlister = Shortlister(problem, budget)

    def shortlisted(generosities: Sequence[int]) -> Relaxation[Found] | None:
        if not generosities or not (small := shortlister.shortlist(generosities[0])):
            return None

        def judge(outcome: Outcome[Found]) -> Outcome[Found] | Relaxation[Found] | None:
            if not (choice := outcome.answer):
                return None
            selected = np.sort(small.sets[choice.selected])
            if problem.value(selected) < small.problem.value(choice.selected):
                return shortlisted(generosities[1:])
            reason = f"{outcome.reason}, and {len(small.sets):,} of them are proven enough"
            return replace(outcome, answer=choice._replace(selected=selected), reason=reason)

        return Relaxation(task_on(small.problem), judge)

    if first := shortlisted(_GENEROSITIES):
        yield first
