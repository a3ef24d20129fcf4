"""Programs written against a release keep working, and the files that it saved keep opening."""

import json
import math
from decimal import Decimal
from fractions import Fraction
from pathlib import Path

import pytest

import twdp
from tests.releases import surface
from twdp import coverage, formats

HERE = Path(__file__).parent
RELEASES = {path.parent.name: json.loads(path.read_text()) for path in HERE.glob("*/surface.json")}
each_release = pytest.mark.parametrize("release", RELEASES.values(), ids=RELEASES)


@each_release
def test_every_call_still_binds(release):
    today = surface.names()
    for name, before in release["names"].items():
        now = today[name]
        positional = [each for each in before if each[1] == "POSITIONAL_OR_KEYWORD"]
        assert now[: len(positional)] == positional, name
        assert all(each in now for each in before), name
        assert all(each[2] is not None for each in now if each not in before), name


@each_release
def test_every_flag_is_still_there(release):
    today = surface.flags()
    for command, flags in release["flags"].items():
        assert set(flags) <= set(today[command]), command


@each_release
def test_every_json_key_is_still_there(release):
    for command, keys in release["keys"].items():
        assert set(keys) <= surface.answer(command).keys(), command


def saved(name, release="0.1.0"):
    return formats.load(HERE / release / f"{name}.json")


def test_a_saved_instance_of_sets_opens_whole():
    instance = saved("sets")
    assert instance.weights == {"a": 3, (1, 2): Decimal("0.50"), 7: 2}
    assert instance.sets == {"left": ("a", (1, 2)), frozenset([1]): ((1, 2), 7)}
    assert instance.costs == {"left": Fraction(1, 3), frozenset([1]): 2}
    assert instance.graph.nodes["a"] == {"weight": 3, "x": 0.5, "y": 1}


def test_a_saved_instance_on_a_directed_graph_still_covers_both_ways():
    instance = saved("sites")
    assert instance.graph.is_directed()
    assert (instance.radii, instance.length) == ({"a": 1.5, "c": 2}, "km")
    assert instance.sets == {"a": ("a", "b"), "c": ("b", "c")}
    assert instance.costs == {"a": 10, "c": 12.5}


def test_a_saved_solution_opens_whole():
    reason = "the sets are connected pieces of a tree, of frequency 1"
    expected = coverage.Solution(2, 10, ("a",), frozenset("ab"), "optimal", 2, "dp", reason, 0)
    assert saved("solution") == expected


def test_a_saved_result_opens_whole():
    assert saved("result") == twdp.Result(2.5, {"p": 1, (0, 1): 0}, "optimal")


def test_a_saved_curve_opens_whole():
    assert saved("curve") == [(0, 0), (10, 2), (22.5, 3)]


def test_direction_decay_groups_and_required_sets_open_whole():
    river = saved("river", "0.2.0")
    assert (river.direction, river.decay, river.required) == ("upstream", "linear", ("a",))
    assert (river.groups, river.network.crs) == ({"north": ("b", "c")}, "EPSG:3857")
    assert river.sets == {"a": ("a",), "b": ("a", "b"), "c": ("a", "b", "c")}
    assert river.costs == {"a": 1, "b": 2, "c": 3}
    assert river.graph.nodes["c"] == {"weight": 4, "x": 3, "y": 0}


def test_an_endless_radius_opens_whole():
    instance = saved("endless", "0.2.0")
    assert (instance.radii, instance.length) == (dict.fromkeys(range(3), math.inf), None)


def test_a_table_of_distances_with_a_decay_function_opens_whole():
    instance = saved("table", "0.2.0")
    assert instance.sets == {0: (0, 1), 1: (0, 1, 2)}
    assert coverage.solve(instance, 1).value == 10 * 0.5 + 20 * 0.5 + 30


def test_who_serves_whom_opens_whole():
    solution = saved("solution", "0.2.0")
    assert (solution.value, solution.cost, solution.selected) == (3, 3, ("a", "b"))
    assert solution.served_by == {"a": "a", "b": "b"}
    assert solution.contributions == {"a": 0.25, "b": 2}


def test_the_method_and_bound_of_a_result_open_whole():
    result = saved("result", "0.2.0")
    assert (result.assignment, result.method, result.bound) == ({"p": 1, "q": 0}, "milp", 2.5)


def test_a_curve_that_is_not_proven_opens():
    assert saved("curve", "0.2.0") == [(0, 0), (1, 8), (2, 14), (3, 15)]
