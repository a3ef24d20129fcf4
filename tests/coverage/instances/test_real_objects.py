"""What pandas, numpy, scipy and network libraries hand over is never misread in silence."""

import json
import math
from itertools import groupby
from operator import itemgetter

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from scipy import sparse

import twdp
from twdp import coverage
from twdp.coverage import Instance
from twdp.coverage.instances import balls

FLAGS = np.array([[1, 0], [1, 0], [1, 1], [0, 0], [0, 1], [0, 1]])


@pytest.fixture
def line():
    graph = nx.path_graph(6)
    nx.set_node_attributes(graph, dict(enumerate([1, 1, 1, 1, 50, 60])), "weight")
    return graph


def warns(message):
    return pytest.warns(twdp.InputWarning, match=message)


@pytest.mark.parametrize("index", [[0, 1], [5, 4], [17, 3], ["p", "q"]])
def test_columns_of_one_frame_go_together(line, index):
    frame = pd.DataFrame({"node": [4, 5], "cost": [500, 600], "reach": [1, 0]}, index)
    instance = Instance.from_radius(line, frame.reach, frame.node, frame.cost)
    assert (instance.costs, instance.radii) == ({4: 500, 5: 600}, {4: 1, 5: 0})
    assert coverage.solve(instance, 550).selected == (4,)


def test_a_series_goes_by_its_labels_or_else_by_position(line):
    assert Instance.from_radius(line, 0, [4, 5], pd.Series({5: 6, 4: 7})).costs == {4: 7, 5: 6}
    assert Instance.from_radius(line, 0, [4, 5], pd.Series([6, 7])).costs == {4: 6, 5: 7}
    assert Instance.from_radius(line, pd.Series({5: 1, 0: 0})).sets == {5: (4, 5), 0: (0,)}
    with warns("by its index"):
        assert Instance.from_radius(line, 0, [1, 0], pd.Series([6, 7])).costs == {0: 6, 1: 7}
    with pytest.raises(twdp.InputError, match="label 'a' twice"):
        Instance(line, {"a": [0]}, pd.Series([1, 2], ["a", "a"]))


def test_a_series_of_sets_is_named_by_its_index(line):
    assert coverage.solve(Instance(line, pd.Series({1: [4, 5], 2: [0]})), 1).selected == (1,)


def test_lazy_sets_are_read_as_they_are_yielded(line):
    rows = [("a", 0), ("a", 1), ("b", 4)]
    assert Instance(line, ((v for v in (s, s + 1)) for s in (0, 3))).sets == {0: (0, 1), 1: (3, 4)}
    grouped = ((node for _, node in group) for _, group in groupby(rows, itemgetter(0)))
    assert Instance(line, grouped).sets == {0: (0, 1), 1: (4,)}
    assert Instance(line, groupby(range(4), lambda v: v > 0)).sets == {False: (0,), True: (1, 2, 3)}
    frame = pd.DataFrame(rows, columns=["set", "node"])
    for sets in frame.groupby("set").node, frame.groupby("set").node.unique():
        assert Instance(line, sets).sets == {"a": (0, 1), "b": (4,)}


@pytest.mark.parametrize(
    "matrix",
    [
        FLAGS,
        FLAGS.T,
        FLAGS.astype(bool),
        FLAGS.T.tolist(),
        np.eye(2)[[0, 1, 0, 1, 0, 1]],
        sparse.csr_array(FLAGS),
        pd.DataFrame(FLAGS),
    ],
)
def test_a_matrix_is_no_list_of_sets(line, matrix):
    with pytest.raises(twdp.InputError, match="from_matrix"):
        Instance(line, matrix)


