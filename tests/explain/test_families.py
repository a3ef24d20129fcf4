"""The page for a family of twdp.graphs."""

import json
import re

import networkx as nx
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import decompositions
import twdp
from tests.graphs.graph_models import FAMILIES, rules, small_graphs
from tests.graphs.test_families import model_of
from twdp import coverage, graphs
from twdp.explain import explain


def story_of(page):
    return json.loads(re.search(r'type="application/json"[^>]*>(.*?)</script>', page.html, re.S)[1])


def test_partitions_are_readable():
    ring = nx.cycle_graph("abcd")
    model = model_of(graphs.Tree(ring, ["a", "c"]))
    model.add(twdp.Score.each([(edge,) for edge in ring.edges], int, weights=[1, 5, 2, 5]))
    tree = decompositions.TreeDecomposition(["abc", "acd"], [(0, 1)])
    story = story_of(explain(model, minimize=True, decomposition=tree))
    states = {row[0][0] for step in story["steps"] for row in step["table"][1]}
    assert {"{a} {c}", "{a, c}", "{a, b} {c}", "finished"} <= states
    assert re.match(
        r"The best total is 3, by picking \(., .\) and \(., .\)\.", story["answer"]["text"]
    )


@pytest.mark.parametrize("family", FAMILIES)
@settings(max_examples=15)
@given(data=st.data())
def test_the_page_finds_the_optimum(family, data):
    model = model_of(data.draw(rules(data.draw(small_graphs()), family)).constraint)
    for name in model.domains:
        model.add(twdp.Table([name], {(0,): 1, (1,): data.draw(st.integers(-3, 5))}))
    evidence = dict.fromkeys([*model.domains][:1], data.draw(st.integers(0, 1)))
    best = twdp.maximize(model, evidence=evidence, method="dp").value
    expected = "There is no solution" if best is None else f"The best total is {best}[,.]"
    assert re.match(expected, story_of(explain(model, evidence=evidence))["answer"]["text"])


def test_what_a_page_cannot_show():
    row = nx.path_graph(4)
    model = model_of(graphs.Connected(row))
    model.add(twdp.Count(row, at_most=2))
    with pytest.raises(twdp.InputError, match="single variables"):
        explain(model)
    with pytest.raises(twdp.InputError, match="cannot show coverage with a constraint on a graph"):
        explain(coverage.Instance.from_radius(row, 1), 2, constraints=[graphs.Connected(row)])
