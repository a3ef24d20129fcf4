"""Tables of sets, distances and sites that could be misread."""

import math

import pandas as pd
import pytest

from twdp import InputError, InputWarning, coverage
from twdp.formats import read_instance, save

PATH = "from,to / 1,2 / 2,3"


@pytest.mark.parametrize("heading", ["required", "Existing"])
@pytest.mark.parametrize(
    ("yes", "no"), [("1", "0"), ("TRUE", "FALSE"), ("x", ""), ("1.000e+00", "0.0")]
)
def test_required_sites(tables, heading, yes, no):
    sites = f"site,{heading} / 1,{yes} / 2,{no}"
    instance = tables(edges=PATH, sites=sites, radius=1)
    assert coverage.solve(instance, 1, "milp").selected == instance.required == ("1",)
    assert tables(sets=f"set,node,{heading} / a,1,{no} / a,2,{yes} / b,1,{no}").required == ("a",)


def test_a_flag_is_yes_or_no(tables):
    with pytest.raises(InputError, match="line 2: '2' under required is neither yes nor no"):
        tables(edges=PATH, sites="site,required / 1,2", radius=1)


def test_groups(tables):
    sites = "site,group / 1,north / 2, / 3,north / 3,coast"
    assert tables(edges=PATH, sites=sites, radius=1).groups == {
        "north": ("1", "3"),
        "coast": ("3",),
    }
    assert tables(sets="site,node,group / a,1,north / a,2, / b,2,").groups == {"north": ("a",)}
    with pytest.warns(InputWarning, match="'north' and 'North' are taken as two groups"):
        tables(edges=PATH, sites="site,group / 1,north / 2,North", radius=1)
    named_by_group = tables(sets="group,node / a,1")
    assert (named_by_group.sets, named_by_group.groups) == ({"a": ("1",)}, {})


def test_a_site_may_reach_without_limit(tables):
    instance = tables(edges=PATH, sites="site,radius / 1,Inf / 3,0.5 / 2,", radius=1)
    assert instance.radii == {"1": math.inf, "3": 0.5, "2": 1}


def test_only_the_covered_rows_count(tables):
    instance = tables(sets="site,node,covered / a,x,1 / a,y,0 / b,x,0 / b,y,0")
    assert (instance.sets, instance.total_weight) == ({"a": ("x",), "b": ()}, 2)


@pytest.mark.parametrize(
    "cell", ["[1, 2, 3]", "['1', '2', '3']", "{1, 2, 3}", "[1 2 3]", "c(1,2,3)"]
)
def test_a_set_in_one_cell(tables, cell):
    sets = f'set,nodes,cost / A,"{cell}",5 / B,[2],1'
    for instance in tables(sets=sets), tables(sets=sets, edges=PATH):
        assert instance.sets == {"A": ("1", "2", "3"), "B": ("2",)}
        assert instance.costs == {"A": 5, "B": 1}


@pytest.mark.parametrize("cell", ["1, 2, 3", "1;2;3", "1 2 3", "(1, 2, 3)"])
def test_a_bare_list_needs_a_network_to_be_sure(tables, cell):
    sets = f'set,node / A,"{cell}"'
    assert tables(sets=sets, edges=PATH).sets == {"A": ("1", "2", "3")}
    with pytest.warns(InputWarning, match="line 2: .* is taken as one node"):
        assert tables(sets=sets).sets == {"A": (cell,)}


def test_names_that_look_like_lists(tables):
    sets = 'set,node / A,"(0, 1)" / A,New York / A,{AB-12}'
    assert tables(sets=sets).sets == {"A": ("(0, 1)", "New York", "{AB-12}")}
    nodes = 'node / "(0, 1)" / "[1, 2]" / "(0, 2)"'
    sets = 'set,node / A,"[1, 2]" / B,"[(0, 1), (0, 2)]"'
    assert tables(sets=sets, nodes=nodes).sets == {"A": ("[1, 2]",), "B": ("(0, 1)", "(0, 2)")}
    with pytest.raises(InputError, match="line 2: node '9' is not in the network"):
        tables(sets='set,node / A,"[1, 9]"', edges=PATH)


