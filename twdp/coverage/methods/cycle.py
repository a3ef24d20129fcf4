"""Corollary 9: arcs of a cycle, as a path for each way of crossing one edge."""

from twdp.coverage.formulations import serving_model
from twdp.coverage.methods.on_engine import OnEngine
from twdp.coverage.methods.route import ASKED_FOR, Route, Task, beyond_the_paper
from twdp.coverage.problems.host import Host, are_connected
from twdp.coverage.problems.problem import Problem


def route(task: Task) -> Route:
    return on_engine(task, ASKED_FOR).or_refused()


def on_engine(task: Task, reason: str) -> OnEngine:
    serving_model.check_size(task.reduced, task.limits.memory)
    return OnEngine.of(task, "cycle", reason, serving_model.on_cycle(task.reduced, task.budget))


def obstacle(problem: Problem) -> str | None:
    if why_not := obstacle_in_numbers(problem):
        return why_not
    if not Host(len(problem.weights), problem.edges).is_cycle:
        return "the network is not a cycle"
    return None if are_connected(problem) else "a set is not connected"


def obstacle_in_numbers(problem: Problem) -> str | None:
    if problem.has_negative_weights:
        return "a set holds a node of negative weight"
    return beyond_the_paper(problem)