def test_masks_pick_sets_and_sites(line):
    instance, mask = Instance(line, [[0], [1], [2], [3]]), [False, False, True, True]
    for form in mask, np.array(mask), pd.Series(mask), dict(enumerate(mask)):
        assert coverage.solve(instance, 2, required=form).selected == (2, 3)
        assert coverage.solve(instance, 2, excluded=form).selected == (0, 1)
    assert Instance.from_radius(line, 0, np.arange(6) > 3).names == (4, 5)
    with warns("names 0 and 1"):
        coverage.solve(instance, 2, required=[0, 0, 1, 1])
    with pytest.raises(twdp.InputError, match="mask of 2 flags"):
        coverage.solve(instance, 2, required=[True, False])


def test_an_attribute_that_nothing_has_is_an_error(line):
    with pytest.raises(twdp.InputError, match=r"wieght.*nodes have 'weight'"):
        Instance(line, [], weight="wieght")
    nx.set_edge_attributes(line, 2, "km")
    with pytest.raises(twdp.InputError, match=r"time.*edges have 'km'"):
        Instance.from_radius(line, 1, length="time")


def test_counting_hops_beside_numbers_on_the_edges_is_said(line):
    nx.set_edge_attributes(line, 0.2, "weight")
    with warns("length='weight'"):
        assert Instance.from_radius(line, 1).sets[0] == (0, 1)
    assert Instance.from_radius(line, 1, length=None).sets[0] == (0, 1)
    line.add_edge(5, 6)
    with warns(r"1 of 6 edges have no 'weight'.*\(5, 6\)"):
        Instance.from_radius(line, 1, length="weight", missing_weight=0)


def test_missing_weights_and_costs_are_said():
    pipes = nx.path_graph(["tank", "house"])
    pipes.nodes["house"]["weight"] = 0.02
    with warns("'tank'.*missing_weight=0") as caught:
        assert coverage.solve(Instance.from_radius(pipes, 0), 1).selected == ("tank",)
    assert caught[0].filename == __file__
    assert coverage.solve(Instance.from_radius(pipes, 0, missing_weight=0), 1).selected == (
        "house",
    )
    pipes.nodes["tank"]["weight"] = math.nan
    with warns("1 of 2 sets have no cost"):
        assert Instance(pipes, [["tank"], []], {0: 5}, missing_weight=2).weights["tank"] == 2


def test_a_directed_graph_needs_a_direction():
    river = nx.DiGraph([("spring", "ford"), ("ford", "mouth")])
    with warns("direction="):
        assert len(Instance.from_radius(river, 1).sets["ford"]) == 3
    upstream = Instance.from_radius(river, math.inf, direction="upstream")
    assert upstream.sets["ford"] == ("spring", "ford")
    assert Instance.from_radius(nx.path_graph(3).to_directed(), 1).sets[0] == (0, 1)
    with pytest.raises(twdp.InputError, match="needs a directed network"):
        Instance.from_radius(nx.Graph(river), 1, direction="upstream")
    with pytest.raises(twdp.InputError, match="choose from upstream"):
        Instance.from_radius(river, 1, direction="up")


def test_streets_as_networkx_reads_them_from_osmnx(data):
    streets = nx.read_graphml(data / "originals/west_oakland.graphml")
    instances = (Instance.from_radius(streets, 300, direction=d) for d in ("downstream", "both"))
    assert [coverage.solve(each, 2).value for each in instances] == [35, 37]


def test_text_that_is_no_number_is_called_text():
    with pytest.raises(twdp.InputError, match="is the text '3 km'"):
        Instance.from_radius(nx.Graph([(0, 1, {"length": "3 km"})]), 1)


@pytest.mark.parametrize("container", [np.asarray, pd.Series, list])
def test_float32_means_the_decimal_that_it_prints_as(line, container):
    costs = container(np.array([0.1, 0.2], np.float32))
    best = coverage.solve(Instance(line, [[4], [5]], costs), np.float32(0.3))
    assert (best.value, best.cost) == (110, 0.3)


@pytest.mark.parametrize("form", [np.asarray, sparse.csr_array, sparse.coo_matrix, pd.DataFrame])
def test_a_matrix_of_flags(form):
    instance = Instance.from_matrix(form(FLAGS), weights=np.arange(6)[:, None], costs=[1, 2])
    assert instance.sets == {0: (0, 1, 2), 1: (2, 4, 5)}
    assert coverage.curve(instance, 3).points == [(0, 0), (1, 3), (2, 11), (3, 12)]


