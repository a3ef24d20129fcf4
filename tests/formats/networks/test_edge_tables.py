"""Tables of edges, nodes and reaches that could be misread."""

import math

import pytest

from twdp import InputError, InputWarning

RIVERS = "{} / 11,12 / 12,0 / 21,22 / 22,0"
APART = {"11": ("11",), "12": ("11", "12"), "21": ("21",), "22": ("21", "22")}
UPSTREAM = {"radius": math.inf, "direction": "upstream"}


def edges_of(instance):
    return {"".join(sorted(edge)) for edge in instance.graph.edges}


@pytest.mark.parametrize("none", ["0", "-1", "NA", "-9999"])
def test_rivers_that_drain_to_a_stand_in(tables, none):
    edges = RIVERS.format("from,to").replace(",0", f",{none}")
    with pytest.warns(InputWarning, match=f'line 3: .*outlet="{none}"'):
        assert len(tables(edges=edges, **UPSTREAM).sets[none]) == 5
    assert tables(edges=edges, outlet=none, **UPSTREAM).sets == APART
    listed = f"node / 11 / 12 / 21 / 22 / {none}"
    assert len(tables(edges=edges, nodes=listed, **UPSTREAM).sets[none]) == 5


def test_outlets_that_would_do_nothing_or_harm(tables):
    edges = RIVERS.format("from,to")
    assert tables(edges=edges, outlet=[0], **UPSTREAM).sets == APART
    with pytest.raises(InputError, match="no row has the outlet '9'"):
        tables(edges=edges, outlet=[0, 9], radius=1)
    with pytest.raises(InputError, match="line 3: '12' is a node"):
        tables(edges=edges, outlet="12", radius=1)
    with pytest.raises(InputError, match="outlet= goes with"):
        tables(sets="set,node / a,x", outlet="0")


@pytest.mark.parametrize(
    "header", ["COMID,toCOMID", "HYRIV_ID,NEXT_DOWN", "LINKNO,DSLINKNO", "Hydroseq,DnHydroseq"]
)
def test_under_the_headings_of_reaches_0_is_an_outlet(tables, header):
    assert tables(edges=RIVERS.format(header), **UPSTREAM).sets == APART
    with pytest.warns(InputWarning, match="directed"):
        assert tables(edges=RIVERS.format(header), radius=1).sets["11"] == ("11", "12")


def test_a_reach_has_its_own_length_and_weight(tables):
    edges = "HYRIV_ID,NEXT_DOWN,ORD,LENGTH_KM,CATCH_SKM / 1,2.0,1,3,0.5 / 2,3.0,1,1,2 / 3,,1,9,4"
    options = {"edges": edges, "radius": 2, "direction": "upstream"}
    instance = tables(**options, columns={"weight": "CATCH_SKM"})
    assert instance.sets == {"1": ("1",), "2": ("2",), "3": ("2", "3")}
    assert instance.weights == {"1": 0.5, "2": 2, "3": 4}
    with pytest.warns(InputWarning, match="To use 'CATCH_SKM'"):
        assert tables(**options).total_weight == 3
    assert tables(**options, nodes="node,weight / 1,1 / 2,1 / 3,7").total_weight == 9


def test_reaches_stand_where_their_table_says(tables):
    options = {"edges": "COMID,toCOMID,lon,lat / 1,2,-79.5,35 / 2,0,-79,36", **UPSTREAM}
    network = tables(**options).network
    assert (network.places.tolist(), network.crs) == ([[-79.5, 35], [-79, 36]], "EPSG:4326")
    network = tables(**options, nodes="node,x,y / 1,5,6 / 2,7,8").network
    assert (network.places.tolist(), network.crs) == ([[5, 6], [7, 8]], None)


def test_a_reach_may_be_numbered_0(tables):
    sets = tables(edges="LINKNO,DSLINKNO / 1,0.0 / 2,0 / 0,-1", **UPSTREAM).sets
    assert sets["0"] == ("1", "0", "2")


def test_reaches_that_flow_out_of_the_table(tables):
    assert len(tables(edges="COMID,toCOMID / 1,2 / 2,99", **UPSTREAM).nodes) == 2
    edges = "COMID,toCOMID / 1,22 / 2,0"
    with pytest.warns(InputWarning, match=r"line 2: reach '1' is taken as an outlet.*'22'"):
        tables(edges=edges, **UPSTREAM)
    assert tables(edges=edges, outlet=22, **UPSTREAM).sets == {"1": ("1",), "2": ("2",)}