@pytest.mark.parametrize("far", ["inf", "Infinity", "", "NA", "NaN"])
@pytest.mark.parametrize("radius", [5, math.inf])
def test_pairs_out_of_reach(tables, far, radius):
    instance = tables(sets=f"site,node,distance / a,x,1.5 / a,y,{far}", radius=radius)
    assert (instance.sets, instance.total_weight) == ({"a": ("x",)}, 2)


def test_weights_for_only_some_of_the_network(tables):
    options = {"edges": PATH, "sets": "set,node,demand / a,1,0.5"}
    with pytest.warns(InputWarning, match="each counts 1: '2' and '3'"):
        assert tables(**options).total_weight == 2.5
    assert tables(**options, missing_weight=0).total_weight == 0.5


def test_either_end_of_a_trip_may_be_the_site(tables):
    with pytest.warns(InputWarning, match="'name' is taken to name the sites"):
        tables(sets="name,destination,distance / a,x,1", radius=1)
    with pytest.raises(InputError, match="no set column"):
        tables(sets="origin,destination,km / 1,2,1 / 3,4,1", radius=1)


@pytest.mark.parametrize("decay", [None, "linear"])
def test_a_wide_table_is_the_matrix_that_pandas_wrote(write, decay):
    matrix = pd.DataFrame([[0, 4.5], [2, None], [math.inf, 1]], ["p", "q", "007"], ["a", "b"])
    expected = coverage.Instance.from_matrix(matrix, 3, decay=decay)
    matrix.to_csv("a.csv")
    matrix.T.to_csv("b.csv", sep=";", decimal=",", index_label="Site")
    for path in "a.csv", "b.csv":
        assert read_instance(sets=path, radius=3, decay=decay) == expected


def test_a_wide_table_with_weights_costs_or_flags(tables):
    instance = tables(sets="tract,population,a,b / x,70,1,0 / y,5,1,")
    assert (instance.sets, instance.total_weight) == ({"a": ("x", "y"), "b": ()}, 75)
    instance = tables(sets="site,x,y,cost,required / a,1,9,70,1 / b,9,1,5,0", radius=2)
    assert (instance.sets, instance.costs) == ({"a": ("x",), "b": ("y",)}, {"a": 70, "b": 5})
    assert instance.required == ("a",)


def test_which_way_a_wide_table_lies(tables):
    sets = ",1,2,3 / a,1,5,5 / b,5,1,1"
    assert tables(sets=sets, edges=PATH, radius=2).sets == {"a": ("1",), "b": ("2", "3")}
    with pytest.warns(InputWarning, match="the rows are taken as nodes"):
        assert tables(sets=sets, radius=2).sets == {"1": ("a",), "2": ("b",), "3": ("b",)}
    with pytest.warns(InputWarning, match="as the sites '1' and '2'"):
        tables(sets="a,1,2 / b,3,4 / c,5,6", radius=3)
    with pytest.warns(InputWarning, match="'lon' and 'lat' are taken as sites"):
        tables(sets="node,lon,lat,a / x,1,2,3", radius=2)
    with pytest.warns(InputWarning, match="as the sites 'home', 'shop' and 'km'"):
        tables(sets=",home,shop,km / 1,7,1,5 / 2,7,2,3 / 3,8,1,4", radius=2)


