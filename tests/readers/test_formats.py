"""The formats that declare their nodes, and Python's graphs."""

import gzip
import json
from pathlib import Path

import igraph
import networkx as nx
import numpy as np
import pytest
import scipy.io
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import sparse

from gpu_perc import InputError
from gpu_perc.readers import read_network

GRAPH = nx.gnm_random_graph(30, 40, seed=3)
GRAPH.add_node(30)
MATRIX = nx.to_scipy_sparse_array(GRAPH)
EXPECTED = read_network(np.array(GRAPH.edges), 31)[:2]

# Each is a path of three nodes and one isolated node.
MTX = "%MatrixMarket matrix coordinate pattern symmetric \n% note\n4 4 2\n2 1\n3 2\n"
PAJEK = (
    '*Network x\n*Vertices 4\n1 "São Paulo" 0.1\n2 "b"\n*Arcs\n1 2 1 c Red\n% note\n*Edges\n2 3\n'
)
GML = """Creator "me [or you]"\ngraph\n[\n directed 1\n node\n [ id 1 label "é\n# ]" ]
 node [ id 2 graphics [ id 9 ] ] # note\n edge [ source 1 target 2 ] edge [ source 2 target 1 ]
 edge [ target 3 source 2 ] node [ id 3 ] node [ id 4 ]\n]\n"""
GRAPHML = """<?xml version="1.0" encoding="ISO-8859-1"?>
<graphml xmlns="http://graphml.graphdrawing.org/xmlns"><graph edgedefault="directed">
<node id="a"/><node id="b"/><node id="é"/><node id="d &amp; e"/>
<edge source="a" target="b"/><edge source="b" target="é"/>
</graph></graphml>"""


def saved(content, name="file"):
    Path(name).write_bytes(content.encode() if isinstance(content, str) else content)
    return name


@pytest.mark.parametrize(
    "write",
    [
        lambda path: nx.write_gml(GRAPH, path),
        lambda path: nx.write_graphml(GRAPH, path),
        lambda path: nx.write_gexf(GRAPH, path),
        lambda path: Path(path).write_text(json.dumps(nx.node_link_data(GRAPH))),
        lambda path: nx.write_pajek(GRAPH, path),
        lambda path: igraph.Graph.from_networkx(GRAPH).write_pajek(path),
        lambda path: igraph.Graph(31, list(GRAPH.edges)).write_graphml(path),
        lambda path: scipy.io.mmwrite(path, MATRIX),
        lambda path: scipy.io.mmwrite(path, MATRIX.toarray()),
        lambda path: scipy.io.mmwrite(path, MATRIX.toarray() * 0.5, symmetry="general"),
    ],
)
def test_files_that_other_libraries_write(write):
    write("graph.mtx")
    content = Path("graph.mtx").read_bytes()
    for variant in content, gzip.compress(content), content.replace(b"\n", b"\r"):
        assert read_network(saved(variant), None)[:2] == EXPECTED


@pytest.mark.parametrize(
    "graph", [GRAPH, nx.MultiDiGraph(GRAPH), igraph.Graph(31, list(GRAPH.edges)), MATRIX]
)
def test_python_graphs_keep_their_isolated_nodes(graph):
    assert read_network(graph, None)[:2] == EXPECTED


def test_scipys_own_file():
    sparse.save_npz("graph.npz", MATRIX)
    assert read_network("graph.npz", None)[:2] == EXPECTED


def test_pairs_of_any_kind():
    named = [(f"n{a}", f"n{b}") for a, b in GRAPH.edges]
    for pairs in named, iter(GRAPH.edges), np.array(GRAPH.edges, float) * 1e9:
        assert read_network(pairs, 31)[:2] == EXPECTED


@pytest.mark.parametrize(
    "source",
    [
        [(0, 1.5)],
        [(0, np.nan)],
        [("a", None)],
        [(0, 1, 2)],
        [(0, 1), (2,)],
        5,
        [],
        sparse.eye_array(2, 3),
    ],
)
def test_objects_that_are_no_network(source):
    with pytest.raises(InputError):
        read_network(source, None)


