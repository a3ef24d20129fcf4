import math

import pytest

from twdp import InputError, InputWarning, LimitError
from twdp.formats import read_instance
from twdp.formats.networks import inp_sections

UPSTREAM = {"radius": math.inf, "direction": "upstream"}
EPANET = """[TITLE]
a 1 2
[junctions]
;ID Elev Demand
 a  10  5  ; a comment
 A  10
 "c d" 10 7
[TANKS]
 t 1 2 3
[PIPES]
 p1 a A 100.5 12 100 0 Open
 p2 A "c d" 50 12 100
[PUMPS]
 u t a HEAD 1
[DEMANDS]
 "c d" 0.1 ;homes
 "c d" 0.2 ;school
[COORDINATES]
 a 1.5 2
 gone 0 0
[END]
[JUNCTIONS]
 late 0 9
"""
SWMM = """[SUBCATCHMENTS]
 s1 rain S2 1.5 50
 s2 rain j1 2 50
 s3 rain OUT 4 50
[JUNCTIONS]
 J1 0
[STORAGE]
 pond 0
[OUTFALLS]
 out 0 FREE
[CONDUIT]
 c j1 pond 400 0.01
[WEIRS]
 w pond out TRANSVERSE 0
"""


def test_epanet(write):
    instance = read_instance(write("a.inp", EPANET), radius=100)
    assert instance.weights == {"a": 5, "A": 0, "c d": 0.3, "t": 0}
    assert (instance.sets["a"], instance.sets["A"]) == (("a", "t"), ("A", "c d"))
    assert instance.graph.nodes["a"] == {"weight": 5, "x": 1.5, "y": 2}
    with pytest.raises(InputError, match="which way the water flows"):
        read_instance("a.inp", radius=1, direction="upstream")


def test_swmm(write):
    instance = read_instance(write("a.txt", SWMM), radius=399, direction="upstream")
    assert instance.weights == {"J1": 3.5, "pond": 0, "out": 4}
    assert instance.sets == {"J1": ("J1",), "pond": ("pond",), "out": ("pond", "out")}
    with pytest.warns(InputWarning, match="directed"):
        assert len(read_instance("a.txt", radius=math.inf).sets["J1"]) == 3


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (EPANET.replace("Open", "Closed"), "closed link still joins its ends: 'p1'"),
        (EPANET.replace("[END]", "[STATUS]\nu CLOSED\n[END]"), "its ends: 'u'"),
        (EPANET.replace("10  5", "10  -5"), "inflow, so it weighs 0 at 'a'"),
        (SWMM[SWMM.index("[JUNC") :], "no subcatchment, so every node weighs 1"),
    ],
)
def test_what_is_assumed(write, text, message):
    with pytest.warns(InputWarning, match=message):
        read_instance(write("a.inp", text), radius=1, direction="both")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (EPANET.replace("p1 a A", "p1 a B"), "line 11: node 'B' is not in"),
        (EPANET.replace(" 50 12 100", ""), "line 12: the length is missing"),
        (EPANET.replace(" t 1", " a 1"), "line 9: node 'a' is already defined in line 5"),
        (EPANET.replace("0.2", "much"), "line 17: the demand 'much'"),
        (EPANET[:70], "cut short"),
        (SWMM.replace("rain j1", "rain s1"), "line 2: 's1' drains in a circle"),
        (SWMM.replace("rain OUT", "rain sea"), "line 4: node 'sea' is not in the model"),
        (SWMM.replace(" 4 50", " -4 50"), "line 4: the area -4 is negative"),
        ("*Heading", "no EPANET or SWMM model"),
    ],
)
def test_errors(write, text, message):
    with pytest.raises(InputError, match=f"^a.inp.*{message}"):
        read_instance(write("a.inp", text), radius=1, direction="both")


def test_lines_are_limited(write, monkeypatch):
    monkeypatch.setattr(inp_sections, "MAX_ROWS", 5)
    with pytest.raises(LimitError, match="5 lines"):
        read_instance(write("a.inp", EPANET), radius=1)


def test_demands_as_epanet_reads_them(write):
    text = EPANET.replace("[DEMANDS]", "[DEMANDS]\n t 9").replace(" A  10", " A 10\nB\u00a02 5 7")
    instance = read_instance(write("a.inp", text), radius=1)
    assert (instance.weights["t"], instance.weights["B 2"]) == (0, 7)
    assert instance.read[0].left_out == {"demands at a tank or a reservoir": 1}


def test_the_mean_demand_follows_the_default_pattern_and_the_multiplier(write):
    more = "[PATTERNS]\nday 1 2\nday 6\n1 9\n[OPTIONS]\nPattern day\nDemand Multiplier 2\n[END]"
    path = write("a.inp", EPANET.replace("[END]", more))
    assert read_instance(path, radius=1).weights["a"] == 5  # all follow one pattern, so no note
    assert read_instance(path, radius=1, columns={"weight": "mean_demand"}).weights["a"] == 30


@pytest.mark.parametrize("place", ["nan nan", "-nan(ind) 0", "-1.#IND 1.#QNAN"])
def test_what_epanet_itself_leaves_in_a_file(write, place):
    text = EPANET.replace("gone 0 0", f"A {place}").replace("[END]", "[END]\0\0\0")
    assert read_instance(write("a.inp", text), radius=1).graph.nodes["A"] == {"weight": 0}


def test_a_section_goes_by_its_start_and_a_subcatchment_may_drain_onto_itself(write):
    text = SWMM.replace("[JUNCTIONS]", "[JUNC]").replace("rain j1", "rain S2") + "[TAGS]\nNode a b"
    instance = read_instance(write("a.inp", text), **UPSTREAM)
    assert instance.weights == {"J1": 0, "pond": 0, "out": 4}
    [reading] = instance.read
    assert (reading.left_out, reading.unused) == (
        {"subcatchments that drain to no node": 2},
        ["[TAGS]"],
    )


def test_an_inlet_takes_a_street_to_the_sewer(write):
    street = (
        "[JUNCTIONS]\nkerb 9\nsag 8\n[CONDUITS]\nroad kerb sag 9\n[INLET_USAGE]\nROAD grate j1 1"
    )
    assert "kerb" in read_instance(write("a.inp", SWMM + street), **UPSTREAM).sets["out"]
    with pytest.raises(InputError, match="line 21: conduit 'lane' is not in the model"):
        read_instance(write("a.inp", SWMM + street.replace("ROAD", "lane")), **UPSTREAM)


@pytest.mark.parametrize(
    "more",
    [
        "[XSECTIONS]\nc FORCE_MAIN 1",
        "[PUMPS]\np out j1 *",
        "[OPTIONS]\nLINK_OFFSETS ELEVATION",
    ],
)
def test_a_conduit_may_climb_under_pressure_or_only_seem_to(write, more):
    text = SWMM.replace("pond 0", "pond 2").replace("400 0.01", "400 0.01 3 2.5")
    assert "J1" in read_instance(write("a.inp", text + more), **UPSTREAM).sets["pond"]
    with pytest.warns(InputWarning, match="some climb: 'c'"):
        read_instance(write("a.inp", text), **UPSTREAM)
