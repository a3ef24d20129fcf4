import json

import networkx as nx
import pytest

from twdp import InputError, InputWarning, LimitError
from twdp.coverage import Instance
from twdp.formats import read_instance, save


def network(kind=nx.Graph):
    graph = kind()
    graph.add_nodes_from([("a", {"weight": 2, "x": 1.5, "y": 0}), ("b", {"weight": 0.5}), "c"])
    graph.add_edges_from([("a", "b", {"length": 2.5}), ("b", "c", {"colour": "red"})])
    return graph


def graphml(body):
    key = '<key id="w" for="node" attr.name="Weight"><default>7</default></key>'
    return f'<graphml>{key}<graph edgedefault="undirected">\n{body}\n</graph></graphml>'


@pytest.mark.usefixtures("recwarn")  # the gaps in the graph have notes of their own
@pytest.mark.parametrize("kind", [nx.Graph, nx.MultiDiGraph])
def test_what_networkx_writes(write, kind):
    graph = network(kind)
    nx.write_graphml(graph, "a.graphml.gz")
    for key in "edges", "links":
        write(f"{key}.json", json.dumps(nx.node_link_data(graph, edges=key)))
    for path in "a.graphml.gz", "edges.json", "links.json":
        instance = read_instance(path, radius=2)
        assert instance == Instance.from_radius(graph, 2)
        assert instance.graph.nodes["a"] == {"weight": 2, "x": 1.5, "y": 0}


def test_tables_name_numbered_nodes_by_their_text(write):
    write("a.json", json.dumps(nx.node_link_data(nx.path_graph(3), edges="edges")))
    assert read_instance("a.json", sets=write("s.csv", "set,node\ns,2\n")).sets == {"s": (2,)}


def test_graphml_defaults_and_declared_encoding(write):
    text = '<?xml version="1.0" encoding="windows-1251"?>' + graphml('<node id="Ж"/>')
    assert read_instance(write("a.xml", text.encode("cp1251")), radius=0).weights == {"Ж": 7}


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (graphml('<node id="a"/><edge source="a" target="b"/>'), "line 2: node 'b' is not in"),
        (graphml('<node id="a"/>\n<node id="a"><data key="w">1</data></node>'), "line 3: node 'a'"),
        (graphml('<node id="a"><data key="w">NaN</data></node>'), "line 2: the weight 'NaN'"),
        (graphml("<hyperedge/>"), "line 2: hyperedges"),
        (graphml('<node id="a"><graph/></node>'), "line 2: nested graphs"),
        (graphml("")[:-3], "line 3: broken XML"),
        ('<!DOCTYPE a [<!ENTITY b "c">]>' + graphml(""), "entity declarations"),
        ("<html/>", "expected <graphml>"),
        ('{"nodes": [{"id": 1, "weight": NaN}], "edges": []}', r"nodes\[0\]: the weight nan"),
        ('{"nodes": [{"id": 1, "weight": true}], "edges": []}', "the weight True"),
        ('{"nodes": [{"id": 1, "id": 2}], "edges": []}', "the key 'id' twice"),
        ('{"nodes": [{"id": null}], "edges": []}', "null cannot name a node"),
        ('{"nodes": [], "edges": [{"source": 1}]}', r"edges\[0\]: node 1 is not in"),
        ('{"nodes": [1]}', "expected an object"),
        ('{"nodes": []}', "a list under the key 'edges'"),
        ('{\n"nodes": [', "line 2: the file ends"),
        ("source,target\n", "neither JSON nor GraphML"),
    ],
)
def test_errors(write, content, message):
    with pytest.raises(InputError, match=f"^a.*{message}"):
        read_instance(write("a", content), radius=1)


@pytest.mark.parametrize(
    "content", ['{"a": ' + "[" * 100_000, "<graphml>" + "<a>" * 100_000], ids=["json", "xml"]
)
def test_nesting_is_limited(write, content):
    with pytest.raises(LimitError, match="nested deeper"):
        read_instance(write("a", content), radius=1)


def attributed(keys, body, kind="undirected"):
    declared = "".join(f'<key id="{key}" for="all" attr.name="{key}"/>' for key in keys)
    return f'<graphml>{declared}<graph edgedefault="{kind}">{body}</graph></graphml>'


def node(name, /, **data):
    cells = "".join(f'<data key="{key}">{cell}</data>' for key, cell in data.items())
    return f'<node id="{name}">{cells}</node>'


