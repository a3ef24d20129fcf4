"""Sites that are one piece of the network."""

import json
from itertools import combinations

import networkx as nx
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.bag_programs.test_constraint import Independent
from tests.graphs.test_families import EXAMPLES
from twdp import coverage, graphs
from twdp.cli.app import run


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


def test_on_the_command_line(tmp_path, capsys):
    (tmp_path / "edges.csv").write_text("source,target\na,b\nb,c\nc,d\nd,e\ne,f\n")
    (tmp_path / "sites.csv").write_text("site\nb\ne\n")
    command = ["cover", "--edges", str(tmp_path / "edges.csv"), "--radius", "1", "--budget", "2"]

    def answer(*more):
        assert run([*command, "--json", *more]) == 0
        out, err = capsys.readouterr()
        return json.loads(out)["value"], "No edge joins two sites" in err

    assert answer() == (6, False)
    assert answer("--connected") == (4, False)
    assert answer("--connected", "--sites", str(tmp_path / "sites.csv")) == (3, True)
