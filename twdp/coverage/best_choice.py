"""The best choice of sets for one budget."""

from collections.abc import Hashable, Iterable
from fractions import Fraction
from typing import Unpack

from decompositions.errors import InputError
from twdp.base.limits import Limits, Resources
from twdp.base.numbers import Number, exact
from twdp.coverage.instances.instance import Instance
from twdp.coverage.methods import greedy
from twdp.coverage.methods.catalogue import attempt, method_named
from twdp.coverage.methods.route import INTERRUPTED, Task, restating_interrupted
from twdp.coverage.methods.shortlisting import by_shortlist
from twdp.coverage.problems.problem import Choice
from twdp.coverage.problems.shares import Shares
from twdp.coverage.question import Question
from twdp.coverage.request import OVER_BUDGET, Request
from twdp.coverage.solution import Solution, infeasible
from twdp.model.constraints import Constraint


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
    limits, budget = Limits.start(resources), exact(budget, "The budget")
    request = Request(Question(instance, required, excluded, constraints, shares), budget)
    return solve_request(request, method, tolerance, limits)


def checked_epsilon(method: str, epsilon: Number | None) -> int | Fraction | None:
    method_named(method)
    if epsilon is None:
        return None
    if method != "fptas":
        raise InputError("epsilon only has a meaning with the method 'fptas'.")
    if exact(epsilon, "epsilon") <= 0:
        raise InputError(f"epsilon is {epsilon}, and must be above 0.")
    return exact(epsilon, "epsilon")


def solve_request(
    request: Request,
    method: str,
    epsilon: int | Fraction | None,
    limits: Limits,
    known: Choice | None = None,
) -> Solution:
    if not request.is_feasible:
        return infeasible(method, OVER_BUDGET)
    task = Task(request.problem, request.axis.limit, limits, epsilon=epsilon, known=known)
    if method in ("auto", "dp") and (found := by_shortlist(task)):
        return request.answer(found[0], "dp", found[1])
    when_late = "milp" if greedy.obstacle(task.problem) else "greedy"
    with restating_interrupted(lambda choice: request.answer(choice, "milp", INTERRUPTED)):
        route, choice = attempt(task, method, lambda route: route.solve(), when_late)
    if choice is None:
        return infeasible(route.method, request.why_infeasible(limits))
    return request.answer(choice, route.method, route.reason)
