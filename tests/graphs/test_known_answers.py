"""Published answers, at sizes where states are shared and joins are reordered."""

import csv

import networkx as nx
import pytest

import twdp
from benchmarks import connectivity
from benchmarks.connectivity import model_of, network
from twdp import graphs

GRID = nx.grid_2d_graph(8, 8)


@pytest.mark.parametrize(
    ("family", "count"),
    [
        (graphs.Cycle(GRID, through=GRID), 4638576),  # OEIS A003763
        (graphs.Cycle(GRID.to_directed(), through=GRID), 2 * 4638576),
        (graphs.Path(GRID, (0, 0), (7, 7)), 789360053252),  # OEIS A007764
        (graphs.Tree(GRID), 126231322912498539682594816),
        (graphs.Tree(nx.complete_graph(9)), 9**7),  # Cayley
        (graphs.Cycle(nx.grid_2d_graph(7, 7), through=nx.grid_2d_graph(7, 7)), 0),
        (graphs.Connected(nx.path_graph(3000)), 1 + 3000 * 3001 // 2),
        (graphs.Connected(nx.star_graph(100)), 2**100 + 101),
    ],
    ids=repr,
)
def test_counts(family, count):
    assert twdp.count(model_of(family)) == count


def test_water_networks(data):
    assert twdp.count(model_of(graphs.Tree(network("water_Net3")))) == 1747746281656800
    for name, chance in ("water_Net3", 0.726910839155), ("water_ky4", 0.0212861652071):
        assert connectivity.reliability_of(network(name)) == pytest.approx(chance, rel=1e-10)


def test_best_connected_nodes(data):
    assert connectivity.best_connected(network("water_Net3"), 20).value == 1841.25
    assert connectivity.best_connected(network("ieee8500"), 200).value == 1000.22


def test_pace_steiner_trees(data):
    with (data / "steiner/answers.tsv").open() as file:
        answers = [row for row in csv.DictReader(file, delimiter="\t") if int(row["nodes"]) < 200]
    for row in answers:
        graph, terminals = connectivity.read_steiner(data / "steiner" / row["file"])
        assert connectivity.steiner_tree(graph, terminals).value == int(row["optimum"])
    assert {row["width"] for row in answers} == {"5", "6", "7", "9"}