@pytest.mark.parametrize(
    ("sets", "radius", "message"),
    [
        ("node,a,b / x,1,2 / y,3,-4", 1, "line 3, under 'b': the distance -4 is negative"),
        ("node,a,a / x,1,2", 1, "the header: 'a' is listed twice"),
        ("node,a,b / x,1,2 / y,3,far", 1, "line 3, under 'b': the distance 'far'"),
        ("node,a,b / ,m,m / x,1,2 / Total,1,2", 1, "line 4: 'Total' looks like the sum"),
        ("node,a,b / x,1,2", None, "needs radius="),
        ("0,4.5,3 / 2,1,7", 1, "no set column"),
        ("p,q,km / 1,2,1 / 1,3,1", 1, "no set column"),
        ("node,store_no,distance / 1,2,1 / 2,3,1", 1, "no set column"),
    ],
)
def test_what_is_no_wide_table(tables, sets, radius, message):
    with pytest.raises(InputError, match=message):
        tables(sets=sets, radius=radius)


@pytest.mark.parametrize(
    ("given", "note"),
    [
        ({"sets": "node,A,B / n1,1,9 / n2,9,2 / cost,500,600"}, "'cost' is taken as a node"),
        ({"sets": "site,t1,t2 / A,1,9 / B,9,2 / Weight,5,100"}, "'Weight' is taken as a set"),
        ({"sets": "site,t1,t2,radius / A,5,5,6 / B,1,9,2"}, "'radius' is taken as a node"),
        ({"sets": "site,node,dist,covers / A,1,1,True / A,2,1,False"}, "'covers' is left out"),
        ({"edges": "from,to,length,broken / a,b,1,0 / b,c,1,1"}, "'broken' is left out"),
        ({"edges": PATH, "sites": "site,is_required / 1,1 / 2,0"}, "'is_required' is left out"),
        ({"edges": PATH, "sites": "site,status / 1,existing / 2,new"}, "'status' is left out"),
        ({"edges": PATH, "sites": "site,in_service / 1,True / 2,False"}, "'in_service' is left"),
        ({"edges": "from,to / 11,12 / 12,\\N / 21,\\N"}, "may stand for none"),
    ],
)
def test_what_is_left_out_or_taken_as_data_is_said(tables, given, note):
    with pytest.warns(InputWarning, match=note) as notes:
        tables(**given, radius=3)
    assert len(notes) == 1


@pytest.mark.parametrize(
    "edges",
    [
        "from,to,length,oneway / a,b,1,yes / c,b,1,no",
        "COMID,FromNode,ToNode,LENGTHKM / 7,a,b,1 / 8,c,b,1",
    ],
)
def test_a_table_that_speaks_of_direction(tables, edges):
    with pytest.warns(InputWarning, match="suggests a directed network"):
        assumed = tables(edges=edges, radius=2)
    assert assumed == tables(edges=edges, radius=2, direction="both")
    assert "a" not in tables(edges=edges, radius=2, direction="downstream").sets["c"]


def test_lists_as_numpy_prints_them(tables):
    sets = 'set,node / A,"[np.int64(1), np.int64(2)]" / B,"[np.str_(\'3\')]"'
    assert tables(sets=sets).sets == {"A": ("1", "2"), "B": ("3",)}


def test_a_new_radius_says_what_it_drops_of_a_saved_instance(tables):
    save(tables(edges=PATH, radius=1), "plain.json")
    assert read_instance("plain.json", radius=2) == tables(edges=PATH, radius=2)
    save(tables(edges=PATH, sites="site,cost / 1,100", radius=1), "priced.json")
    save(tables(sets="node,A,B / n1,1,9 / n2,9,2", radius=3), "table.json")
    for path in "priced.json", "table.json":
        with pytest.warns(InputWarning, match="only its network is used"):
            read_instance(path, radius=2)


