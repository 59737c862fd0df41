"""A matrix keeps all its columns however long it is, and a fault in one is named."""

from pathlib import Path

import networkx as nx
import numpy as np
import pytest

from gpu_perc import InputError
from gpu_perc.readers import read_network, text

GRAPH = nx.gnm_random_graph(12, 25, seed=0)
LABELS = [{}, {"index_label": "name"}, {"index_label": False}]


def read(content, **options):
    Path("net.csv").write_text(content)
    return read_network("net.csv", None, **options)


@pytest.fixture(params=[lambda node: node, "n{}".format], ids=["numbers", "names"])
def frame(request):
    return nx.to_pandas_adjacency(nx.relabel_nodes(GRAPH, request.param), dtype=int)


@pytest.mark.parametrize("block", [200, 500, 2**20])
@pytest.mark.parametrize("has_row_numbers", [False, True])
def test_the_first_column_is_names_only_if_that_leaves_a_square(
    block, has_row_numbers, monkeypatch
):
    monkeypatch.setattr(text, "BLOCK_LENGTH", block)
    distances = np.abs(np.subtract.outer(np.arange(20), np.arange(20)))
    table = np.column_stack([np.arange(20), distances]) if has_row_numbers else distances
    content = "".join(" ".join(map(str, row)) + "\n" for row in table)
    assert read(content, network_format="matrix")[:2] == read_network(distances, None)[:2]


@pytest.mark.parametrize("labels", LABELS, ids=str)
def test_a_misspelled_label_is_named(frame, labels):
    content = frame.rename(index={frame.index[3]: "oak"}).to_csv(**labels)
    cause = "line 5: the row 'oak' has no column of that name, and the column 'n?3' has no row"
    with pytest.raises(InputError, match=cause) as refusal:
        read(content)
    assert "bipartite" not in str(refusal.value)


@pytest.mark.parametrize(
    "labels", [*LABELS, {"header": False}, {"index": False}, {"sep": "\t"}], ids=str
)
@pytest.mark.parametrize("cell", ["n/a", "NA", "#N/A"])
def test_the_first_missing_cell_is_named(frame, labels, cell):
    frame = frame.astype(object)
    frame.iloc[2, 3:7] = [cell, "null", "NaN", "None"]
    with pytest.raises(InputError, match=f"the cell '{cell}' of the matrix") as refusal:
        read(frame.to_csv(**labels))
    assert "bipartite" not in str(refusal.value)


@pytest.mark.parametrize(
    "respell", ["X{}".format, lambda name: f"{name}.".upper(), lambda name: f"{name}th person"]
)
def test_labels_that_are_all_spelled_otherwise_are_not_two_kinds_of_node(frame, respell):
    with pytest.raises(InputError, match="spell them alike"):
        read(frame.rename(columns=respell).to_csv())


@pytest.mark.parametrize("labels", LABELS, ids=str)
@pytest.mark.parametrize(
    ("name", "has_column"), [("Total", False), ("All", True), ("Summe", False)]
)
def test_a_row_of_totals_is_named(frame, labels, name, has_column):
    if has_column:
        frame[name] = frame.sum(axis=1)
    frame.loc[name] = frame.sum()
    with pytest.raises(InputError, match=f"line 14: the row '{name}' .*totals") as refusal:
        read(frame.to_csv(**labels))
    assert "bipartite" not in str(refusal.value)


@pytest.mark.parametrize("options", [{}, {"bipartite": True}], ids=str)
@pytest.mark.parametrize("name", ["Degree", "Σ"])
@pytest.mark.parametrize("is_first", [False, True])
@pytest.mark.parametrize("has_corner", [False, True])
def test_totals_are_known_by_their_values(frame, has_corner, is_first, name, options):
    frame = frame * 0.123456
    frame[name] = frame.sum(axis=1)
    frame.loc[name] = frame.sum()
    if not has_corner:
        frame.loc[name, name] = np.nan
    if is_first:
        order = [name, *frame.index[:-1]]
        frame = frame.loc[order, order]
    with pytest.raises(InputError, match=f"the row '{name}' holds totals"):
        read(frame.to_csv(float_format="%.4f"), **options)


@pytest.mark.parametrize(
    "labels", [{}, {"index": False}, {"index": False, "header": False}], ids=str
)
def test_a_row_of_totals_needs_no_name(frame, labels):
    frame.loc[""] = frame.sum()
    with pytest.raises(InputError, match=r"line 1[34]:? this row holds .*totals") as refusal:
        read(frame.to_csv(**labels))
    assert not refusal.value.remedies


@pytest.mark.parametrize("options", [{}, {"bipartite": True}], ids=str)
def test_a_column_of_totals_is_no_node_of_either_kind(frame, options):
    frame["degree"] = frame.sum(axis=1)
    with pytest.raises(InputError, match="the last column holds totals"):
        read(frame.to_csv(), **options)