def test_the_user_may_choose_the_junctions_of_a_reach_table(tables):
    edges = "COMID,toCOMID,FromNode,ToNode / 1,2,a,b / 2,0,b,c"
    columns = {"source": "FromNode", "target": "ToNode", "length": "COMID"}
    assert edges_of(tables(edges=edges, radius=1, columns=columns)) == {"ab", "bc"}


def test_weights_among_plain_edges(tables):
    columns = {"weight": "area"}
    instance = tables(edges="from,to,area / a,c,2 / b,c,3", columns=columns, **UPSTREAM)
    assert instance.weights == {"a": 2, "b": 3, "c": 0}
    with pytest.warns(InputWarning, match="added to its target's"):
        instance = tables(edges="from,to,area / a,b,2 / a,c,3 / b,c,4", columns=columns, radius=1)
    assert instance.weights == {"a": 0, "b": 2, "c": 7}


def test_a_blank_target_is_an_outlet(tables):
    instance = tables(edges="from,to,length / 11,12,1 / 12,13,1 / 13,,", **UPSTREAM)
    assert instance.sets["13"] == instance.nodes == ("11", "12", "13")
    with pytest.raises(InputError, match="line 3: the target is missing"):
        tables(edges="from,to / a,b / a,", radius=1)
    for edges in "from,to / a,b / a,c / c,", "from,to / a,b / b,c / d,":
        with pytest.warns(InputWarning, match="line 4: the target is blank"):
            tables(edges=edges, radius=1)


@pytest.mark.parametrize("header", ["from,to,length", "COMID,toCOMID,LENGTHKM"])
def test_a_row_of_sums_is_no_outlet(tables, header):
    with pytest.raises(InputError, match="line 4: 'Total' looks like a row of sums"):
        tables(edges=f"{header} / 1,2,5 / 2,,1 / Total,,6", **UPSTREAM)


def test_a_plain_table_has_a_direction_only_when_one_is_asked_for(tables):
    options = {"edges": "source,target / a,b", "radius": 1}
    assert tables(**options).sets == {"a": ("a", "b"), "b": ("a", "b")}
    assert tables(**options, direction="downstream").sets == {"a": ("a", "b"), "b": ("b",)}


@pytest.mark.parametrize(
    ("one", "other"), [("12.0", "12"), ("Ford", "FORD"), ("007", "7"), ("a b", "a  b")]
)
def test_two_spellings_of_a_name(tables, one, other):
    edges = f"from,to / x,{one} / {other},y"
    with pytest.warns(InputWarning, match=f"'{one}' and '{other}' are taken as two nodes"):
        assert len(tables(edges=edges, radius=1).nodes) == 4
    assert len(tables(edges=edges, nodes=f"node / x / y / {one} / {other}", radius=1).nodes) == 4
    with pytest.raises(InputError, match=f"closest: '{other}'"):
        tables(edges=edges, nodes=f"node / x / y / {other}", radius=1)


def test_a_row_that_says_what_the_header_says(tables):
    assert edges_of(tables(edges="u,v / t,u / u,v / v,w", radius=1)) == {"tu", "uv", "vw"}
    assert edges_of(tables(edges="u,v / a,b / u,v / b,c", radius=1)) == {"ab", "bc"}
    assert edges_of(tables(edges="u,v,length / t,u,1 / u,v,length", radius=1)) == {"tu"}
    with pytest.warns(InputWarning, match="line 3: this row is kept"):
        assert edges_of(tables(edges="u,v / t,u / u,v", radius=1)) == {"tu", "uv"}


@pytest.mark.parametrize(
    "edges", ["s,t / t,u / u,v / v,w", "a,b / b,c / u,v", "a,b,1 / b,start,2 / start,end,3"]
)
def test_a_row_of_data_is_not_taken_as_the_header(tables, edges):
    with pytest.raises(InputError, match=r"line 3: .* look like data"):
        tables(edges=edges, radius=1)


@pytest.mark.parametrize(
    ("heading", "on", "off"),
    [
        ("in_service", "True", "False"),
        ("In Service", "1", "0"),
        ("enabled", "yes", "no"),
        ("status", "in service", "Out_of_service"),
        ("status", "", "open switch"),
        ("switch", "closed", "open"),
        ("valve", "open", "closed"),
    ],
)
def test_edges_out_of_service_are_left_out(tables, heading, on, off):
    instance = tables(edges=f"from,to,length,{heading} / a,b,1,{on} / b,c,,{off}", radius=5)
    assert (edges_of(instance), instance.sets["c"]) == ({"ab"}, ("c",))


