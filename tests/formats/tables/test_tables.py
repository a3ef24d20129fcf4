import pytest

from twdp import InputError, InputWarning, LimitError
from twdp.formats import read_instance

EDGES = "source,target,length\n007,NA,1.5\nNA,060750479.01,2\n"
NODES = "node,weight\n007,1200.5\nNA,2\n060750479.01,0.125\n"
SETS = "set,node,cost\na,007,12.5\na,NA,12.5\nb,060750479.01,3\n"


@pytest.fixture
def read(write):
    def read_tables(options=None, **changed):
        tables = {"edges": EDGES, "nodes": NODES, "sets": SETS, **changed}
        paths = {name: write(f"{name}.csv", text) for name, text in tables.items() if text != "-"}
        return read_instance(**paths, **(options or {}))

    return read_tables


def test_names_stay_text(read):
    instance = read()
    assert instance.weights == {"007": 1200.5, "NA": 2, "060750479.01": 0.125}
    assert instance.sets == {"a": ("007", "NA"), "b": ("060750479.01",)}
    assert instance.costs == {"a": 12.5, "b": 3}
    assert instance.graph["007"]["NA"] == {"length": 1.5}


@pytest.mark.parametrize(
    "changed",
    [
        {"nodes": "node;weight\n007;1.200,5\nNA;2\n060750479.01;0,125\n"},
        {"nodes": NODES.replace(",", "\t")},
        {"nodes": NODES.replace(",", " | ")},
        {"nodes": NODES.replace("1200.5", '"1,200.5"')},
        {"nodes": NODES.replace("node,weight", " Node ID , Load (kW)")},
        {"nodes": "Loads, by node\nsep=,\n,,\n" + NODES.replace("\n", ",,\n\n")},
        {"nodes": NODES.replace("NA,", "node,weight\nNA,")},
        {"nodes": NODES.rstrip()},
        {"nodes": 'n,weight,node\n"two\nlines",1200.5,007\n,2,NA\n,0.125,060750479.01'},
        {"edges": EDGES.replace("source,target,length", "FROM,To,length_m")},
        {"edges": EDGES.replace("source,target", "from_node,to_node")},
        {"edges": EDGES.replace("length", "length,notes")},
        {"sets": SETS.replace("NA,12.5", "NA,")},
        {"sets": SETS + "a,NA,12.50\n"},
    ],
)
def test_tables_as_people_save_them(read, changed):
    assert read(**changed) == read()


@pytest.mark.parametrize(
    ("changed", "message"),
    [
        ({"nodes": NODES + "NA,3\n"}, "line 5: node 'NA' has weight 3 here, but 2"),
        ({"nodes": NODES + "x,NaN\n"}, "line 5: the weight 'NaN' is not a finite number"),
        ({"nodes": NODES + "Total,1202.625\n"}, "line 5: 'Total' is the sum of the rest"),
        ({"nodes": NODES + "x,\n"}, "line 5: the weight is missing"),
        ({"nodes": NODES + ",1\n"}, "line 5: the node is missing"),
        ({"nodes": NODES + "x"}, "line 5: the header has 2 cells, but this row has 1"),
        ({"nodes": NODES + "x,1,200\n"}, "line 5: the header has 2 cells, but this row has 3"),
        ({"nodes": NODES + '"x,1\ny,2\n'}, "line 5: a quote is never closed"),
        ({"nodes": NODES + 'x,"1,5"\n'}, "line 5: .* does not fit the decimal mark"),
        ({"nodes": "node;weight\nx;1.200\n"}, "line 2: .* may mean 1.200 or 1200"),
        ({"nodes": 'node,weight\nx,"1,200"\n'}, "line 2: .* may mean"),
        ({"nodes": "node,kW\nx,1\n"}, "no weight column among 'kW'"),
        ({"nodes": "node,load,demand\nx,1,2\n"}, "both 'load' and 'demand'"),
        ({"nodes": "node,weight,Weight\nx,1,2\n"}, "both 'weight' and 'Weight'"),
        ({"nodes": "\n\n"}, "is empty"),
        ({"edges": "007,NA\n"}, "line 1: no source column"),
        ({"edges": EDGES + "NA,007,-1\n"}, "line 4: the length -1 is negative"),
        ({"edges": EDGES + "NA,8,1\n"}, "line 4: node '8' is not in the nodes of nodes.csv"),
        ({"edges": "source,target,notes\n007,NA,x\n007,NA"}, "line 3: .* cut short"),
        ({"sets": SETS + "a,007,2\n"}, "line 5: set 'a' has cost 2 here, but 12.5"),
        ({"sets": SETS + "c,na,2\n"}, r"line 5: node 'na' is not in the network \(closest: 'NA'\)"),
        ({"sets": SETS + "c,NA,\n"}, "line 5: set 'c' has no cost"),
        ({"sets": SETS + "c,NA,$1\nd,NA,€1\n"}, "line 6: the cost column mixes"),
    ],
)
def test_errors_name_file_line_and_cause(read, changed, message):
    with pytest.raises(InputError, match=f"^{next(iter(changed))}.csv.*{message}"):
        read(**changed)