@pytest.mark.parametrize(
    "content",
    [
        MTX,
        PAJEK,
        PAJEK + "*Partition p\n*Vertices 4\n1\n1\n2\n2\n",
        "*vertices 4\n*edgeslist\n2 1 3\n",
        "*Vertices 4\n*Matrix\n0 1 0 0\n0 0 2.5 0\n0 0 0 0\n0 0 0 0",
        '*Vertices 4\n*Arcs :1 "likes"\n1: 1 2\n2: 2 3 0.5\n',
        "%MatrixMarket\n4 2\n2 1\n3 2\n",
        '{"nodes":[{},{},{},{}],"links":[{"source":0,"target":1},{"source":2,"target":1}]}',
        '{"graph":{"nodes":{"a":{},"b":{},"c":{},"d":{}},"edges":[{"source":"a","target":"b"},'
        '{"source":"c","target":"b"}]}}',
        GML,
        GML.encode("cp1252"),
        GRAPHML.encode("latin-1"),
        GRAPHML.encode("utf-16"),
    ],
)
def test_files_with_the_quirks_of_real_ones(content):
    table, nodes, *_ = read_network(saved(content), None)
    assert (table.values.tolist(), nodes) == ([[0, 1], [1, 2]], 4)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (MTX + "4 1\n", "line 3: it declares 2 entries"),
        (MTX.replace("3 2\n", ""), "line 3: it declares 2 entries"),
        (MTX.replace("3 2", "5 2"), "line 5: '5' is not a whole number from 1 to 4"),
        (MTX.replace("4 4", "4 5"), "not square"),
        (MTX.replace("4 4 2", "4 4 99999999999"), "limit"),
        (PAJEK + "0 1\n", "line 10: '0'"),
        (PAJEK.replace("*Edges\n", "*Egdes\n"), "line 8: .*no Pajek section"),
        (PAJEK.replace("4", "9" * 11, 1), "line 2: .*limit"),
        (PAJEK * 2, "second network"),
        (GML.replace("target 3", "target 8"), "line 10: no node has the id '8'"),
        (GML.replace("id 4", "id 3"), "two nodes"),
        (GML[:-3], "ends inside"),
        (GML * 2, "second graph"),
        ("graph [" + " a [" * 100, "nest"),
        (GRAPHML[:-20], "line 4: the XML is broken"),
        (GRAPHML.replace(' target="b"', ""), "line 4: a link lacks"),
        ('<!DOCTYPE x [<!ENTITY a "aa">]><graphml>&a;</graphml>', "entities"),
        ("<graphml>" + "<a>" * 100, "nest"),
        ("<?xml version='1.0'?><html/>", "not GraphML"),
        ('{"nodes": [], "links": []}', "JSON"),
        ('{"graphs": [{}, {}]}', "2 graphs in JSON Graph Format"),
        ('{"nodes": ' + "[" * 5000, "nests"),
        ('{"nodes": [{"id": 1}], "links": [{"source": 1, "target": 2}]}', "no node has the id '2'"),
        ('<!DOCTYPE x [<!ENTITY a "aa">]><gexf>&a;</gexf>', "entities"),
    ],
)
def test_broken_files_are_refused_with_the_cause(content, message):
    with pytest.raises(InputError, match=message):
        read_network(saved(content), None)


@settings(max_examples=400)
@given(st.sampled_from([MTX, PAJEK, GML, GRAPHML]), st.data())
def test_a_damaged_file_is_read_or_refused_cleanly(content, data):
    start = data.draw(st.integers(0, len(content)))
    patch, cut = data.draw(st.text('09 \n"[]*<-.x', max_size=3)), data.draw(st.integers(0, 12))
    try:
        table, nodes, *_ = read_network(
            saved(content[:start] + patch + content[start + cut :]), None
        )
    except InputError:
        return
    assert table.values.max() < nodes


def test_an_entry_that_has_passed_for_the_size_is_named():
    content = MTX.replace("4 4 2\n", "% 4 4 3\n2 1\n")
    with pytest.raises(InputError, match=r"if '2 1' in line 4 is the size.*format='edges'"):
        read_network(saved(content.replace("2 1\n3 2", "3 2\n4 3")), None)


def test_hyperedges_are_refused_by_name():
    graph = {"nodes": {"a": {}, "b": {}, "c": {}}, "hyperedges": [{"nodes": ["a", "b", "c"]}]}
    with pytest.raises(InputError, match="hyperedges in JSON Graph Format"):
        read_network(saved(json.dumps({"graph": graph})), None)
