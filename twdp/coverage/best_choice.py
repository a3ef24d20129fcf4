"""The best choice of sets for one budget."""

from collections.abc import Hashable, Iterable
from fractions import Fraction
from typing import Unpack

from decompositions.errors import InputError
from twdp.base.limits import Limits, Resources
from twdp.base.numbers import Number, exact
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
    """The sets that cover the most weight for a cost of at most `budget`.

    Required sets count against the budget. `constraints` are on one 0/1 variable for each set,
    named as the set is. A node earns `shares[k - 1]` of its weight when k chosen sets hold it, and
    the last share repeats. "fptas" is within a factor of 1 + epsilon of the best.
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
        raise InputError("epsilon only has a meaning with the method 'fptas'.")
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
