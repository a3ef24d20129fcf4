"""A bag program as a constraint, with every query."""

from collections import Counter

import networkx as nx
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import twdp
from examples.steiner_tree import SteinerTree
from tests.bag_programs.test_bag_program import IndependentSet
from tests.graphs.graph_models import FAMILIES, Rule, rules, small_graphs, subgraph
from tests.graphs.test_families import EXAMPLES, assert_every_query, brute_force, mix_in, model_of
from twdp import graphs
from twdp.testing import assert_matches_brute_force, assert_unambiguous


class Independent(IndependentSet):
    is_unambiguous = True


class EagerIndependent(Independent):
    """Picks a vertex in every branch that introduces it, and scores in the joins as well."""

    def introduce(self, taken, vertex):
        return [(taken, 0), (taken | {vertex}, 1, vertex)]

    def forget(self, taken, vertex):
        yield taken - {vertex}, 0

    def join(self, left, right):
        if left == right:
            yield left, -len(left)


class LooseCover(IndependentSet):
    """Right for optimising, but either end of an edge may be the one that answers for it."""

    def introduce_edge(self, taken, u, v):
        return [(taken, 0) for end in (u, v) if end in taken]


def independent(program, graph):
    return Rule(
        program.as_constraint(graph, graph), lambda ones: not graph.subgraph(ones & {*graph}).size()
    )


@pytest.mark.parametrize("program", [Independent(), EagerIndependent()])
@settings(max_examples=EXAMPLES)
@given(data=st.data())
def test_every_query_alone_and_mixed(program, data):
    other = data.draw(st.sampled_from([None, None, "program", "Connected", *FAMILIES[:3]]))
    graph = data.draw(small_graphs(3 if other in FAMILIES[1:] else 7))
    drawn = [independent(program, graph)]
    if other == "program":
        drawn.append(independent(Independent(), nx.path_graph(list(graph)[::-1])))
    elif other:
        drawn.insert(data.draw(st.integers(0, 1)), data.draw(rules(graph, other)))
    model = model_of(*(rule.constraint for rule in drawn))
    budget = mix_in(model, data.draw, graph) if data.draw(st.booleans()) else None
    evidence = data.draw(st.sampled_from([{}, {"a": 0}, {"a": 1}]))
    assert_every_query(model, brute_force(model, drawn, evidence), budget, evidence=evidence)
    nothing = dict.fromkeys(graph, 0)
    assert drawn[0].constraint.score_of(Counter(nothing)) == 0


def test_the_textbook_steiner_tree_is_the_family():
    grid, terminals = nx.grid_2d_graph(3, 4), [(0, 0), (2, 3), (2, 0)]
    program = SteinerTree(grid, terminals)
    model, family = model_of(program.as_constraint(grid, grid.edges)), graphs.Tree(grid, terminals)
    best = twdp.minimize(model)
    assert best.value == program.minimize(grid).value == 5
    assert nx.is_tree(subgraph([edge for edge in grid.edges if best.assignment[edge]], terminals))
    assert twdp.count(model) == twdp.count(model_of(family))
    assert_unambiguous(SteinerTree(nx.house_graph(), [0, 4]), nx.house_graph())


def test_states_are_listed_once():
    calls, graph = Counter(), nx.petersen_graph()

    class Counting(Independent):
        def forget(self, taken, vertex):
            calls["forget"] += 1
            return super().forget(taken, vertex)

    model = model_of(Counting().as_constraint(graph, graph))
    assert twdp.count(model) == 76
    before = calls["forget"]
    model.add(twdp.Budget(dict.fromkeys(graph, 1), 3))
    assert twdp.curve(model).points == [(0, 0), (1, 1), (2, 2), (3, 3)]
    assert twdp.maximize(model, evidence={0: 1}).value == 3
    assert calls["forget"] == before


def test_an_ambiguous_program_optimises_but_does_not_count():
    graph = nx.cycle_graph(5)
    model = model_of(LooseCover().as_constraint(graph, graph))
    assert twdp.minimize(model).value == twdp.minimize(model, method="milp").value == 3
    assert [each.value for each in twdp.solutions(model)] == [5] + [4] * 5 + [3] * 5
    for query in twdp.count, twdp.log_partition, twdp.marginals, twdp.sample:
        with pytest.raises(twdp.InputError, match="is_unambiguous"):
            query(model)
    assert_matches_brute_force(model)


def test_a_false_claim_is_found():
    class Claiming(LooseCover):
        is_unambiguous = True

    assert_unambiguous(Independent())
    with pytest.raises(AssertionError, match=r"several runs that pick \[0, 1\]"):
        assert_unambiguous(Claiming())
    with pytest.raises(AssertionError, match="several runs"):
        assert_matches_brute_force(model_of(Claiming().as_constraint(nx.path_graph(3), range(3))))


def test_a_pick_that_is_no_variable():
    model = model_of(Independent().as_constraint(nx.path_graph(3), [0, 1, "never"]))
    noted = pytest.warns(twdp.InputWarning, match="may pick 2")
    with noted, pytest.raises(twdp.InputError, match="may pick 2"):
        twdp.count(model)
    assert twdp.maximize(model).assignment == {0: 1, 1: 0, "never": 0}


def test_of_runs_with_the_same_picks_the_best_counts():
    class Tip(IndependentSet):
        def leaf(self):
            return [(frozenset(), tip) for tip in (3, 0, 5)]

    model = model_of(Tip().as_constraint(nx.empty_graph(1), [0]))
    for method in "dp", "milp":
        assert twdp.maximize(model, method=method).value == 6
        assert twdp.minimize(model, method=method).value == 0
    assert [each.value for each in twdp.solutions(model)] == [6, 5]
    assert [each.value for each in twdp.solutions(model, minimize=True)] == [0, 1]


def test_too_many_states():
    graph = nx.empty_graph(30)
    graph.add_edges_from((0, v) for v in range(1, 30))
    with pytest.raises(twdp.LimitError, match="more than 20 states"):
        twdp.count(model_of(Independent().as_constraint(graph, graph, max_states=20)))