def test_a_frame_of_distances_with_blanks():
    frame = pd.DataFrame({"A": [0.3, None, 2], "B": [0.1, 0.2, math.inf]}, ["x", "y", "z"])
    for form in frame, frame.astype("Float64"), frame.astype(np.float32):
        instance = Instance.from_matrix(form, 0.3, pd.Series({"z": 5, "y": 3, "x": 1}))
        assert (instance.sets, instance.weights["z"]) == ({"A": ("x",), "B": ("x", "y")}, 5)
    assert coverage.solve(instance, 2, required=["A"]).served_by == {"x": "B", "y": "B"}
    assert coverage.cheapest(instance, "all").selected == ("B",)
    assert coverage.cheapest(instance, "25%").value >= 1
    assert coverage.cheapest(instance, 9).reason.endswith(
        "at most 4 can be covered, as 'z' is out of reach"
    )


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (([[0.5, 1]],), "give a radius"),
        ((FLAGS > 0, 1), "holds flags"),
        (([1, 2], 1), "1 axes"),
        (([[1], [1, 2]], 1), "differ in length"),
        (([[-1, 2]], 1), "from 0 to 0 is -1"),
        ((pd.DataFrame({"name": ["x"], "A": [1]}), 1), "from 'name' to 0 is the text 'x'"),
        ((pd.DataFrame([[1, 2]], columns=["A", "A"]), 1), "label 'A' twice"),
        (([[2, 3]], 1, [1, 2]), "1 nodes, but a weight for 2"),
        (([[2, 3]], None, None, None, "linear"), "finite"),
        (([[2, 3]], 5, None, None, "steep"), "give 'linear'"),
        (([[2, 3]], 5, None, None, lambda d: d / 10), "never rise"),
        (([[2, 3]], 5, None, None, lambda d: 2), "from 0 to 1"),
        (([[2, 3]], 5, [-1], None, "linear"), "weights of 0 or more"),
    ],
)
def test_a_bad_matrix_is_explained(arguments, message):
    with pytest.raises(twdp.InputError, match=message):
        Instance.from_matrix(*arguments)


def test_zeros_that_a_sparse_matrix_may_have_lost_are_said():
    with warns("store them explicitly"):
        assert Instance.from_matrix(sparse.csr_array([[0, 5], [5, 0]]), 9).sets[0] == (1,)


def test_too_many_members_are_refused_from_a_sample(monkeypatch):
    monkeypatch.setattr(balls, "MAX_MEMBERSHIPS", 100_000)
    grown, grow = [], balls._grown
    monkeypatch.setattr(balls, "_grown", lambda *parts: grown.append(len(parts[1])) or grow(*parts))
    with pytest.raises(twdp.LimitError, match="smaller radius"):
        Instance.from_radius(nx.path_graph(5000), 30)
    assert sum(grown) < 500
    assert len(Instance.from_radius(nx.path_graph(5000), 9).sets) == 5000


def test_pairs_of_sites_that_are_too_close(line):
    instance = Instance.from_radius(line, 0, [0, 1, 3, 5])
    assert instance.pairs_closer_than(2) == [(0, 1)]
    assert sorted(instance.pairs_closer_than(2.5)) == [(0, 1), (1, 3), (3, 5)]
    with pytest.raises(twdp.InputError, match="named by its nodes"):
        Instance(line, {"a": [0]}).pairs_closer_than(1)


@pytest.fixture
def sites():
    costs = [1, 1, 1, 1, 500, 600]
    return pd.DataFrame({"node": list("abcdef"), "cost": costs, "ok": [False] * 4 + [True] * 2})


