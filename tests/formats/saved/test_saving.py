import csv
import json
import os
import runpy
from decimal import Decimal
from fractions import Fraction
from pathlib import Path

import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import twdp
from tests.coverage.graded_cases import radius_sets
from twdp import InputError, coverage
from twdp.formats import load, read_instance, save

EXAMPLES = Path(__file__).parents[3] / "examples"
VERSION_1 = json.loads((Path(__file__).parents[1] / "version-1.json").read_text())

labels = st.recursive(
    st.integers() | st.text(max_size=3),
    lambda inner: st.tuples(inner, inner) | st.frozensets(inner, max_size=2),
    max_leaves=3,
)
amounts = (
    st.integers(0, 10**9)
    | st.integers(0, 10**6).map(lambda cents: cents / 100)
    | st.decimals(0, 1000, places=3)
    | st.fractions(0, 1000, max_denominator=9)
)


@st.composite
def instances(draw):
    graph = draw(st.sampled_from([nx.Graph, nx.MultiGraph, nx.DiGraph]))()
    for label in draw(st.lists(labels, min_size=1, max_size=5)):
        graph.add_node(label, weight=draw(amounts), x=draw(st.floats(-9, 9)), y=1)
    nodes = st.sampled_from(list(graph))
    graph.add_weighted_edges_from(draw(st.lists(st.tuples(nodes, nodes, amounts))), "length")
    if draw(st.booleans()):
        sets = draw(st.dictionaries(labels, st.lists(nodes), max_size=4))
        return coverage.Instance(graph, sets, {name: draw(amounts) for name in sets})
    radii = draw(st.dictionaries(nodes, amounts))
    return coverage.Instance.from_radius(graph, radii, costs=dict.fromkeys(radii, 2))


@settings(max_examples=50)
@given(instances())
@pytest.mark.filterwarnings("ignore:The network is directed")
def test_instances_come_back_unchanged(write, instance):
    save(instance, "a.json")
    loaded = load("a.json")
    assert loaded == instance == read_instance("a.json")
    assert nx.utils.graphs_equal(loaded.graph, instance.graph)
    assert list(map(type, loaded.costs.values())) == list(map(type, instance.costs.values()))


@settings(max_examples=60)
@given(st.booleans().flatmap(lambda as_matrix: radius_sets("graph", as_matrix=as_matrix)))
@pytest.mark.filterwarnings("ignore:The matrix holds only 0 and 1")
def test_direction_distances_and_decay_come_back(write, asked):
    instance = asked.instance
    save(instance, "a.json")
    loaded = load("a.json")
    assert (loaded, loaded.direction) == (instance, instance.direction)
    assert loaded.decay == instance.decay or not any(instance.sets.values())
    before, after = (coverage.solve(each, asked.budget) for each in (instance, loaded))
    assert (after.value, after.served_by) == (pytest.approx(before.value), before.served_by)


def test_groups_required_sites_and_lengths_as_text_come_back(write):
    edges, sites = (
        write("e.csv", "from,to\na,b\n"),
        write("s.csv", "site,group,required\na,n,yes\nb,s,no\n"),
    )
    save(read_instance(edges=edges, sites=sites, radius=0), "a.json")
    assert (load("a.json").required, load("a.json").groups) == (("a",), {"n": ("a",), "s": ("b",)})
    assert json.loads(Path("a.json").read_text())["version"] == 2
    save(coverage.Instance.from_radius(nx.Graph([(0, 1, {"length": "2.5"})]), 2), "a.json")
    assert load("a.json").sets == {0: (0,), 1: (1,)}
    assert json.loads(Path("a.json").read_text())["version"] == 1


@pytest.mark.usefixtures("recwarn")  # the gaps in the graph have notes of their own
@pytest.mark.parametrize("length", ["km", None])
def test_other_attribute_names_and_numpy_numbers(write, length):
    graph = nx.Graph([(np.int64(1), 2, {"km": np.float32(0.1), "length": 50}), (2, 3)])
    graph.nodes[2]["load"] = np.float64(2.5)
    instance = coverage.Instance.from_radius(graph, 1.1, length=length, weight="load")
    save(instance, "a.json")
    assert (load("a.json"), load("a.json").length) == (instance, length)


@pytest.mark.parametrize("budget", [0, 1])
def test_results_come_back_unchanged(write, budget):
    instance = coverage.Instance(nx.grid_2d_graph(1, 2), {(1, "a"): [(0, 0)]}, [Decimal("0.50")])
    model = twdp.Model()
    model.add_variables([(0, 1), "b"], ["red", None])
    model.add(twdp.Score(["b"], lambda value: Fraction(1, 3) if budget else -np.inf))
    for result in coverage.solve(instance, budget, required=[(1, "a")]), twdp.maximize(model):
        save(result, "a.json")
        assert vars(load("a.json")) == vars(result)
    save(coverage.curve(instance, 1), "a.json")
    assert load("a.json") == [(0, 0), (Decimal("0.5"), 1)]


