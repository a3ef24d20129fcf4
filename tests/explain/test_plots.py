import itertools
import sys
from pathlib import Path

import networkx as nx
import numpy as np
import pytest

import decompositions
import twdp
from tests.explain.cases import seven_nodes, story_of, thirty_nodes
from twdp import coverage, formats
from twdp.cli.app import run
from twdp.explain import explain, plot_curve, plot_decomposition, plot_solution
from twdp.explain.layout import positions
from twdp.explain.plots import picture

EXAMPLES = Path(__file__).parents[2] / "examples"


@pytest.fixture
def ax():
    return pytest.importorskip("matplotlib.figure").Figure((9, 6)).subplots()


def assert_apart(ax):
    ax.figure.draw_without_rendering()
    plain_extent = pytest.importorskip("matplotlib.text").Text.get_window_extent  # no leader lines
    boxes = [plain_extent(text) for text in ax.texts]
    assert not any(a.overlaps(b) for a, b in itertools.combinations(boxes, 2))


def test_the_curve_of_a_model_runs_on_to_its_budget(ax):
    model = twdp.Model()
    model.add_variables(["a", "b"])
    model.add(twdp.Score(["a", "b"], lambda a, b: 5 * a + 7 * b))
    model.add(twdp.Budget({"a": 2, "b": 3}, 4))
    assert plot_curve(twdp.curve(model), ax) is ax
    assert ax.lines[0].get_xydata().tolist() == [[0, 0], [2, 5], [3, 7], [4, 7]]


def test_a_solution_lies_on_the_given_coordinates(ax):
    graph = nx.path_graph(4)
    graph.add_nodes_from((at, {"x": 10 * at, "y": at**2, "weight": at}) for at in range(4))
    instance = coverage.Instance(graph, {"$^$": [2, 3], "other": [0]})
    assert plot_solution(instance, coverage.solve(instance, 1), ax) is ax
    points = {each.get_label(): each.get_offsets().tolist() for each in ax.collections}
    assert points["covered"] == [[20, 4], [30, 9]]
    assert points["not covered"] == [[0, 0], [10, 1]]
    assert "$^$" in [text.get_text() for text in ax.texts]
    assert_apart(ax)


def test_names_do_not_overlap(ax):
    instance = thirty_nodes()
    plot_solution(instance, best := coverage.solve(instance, 7), ax)
    assert {text.get_text() for text in ax.texts} >= set(best.selected)
    assert_apart(ax)


def test_the_solution_of_another_instance(ax):
    with pytest.raises(twdp.InputError, match="another instance"):
        plot_solution(thirty_nodes(), coverage.solve(seven_nodes(), 3), ax)


def test_a_decomposition_lists_its_bags(ax):
    tree = decompositions.decompose(nx.balanced_tree(2, 3))
    assert plot_decomposition(tree, ax) is ax
    written = [{*map(int, text.get_text().split(","))} for text in ax.texts]
    assert written == list(tree.bags)
    assert_apart(ax)


def test_a_large_decomposition_is_dots(ax):
    tree = decompositions.decompose(nx.path_graph(3000))
    plot_decomposition(tree, ax)
    assert not ax.texts
    assert len(np.unique(ax.collections[-1].get_offsets(), axis=0)) == len(tree.bags)


@pytest.mark.parametrize("side", [6, 40])
def test_the_layout_of_a_grid_keeps_its_distances(side):
    grid = nx.grid_2d_graph(side, side)
    sample = np.random.default_rng(0).integers(len(grid), size=(2, 2000))
    drawn, true = (
        np.hypot(*(at[sample[0]] - at[sample[1]]).T) for at in (positions(grid), np.array(grid))
    )
    assert np.corrcoef(drawn, true)[0, 1] > 0.97


def test_a_real_feeder_is_spread_out(data):
    graph = formats.read_instance(edges=data / "networks/ieee8500.edges.csv", radius=0).graph
    places = positions(graph)
    cells = ((places - places.min(axis=0)) / np.ptp(places, axis=0).max() * 200).astype(int)
    assert len(np.unique(cells, axis=0)) > len(graph) / 3


@pytest.mark.usefixtures("ax")
@pytest.mark.parametrize(
    ("suffix", "start"), [("png", b"\x89PNG"), ("svg", b"<?xml"), ("pdf", b"%PDF")]
)
def test_cover_plot(tmp_path, suffix, start):
    formats.save(seven_nodes(), tmp_path / "in.json")
    plot = tmp_path / f"out.{suffix}"
    assert run(["cover", f"{tmp_path}/in.json", "--budget=3", "--curve", f"--plot={plot}"]) == 0
    assert plot.read_bytes().startswith(start)


@pytest.mark.usefixtures("ax")
def test_nothing_to_draw():
    empty = coverage.Instance(nx.Graph(), [])
    assert picture(empty, coverage.solve(empty, 1), coverage.curve(empty, 1)).startswith(b"\x89PNG")
    instance, named = seven_nodes(), {"required": ["Q"]}
    answers = coverage.solve(instance, 1, **named), coverage.curve(instance, 1, **named)
    assert b"No solution" in picture(instance, *answers, "svg")


def test_without_matplotlib(monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib.pyplot", None)
    with pytest.raises(ImportError, match=r'pip install "\.\[plot\]"'):
        plot_curve(coverage.curve(seven_nodes(), 3))


def test_the_explain_command(tmp_path, capsys):
    formats.save(seven_nodes(), tmp_path / "in.json")
    output = tmp_path / "steps.html"
    assert run(["explain", f"{tmp_path}/in.json", "--budget=4", f"--output={output}"]) == 0
    expected = story_of(explain(seven_nodes(), 4))["answer"]["text"]
    assert expected in output.read_text("utf-8")
    for name in "colouring.wcsp", "knapsack.lp", "sprinkler.uai", "path.cnf":
        assert run(["explain", f"{EXAMPLES}/models/{name}", f"--output={output}"]) == 0
    assert run(["explain", f"{EXAMPLES}/feeder/instance.json", "--budget=9", f"-o{output}"]) == 3
    assert "too large to show" in capsys.readouterr().err


def test_a_median_from_a_table_has_a_star_among_the_nodes_of_each_site():
    instance = coverage.Instance.from_matrix([[1, 9], [2, 8], [8, 2], [9, 1]], radius=float("inf"))
    ax = plot_solution(instance, coverage.p_median(instance, 2))
    drawn = {each.get_label(): each.get_offsets().tolist() for each in ax.collections}
    assert [drawn["covered"].index(star) // 2 for star in drawn["chosen site"]] == [0, 1]
    assert [each.get_text() for each in ax.get_legend().get_texts()] == ["chosen site"]


def test_a_median_shows_which_site_serves_each_node():
    instance = coverage.Instance.from_radius(nx.path_graph(6), float("inf"), length=None)
    ax = plot_solution(instance, coverage.p_median(instance, 2))
    assert ax.get_title() == "Total distance 4, from 2 sites at cost 2"
    (served,) = (each for each in ax.collections if each.get_label() == "covered")
    colours = [tuple(colour) for colour in served.get_facecolors()]
    assert len({*colours[:3]}) == len({*colours[3:]}) == 1 < len({*colours})