def test_igraph_keeps_the_names_apart_from_its_ids(write):
    edge = '<edge source="n0" target="n1"/>'
    write("a", attributed(["name"], node("n0", name="n1") + node("n1", name="n2") + edge))
    for columns in None, {"node": "name"}:
        assert read_instance("a", radius=1, columns=columns).sets["n2"] == ("n1", "n2")
    write("a", attributed(["name"], node("n0", name="x") + node("n1", name="x")))
    with pytest.warns(InputWarning, match="go by their ids"):
        assert read_instance("a", radius=1).nodes == ("n0", "n1")
    with pytest.raises(InputError, match="'x' does not name one node"):
        read_instance("a", radius=1, columns={"node": "name"})


def test_any_attribute_may_name_the_nodes(write):
    write("a.json", json.dumps({"nodes": [{"id": 0, "label": "Ford"}], "edges": []}))
    assert read_instance("a.json", radius=1).nodes == (0,)
    assert read_instance("a.json", radius=1, columns={"node": "label"}).nodes == ("Ford",)


def test_an_attribute_that_the_first_node_lacks(write):
    write("a", attributed(["kw"], node("a") + node("b", kw=500)))
    with pytest.warns(InputWarning, match="To use 'kw'"):
        assert read_instance("a", radius=1).total_weight == 2
    with pytest.warns(InputWarning, match="each counts 1: 'a'"):
        assert read_instance("a", radius=1, columns={"weight": "kw"}).total_weight == 501
    assert (
        read_instance("a", radius=1, columns={"weight": "kw"}, missing_weight=0).total_weight == 500
    )


def test_nan_coordinates_and_empty_data_are_absent(write):
    write("a", attributed(["x", "y", "weight"], node("a", x="NaN", y="", weight="")))
    write("b.json", '{"nodes": [{"id": "a", "x": NaN, "y": null}], "edges": []}')
    for path in "a", "b.json":
        assert dict(read_instance(path, radius=1).graph.nodes) == {"a": {"weight": 1}}


def test_an_edge_may_differ_from_the_default_direction(write):
    edges = '<edge source="a" target="b"/><edge source="b" target="c" directed="false"/>'
    write("a", attributed([], "".join(map(node, "abc")) + edges, "directed"))
    sets = read_instance("a", radius=1, direction="downstream").sets
    assert sets == {"a": ("a", "b"), "b": ("b", "c"), "c": ("b", "c")}
    with pytest.warns(InputWarning, match="directed"):
        assert read_instance("a", radius=1).sets["b"] == ("a", "b", "c")


def test_graph_edges_out_of_service_or_without_a_length(write):
    graph = nx.Graph([("a", "b", {"in_service": True}), ("b", "c", {"in_service": False})])
    graph.add_edge("c", "d", length=0.5)
    nx.write_graphml(graph, "a.graphml")
    write("a.json", json.dumps(nx.node_link_data(graph, edges="edges")))
    for path in "a.graphml", "a.json":
        with pytest.warns(InputWarning, match=r"no length, so each counts 1: \('a', 'b'\)\."):
            assert read_instance(path, radius=9).sets["a"] == ("a", "b")


def test_a_table_gives_the_weights_of_any_network_file(write):
    graph = nx.Graph([("a", "b"), ("b", "c")])
    nx.set_node_attributes(graph, 9, "weight")
    nx.write_graphml(graph, "a.graphml")
    save(Instance.from_radius(graph, 1), "saved.json")
    write("a.inp", "[JUNCTIONS]\na 0\nb 0\nc 0\n[TANKS]\nt\n[PIPES]\n1 a b 1\n2 b c 1\n")
    write("a.nwk", "((a:1,b:1):1,c:1);")
    nodes = write("n.csv", "node,load\nc,4\na,1\nb,2\n")
    for path in "a.graphml", "a.inp", "a.nwk", "saved.json":
        instance = read_instance(path, nodes=nodes, radius=None if "saved" in path else 1)
        assert (instance.weights["c"], instance.total_weight) == (4, 7)
        assert [each.source for each in instance.read] == [path, nodes]
    with pytest.raises(InputError, match=r"n\.csv, line 2: node 'd' is not in the network"):
        read_instance("a.nwk", nodes=write("n.csv", "node,load\nd,4\n"), radius=1)