def test_version_1_opens_in_every_release(write):
    listed, radial, solution, result, points = (
        load(write("a.json", json.dumps(document))) for document in VERSION_1
    )
    assert listed.weights == {1: 2.5, "1": 1, (0, "a"): -1}
    assert listed.sets == {"s": (1, "1"), frozenset([7]): ((0, "a"),)}
    assert listed.costs == {"s": Decimal("0.1"), frozenset([7]): Fraction(1, 3)}
    assert listed.graph.nodes[1] == {"weight": 2.5, "x": 3, "y": 4}
    assert (radial.sets, radial.radii) == ({"a": ("a", "b"), "b": ("b",)}, {"a": 2, "b": 1.5})
    assert (solution.value, solution.selected, solution.covered) == (3.5, ("s",), {1, "1"})
    assert result == twdp.Result(4, {(0, 1): "red"}, "optimal")
    assert points == [(0, 0), (1, 2.5)]


@pytest.mark.parametrize(
    ("changed", "message"),
    [
        ({"version": 3}, "Upgrade twdp"),
        ({"version": None}, "'version' is None"),
        ({"format": "other"}, "'format' is 'other'"),
        ({"sites": []}, "either the key 'sets' or the key 'sites'"),
        ({"sets": [{"name": 1, "nodes": [9]}]}, r"sets\[0\]: node 9 is not in the network"),
        ({"sets": [{"name": 1, "nodes": "1"}]}, "a list under the key 'nodes'"),
        ({"sets": [{"name": 1, "nodes": []}] * 2}, r"sets\[1\]: 1 is listed twice"),
        ({"sets": [{"name": 1, "cost": {"fraction": "1/0"}}]}, "not a name or a number"),
        ({"required": ["t"]}, "required: set 't' is not in the instance"),
        ({"groups": [["north"]]}, "'groups' must be a list of pairs"),
        ({"distances": [[1], [2]], "radii": [3, 3]}, "one for each node of each set"),
    ],
)
def test_broken_instances(write, changed, message):
    with pytest.raises(InputError, match=message):
        load(write("a.json", json.dumps({**VERSION_1[0], **changed})))


def test_names_in_csv_are_never_formulas(write):
    names = ["=1+1", "@a", "+1", "-a", " =a", "é,b", -1]
    instance = coverage.Instance(nx.path_graph(7), {name: [at] for at, name in enumerate(names)})
    save(coverage.solve(instance, 7), "a.csv")
    with open("a.csv", encoding="utf-8-sig", newline="") as file:
        cells = [cell for [cell] in csv.reader(file)]
    assert cells == ["set", "'=1+1", "'@a", "'+1", "'-a", "' =a", "é,b", "-1"]


def test_a_failed_write_leaves_the_earlier_file(write, monkeypatch):
    def full_disk(descriptor):
        raise OSError(28, "No space left on device")

    write("a.json", "earlier")
    with pytest.raises(InputError, match="cannot be saved"):
        save(coverage.Instance(nx.Graph([(object(), 1)]), []), "a.json")
    monkeypatch.setattr(os, "fsync", full_disk)
    with pytest.raises(InputError, match=r"a\.json: cannot write it: no space left"):
        save(twdp.Result(), "a.json")
    assert (os.listdir(), Path("a.json").read_text()) == (["a.json"], "earlier")


def test_links_and_permissions_outlast_a_write(write):
    os.chmod(write("a.json", ""), 0o600)
    os.symlink("a.json", "link.json")
    save(twdp.Result(), "link.json")
    assert load("a.json") == twdp.Result()
    assert os.stat("a.json").st_mode & 0o777 == 0o600


def test_the_example_river_is_what_its_generator_makes(tmp_path):
    runpy.run_path(str(EXAMPLES / "make_river.py"))["main"](tmp_path)
    for path in (EXAMPLES / "river").iterdir():
        assert (tmp_path / path.name).read_text() == path.read_text()


def test_the_example_feeder_is_what_its_generator_makes(tmp_path):
    runpy.run_path(str(EXAMPLES / "make_feeder.py"))["main"](tmp_path)
    for path in (EXAMPLES / "feeder").iterdir():
        assert (tmp_path / path.name).read_text() == path.read_text()
    assert nx.is_tree(load(tmp_path / "instance.json").graph)