@pytest.mark.parametrize(
    ("columns", "required", "names"),
    [
        ("locked_in,locked_out / 1,TRUE,FALSE / 2,FALSE,TRUE / 3,FALSE,FALSE", "1", "13"),
        ("Locked In,required,excluded / 1,1,0,0 / 2,0,1,0 / 3,0,0,1", "12", "12"),
        ("available / 1,yes / 2,no / 3,yes", "", "13"),
        ("available / 1,x / 2, / 3,x", "", "13"),
        ("available / 1, / 2,0 / 3,", "", "13"),
        ("cost,available / 1,1,12 / 2,1,0 / 3,1,40", "", "123"),  # no flags
    ],
)
def test_sites_that_are_locked_in_or_out(tables, columns, required, names):
    instance = tables(edges=PATH, sites=f"site,{columns}", radius=1)
    assert (instance.required, instance.names) == ((*required,), (*names,))
    assert instance.read[1].left_out == ({"excluded": 1} if len(names) < 3 else {})


def test_an_excluded_set_leaves_its_nodes(tables):
    sets = "set,node,distance,excluded,group / a,1,5,1,g / a,2,5,,g / b,2,1,0,h"
    instance = tables(sets=sets, radius=math.inf)
    assert (instance.sets, instance.total_weight) == ({"b": ("2",)}, 2)
    assert (instance.groups, instance.read[0].excluded) == ({"g": (), "h": ("b",)}, ["a"])
    with pytest.raises(InputError, match="line 2: 'a' is both required and excluded"):
        tables(sets="set,node,required,excluded / a,1,1,0 / a,2,0,1")


@pytest.mark.parametrize(
    "sets",
    ["shop,node,distance / A,x,1 / A,y,7 / B,y,2 / C,x,1", "node,A,B,C / x,1,,1 / y,7,2,"],
)
def test_sites_describe_listed_sets(tables, sets):
    sites = (
        "shop,cost,radius,group,required,excluded / B,4,,north,1,0 / A,3,7,north,0,0 / C,1,,,0,1"
    )
    instance = tables(sets=sets, sites=sites, radius=2, columns={"set": "shop"})
    assert (instance.sets, instance.costs) == ({"A": ("x", "y"), "B": ("y",)}, {"A": 3, "B": 4})
    assert (instance.required, instance.groups) == (("B",), {"north": ("A", "B")})


def test_sites_beside_sets_must_name_them(tables):
    sets = "set,node,cost / A,x,1 / B,y,2"
    assert tables(sets=sets, sites="node,cost / B,5").costs == {"A": 1, "B": 5}
    assert tables(sets=sets, sites="name,code,cost / The Mill,B,5").costs == {"A": 1, "B": 5}
    with pytest.raises(InputError, match="line 2: set 'D' is not in sets"):
        tables(sets=sets, sites="site,cost / D,5")


@pytest.mark.parametrize(
    ("sets", "unused"),
    [
        ("S1,S2,node / 1,9,p / 9,1,q", []),
        ("S1,tract,S2 / 1,p,9 / 9,q,1", []),
        (",tract,S1,S2 / 0,p,1,9 / 1,q,9,1", []),
        ("node,S1,,S2 / p,1,,9 / q,9,,1", []),
        ("node,S1,S2,Remarks / p,1,9,by the river / q,9,1,", ["Remarks"]),
        ("tract,county,S1,S2,notes / p,Kent,1,9, / q,Kent,9,1,", ["county", "notes"]),
        ("id,name,S1,S2 / p,Mill Lane,1,9 / q,The Green,9,1", ["name"]),
        ("node,name,S1,S2 / p,Mill Lane,1,9 / q,The Green,9,1", ["name"]),
        (",,, / ,Minutes,, / ,,S1,S2 / ,p,1,9 / ,q,9,1", []),
    ],
)
def test_wide_tables_as_people_lay_them_out(tables, sets, unused):
    instance = tables(sets=sets, radius=5)
    assert instance.sets == {"S1": ("p",), "S2": ("q",)}
    assert (instance.read[0].sites, instance.read[0].unused) == (["S1", "S2"], unused)


def test_the_matrix_shows_the_decimal_mark_of_the_weights(tables):
    assert tables(sets='node,weight,A,B / p,"1,200",0.5,3', radius=1).total_weight == 1200
