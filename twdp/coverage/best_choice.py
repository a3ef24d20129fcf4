"""The best choice of sets for one budget."""

from collections.abc import Hashable, Iterable
from fractions import Fraction
from typing import Unpack

from decompositions.errors import InputError
from twdp.base.advice import option
from twdp.base.limits import Limits, Resources
from twdp.base.numbers import Number, exact
from twdp.base.shared_docs import with_shared_docs
from twdp.coverage.instances.instance import Instance
from twdp.coverage.methods.catalogue import attempt, method_named
from twdp.coverage.methods.task import CoverageTask
from twdp.coverage.problems.problem import Choice
from twdp.coverage.problems.shares import Shares
from twdp.coverage.question import Question, checked_budget
from twdp.coverage.remainder import OVER_BUDGET, Remainder
from twdp.coverage.solution import Finding, Solution
from twdp.model.interface import Constraint
from twdp.queries.results import restating_interrupted
from twdp.solving.task import INTERRUPTED, Outcome


@with_shared_docs
def solve(
    instance: Instance,
    budget: Number,
    method: str = "auto",
    *,
    epsilon: Number | None = None,
    required: Iterable[Hashable] = (),
    excluded: Iterable[Hashable] = (),
    constraints: Iterable[Constraint] = (),
    shares: Shares | None = None,
    **resources: Unpack[Resources],
) -> Solution:
    """Choose the sets that cover the most weight within a budget: maximal covering (MCLP).

    Parameters
    ----------
    instance : Instance
        The nodes with their weights, and the sets with their costs.
    budget : number
        The most that the chosen sets may cost together. Where each costs 1, how many to choose.
    method : str, default "auto"
        "dp" is the dynamic program, "milp" is HiGHS, and "auto" picks the one that is quicker.
        "path", "cycle", "star", "matching" and "sum-tree" are exact methods for special shapes.
        "greedy" and "fptas" are quick, and give a proven bound in place of a proof.
    epsilon : number, optional
        With "fptas", the value is within a factor of 1 + epsilon of the best. The default is 0.1.
    {conditions}
    {shares}
    {resources}

    Returns
    -------
    Solution
        If `time_limit` passes, the best choice so far is "feasible", with a proven `bound`.

    Raises
    ------
    {errors}
    {interrupted}

    Examples
    --------
    >>> import networkx as nx
    >>> from twdp import coverage
    >>> road = coverage.Instance.from_radius(nx.path_graph(9), radius=1)
    >>> best = coverage.solve(road, budget=3)
    >>> best.status, best.value, best.selected
    ('optimal', 9, (1, 4, 7))
    >>> import twdp
    >>> coverage.solve(road, 3, constraints=[twdp.Count([0, 1, 2], at_least=2)]).value
    7
    """
    tolerance = checked_epsilon(method, epsilon)
    limits, amount = Limits.start(resources), checked_budget(budget)
    question = Question(instance, required, excluded, constraints, shares)
    with restating_interrupted(question.solution):
        return question.solution(decided(Remainder(question, amount), method, limits, tolerance))


def checked_epsilon(method: str, epsilon: Number | None) -> int | Fraction | None:
    method_named(method)
    if epsilon is None:
        return None
    if method != "fptas":
        raise InputError(
            f"{option('epsilon')} only has a meaning with {option('method', 'fptas')}."
        )
    if exact(epsilon, "epsilon") <= 0:
        raise InputError(f"epsilon is {epsilon}, and must be above 0.")
    return exact(epsilon, "epsilon")


def decided(
    rest: Remainder,
    method: str,
    limits: Limits,
    epsilon: int | Fraction | None = None,
    known: Choice | None = None,
) -> Finding:
    if not rest.is_feasible:
        return Finding(method, OVER_BUDGET)
    task = CoverageTask(rest.problem, rest.axis.limit, limits, method, epsilon=epsilon, known=known)
    with restating_interrupted(
        lambda best: rest.finding(Outcome(best, "milp", INTERRUPTED), limits)
    ):
        return rest.finding(attempt(task), limits)
