"""Any bytes give a result or a refusal."""

import gzip
import io
import json
import re
import zipfile
from contextlib import suppress
from functools import cache
from pathlib import Path
from tempfile import TemporaryDirectory

import openpyxl
import pyogrio.raw
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from twdp import InputError, LimitError
from twdp.formats import load, read_instance, read_model

pytestmark = pytest.mark.filterwarnings("ignore::twdp.InputWarning")

MODELS = Path(__file__).parents[2] / "examples/models"
DOCUMENTS = json.loads(Path(__file__).with_name("version-1.json").read_text())
GRAPHML = """<?xml version="1.0" encoding="latin-1"?><graphml>
<key id="w" for="node" attr.name="weight"><default>2</default></key><key id="length"/>
<graph><node id="a"><data key="w">3</data></node><node id="b"/>
<edge source="a" target="b"><data key="length">1</data></edge></graph></graphml>"""
INP = """[JUNCTIONS]\na 0 1\nb 0\n[{}]\np a b 5 1 1 0 Closed\n[DEMANDS]\nb 2
[SUBCATCHMENTS]\n{}[COORDINATES]\na 1 2\n"""
GEOJSON = """{"type":"FeatureCollection","features":[{"type":"Feature","properties":{"length":2},
"geometry":{"type":"MultiLineString","coordinates":[[[0,0],[1,1]],[[1,1],[2,1]]]}}]}"""


def network(path):
    return read_instance(path, radius=1)


def edges(path):
    return read_instance(edges=path, radius=1)


def sets(path):
    return read_instance(sets=path, radius=1)


READERS = {
    "epanet.inp": (INP.format("PIPES", ""), network),
    "swmm.inp": (INP.format("CONDUITS", "s r t 1\nt r A 2\n"), network),
    "a.nwk": ("[&R]((a:1,'b c':2)9:0.5,d[x]:3)r;", network),
    "a.geojson": (GEOJSON, network),
    "reaches.csv": ("COMID,Hydroseq,DnHydroseq,LENGTHKM,status\n1,9,8.0,1,open\n2,8,0,2,\n", edges),
    "wide.csv": ("node,a,b,weight\nx,1,inf,2\ny,,0.5,3\n", sets),
    "lists.csv": (
        'set,nodes,group,required\na,"[1, 2]",g,1\nb,[2],,0\n',
        lambda p: read_instance(sets=p),
    ),
    "a.wcsp": ((MODELS / "colouring.wcsp").read_text(), read_model),
    "a.uai": ((MODELS / "sprinkler.uai").read_text(), read_model),
    "a.cnf": ((MODELS / "path.cnf").read_text(), read_model),
    "a.lp": ((MODELS / "knapsack.lp").read_text(), read_model),
    "a.evid": ("2 0 1 2 0", lambda path: read_model(MODELS / "sprinkler.uai", path)),
    "a.graphml": (GRAPHML, network),
    "a.json": (json.dumps(DOCUMENTS[0]), load),
    "edges.csv": ("from;to;length\na;b;1,5\nb;c;2\n", edges),
    "sets.csv": (
        'set,node,cost,distance,weight\na,x,1,2,3\n"b",y,2.5,0,1\n',
        sets,
    ),
}
WORDS = [*'01-,;."\n\t<>[]{}\0', "", "-1", "70", "1e300", "1e999", "nan", "9" * 30, "9" * 5000]


@st.composite
def damaged(draw, sample):
    pieces = [piece.encode() for piece in re.findall(r"\w+|\W", sample)]
    replacements = st.sampled_from([*map(str.encode, WORDS), *pieces]) | st.binary(max_size=3)
    for _ in range(draw(st.integers(1, 3))):
        pieces[draw(st.integers(0, len(pieces) - 1))] = draw(replacements)
    data = draw(st.sampled_from([bytes, bytes, bytes, gzip.compress]))(b"".join(pieces))
    return data[: draw(st.none() | st.none() | st.integers(0, len(data)))]


@pytest.mark.parametrize("name", READERS)
@settings(max_examples=50)
@given(st.data())
def test_damaged_files(write, name, source):
    sample, read = READERS[name]
    with suppress(InputError, LimitError):
        read(write(name, source.draw(st.one_of(damaged(sample), st.binary()))))


@pytest.mark.parametrize("part", ["xl/worksheets/sheet1.xml", "xl/workbook.xml", None])
@settings(max_examples=40)
@given(st.data())
def test_damaged_workbooks(write, part, source):
    data = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(workbook())) as sound, zipfile.ZipFile(data, "w") as archive:
        for name in sound.namelist():
            content = sound.read(name)
            archive.writestr(
                name, source.draw(damaged(content.decode())) if name == part else content
            )
    with suppress(InputError, LimitError):
        edges(write("a.xlsx", data.getvalue() if part else source.draw(overwritten(workbook()))))


@pytest.mark.parametrize("name", ["a.shp", "a.shx", "a.dbf", "a.prj", "a.gpkg"])
@settings(max_examples=20)
@given(st.data())
def test_damaged_layers(write, name, source):
    for each, content in layers().items():
        write(each, source.draw(overwritten(content)) if each == name else content)
    with suppress(InputError, LimitError):
        network("a.gpkg" if name == "a.gpkg" else "a.shp")


@st.composite
def overwritten(draw, content):
    data, random = bytearray(content), draw(st.randoms())
    used = [at for at, byte in enumerate(content) if byte]
    for _ in range(random.randint(1, 4)):
        data[random.choice(used)] = random.randrange(256)
    return bytes(data)


@cache
def workbook():
    book, data = openpyxl.Workbook(), io.BytesIO()
    for row in ["from", "to", "length"], ["a", 1, 1.5]:
        book.active.append(row)
    book.save(data)
    return data.getvalue()


@cache
def layers():
    about, _, shapes, fields = pyogrio.raw.read(GEOJSON.encode())
    with TemporaryDirectory() as folder:
        for name in "a.shp", "a.gpkg":
            options = {"geometry_type": "MultiLineString", "crs": about["crs"]}
            pyogrio.raw.write(f"{folder}/{name}", shapes, fields, about["fields"], **options)
        return {path.name: path.read_bytes() for path in Path(folder).iterdir()}


json_values = st.recursive(
    st.none() | st.booleans() | st.integers() | st.floats() | st.sampled_from(["a", "1/3", "1"]),
    lambda inner: (
        st.lists(inner, max_size=2)
        | st.dictionaries(st.sampled_from(["decimal", "fraction", "frozenset", "id"]), inner)
    ),
    max_leaves=3,
)


@settings(max_examples=250)
@given(st.sampled_from(DOCUMENTS), json_values, st.randoms())
def test_any_value_anywhere_in_a_saved_file(write, document, value, random):
    def replaced(part):
        if not part or not isinstance(part, list | dict) or random.random() < 0.1:
            return value
        key = random.choice(list(part) if isinstance(part, dict) else range(len(part)))
        copy = part.copy()
        copy[key] = replaced(part[key])
        return copy

    with suppress(InputError, LimitError):
        load(write("a.json", json.dumps(replaced(document))))