def test_the_user_settles_the_decimal_mark(read):
    tables = {"edges": "-", "nodes": "node;weight\nx;1.200\n", "sets": "set,node\na,x"}
    assert read({"decimal": "comma"}, **tables).weights == {"x": 1200}
    assert read({"decimal": "point"}, **tables).weights == {"x": 1.2}


def test_columns_are_mapped_by_the_user(read):
    nodes = NODES.replace("weight", "kW")
    assert read({"columns": {"weight": "kw"}}, nodes=nodes) == read()
    with pytest.raises(InputError, match="named 'prize'"):
        read({"columns": {"cost": "prize"}})
    with pytest.raises(InputError, match="'colour' is not a column's role"):
        read({"columns": {"colour": "c"}})
    with pytest.raises(InputError, match=r'comes first: columns={"weight": "kW"}'):
        read({"columns": {"kW": "weight"}}, nodes=nodes)


def test_an_overlooked_column_of_numbers_is_pointed_out(read):
    with pytest.warns(InputWarning, match="'capex'"):
        assert read(sets=SETS.replace("cost", "capex")).costs == {"a": 1, "b": 1}


def test_accents_and_spaces_match_however_they_are_stored(read):
    instance = read(edges="-", nodes="node\nCaf\u00e9 B", sets="set,node\na,Cafe\u0301\u00a0B")
    assert instance.sets == {"a": ("Café B",)}


def test_distances_are_filtered_and_far_nodes_still_count(read):
    table = "site,node,distance,demand\na,x,0.3,5\na,y,0.31,7\nb,y,2,7\n"
    instance = read({"radius": 0.3}, edges="-", nodes="-", sets=table)
    assert (instance.sets, instance.total_weight) == ({"a": ("x",), "b": ()}, 12)
    with pytest.raises(InputError, match="no distance column"):
        read({"radius": 1})


def test_sites_have_their_own_radius_or_the_common_one(read):
    sites = "node,cost,radius\n007,4,3.5\nNA,5,\n"
    instance = read({"radius": 1.5}, sets="-", sites=sites)
    assert instance.sets == {"007": ("007", "NA", "060750479.01"), "NA": ("007", "NA")}
    assert instance.costs == {"007": 4, "NA": 5}
    with pytest.raises(InputError, match="line 3: site 'NA' has no radius"):
        read(sets="-", sites=sites)


@pytest.mark.parametrize("lengths", [(1, 9), (9, 1)])
def test_the_shortest_parallel_edge_counts(read, lengths):
    edges = "source,target,length\na,b,{}\nb,a,{}\n".format(*lengths)
    assert read({"radius": 1}, edges=edges, nodes="-", sets="-").sets["a"] == ("a", "b")


def test_columns_are_limited(read):
    with pytest.raises(LimitError, match="columns"):
        read(nodes="," * 30_000)