def test_a_node_with_the_links_of_all_others_together_is_no_total():
    marks = ",w,x,y,z\na,1,1,0,0\nb,0,0,1,0\nc,0,0,0,1\nd,1,1,1,1\n"
    assert read(marks, bipartite=True).nodes == 8


def test_ids_in_any_order_above_a_small_matrix_are_no_link():
    content = "5,1,9,2\n0,1,0,2\n1,0,2,0\n0,2,0,1\n2,0,1,0\n"
    with pytest.raises(InputError, match="say network_format='matrix' header=True, which gives 4"):
        read(content)


def test_links_in_columns_are_to_be_transposed():
    rows = [*np.array(GRAPH.edges).T, range(25)]
    with pytest.raises(InputError, match="transpose it if each column is a link"):
        read("".join(" ".join(map(str, row)) + "\n" for row in rows))


@pytest.mark.parametrize("labels", LABELS, ids=str)
@pytest.mark.parametrize("note", ["Source: a survey", "Source: a survey,,,,,,,,,,,,"])
def test_a_note_below_the_rows_is_named(frame, labels, note):
    with pytest.raises(InputError, match=r"line 14: the row 'Source: a survey' .*note") as refusal:
        read(frame.to_csv(**labels) + note)
    assert "bipartite" not in str(refusal.value)


def test_a_note_is_no_node_of_either_kind():
    marks = ",x,y,z\na,1,1,0\nb,0,1,1\nc,0,0,1\nd,0,0,0\n"
    with pytest.raises(InputError, match="line 6: the row 'From a survey' has no cells"):
        read(marks + "From a survey\n", bipartite=True)
    assert read(marks.replace("0", ""), bipartite=True).nodes == 7


@pytest.mark.parametrize("labels", LABELS[:2], ids=str)
def test_totals_are_named_where_the_zeros_are_left_empty(frame, labels):
    frame.loc["Total"] = frame.sum()
    with pytest.raises(InputError, match=r"^net.csv, line 14: the row 'Total' holds totals"):
        read(frame.replace({0: ""}).to_csv(**labels))


@pytest.mark.parametrize("labels", LABELS[:2], ids=str)
@pytest.mark.parametrize("title", ["", "Who knows whom\n"])
@pytest.mark.parametrize("margin", [",", ",,,"])
def test_a_labelled_matrix_may_begin_in_any_column(frame, labels, title, margin):
    content = title + "".join(margin + line for line in frame.to_csv(**labels).splitlines(True))
    assert read(content)[:2] == read_network(GRAPH, None)[:2]


def test_the_empty_first_column_of_a_triangle_is_no_margin():
    with pytest.raises(InputError):
        read(",1,1,1\n,,1,1\n,,,1\n", network_format="matrix")


def test_a_node_may_be_called_total(frame):
    last = {frame.index[-1]: "Total"}
    assert read(frame.rename(index=last, columns=last).to_csv()).nodes == 12


@pytest.mark.parametrize("cell", ["NA", "nan", "inf", "n/a"])
def test_a_missing_cell_in_a_small_bare_matrix_is_named(cell):
    with pytest.raises(InputError, match=f"'{cell}'"):
        read(f"0,1,{cell}\n1,0,1\n{cell},1,0\n")


VISITS = "species,p1,p2,p3,p4,p5\nbee,40,0,0,0,0\nfly,0,3,0,7,0\nant,0,0,5,0,2\nmoth,1,2,0,0,0\n"


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (VISITS + "visits,41,5,5,7,2\n", "line 6: the row 'visits' holds totals"),
        (VISITS.replace("bee", "Total,2,2,1,1,1\nbee"), "line 2: the row 'Total' holds totals"),
        (VISITS.replace("0,7,0", "0,7,0,1"), "line 3: this row has a cell with no name above it"),
        (VISITS.replace("ant", "bee").replace("7", "0"), "line 4: two rows are called 'bee'"),
    ],
)
def test_a_fault_in_a_bipartite_matrix_is_named(content, cause):
    assert read(VISITS, bipartite=True).nodes == 9
    with pytest.raises(InputError, match=cause):
        read(content, bipartite=True)


def test_columns_whose_names_repeat_are_not_said_to_have_names():
    network = read(VISITS.replace("p3", "p2"), bipartite=True)
    assert network.nodes == 9 and "with names for its rows." in network.remark


def test_a_small_matrix_may_add_up_by_chance():
    assert read(",a,b,c,d\na,0,1,1,2\nb,1,0,1,2\nc,1,1,0,2\nd,2,2,2,0\n").nodes == 4