def test_open_and_closed_could_mean_either(tables):
    edges = "from,to,status / a,b,closed / b,c,open"
    with pytest.warns(InputWarning, match="line 3: 'open' under 'status'"):
        assert edges_of(tables(edges=edges, radius=1)) == {"ab", "bc"}
    assert edges_of(tables(edges=edges, radius=1, columns={"switch": "status"})) == {"ab"}
    assert edges_of(tables(edges=edges, radius=1, columns={"valve": "status"})) == {"bc"}
    with pytest.warns(InputWarning, match="line 3: a node that is out of service"):
        tables(edges="u,v / a,b", nodes="bus,load,in_service / a,1,1 / b,2,0", radius=1)


def test_a_table_of_only_the_loaded_buses(tables):
    options = {
        "edges": "from,to / a,b / b,c",
        "nodes": "bus,load / b,0.1 / c,5 / b,0.2",
        "radius": 1,
    }
    with pytest.raises(InputError, match=r"line 4: .*add_repeats=True"):
        tables(**options)
    with pytest.raises(InputError, match=r"line 2: node 'a' .*missing_weight=0"):
        tables(**options, add_repeats=True)
    instance = tables(**options, add_repeats=True, missing_weight=0)
    assert instance.weights == {"a": 0, "b": 0.3, "c": 5}


def test_loads_that_could_be_lost(tables):
    with pytest.warns(InputWarning, match="line 4: node 'a' is listed again"):
        tables(edges="from,to / a,b", nodes="bus,load / a,2 / b,1 / a,2", radius=1)
    with pytest.warns(InputWarning, match="no edge reaches 'bb'"):
        tables(edges="from,to / a,b", nodes="bus,load / bb,2", radius=1, missing_weight=0)
    blank = tables(edges="from,to / a,b", nodes="bus,load / a, / b,2", radius=1, missing_weight=7)
    assert blank.weights == {"a": 7, "b": 2}


@pytest.mark.parametrize("units", [",,m", "-,-,km", "[-],[-],[m]", "units,,(ft)", ",,-"])
def test_a_row_of_units_is_passed_over(tables, units):
    assert tables(edges=f"from,to,length / {units} / a,b,2", radius=1).nodes == ("a", "b")


def test_a_row_that_may_be_units_is_named_as_such(tables):
    with pytest.raises(InputError, match=r"line 2: .* row of units"):
        tables(edges="from,to,length / bus,bus,m / a,b,2", radius=1)


def test_a_column_of_numbers_that_starts_late_is_pointed_out(tables):
    with pytest.warns(InputWarning, match="To use 'metres'"):
        tables(edges="line_id,from,to,metres / 1,a,b, / 2,b,c,5", radius=1)


def test_coordinates_may_be_absent(tables):
    instance = tables(nodes="node,weight,lon,lat / a,1,NaN,NA / b,1,-2,3", sets="set,node / s,a")
    assert dict(instance.graph.nodes) == {"a": {"weight": 1}, "b": {"weight": 1, "x": -2, "y": 3}}
    assert instance.network.crs == "EPSG:4326"


def test_streets_that_are_not_one_way_count_both_ways(tables):
    streets = "u,v,oneway / a,b,False / b,c,True"
    assert tables(edges=streets, **UPSTREAM).sets == {"a": (*"ab",), "b": (*"ab",), "c": (*"abc",)}


def test_columns_of_sites_among_the_nodes(tables):
    nodes, edges = "node,weight,cost,group / a,1,9,north / b,2,1,north|coast", "u,v / a,b"
    with pytest.warns(InputWarning, match="'cost' and 'group'. To use it"):
        tables(edges=edges, nodes=nodes, radius=0)
    with pytest.warns(InputWarning, match="is one group"):
        assert tables(edges=edges, nodes=nodes, sites=nodes, radius=0).costs == {"a": 9, "b": 1}


def test_both_pairs_of_ends_that_osmnx_writes(tables):
    with pytest.raises(InputError, match="osmnx, 'from' and 'to' follow the traffic"):
        tables(edges="u,v,from,to / 1,2,2,1", radius=1)


def test_marks_need_a_column(tables):
    with pytest.raises(InputError, match="no file has that column"):
        tables(edges="u,v / a,b", radius=1, columns={"unused": "w"})
    assert tables(edges="u,v,len / a,b,9", radius=1, columns={"unused": "len"}).sets["a"] == (
        *"ab",
    )


def test_a_negative_length_may_close_one_way(tables):
    with pytest.raises(InputError, match=r"-1 is negative\. .*reverse_length"):
        tables(edges="u,v,cost,reverse_cost / a,b,-1,1", radius=1, columns={"length": "cost"})
