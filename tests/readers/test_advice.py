"""A refusal offers only options that it has tried, and shows the network that they give."""

from pathlib import Path

import networkx as nx
import numpy as np
import pandas as pd
import pytest

from gpu_perc import InputError
from gpu_perc.readers import read_network, text

GRAPH = nx.relabel_nodes(nx.connected_watts_strogatz_graph(40, 4, 0.3, seed=1), lambda n: n + 101)
EXPECTED = read_network(GRAPH, None)[:2]


def rows(template, graph=GRAPH):
    lines = [template.format(a=a, b=b, i=i, r="pq"[i % 2]) for i, (a, b) in enumerate(graph.edges)]
    return "\n".join(lines) + "\n"


def refusal_of(content, name="net.txt", **options):
    Path(name).write_text(content)
    with pytest.raises(InputError) as refusal:
        read_network(name, None, **options)
    return refusal.value


def follow(remedy, name="net.txt"):
    options = dict(remedy.options)
    return read_network(name, options.pop("nodes", None), **options)


ADVISED = {
    "unknown header": "no,who,whom\n" + rows("{i},{a},{b}"),
    "types below an unknown header": "no,who,whom\nint,int,int\n" + rows("{i},{a},{b}"),
    "mostly zeros": "no,x,y,s1,s2,s3,s4,s5\n" + rows("{i},{a},{b},0,0,0,0,0"),
    "wide numbers": rows("{a} {b} 0.1 0.2 0 0 0 0 0 1"),
    "arrows": rows("{a} -> {b}"),
    "dashes": rows("{a}-{b}"),
    "a delimiter and then columns": rows("{a}\t{r}\t{b} (checked)"),
    "R's row names": '"from" "to"\n' + rows('"{i}0" {a} {b}'),
    "a word before the header": "Columns: from to weight\n" + rows("{a} {b} {i}"),
    "spaces in the header": "From Node To Node Weight\n" + rows("{a} {b} {i}"),
    "SIF with no ending": "".join(f"{n} pp {' '.join(map(str, GRAPH[n]))}\n" for n in GRAPH),
    "DIMACS with no counts": "c a comment\n" + rows("e {a} {b}"),
}


@pytest.mark.parametrize("kind", ADVISED)
def test_the_first_advice_gives_the_right_network_and_all_advice_what_it_says(kind):
    fault = refusal_of(ADVISED[kind])
    assert follow(fault.remedies[0])[:2] == EXPECTED
    for remedy in fault.remedies:
        network = follow(remedy)
        size = f"{network.nodes} nodes and {len(network.table.values)} links"
        assert f"which gives {size}, starting with " in remedy.message().for_python()
    assert "--bipartite" not in fault.remedies[0].message().for_command_line()


def test_advice_has_both_spellings_and_the_first_links():
    fault = refusal_of("no,who,whom\n1,a,b\n2,b,c\n3,c,d\n4,d,a\n")
    outcome = ", which gives 4 nodes and 4 links, starting with 'a' to 'b' and 'b' to 'c'."
    assert fault.with_flags.endswith(": say --columns 2,3" + outcome)
    assert str(fault).endswith(": say columns=[2, 3]" + outcome)


HOPELESS = {
    "a note on the second node": rows("{a}\t{r}\t{b},checked by hand"),
    "a note, between spaces": rows("{a} {r} {b},checked"),
    "a note, between names": rows("n{a},{r},n{b};ok"),
    "a note, and two kinds of node": rows("{a}\t{r}\t9{b},checked"),
    "a table of nodes": "name,age,height\n" + "".join(f"n{n},{n % 7},1.{n}\n" for n in GRAPH),
    "signs": "".join(f"n{n};{'+-'[n % 2]};{'+-'[n % 3 > 0]};{'-~'[n == 110]}\n" for n in GRAPH),
    "names and codes": "name,code,x\n" + "".join(f"n{n},c{n},1\n" for n in GRAPH) + "c101,n102,1",
    "two columns of signs": "".join(f"n{n} {'+-'[n % 2]} {'+-'[n % 3 > 0]}\n" for n in GRAPH),
    "a broken row": rows("{a},{b},x") + "7,,x\n",
    "weighted neighbours": "".join(f"{n} {' 0.5 '.join(map(str, GRAPH[n]))} 1.5\n" for n in GRAPH),
}


