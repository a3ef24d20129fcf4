"""A DataFrame goes wherever a table's path does."""

import numpy as np
import pandas as pd
import pytest

from twdp import InputError
from twdp.formats import read_instance

EDGES = pd.DataFrame({"u": [1, 2], "v": [2.0, 3.0], "length": np.float32([0.1, 0.2])})
NODES = pd.DataFrame({"node": ["1", "2", "3"], "load": [1, 2.5, 4], "cost": [3, 2, 1]})


@pytest.mark.parametrize(
    "change",
    [
        lambda frame: frame,
        lambda frame: frame.convert_dtypes(),
        lambda frame: frame.set_index(frame.columns[0]),
        lambda frame: frame.set_index([*frame.columns[:2]]),
        lambda frame: frame.astype({frame.columns[0]: "category"}).set_axis(frame.index + 7),
    ],
)
def test_a_frame_is_the_file_that_it_would_write(write, change):
    EDGES.to_csv("e.csv", index=False, float_format="%g")
    NODES.to_csv("n.csv", index=False)
    nodes, before = change(NODES), change(NODES).copy()
    instance = read_instance(edges=change(EDGES), nodes=nodes, sites=nodes, radius=0.1)
    assert instance == read_instance(edges="e.csv", nodes="n.csv", sites="n.csv", radius=0.1)
    assert (instance.sets["1"], instance.costs["1"]) == (("1", "2"), 3)
    assert nodes.equals(before)


def test_an_index_without_a_name_may_name_the_nodes():
    loads = pd.Series({3: 4, 1: 1, 2: 2})
    for nodes in loads, loads.to_frame("load"):
        assert read_instance(EDGES, nodes=nodes, radius=0).weights == {"3": 4, "1": 1, "2": 2}


def test_sets_in_frames():
    matrix = pd.DataFrame({"S1": [1.0, 9], "S2": [None, 2]}, ["x", "y"])
    long = matrix.rename_axis(index="node", columns="site").stack().rename("distance")
    for sets in matrix, matrix.reset_index(), matrix.T.rename_axis("site"), long:
        assert read_instance(sets=sets, radius=5).sets == {"S1": ("x",), "S2": ("y",)}
    assert read_instance(sets=matrix.reset_index(drop=True), radius=5).sets["S2"] == ("1",)
    lists = pd.DataFrame({"set": ["a", "b"], "nodes": [[1, 2], np.array([3])]})
    assert read_instance(sets=lists).sets == {"a": ("1", "2"), "b": ("3",)}


def test_errors_name_the_frame_and_the_index():
    with pytest.raises(InputError, match=r"DataFrame of edges, index 'q': the length is missing"):
        read_instance(edges=EDGES.assign(length=[1, None]).set_axis(["p", "q"]), radius=1)
    with pytest.raises(
        InputError, match="edges= takes a file's path or a pandas DataFrame, not a list"
    ):
        read_instance(edges=[(1, 2)], radius=1)


def test_geopandas():
    geopandas = pytest.importorskip("geopandas")
    shapes = geopandas.GeoSeries.from_wkt
    lines = shapes(
        ["LINESTRING Z (0 0 5, 0.01 0 5)", "LINESTRING Z (0.01 0 5, 0.03 0 5)"], crs=4326
    )
    streets = read_instance(edges=geopandas.GeoDataFrame(geometry=lines), radius=1200)
    assert streets.sets["0 0"] == ("0 0", "0.01 0")
    points = shapes(["POINT (1 2)", "POINT (3 4)", "POINT (5 6)"], crs=32631)
    nodes = geopandas.GeoDataFrame(NODES[["node", "load"]], geometry=points)
    network = read_instance(edges=EDGES, nodes=nodes, radius=1).network
    assert (network.places.tolist(), network.crs) == ([[1, 2], [3, 4], [5, 6]], "EPSG:32631")
