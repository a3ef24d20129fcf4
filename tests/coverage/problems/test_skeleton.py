"""Trees on which most nodes weigh nothing."""

from itertools import combinations
from unittest import mock

import networkx as nx
import pytest
from hypothesis import given
from hypothesis import strategies as st

import twdp
from twdp import coverage
from twdp.coverage.methods import statements


@given(st.data(), st.sampled_from([None, "linear", "linear"]), st.integers(1, 8))
def test_sparse_weights_match_brute_force(data, decay, radius):
    tree = nx.DiGraph()
    for node in range(data.draw(st.integers(1, 12))):
        tree.add_node(node, weight=data.draw(st.sampled_from([0, 0, 0, 1, 5])))
        if node:
            parent = data.draw(st.integers(max(node - 3, 0), node - 1))
            tree.add_edge(node, parent, length=data.draw(st.integers(0, 3)))
    direction = data.draw(st.sampled_from(["both", "both", "upstream"]))
    costs = {node: data.draw(st.sampled_from([1, 1, 1, 1, 2])) for node in tree}
    rare = st.just([]) | st.lists(st.sampled_from(list(tree)), max_size=1)
    banned, required = data.draw(rare), data.draw(rare)
    walked = tree.to_undirected() if direction == "both" else tree.reverse()
    far = dict(nx.all_pairs_dijkstra_path_length(walked, radius, "length"))

    def value(sites):
        total = 0
        for node, weight in tree.nodes(data="weight"):
            if distances := [far[site][node] for site in sites if node in far[site]]:
                total += weight * (1 - min(distances) / radius if decay else 1)
        return total

    choices = [
        sites
        for size in range(4)
        for sites in combinations(tree, size)
        if sum(map(costs.get, sites)) <= 3 and {*required} <= {*sites} and not {*banned} & {*sites}
    ]
    instance = coverage.Instance.from_radius(
        tree, radius, costs=costs, direction=direction, decay=decay
    )
    rules = [twdp.Count(banned, at_most=0)] if banned else []
    with mock.patch.object(statements, "_SERVING_CELLS_PER_MEMBER", 0):
        best = coverage.solve(instance, 3, "dp", required=required, constraints=rules)
    assert best.value == pytest.approx(max(map(value, choices), default=None))
