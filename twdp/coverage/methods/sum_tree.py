"""Section 4.2 of the paper as it is written, for study: partial sums are variables."""

from twdp.coverage.formulations import paper_sum_tree
from twdp.coverage.methods.on_engine import OnEngine
from twdp.coverage.methods.route import ASKED_FOR, Route, Task, beyond_the_paper
from twdp.coverage.problems.host import Host, are_connected
from twdp.coverage.problems.problem import Choice, Problem, Value


class _WrittenOut(OnEngine):
    """The budget is built into the variables' values, so each budget is a model of its own."""

    def cheapest(self, goal: Value) -> Choice | None:
        return Route.cheapest(self, goal)

    def all_budgets(self) -> None:
        return None

    def on(self, task: Task) -> Route:
        return route(task)


def route(task: Task) -> Route:
    made = paper_sum_tree.formulate(task.reduced, task.budget, task.host.forest, task.limits)
    return _WrittenOut.of(task, "sum-tree", ASKED_FOR, made).or_refused()


def obstacle(problem: Problem) -> str | None:
    if not Host(len(problem.weights), problem.edges).is_forest:
        return "the network is not a tree"
    return beyond_the_paper(problem) if are_connected(problem) else "a set is not connected"