@pytest.mark.parametrize("kind", HOPELESS)
def test_with_no_option_that_works_it_says_how_to_write_an_edge_list(kind):
    message = refusal_of(HOPELESS[kind]).with_flags
    assert " --" not in message
    assert "plain edge list, with the line source,target and then a line such as a,b" in message


def test_advice_that_would_make_a_node_of_a_footer_says_so():
    fault = refusal_of("no,who,whom\n" + rows("{i},{a},{b}") + "80,Total,80\n")
    assert "if 'Total' is a node, say --columns 2,3" in fault.with_flags


def test_what_stops_the_advice_is_named():
    fault = refusal_of("no,who,whom\n" + rows("{i},{a},{b}") + "80,105,\n")
    assert "and in line 82 '80,105,' lacks a value" in str(fault) and not fault.remedies


def test_a_long_file_is_tried_on_its_first_block(monkeypatch):
    monkeypatch.setattr(text, "BLOCK_LENGTH", 500)
    fault = refusal_of("no,who,whom\n" + rows("{i},{a},{b}"))
    assert "links from the first rows alone" in str(fault)
    assert follow(fault.remedies[0])[:2] == EXPECTED

    # The first rows say nothing of a later fault.
    assert not refusal_of(rows("{a},x{i},{b}", nx.path_graph(99)) + "7\n", columns="1,2").remedies


@pytest.mark.parametrize(
    "content",
    [
        "%%MatrixMarket matrix coordinate pattern general\n200 300 80\n" + rows("{a} {b}"),
        "%%MatrixMarket matrix array real general\n20 30\n" + "1\n0\n0\n" * 200,
        "".join(" ".join("001"[(i + j) % 3] for j in range(12)) + "\n" for i in range(40)),
    ],
)
def test_a_rectangular_matrix_is_tried_as_bipartite_whether_or_not_it_is_cut(content, monkeypatch):
    whole = follow(refusal_of(content).remedies[0])
    assert "It is bipartite" in whole.remark
    monkeypatch.setattr(text, "BLOCK_LENGTH", 500)
    assert follow(refusal_of(content).remedies[0])[:2] == whole[:2]


def test_columns_that_are_far_apart_are_advised_with_a_condition():
    fault = refusal_of("no,who,x,y,whom\n" + rows("{i},{a},0.5,0.{i},{b}"))
    assert "if columns 2 and 5 hold the nodes, say --columns 2,5" in fault.with_flags


@pytest.mark.parametrize("share_of_zeros", [0.3, 0.7])
@pytest.mark.parametrize("seed", range(10))
def test_columns_of_counts_are_not_advised_as_ends(seed, share_of_zeros):
    random = np.random.default_rng(seed)
    counts = random.integers(1, 8, (40, 12)) * (random.random((40, 12)) > share_of_zeros)
    visitors = [f"bee {letter * 3}" for letter in "cdghijklmnop"]
    table = pd.DataFrame(counts, [f"plant {row}" for row in range(40)], visitors)
    network = follow(refusal_of(table.to_csv()).remedies[0])
    assert (network.nodes, len(network.table.values)) == (52, np.count_nonzero(counts))


def test_a_narrow_matrix_of_counts_with_no_names_is_no_edge_list():
    fault = refusal_of("0 0 22 0 2\n0 0 4 0 0\n5 2 74 3 25\n0 0 4 0 1\n")
    assert follow(fault.remedies[0]).nodes == 9


@pytest.mark.parametrize("template", ["{},{},1.5\n", "{}.0,{}.0,1.5\n"])
def test_two_numberings_of_the_rows_are_no_path(template):
    content = "uid,idx,volts\n" + "".join(template.format(row, row + 1) for row in range(30))
    assert not refusal_of(content).remedies


def test_a_tie_of_zero_is_remarked_on():
    Path("net.txt").write_text("ego,alter,advice_tie\n1,2,1\n1,3,0\n2,3,0\n")
    assert "2 weights are zero" in read_network("net.txt", None, columns="1,2").remark


def test_a_hub_with_the_number_0_is_no_column_of_counts():
    wheel = nx.wheel_graph(12)
    Path("net.txt").write_text("id,bus1,bus2,tap,lo,hi\n" + rows("L{i},{a},{b},0,0,0", wheel))
    assert read_network("net.txt", None)[:2] == read_network(wheel, None)[:2]
