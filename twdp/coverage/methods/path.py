"""Theorem 8 and Corollary 11: intervals of a path, by the serving model."""

from twdp.coverage.formulations import serving_model
from twdp.coverage.methods.on_engine import OnEngine
from twdp.coverage.methods.route import ASKED_FOR, Route, Task
from twdp.coverage.problems.host import Host, are_connected
from twdp.coverage.problems.problem import Problem


def route(task: Task) -> Route:
    serving_model.check_size(task.reduced, task.limits.memory)
    made = serving_model.on_forest(task.reduced, task.budget, task.host.forest)
    return OnEngine.of(task, "path", ASKED_FOR, made).or_refused()


def obstacle(problem: Problem) -> str | None:
    if why_not := obstacle_in_numbers(problem):
        return why_not
    if not Host(len(problem.weights), problem.edges).is_path:
        return "the network is not a path"
    return None if are_connected(problem) else "a set is not connected"


def obstacle_in_numbers(problem: Problem) -> str | None:
    """Why one serving set for each node is not enough, if it is not."""
    if problem.has_negative_weights:
        return "a set holds a node of negative weight"
    if problem.shares is not None:
        return "it cannot take shares"
    if problem.earned is not None and problem.centres is None:
        return "it takes decay only along the network, with one radius for all"
    return None
