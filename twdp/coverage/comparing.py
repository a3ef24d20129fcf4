"""The sets that someone already has, beside the best choice for the same cost."""

import copy
from collections.abc import Hashable, Iterable
from dataclasses import replace
from typing import NamedTuple, Unpack

from decompositions.errors import InputError
from twdp.base.limits import Resources
from twdp.coverage.best_choice import solve
from twdp.coverage.instances.containers import picked
from twdp.coverage.instances.instance import Instance
from twdp.coverage.problems.shares import Shares
from twdp.coverage.question import Question, listed
from twdp.coverage.solution import Finding, Solution
from twdp.model.constraints import Constraint
from twdp.queries.results import restating_interrupted


class Comparison(NamedTuple):
    existing: Solution  # as it is: idle sets stay, and the constraints do not apply to it
    best: Solution


def compare(
    instance: Instance,
    existing: Iterable[Hashable] = (),
    method: str = "auto",
    *,
    excluded: Iterable[Hashable] = (),
    constraints: Iterable[Constraint] = (),
    shares: Shares | None = None,
    **resources: Unpack[Resources],
) -> Comparison:
    """Score the `existing` sets, with any that the instance requires, and choose afresh."""
    question = Question(instance, shares=shares)
    have = question.numbers_of([*instance.required, *picked(existing, instance.names, "existing")])
    if not len(have):
        raise InputError("There are no existing sets to compare. Name them, or mark them required.")
    value, reason = question.problem.value(have), "these are the existing sets"
    scored = question.solution(Finding("given", reason, selected=have, value=value))

    excluded, constraints = picked(excluded, instance.names, "excluded"), listed(constraints)
    free = copy.copy(instance)
    free.required = ()

    def beside(best: Solution) -> Comparison:
        # The best choice bounds the existing one only if it was free to make the same choice.
        bound = None if excluded or constraints else best.bound
        status = "optimal" if bound == scored.value else "feasible"
        return Comparison(replace(scored, status=status, bound=bound), best)

    with restating_interrupted(beside):
        best = solve(
            free,
            scored.cost,
            method,
            excluded=excluded,
            constraints=constraints,
            shares=shares,
            **resources,
        )
    return beside(best)