def test_columns_beside_a_mask_or_a_sorted_column(line, sites):
    assert Instance.from_radius(line, 0, sites.ok, sites.cost).costs == {4: 500, 5: 600}
    assert Instance.from_radius(line, sites.cost, sites.ok).radii == {4: 500, 5: 600}
    lettered = nx.relabel_nodes(line, dict(enumerate("abcdef")))
    dearest_first = sites.cost.sort_values(ascending=False)
    instance = Instance.from_radius(lettered, 0, sites.node, dearest_first)
    assert instance.costs == dict(zip(sites.node, sites.cost, strict=True))


def test_masks_that_would_pass_for_names(line, sites):
    instance = Instance.from_radius(line, 0)
    for mask in sites.ok, sites.ok.to_numpy():
        with pytest.raises(twdp.InputError, match="is a mask"):
            coverage.solve(instance, 2, constraints=[twdp.Count(mask, at_most=0)])
    with pytest.raises(twdp.InputError, match="mask with blanks"):
        coverage.solve(instance, 2, excluded=pd.Series([True, None, *[False] * 4], dtype="boolean"))


def test_frames_of_distances_that_could_be_misread():
    frame = pd.DataFrame({"A": [0.5, 9, 9]}, index=["10", "20", "30"])
    with warns("the names are text"):
        Instance.from_matrix(frame, 3, weights=pd.Series([100, 1, 2], index=[30, 20, 10]))
    with warns("'tract' is taken as a site"):
        Instance.from_matrix(pd.DataFrame({"tract": [1, 2, 3], "A": [0.5, 9, 9]}), 3)
    with pytest.raises(twdp.InputError, match="holds times"):
        Instance.from_matrix(np.array([[3, 9]], "timedelta64[ns]"), 5)
    mixed = pd.DataFrame({"A": np.float32([0.3, 2]), "B": [2, 0.3]})
    assert Instance.from_matrix(mixed, 0.3).sets == {"A": (0,), "B": (1,)}


def test_a_radius_in_metres_on_edges_without_lengths(line):
    with warns("counts hops"):
        Instance.from_radius(line, 3000)
    assert len(Instance.from_radius(line, 3000, length=None).sets[0]) == 6


def test_a_share_of_the_weight_says_that_scores_count(line):
    bonus = twdp.Score([0], lambda a: 100 * a)
    with warns("count towards it"):
        coverage.cheapest(Instance.from_radius(line, 0), "all", constraints=[bonus])


def test_a_map_from_a_graph_with_coordinates(line, tmp_path):
    line.graph["crs"] = "epsg:4326"
    nx.set_node_attributes(line, {node: {"x": node, "y": 50} for node in line})
    instance = Instance.from_radius(line, 0)
    twdp.formats.save(coverage.solve(instance, 1), tmp_path / "map.geojson", instance)
    site, _ = json.loads((tmp_path / "map.geojson").read_text())["features"]
    assert site["geometry"]["coordinates"] == [5, 50]


def test_a_sorted_frame_beside_a_plain_list_of_its_sites():
    frame = pd.DataFrame({"node": [2, 0, 1], "cost": [600, 10, 20]}).sort_values("cost")
    graph, sites = nx.path_graph(3), frame.node.tolist()
    with warns("matched by its index"):
        Instance.from_radius(graph, 0, sites, frame.cost)
    assert Instance.from_radius(graph, 0, sites, frame.cost.to_numpy()).costs[2] == 600


def test_containers_that_have_lost_their_meaning(line):
    with warns("used up"):
        Instance(line, dict(groupby(line, lambda node: node // 2)))
    with warns("even those marked no"):
        Instance(line, pd.DataFrame(FLAGS).to_dict())
    with warns("'Weight' is taken as a site"):
        Instance.from_matrix(pd.DataFrame({"A": [1.5, 9], "Weight": [2, 7]}), 3)


def test_weights_under_another_likely_name():
    graph = nx.path_graph(2)
    nx.set_node_attributes(graph, 0.4, "p_mw")
    with warns("To use 'p_mw'"):
        Instance(graph, [[0]])
