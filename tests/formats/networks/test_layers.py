"""Layers of lines in, and GeoJSON out."""

import gzip
import json
import math
import shutil
import struct
import sys
from pathlib import Path

import numpy as np
import pyogrio.raw
import pytest

from twdp import InputError, InputWarning, LimitError, coverage
from twdp.formats import read_instance
from twdp.formats.networks import layer_files
from twdp.formats.networks.geojson import geojson_text

UTM = "EPSG:32631"  # its point (500000, 0) is at 3 degrees east on the equator
LINES = [[(0, 0), (3, 4), (3, 10)], [(3, 10), (3, 12)]]


def layer(path, lines, crs=UTM, name=None, **fields):
    shapes = [
        struct.pack("<BII", 1, 2, len(line)) + np.array(line, "<f8").tobytes() for line in lines
    ]
    columns = [
        np.array(cells, object if isinstance(cells[0], str) else None) for cells in fields.values()
    ]
    options = {"layer": name, "crs": crs, "geometry_type": "LineString"}
    pyogrio.raw.write(path, np.array(shapes, object), columns, list(fields), **options)
    return path


def collection(*shapes, **members):
    features = [{"type": "Feature", "properties": {}, "geometry": shape} for shape in shapes]
    return json.dumps({"type": "FeatureCollection", "features": features, **members})


def lengths(path, **options):
    return read_instance(path, radius=1, **options).network.lengths.tolist()


@pytest.mark.parametrize("suffix", ["gpkg", "shp", "geojson"])
def test_lines_join_where_their_ends_coincide(write, monkeypatch, suffix):
    monkeypatch.setattr(layer_files, "_FEATURES_AT_ONCE", 1)
    path = layer(f"a.{suffix}", LINES)
    instance = read_instance(path, radius=11, direction="downstream")
    assert instance.sets == {"0 0": ("0 0", "3 10"), "3 10": ("3 10", "3 12"), "3 12": ("3 12",)}
    assert instance.network.places.tolist() == [[0, 0], [3, 10], [3, 12]]


def test_columns_come_before_the_geometry(write):
    path = layer(
        "a.gpkg", LINES, from_node=[1.0, 7.0], to_node=[2, 8], length=[5.5, 6], active=[1, 1]
    )
    nodes = write("n.csv", "node,weight\n1,1\n2,2\n7,3\n8,4\n")
    instance = read_instance(edges=path, nodes=nodes, radius=5.5)
    assert (instance.sets["2"], instance.sets["7"], instance.total_weight) == (
        ("1", "2"),
        ("7",),
        10,
    )


@pytest.mark.parametrize("crs", ["EPSG:4326", "EPSG:4269"])
def test_lines_in_degrees_are_measured_in_metres(write, crs):
    # On the WGS 84 ellipsoid: a degree along the equator, and one of latitude at 45 degrees.
    lines, metres = (
        [[(0, 0), (1, 0)], [(9, 44.5), (9, 45.5)]],
        pytest.approx([111_319, 111_132], abs=1),
    )
    assert lengths(layer("a.gpkg", lines, crs)) == metres
    with pytest.warns(InputWarning, match="in degrees, so the lines are measured in metres"):
        assert lengths(layer("b.gpkg", lines, crs, length=[1.0, 1.0])) == metres
    with pytest.warns(InputWarning, match="in degrees, and so is the radius"):
        assert lengths("b.gpkg", columns={"length": "length"}) == [1, 1]
    assert lengths(layer("c.gpkg", lines, crs, length=[111.3, 111.1])) == [111.3, 111.1]


@pytest.mark.filterwarnings("ignore:'crs' was not provided")
@pytest.mark.parametrize(
    ("lines", "crs", "message"),
    [
        (LINES, None, "names no coordinate system"),
        (LINES, "EPSG:3857", "Web Mercator"),
        ([[(0, 0), (500, 0)]], "EPSG:4326", "too large for degrees"),
        ([*LINES, [(3, 4), (9, 9)]], UTM, "feature 2: this line ends on or beside another"),
        ([LINES[0], [(3, 10.01), (3, 12)]], UTM, "feature 0: this line ends on or beside"),
    ],
)
def test_what_is_assumed(write, lines, crs, message):
    with pytest.warns(InputWarning, match=message):
        lengths(layer("a.shp", lines, crs))


