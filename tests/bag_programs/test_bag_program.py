import itertools
import os
import subprocess
import sys
from fractions import Fraction
from pathlib import Path

import networkx as nx
import pytest
from hypothesis import given
from hypothesis import strategies as st

import decompositions
import twdp
from examples.steiner_tree import SteinerTree


class IndependentSet(twdp.BagProgram):
    def leaf(self):
        yield frozenset(), 0

    def introduce(self, taken, vertex):
        return [(taken, 0), (taken | {vertex}, 0)]

    def introduce_edge(self, taken, u, v):
        if not {u, v} <= taken:
            yield taken, 0

    def forget(self, taken, vertex):
        yield (taken - {vertex}, 1, vertex) if vertex in taken else (taken, 0)

    def join(self, left, right):
        if left == right:
            yield left, 0


@st.composite
def graphs(draw):
    labels = ["a", 1, (2, 3), "b", 0.5, frozenset([7]), -4][: draw(st.integers(1, 7))]
    graph, vertex = nx.empty_graph(labels), st.sampled_from(labels)
    graph.add_weighted_edges_from(
        draw(st.lists(st.tuples(vertex, vertex, st.integers(0, 9)), max_size=16))
    )
    return graph


def subsets(things):
    return (set(c) for size in range(len(things) + 1) for c in itertools.combinations(things, size))


@given(graphs(), st.data())
def test_steiner_tree_matches_brute_force(graph, data):
    terminals = data.draw(st.sets(st.sampled_from(list(graph)), min_size=1))
    spans = (graph.subgraph(terminals | extra) for extra in subsets(set(graph) - terminals))
    weights = [nx.minimum_spanning_tree(s).size("weight") for s in spans if nx.is_connected(s)]
    best = SteinerTree(graph, terminals).minimize(graph)
    assert best.value == min(weights, default=None)
    assert best.status == ("optimal" if weights else "infeasible")
    if weights:
        tree = nx.Graph(best.picks)
        tree.add_nodes_from(terminals)
        assert nx.is_tree(tree)
        assert sum(graph.edges[edge]["weight"] for edge in best.picks) == best.value


@given(graphs(), st.booleans())
def test_independent_set_matches_brute_force(graph, in_one_bag):
    tree = decompositions.TreeDecomposition([graph], []) if in_one_bag else None
    free = [each for each in subsets(list(graph)) if not graph.subgraph(each).size()]
    best = IndependentSet().maximize(graph, tree)
    assert best.value == len(best.picks) == max(map(len, free))
    assert set(best.picks) in free


@pytest.mark.parametrize("kind", [nx.MultiGraph, nx.DiGraph])
def test_parallel_and_directed_edges(kind):
    assert IndependentSet().maximize(kind([(0, 1), (1, 0), (1, 2), (3, 3)])).value == 2


def test_empty_graph():
    assert IndependentSet().maximize(nx.Graph()).value == 0


def test_a_tree_deeper_than_the_recursion_limit():
    assert IndependentSet().maximize(nx.path_graph(3001)).value == 1501


def test_accepts_filters_the_root():
    program = IndependentSet()
    program.accepts = lambda state: False
    assert program.maximize(nx.path_graph(3)).status == "infeasible"


def test_a_decomposition_of_another_graph_is_refused():
    with pytest.raises(decompositions.InvalidDecomposition):
        IndependentSet().maximize(nx.cycle_graph(4), decompositions.decompose(nx.path_graph(4)))


def test_limits():
    with pytest.raises(twdp.LimitError, match=r"more than 1,000 states by step \d+"):
        IndependentSet().maximize(nx.complete_graph(40), max_states=1000)
    with pytest.raises(twdp.LimitError, match="time limit"):
        IndependentSet().maximize(nx.path_graph(9), time_limit=0)
    with pytest.raises(twdp.InputError, match="max_states"):
        IndependentSet().maximize(nx.path_graph(9), max_states=0)


def test_an_exception_names_its_step_and_state():
    class Faulty(IndependentSet):
        def forget(self, taken, vertex):
            yield taken, 1 / (1 - len(taken))

    with pytest.raises(ZeroDivisionError) as caught:
        Faulty().maximize(nx.empty_graph(["a"]))
    assert caught.value.__notes__ == ["In Faulty.forget(frozenset({'a'}), 'a'), at step 3 of 3."]


@pytest.mark.parametrize(
    ("move", "complaint"),
    [(5, "yields"), (([], 0), "hashable"), ((0, float("nan")), "finite"), ((0, "1"), "finite")],
)
def test_a_bad_move(move, complaint):
    program = IndependentSet()
    program.leaf = lambda: [move]
    with pytest.raises(twdp.InputError, match=complaint):
        program.maximize(nx.path_graph(2))


def test_a_missing_step():
    with pytest.raises(twdp.InputError, match="must define leaf"):
        twdp.BagProgram().maximize(nx.path_graph(2))


def test_ties_do_not_depend_on_the_hash_seed():
    script = (
        "import networkx as nx; from examples.steiner_tree import SteinerTree\n"
        "graph = nx.relabel_nodes(nx.grid_2d_graph(3, 5), str)\n"
        "print(SteinerTree(graph, ['(0, 0)', '(2, 4)', '(2, 1)']).minimize(graph).picks)"
    )
    outputs = {
        subprocess.check_output(
            [sys.executable, "-c", script],
            env={**os.environ, "PYTHONHASHSEED": seed},
            cwd=Path(__file__).parents[2],
        )
        for seed in "12"
    }
    assert len(outputs) == 1


@given(graphs(), st.sampled_from([10**40, Fraction(10**20, 3**30)]), st.randoms())
def test_scores_of_any_length_are_exact(graph, large, random):
    weights = {vertex: large * random.randint(0, 2) + random.randint(0, 2) for vertex in graph}

    class Weighted(IndependentSet):
        def forget(self, taken, vertex):
            yield (taken - {vertex}, weights[vertex], [vertex]) if vertex in taken else (taken, 0)

    free = [each for each in subsets(list(graph)) if not graph.subgraph(each).size()]
    assert Weighted().maximize(graph).value == max(sum(map(weights.get, each)) for each in free)
