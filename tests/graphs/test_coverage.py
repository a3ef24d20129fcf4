"""Sites that are one piece of the network."""

from itertools import combinations

import networkx as nx
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.bag_programs.test_constraint import Independent
from tests.graphs.test_families import EXAMPLES
from twdp import coverage, graphs


@pytest.mark.parametrize("method", ["auto", "dp", "milp"])
@settings(max_examples=EXAMPLES)
@given(st.integers(0, 10**6), st.integers(0, 3), st.integers(0, 2), st.integers(0, 6), st.data())
def test_against_brute_force(method, seed, chords, radius, budget, data):
    network = nx.random_labeled_tree(8, seed=seed)
    network.add_edges_from(nx.gnm_random_graph(8, chords, seed).edges)
    nx.set_node_attributes(network, {v: data.draw(st.integers(0, 9)) for v in network}, "weight")
    costs = {v: data.draw(st.integers(1, 2)) for v in network}
    instance = coverage.Instance.from_radius(network, radius, costs=costs)
    rule = data.draw(
        st.sampled_from(
            [
                graphs.Connected(network),
                graphs.Connected(network, pieces=2),
                graphs.Connected(network, roots=[3]),
                Independent().as_constraint(network, network),
            ]
        )
    )
    required, excluded = data.draw(st.sampled_from([((), ()), ((0,), ()), ((), (1, 2))]))

    def worth(sites):
        chosen = {v: int(v in sites) for v in network}
        if sum(map(costs.get, sites)) > budget or not rule.check(chosen):
            return None
        if not {*required} <= {*sites} or {*excluded} & {*sites}:
            return None
        covered = set().union(*map(instance.sets.get, sites))
        return sum(map(instance.weights.get, covered)) + rule.score_of(chosen)

    values = [worth(sites) for size in range(budget + 1) for sites in combinations(network, size)]
    best = max((value for value in values if value is not None), default=None)
    options = {"constraints": [rule], "required": required, "excluded": excluded}
    found = coverage.solve(instance, budget, method=method, **options)
    assert found.value == best
    assert best is None or worth(found.selected) == best
    if method == "dp":
        assert coverage.curve(instance, 6, **options).value_at(budget) == best
