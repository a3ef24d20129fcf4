"""Many rules are slack: the best choice obeys them anyway.

So a task is first solved without the rules that only forbid, and those that the answer breaks are
added round by round. An answer that breaks none is the best of all.
"""

import copy
from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Any

from twdp.model.each import Each
from twdp.model.interface import Assignment, Constraint
from twdp.model.model import Model
from twdp.solving.costs import seconds_to_plan
from twdp.solving.task import Answer, Outcome, Relaxation, Task


def without_slack_rules(
    model: Model,
    task_with: Callable[[Model], Task[Any, Answer]],
    assignment_of: Callable[[Answer], Assignment | None],
) -> Iterator[Relaxation[Answer]]:
    """`task_with` gives the task under fewer rules. An answer with no assignment is infeasible."""

    def relaxed(kept: list[Constraint], left_out: list[Constraint]) -> Relaxation[Answer]:
        def judge(outcome: Outcome[Answer]) -> Outcome[Answer] | Relaxation[Answer] | None:
            assignment = assignment_of(outcome.answer)
            if assignment is None:
                return outcome
            broken, rest = _split(left_out, assignment)
            if not broken:
                note = ", and the best choice obeys the constraints that were left out"
                return replace(outcome, reason=outcome.reason + note)
            # Once half of the rules are in, the whole is hardly harder.
            is_worth_it = seconds_to_plan([*kept, *broken]) <= most_seconds
            return relaxed([*kept, *broken], rest) if is_worth_it else None

        part = copy.copy(model)
        part.constraints = kept
        return Relaxation(task_with(part), judge)

    if optional := [each for each in model.constraints if _may_be_left_out(each)]:
        kept = [each for each in model.constraints if not _may_be_left_out(each)]
        most_seconds = seconds_to_plan(kept) + seconds_to_plan(optional) / 2
        yield relaxed(kept, optional)


def _may_be_left_out(constraint: Constraint) -> bool:
    return len(constraint.scope) > 1 and not constraint._may_score_


def _split(
    constraints: list[Constraint], assignment: Assignment
) -> tuple[list[Constraint], list[Constraint]]:
    """What the assignment breaks, and what must be watched from now on."""
    broken: list[Constraint] = []
    rest: list[Constraint] = []
    for constraint in constraints:
        if isinstance(constraint, Each):
            rest.append(constraint)
            if (part := constraint.broken_by(assignment)).size:
                broken.append(part)
        else:
            (rest if constraint.check(assignment) else broken).append(constraint)
    return broken, rest
