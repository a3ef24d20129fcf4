"""Each example runs, and its answer is held against one found another way."""

import itertools
import runpy
from pathlib import Path

import networkx as nx
import numpy as np

EXAMPLES = Path(__file__).parents[1] / "examples"


def run(name):
    return runpy.run_path(str(EXAMPLES / f"{name}.py"), run_name="__main__")


def test_independent_set():
    example = run("independent_set")
    weights, (neither, upper, lower) = example["weights"], (0, 0, 0)
    for rung in range(50):
        neither, upper, lower = (
            max(neither, upper, lower),
            max(neither, lower) + weights[rung],
            max(neither, upper) + weights[50 + rung],
        )
    assert example["best"].value == max(neither, upper, lower)


def test_colouring():
    example = run("colouring")
    assert example["total"] == 120  # the Petersen graph's chromatic polynomial at 3
    (cycle,) = nx.cycle_basis(nx.Graph(example["odd_cycle"]))
    assert len(cycle) == len(example["odd_cycle"])
    assert len(cycle) % 2 == 1


def test_dominating_set():
    example = run("dominating_set")
    graph, risk = example["graph"], example["risk"]
    least = None
    for size in range(9):
        choices = itertools.combinations(graph, size)
        risks = [sum(map(risk.get, each)) for each in choices if nx.is_dominating_set(graph, each)]
        least = min([*risks, *filter(None, [least])], default=None)
        assert example["curve"].value_at(size) == least
    assert least is not None


def test_new_family():
    assert run("new_family")["throws"] == (6**100 + 6) // 7  # by the seventh roots of unity


def test_reliability():
    example = run("reliability")
    pipes, without, works = example["pipes"], example["without"], example["WORKS"]
    random, trials = np.random.default_rng(0), 2000
    arrivals = 0
    for draws in random.random((trials, pipes.number_of_edges())):
        broken = [pipe for pipe, draw in zip(pipes.edges, draws, strict=True) if draw > works]
        arrivals += nx.has_path(nx.restricted_view(pipes, [], broken), "tank", "hospital")
    assert abs(arrivals / trials - example["reliability"]) < 0.015
    assert [pipe for pipe in without if not without[pipe]] == list(nx.bridges(pipes))


def test_radial_feeder():
    example = run("radial_feeder")
    assert example["settings"] == round(nx.number_of_spanning_trees(example["feeder"])) == 50751
    assert [repair.value for repair in example["repairs"]] == [2, 2, 2]  # three ties cross the cut
