"""Why a method does not fit a problem. Each function gives the reason, or None if it fits."""

from twdp.coverage.problems.host import Host, are_connected
from twdp.coverage.problems.problem import Problem

NEGATIVE_WEIGHT = "a set holds a node of negative weight"


def beyond_the_paper(problem: Problem, *, takes_decay: bool = False) -> str | None:
    """For a method that knows only weights, sets and a budget."""
    if problem.shares is not None:
        return "it cannot take shares"
    if problem.rules:
        return "it cannot take constraints"
    return "it cannot take decay" if problem.earned is not None and not takes_decay else None


def to_serving(problem: Problem) -> str | None:
    """Why one serving set for each node is not enough."""
    if problem.has_negative_weights:
        return NEGATIVE_WEIGHT
    if problem.shares is not None:
        return "it cannot take shares"
    if problem.earned is not None and problem.centres is None:
        return "it takes decay only along the network, with one radius for all"
    return None


def to_arcs(problem: Problem) -> str | None:
    """Whatever the shape of the network. It also holds for rounding the weights."""
    return NEGATIVE_WEIGHT if problem.has_negative_weights else beyond_the_paper(problem)


def to_path(problem: Problem) -> str | None:
    return to_serving(problem) or _to_shape(problem, _host(problem).is_path, "a path")


def to_cycle(problem: Problem) -> str | None:
    return to_arcs(problem) or _to_shape(problem, _host(problem).is_cycle, "a cycle")


def to_sum_tree(problem: Problem) -> str | None:
    return _to_shape(problem, _host(problem).is_forest, "a tree") or beyond_the_paper(problem)


def _host(problem: Problem) -> Host:
    return Host(len(problem.weights), problem.edges)


def _to_shape(problem: Problem, has_it: bool, shape: str) -> str | None:
    if not has_it:
        return f"the network is not {shape}"
    return None if are_connected(problem) else "a set is not connected"
