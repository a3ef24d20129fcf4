"""The paper's lemmas, and the places where it cannot be followed to the letter."""

import networkx as nx
import pytest
from hypothesis import given

import decompositions
import twdp
from tests.random_coverage import cases
from twdp import coverage
from twdp.coverage.formulations import paper_sum_tree
from twdp.coverage.problems.host import Host
from twdp.coverage.question import Question
from twdp.coverage.remainder import Remainder


def weighted(graph, weights):
    nx.set_node_attributes(graph, dict(enumerate(weights)), "weight")
    return graph


def path(*weights):
    return weighted(nx.path_graph(len(weights)), weights)


GENERAL = ["auto", "dp", "milp"]
TRAPS = {
    "a covered node counts even if negative": (path(5, -3), [[0, 1]], None, 1, 2, ["sum-tree"]),
    "a node in no set gets no mate": (path(1, 1, 9), [[0, 1]], None, 1, 2, ["matching", "path"]),
    "no matching has exactly B edges": (
        nx.complete_graph(4),
        nx.complete_graph(4).edges,
        None,
        5,
        4,
        ["matching"],
    ),
    "domination needs equal costs": (path(1, 1), [[0], [0, 1]], [1, 5], 1, 1, ["path"]),
    "an optimum may cross every edge": (
        nx.cycle_graph(4),
        [[0, 1, 2], [2, 3, 0]],
        None,
        2,
        4,
        ["cycle"],
    ),
    "a set may be the whole cycle": (nx.cycle_graph(4), [range(4), [0]], [2, 1], 1, 1, ["cycle"]),
    "scale by what can be covered": (path(1, 1, 1000), [[0], [1]], None, 1, 1, ["fptas"]),
    "scale by what is affordable": (path(1, 1, 1000), [[0], [1], [2]], [1, 1, 2], 1, 1, ["fptas"]),
    "costs and weights may be large": (
        weighted(nx.star_graph(3), [1, 10**15, 10**15 + 1, 7]),
        [[0, 1], [0, 2], [3]],
        [10**9, 10**9 + 7, 3],
        10**9 + 9,
        10**15 + 8,
        ["sum-tree"],
    ),
}


@pytest.mark.parametrize("trap", TRAPS)
def test_traps(trap):
    graph, sets, costs, budget, value, methods = TRAPS[trap]
    for method in [*GENERAL, *methods]:
        options = {"epsilon": 0.5} if method == "fptas" else {}
        best = coverage.solve(coverage.Instance(graph, sets, costs), budget, method, **options)
        assert (best.value, best.status) == (value, "optimal")


def test_the_dual_starts_from_the_cheapest_set_and_from_nothing():
    instance = coverage.Instance(path(1, 1), [[0, 1], [0]], [5, 2])
    assert coverage.cheapest(instance, 0, "path").cost == 0
    assert coverage.cheapest(instance, 1, "path").selected == (1,)


@pytest.mark.parametrize(
    ("method", "graph", "sets", "costs", "why"),
    [
        ("path", nx.star_graph(3), [[0]], None, "not a path"),
        ("path", path(1, 1, 1), [[0, 2]], None, "not connected"),
        ("path", path(5, -3), [[0, 1]], None, "negative"),
        ("cycle", path(1, 1, 1), [[0]], None, "not a cycle"),
        ("cycle", nx.disjoint_union(*[nx.cycle_graph(3)] * 2), [[0]], None, "not a cycle"),
        ("sum-tree", nx.cycle_graph(3), [[0]], None, "not a tree"),
        ("fptas", path(5, -3), [[0, 1]], None, "negative"),
        ("matching", path(1, 1, 1), [[0, 1, 2]], None, "3 nodes"),
        ("matching", path(1, 1), [[0], [1]], [1, 2], "cost"),
        ("star", path(1, 1, 1, 1), [[0]], None, "star"),
    ],
)
def test_a_method_that_does_not_fit_says_why(method, graph, sets, costs, why):
    with pytest.raises(twdp.InputError, match=f"'{method}' does not fit: .*{why}"):
        coverage.solve(coverage.Instance(graph, sets, costs), 2, method)


@given(cases("tree", signed=True))
def test_lemmas_22_23_and_24(case):
    rest = Remainder(Question(case.instance), case.budget)
    problem = rest.problem.keeping(rest.problem.sets.lengths.nonzero()[0])
    forest = Host(len(problem.weights), problem.edges).forest
    frequency = problem.sets_of.lengths.max()

    plain = paper_sum_tree.without_budget(problem, forest)
    decompositions.validate(plain.model.constraint_graph(), plain.decomposition())
    assert plain.decomposition().width <= frequency + 1

    whole = paper_sum_tree.with_sum_tree(problem, rest.axis.limit, forest)
    decompositions.validate(whole.model.constraint_graph(), whole.decomposition())
    assert whole.decomposition().width <= frequency + 10
    assert all(whole.parent.count(bag) <= 2 for bag in range(len(whole.bags)) if whole.bags[bag])

    costs = {("x", at): cost for at, cost in enumerate(problem.costs.tolist())}
    plain.model.add(twdp.Budget(costs, rest.axis.limit))
    assert twdp.count(whole.model) == twdp.count(plain.model)
