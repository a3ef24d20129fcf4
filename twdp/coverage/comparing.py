"""The sets that someone already has, beside the best choice for the same cost."""

import copy
from collections.abc import Hashable, Iterable
from dataclasses import replace
from typing import NamedTuple, Unpack

from decompositions.errors import InputError
from twdp.base.limits import Resources
from twdp.base.shared_docs import with_shared_docs
from twdp.coverage.best_choice import solve
from twdp.coverage.instances.containers import picked
from twdp.coverage.instances.instance import Instance
from twdp.coverage.problems.shares import Shares
from twdp.coverage.question import Question, listed
from twdp.coverage.solution import Finding, Solution
from twdp.model.interface import Constraint
from twdp.queries.results import restating_interrupted


class Comparison(NamedTuple):
    """What `compare` returns.

    Attributes
    ----------
    existing : Solution
        The sets as they are: useless ones stay, and the constraints do not apply to them.
    best : Solution
        The best choice for the same cost.
    """

    existing: Solution
    best: Solution


@with_shared_docs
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
    """Score the sets that you have, and choose the best ones for the same cost.

    Parameters
    ----------
    instance : Instance
        The nodes with their weights, and the sets with their costs.
    existing : collection of names, optional
        The sets that you have, besides those that the instance marks as required.
    method : str, default "auto"
        "dp" is the dynamic program, "milp" is HiGHS, and "auto" picks the one that is quicker.
        "path", "cycle", "star", "matching" and "sum-tree" are exact methods for special shapes.
    excluded : collection of names, optional
        Sets that the fresh choice must not use.
    constraints : list of constraints, optional
        On the fresh choice, as in `solve`.
    {shares}
    {resources}

    Returns
    -------
    Comparison
        The pair ``(existing, best)``.

    Raises
    ------
    {errors}
    {interrupted}

    Examples
    --------
    >>> import networkx as nx
    >>> from twdp import coverage
    >>> road = coverage.Instance.from_radius(nx.path_graph(9), radius=1)
    >>> existing, best = coverage.compare(road, [0, 1])
    >>> existing.value, best.value
    (3, 6)
    """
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
