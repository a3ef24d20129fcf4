"""Slips, limits, and the keywords of the queries."""

import pickle
from concurrent.futures import ThreadPoolExecutor

import networkx as nx
import numpy as np
import pytest

import decompositions
import twdp
from benchmarks.connectivity import model_of
from twdp import graphs

GRID = nx.grid_2d_graph(4, 4)


@pytest.mark.parametrize(
    ("make", "complaint"),
    [
        (lambda: graphs.Tree(nx.path_graph("abc"), ["a", "B"]), r"terminal 'B'.*closest: 'b'"),
        (lambda: graphs.Joins(GRID, [[0, 0]]), r"terminal \[0, 0\] of Joins is not a node"),
        (lambda: graphs.Forest(GRID, (0, 0)), r"write \[\(0, 0\)\]"),
        (lambda: graphs.Forest(nx.path_graph(3), 0), r"write \[0\]"),
        (lambda: graphs.Forest(GRID, []), "one root or more"),
        (lambda: graphs.Connected(GRID, pieces=0), "pieces is 0"),
        (lambda: graphs.Connected(GRID, roots=[7]), "root 7"),
        (lambda: graphs.Path(GRID, 0), "source 0"),
        (lambda: graphs.Path(GRID, (0, 0), (0, 0)), "use Cycle"),
        (lambda: graphs.Cycle(GRID, through=[(9, 9)]), "stop"),
        (lambda: graphs.Cycle([(0, 1)]), "networkx graph, not list"),
    ],
)
def test_bad_arguments(make, complaint):
    with pytest.raises(twdp.InputError, match=complaint):
        make()


def test_variables_that_do_not_fit():
    model, row = twdp.Model(), nx.path_graph(3)
    model.add_variables([(0, 1), (2, 1)])
    model.add_variables(row, domain=range(3))
    with pytest.raises(twdp.InputError, match=r"uses \(1, 2\), .* not as \(2, 1\)"):
        model.add(graphs.Tree(row))
    with pytest.raises(twdp.InputError, match="values are 0 and 1, but 0 has"):
        model.add(graphs.Connected(row))


def test_arcs_are_taken_both_ways_with_a_note():
    with pytest.warns(twdp.InputWarning, match="both ways"):
        family = graphs.Tree(nx.DiGraph([(0, 1), (2, 1), (1, 2)]))
    assert twdp.count(model_of(family)) == 2


def test_an_empty_graph():
    empty = nx.Graph()
    families = graphs.Connected, graphs.Joins, graphs.Tree, graphs.Path, graphs.Cycle
    models = [*(model_of(each(empty)) for each in families), model_of(graphs.Forest(empty, []))]
    assert [twdp.count(model) for model in models] == [1, 1, 1, 0, 0, 1]
    values = [twdp.maximize(model, method="milp").value for model in models]
    assert values == [0, 0, 0, None, None, 0]


def test_the_graph_is_kept_as_it_was():
    ring = nx.relabel_nodes(nx.cycle_graph(5), np.int64)
    model = model_of(graphs.Path(ring, 0, through=np.array([2, 3])))
    ring.clear()
    assert twdp.count(model) == twdp.count(pickle.loads(pickle.dumps(model))) == 4


def test_conflict():
    model = model_of(tree := graphs.Tree(GRID, [(0, 0), (3, 3)]))
    model.add(graphs.Joins(GRID, [(0, 0), (0, 1)]))
    short = model.add(twdp.Count(GRID.edges, at_most=5))
    assert twdp.conflict(model) == [tree, short]


def test_too_wide_to_count_but_not_to_optimise():
    clique = nx.complete_graph(18)
    weights = {(u, v): (7 * u + 13 * v * v) % 31 for u, v in clique.edges}
    nx.set_edge_attributes(clique, weights, "weight")
    model = model_of(graphs.Tree(clique), weights)
    with pytest.raises(twdp.LimitError, match="18 nodes and 153 edges> has width 17"):
        twdp.count(model)
    assert (twdp.plan(model).width, twdp.plan(model).fits) == (17, False)
    best = twdp.minimize(model)
    assert (best.method, best.value) == ("milp", nx.minimum_spanning_tree(clique).size("weight"))


def test_limits():
    model = model_of(graphs.Connected(nx.grid_2d_graph(9, 9)))
    with pytest.raises(twdp.LimitError, match=r"has width 9, .* memory limit of 1 MiB"):
        twdp.count(model, memory="1M")
    with pytest.raises(twdp.LimitError, match="time limit"):
        twdp.count(model, time_limit=0)
    assert twdp.plan(model_of(graphs.Tree(GRID))).width == 4


def test_evidence_narrows_the_graph():
    clique = nx.complete_graph(30)
    unused = {(u, v): 0 for u, v in clique.edges if v - u not in (1, 29)}
    assert twdp.count(model_of(graphs.Tree(clique)), evidence=unused) == 30
    row = model_of(graphs.Path(nx.path_graph(3)))
    assert twdp.maximize(row, method="milp", evidence=dict.fromkeys(row.domains, 0)).value is None


def test_slices():
    """Scores between far edges are carried beside the states, which is what slices can spare."""
    grid = nx.grid_2d_graph(3, 6)
    model, edges = model_of(graphs.Tree(grid)), list(grid.edges)
    model.add(twdp.Table(edges[::2], np.arange(2**14).reshape([2] * 14) % 7))
    whole, small = twdp.plan(model), {"memory": int(twdp.plan(model).memory * 0.8)}
    assert twdp.plan(model, **small).slices > whole.slices
    with ThreadPoolExecutor(2) as pool:
        for options in small, {"executor": pool}:
            assert twdp.count(model, **options) == round(nx.number_of_spanning_trees(grid))
            assert twdp.maximize(model, method="dp", **options).value == 6


def test_a_decomposition_of_ones_own():
    tree, one_bag = (
        decompositions.decompose(GRID),
        decompositions.TreeDecomposition([GRID.edges], []),
    )
    for family, count in (graphs.Connected(GRID), 11507), (graphs.Path(GRID, (0, 0), (3, 3)), 184):
        assert twdp.count(model_of(family), decomposition=tree) == count
    assert twdp.count(model_of(graphs.Cycle(GRID, GRID)), decomposition=one_bag) == 6
    with pytest.raises(decompositions.InvalidDecomposition):
        twdp.count(
            model_of(graphs.Tree(GRID)), decomposition=decompositions.decompose(nx.path_graph(GRID))
        )
