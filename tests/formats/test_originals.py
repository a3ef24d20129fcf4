"""Published answers, from files as their owners keep them."""

import math

import pytest

from twdp import InputWarning, coverage
from twdp.formats import read_instance

RIVER = {"direction": "upstream", "columns": {"weight": "AreaSqKM"}}


@pytest.mark.parametrize(("radius", "budget", "value"), [(5, 5, 113.3712), (20, 3, 433.5183)])
def test_a_river_as_a_table_and_as_a_layer(data, radius, budget, value):
    river = read_instance(edges=data / "originals/new_hope_flowlines.csv", radius=radius, **RIVER)
    best = coverage.solve(river, budget)
    assert (best.value, best.status, best.method) == (value, "optimal", "dp")
    assert (len(river.nodes), river.total_weight) == (746, 595.3383)
    assert read_instance(data / "originals/new_hope.gpkg", radius=radius, **RIVER) == river


def test_a_braided_river_drains_wholly_to_its_outlet(data):
    with pytest.warns(InputWarning, match="added to its target's"):
        river = read_instance(
            data / "originals/simple_diversions.geojson", radius=math.inf, **RIVER
        )
    assert (len(river.sets["25"]), river.total_weight) == (25, 7.3539)


@pytest.mark.parametrize(
    ("name", "radius", "direction", "budget", "value"),
    [
        ("ky4.inp", 3000, None, 10, 407.01),
        ("swmm_Example1.inp", 800, "upstream", 2, 56),
        ("west_oakland.graphml", 300, "downstream", 2, 35),
        ("west_oakland.graphml", 300, "both", 2, 37),
    ],
)
def test_networks(data, name, radius, direction, budget, value):
    instance = read_instance(data / "originals" / name, radius=radius, direction=direction)
    best = coverage.solve(instance, budget)
    assert (best.value, best.status) == (value, "optimal")


def test_a_water_network_whose_large_users_have_patterns(data):
    with pytest.warns(InputWarning, match=r"and 1 more have 0%.* draw 70% of the water"):
        instance = read_instance(data / "originals/Net3.inp", radius=3000)
    assert coverage.solve(instance, 4).value == 1753.72


def test_no_identifier_is_offered_as_a_weight(data):
    with pytest.warns(
        InputWarning, match="To use 'AreaSqKM', .* likewise 'TotDASqKM'; to"
    ) as notes:
        read_instance(data / "originals/new_hope.gpkg", radius=8, direction="upstream")
    assert len(notes) == 1


def test_a_river_that_weighs_its_length(data):
    options = {"radius": 8, "direction": "upstream", "columns": {"weight": "LENGTHKM"}}
    assert (
        coverage.solve(read_instance(data / "originals/new_hope.gpkg", **options), 5).value
        == 243.749
    )


def test_a_distance_table_from_r(data):
    path = data / "originals/service_area_demand_point_distance_matrix.csv"
    instance = read_instance(sets=path, radius=5000)
    share = coverage.solve(instance, 5).value / instance.total_weight
    assert share == pytest.approx(0.52797393302, abs=1e-11)


def test_san_francisco(data):
    instance = read_instance(sets=data / "san-francisco/distances.csv", radius=2000)
    within = {node for nodes in instance.sets.values() for node in nodes}
    assert (sum(map(instance.weights.get, within)), 205 - len(within)) == (634054, 71)


def test_trees(data):
    tree = read_instance(data / "originals/genbank_H1N1pdm_USA.rooted.tre", radius=0.005)
    best = coverage.cheapest(tree, tree.total_weight)
    assert (best.cost, best.status) == (442, "optimal")
    tree = read_instance(data / "originals/H1N1_human_2020_IRD.rooted.tre", radius=0)
    assert len(tree.names) == tree.total_weight == 533