def test_one_of_several_layers(write):
    layer("a.gpkg", LINES, name="old"), layer("a.gpkg", LINES[:1], name="new")
    with pytest.raises(InputError, match=r"layers 'old', 'new'\. Choose one, as with layer="):
        lengths("a.gpkg")
    assert lengths("a.gpkg", layer="new") == [11]


def test_parts_that_meet_are_one_line_and_heights_are_ignored(write):
    shape = {
        "type": "MultiLineString",
        "coordinates": [[[0, 0, 9], [3, 4, 0]], [[3, 4, 0], [3, 5, 0]]],
    }
    crs = {"type": "name", "properties": {"name": UTM}}
    assert lengths(write("a.json", collection(shape, crs=crs))) == [6]


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        (
            "a.geojson",
            collection({"type": "Point", "coordinates": [0, 0]}),
            "feature 0: this is no line",
        ),
        ("a.geojson", collection(None), "feature 0: it has no line"),
        ("a.geojson", collection(), "no features"),
        (
            "a.geojson",
            collection({"type": "MultiLineString", "coordinates": LINES[::-1]}),
            "do not meet",
        ),
        ("a.geojson", collection(crs={"type": "link"}), "links are not followed"),
        ("a.geojson", collection(None).replace('"Feature"', '"feature"'), "must be 'Feature'"),
        ("a.geojson", "{}", "FeatureCollection"),
        ("a.gpkg", "<OGRVRTDataSource/>", "does not begin as a .gpkg"),
        ("a.gpkg", "SQLite format 3\0", "cannot read it as a map layer"),
    ],
)
def test_errors(write, name, content, message):
    with pytest.raises(InputError, match=f"^{name}.*{message}"):
        lengths(write(name, content))


def test_features_are_limited_and_the_extra_is_named(write, monkeypatch):
    monkeypatch.setattr(layer_files, "MAX_FEATURES", 1)
    with pytest.raises(LimitError, match="1 features"):
        lengths(layer("a.gpkg", LINES))
    monkeypatch.setitem(sys.modules, "pyogrio", None)
    with pytest.raises(InputError, match=r"pip install \"\.\[gis\]\""):
        lengths("a.gpkg")


@pytest.mark.parametrize(
    ("crs", "line", "metres"),
    [
        ("EPSG:4805", [(27.5, 60), (27.51, 60)], 558),  # from the meridian of Ferro
        ("EPSG:4807", [(0, 49.5), (0, 50.5)], 100_018),  # in grads
    ],
)
def test_other_angles(write, crs, line, metres):
    assert lengths(layer("a.gpkg", [line], crs)) == pytest.approx([metres], rel=1e-3)


@pytest.mark.parametrize("crs", ["EPSG:3857", "ESRI:102100", "EPSG:3395"])
def test_mercator_under_any_name(write, crs):
    path = layer("a.gpkg", [[(1_113_195, 8_399_738), (1_114_308, 8_399_738)]], crs)
    with pytest.warns(InputWarning, match="Web Mercator"):
        assert lengths(path) == [1113]
    assert lengths(path, columns={"length": "planar"}) == [1113]
    assert lengths(path, columns={"length": "geodesic"}) == pytest.approx([558], rel=0.01)


def test_a_float32_is_the_decimal_that_it_prints_as(write):
    assert lengths(layer("a.gpkg", LINES, length=np.float32([0.1, 0.2]))) == [0.1, 0.2]


def test_a_length_that_is_the_weight_too(write):
    lines = [[(0, 0), (0.009, 0)], [(0.009, 0), (0.018, 0)]]
    path = layer("a.gpkg", lines, "EPSG:4326", COMID=[1, 2], toCOMID=[2, 0], LENGTHKM=[1, 2])
    river = read_instance(path, radius=5, direction="upstream", columns={"weight": "LENGTHKM"})
    assert (river.sets["2"], river.weights) == (("1", "2"), {"1": 1, "2": 2})


@pytest.mark.parametrize(
    ("source", "destination"),
    [(["survey", "", ""], ["", "Oslo", ""]), (["bing"] * 3, ["Oslo", "Moss", "Oslo"])],
)
def test_tags_that_name_no_nodes(write, source, destination):
    path = layer("a.gpkg", [*LINES, [(3, 12), (9, 20)]], source=source, destination=destination)
    instance = read_instance(path, radius=math.inf)
    assert instance.nodes == ("0 0", "3 10", "3 12", "9 20")
    assert instance.read[0].unused == ["source", "destination"]


def test_a_missing_node_is_no_tag(write):
    with pytest.raises(InputError, match="feature 1: the source is missing"):
        lengths(layer("a.gpkg", [*LINES, [(3, 12), (9, 20)]], u=["", "b", "c"], v=["b", "c", "d"]))


@pytest.mark.parametrize("suffix", ["gpkg", "shp"])
def test_files_that_gdal_would_not_find(write, suffix):
    Path("plain").mkdir()
    layer(f"plain/a.{suffix}", LINES, length=[4, 5])
    shutil.copytree("plain", "new!")
    for part in list(Path("plain").iterdir()):
        shutil.copy(part, f"a;1{part.suffix}")
        write(f"{part.name}.gz", gzip.compress(part.read_bytes(), 0))
    for path in f"new!/a.{suffix}", f"a;1.{suffix}", f"a.{suffix}.gz":
        assert lengths(path) == [4, 5]


def test_a_dbase_table(write):
    layer("pipes.shp", LINES, source=["a", "b"], target=["b", "c"], length=[4, 5])
    layer("loads.shp", [*LINES, LINES[0]], node=["a", "b", "c"], weight=[1, 2, 3.5])
    for path in [*Path().glob("*.sh?"), *Path().glob("*.prj")]:
        path.unlink()
    instance = read_instance(edges="pipes.dbf", nodes="loads.dbf", radius=4)
    assert (instance.sets["a"], instance.total_weight) == (("a", "b"), 6.5)


def mapped(instance):
    return json.loads(geojson_text(instance, coverage.solve(instance, 1, "milp")))


def test_a_map_is_in_longitude_and_latitude(write, monkeypatch):
    path = layer("a.gpkg", [[(500_000, 1000), (500_000, 0)]])
    instance = read_instance(path, radius=math.inf, direction="upstream")
    site, *covered = mapped(instance)["features"]
    assert site["properties"] == {"kind": "site", "name": "500000 0", "cost": 1, "contribution": 2}
    assert site["geometry"] == {"type": "Point", "coordinates": [3, 0]}
    assert [each["properties"]["served_by"] for each in covered] == ["500000 0"] * 2
    monkeypatch.setitem(sys.modules, "pyogrio", None)
    with pytest.warns(InputWarning, match="could not be converted"):
        assert mapped(instance)["crs"]["properties"] == {"name": UTM}


def test_a_map_from_tables(tables):
    nodes, sets = "node,lon,lat / a,1,2 / b,3,4 / c,,", "set,node / s,a / s,b"
    features = mapped(tables(nodes=nodes, sets=sets))["features"]
    assert [each["geometry"]["coordinates"] for each in features] == [[2, 3], [1, 2], [3, 4]]
    with pytest.warns(InputWarning, match="cannot show 'c'"):
        assert mapped(tables(nodes=nodes, sets=sets + " / s,c"))["features"][3]["geometry"] is None
    with pytest.warns(InputWarning, match="names no coordinate system"):
        mapped(tables(nodes=nodes.replace("lon,lat", "x,y"), sets=sets))
    with pytest.raises(InputError, match="needs coordinates"):
        mapped(tables(sets=sets))
