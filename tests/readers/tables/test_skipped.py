"""A line that could be data is quoted in the remark, or is a reason to refuse the file."""

import re
from pathlib import Path

import pytest

from gpu_perc import InputError
from gpu_perc.readers import read_degrees, read_network

LINKS = [(1, 2), (1, 3), (2, 3), (3, 4), (4, 5), (4, 6), (5, 7), (6, 7), (2, 7)]
EXPECTED = read_network(LINKS, None)[:2]


def rows(template):
    return "".join(template.format(a=a, b=b) + "\n" for a, b in LINKS)


def read(content, name="net.txt", nodes=None, **options):
    Path(name).write_text(content)
    return read_network(name, nodes, **options)


@pytest.mark.parametrize("row", ["{a} {b}", "{a},{b},0.5", "n{a}\tn{b}"])
@pytest.mark.parametrize(
    "counts", ["12\n", "12\n9\n", "9\n12\n", "A survey of us\nN=12\n", "n=12 m=9\n"]
)
def test_a_bare_number_that_would_add_nodes_must_be_confirmed(counts, row):
    with pytest.raises(InputError, match=r"12 may count the nodes.* nodes=12, .* nodes=7, "):
        read(counts + rows(row))
    assert read(counts + rows(row), nodes=12)[:2] == (EXPECTED[0], 12)
    assert read(counts + rows(row), nodes=7)[:2] == EXPECTED


@pytest.mark.parametrize("count", ["7", "9", "3"])
def test_one_that_would_not_is_quoted(count):
    network = read(f"{count}\n" + rows("{a} {b}"))
    assert network[:2] == EXPECTED and f"Skipped line 1, '{count}'." in network.remark


@pytest.mark.parametrize("row", ["{a},{b}", "{a} {b}", "n{a} n{b}"])
@pytest.mark.parametrize(
    "title",
    [
        "Nodes: 12",
        "12 vertices",
        "<NUMBER OF NODES> 12",
        "Nodes: 12\nEdges: 9",
        "9 links and 12 nodes",
        "n_nodes,12",
        "12 // nodes",
    ],
)
def test_a_count_that_says_what_it_counts_is_taken(title, row):
    assert read(f"{title}\n" + rows(row))[:2] == (EXPECTED[0], 12)


@pytest.mark.parametrize(
    "comment",
    [
        "# Number of nodes: 12",
        "% A town of 12 nodes, 9 edges",
        "# N = 12",
        "# 12",
        "# |V| = 12",
        "# 12 nodes, collected in 2019",
    ],
)
def test_a_comment_that_counts_more_nodes_is_quoted(comment):
    network = read(f"# 5 nodes in the core\n{comment}\n" + rows("{a} {b}"))
    assert network[:2] == EXPECTED
    assert f"Line 2, {comment!r}, is a comment" in network.remark and "nodes=12" in network.remark


@pytest.mark.parametrize(
    "comment", ["# nodes: 7", "# 9", "# edges: 12", "# surveyed in 2020", "# 2020"]
)
def test_one_that_counts_no_more_nodes_is_not(comment):
    assert "is a comment" not in read(f"{comment}\n" + rows("{a} {b}")).remark


@pytest.mark.parametrize("title", ["NumNodes: 12", "NumberOfVertices=12", "nnodes 12"])
def test_the_words_of_a_count_may_be_run_together(title):
    assert read(f"{title}\n" + rows("{a},{b}"))[:2] == (EXPECTED[0], 12)


@pytest.mark.parametrize("title", ["N 12", "Number: 12"])
def test_a_count_that_does_not_say_of_what_must_be_confirmed(title):
    with pytest.raises(InputError, match="12 may count the nodes"):
        read(f"{title}\n" + rows("{a},{b}"))


def test_the_size_line_of_a_matrix_is_a_count_too():
    with pytest.raises(InputError, match="12 may count the nodes"):
        read("12 12 9\n" + rows("{a} {b}"))


@pytest.mark.parametrize("count", ["12", "Nodes: 7"])
def test_a_count_does_not_cost_a_link_when_it_is_called_a_header(count):
    assert read(f"{count}\n" + rows("{a} {b}"), header=True)[:2] == EXPECTED


@pytest.mark.parametrize("delimiter", [" ", ","])
def test_an_unknown_header_may_stand_below_a_count(delimiter):
    table = "who whom\n" + rows("n{a} n{b}")
    content = "Nodes: 12\n" + table.replace(" ", delimiter)
    assert read(content, header=True)[:2] == (EXPECTED[0], 12)


@pytest.mark.parametrize(
    ("counts", "row"),
    [
        ("8 11", "{a} {b}"),
        ("8 11", "{a} {b} 0.5"),
        ("8 8", "{a} {b}"),
        ("8 9", "n{a} n{b}"),
    ],
)
def test_counts_of_nodes_and_links_need_not_fit_the_rows(counts, row):
    with pytest.raises(InputError, match="if it counts, say header=True nodes=8, "):
        read(f"{counts}\n" + rows(row))
    assert read(f"{counts}\n" + rows(row), header=True, nodes=8)[:2] == (EXPECTED[0], 8)


@pytest.mark.parametrize(("first", "nodes"), [("8 1", 8), ("9 8", 9), ("7 7", 7), ("80 110", 9)])
def test_a_first_link_with_the_largest_ids_is_no_count(first, nodes):
    assert read(f"{first}\n" + rows("{a} {b}")).nodes == nodes


def test_a_count_above_lists_of_neighbours_does_not_become_a_node():
    content = "4\n0 1 2 3\n1 0 2\n2 0 1\n3 0\n"
    with pytest.raises(InputError, match="may be a node, or count the nodes"):
        read(content, "a.adjlist")
    assert read(content, "a.adjlist", header=True).nodes == 4
    assert read(content, "a.adjlist", header=False).nodes == 5


@pytest.mark.parametrize(
    ("header", "labels", "row"),
    [
        ("from,to,length", "int,int,float", "{a},{b},0.5"),
        ("from,to,length", "-,-,km", "{a},{b},0.5"),
        ("from,to,length", ",,km", "n{a},n{b},0.5"),
        ("from,to,length", "station,station,km\n[-],[-],[m]", "n{a},n{b},0.5"),
        ("from,to,mode", "city,city,vehicle", "n{a},n{b},bus"),
        ("source,target", "string,string", "n{a},n{b}"),
        ("source,target", "ID,ID", "n{a},n{b}"),
        ("source,target", "(a name),(a name)", "n{a},n{b}"),
        ("source,target", "string,string\nmeta,meta", "n{a},n{b}"),
        ("who,whom", "<chr>,<chr>", "n{a},n{b}"),
        ("source|target", "---|---", "n{a}|n{b}"),
    ],
)
@pytest.mark.parametrize("options", [{}, {"columns": "1,2"}, {"header": True}], ids=str)
def test_types_and_units_are_quoted_and_are_no_nodes(header, labels, row, options):
    network = read(f"{header}\n{labels}\n" + rows(row), **options)
    assert network[:2] == EXPECTED
    assert "Line 1 is the header" in network.remark
    assert f"line 2, {labels.splitlines()[0]!r}" in network.remark


def test_a_first_link_with_a_word_for_a_weight_is_no_row_of_units():
    content = "from,to,weight\n" + rows("n{a},n{b},2").replace(",2\n", ",unknown\n", 1)
    assert read(content)[:2] == EXPECTED


@pytest.mark.parametrize(
    ("content", "quote"),
    [
        (rows("{a} {b}") + "#3 9\n# 4 9\n# the very end\n", "2 comments .* line 10, '#3 9'"),
        ("# 7 9\n" + rows("{a} {b}"), "1 comment .* line 1, '# 7 9'"),
        (rows("n{a},n{b}") + "% fat,n3\n", "1 comment .* line 10, '% fat,n3'"),
        ("Our survey of 2020\n,a,b,c\na,0,1,0\nb,1,0,1\nc,0,1,0\n", "line 1, 'Our survey of 2020'"),
        ("1 2\n*Vertices 3\n*Edges\n2 3\n", "line 1, '1 2'"),
    ],
)
def test_other_lines_that_could_be_data_are_quoted(content, quote):
    assert re.search(quote, read(content).remark)


def test_a_row_of_totals_is_no_link():
    content = "id,from,to\n" + rows("x,{a},{b}")
    with pytest.raises(InputError, match="line 11: this row holds the columns' totals"):
        read(content + "Total,28,44\n")
    assert read(content + "x,28,45\n").nodes == 9


@pytest.mark.parametrize("footer", ["Total 40", "(9 rows)", "Source: survey", "rows 9"])
def test_a_footer_below_names_is_no_link(footer):
    content = rows("n{a} n{b}") + footer
    with pytest.raises(InputError, match=r"line 10: .* looks like a footer: remove it; or if it"):
        read(content)
    assert read(content, columns="1,2").nodes == 9


@pytest.mark.parametrize(
    ("content", "quote"),
    [
        ("source,target\nprotein,gene\n" + rows("n{a},n{b}"), "Line 2, 'protein' to 'gene'"),
        ("source,target\n" + rows("n{a},n{b}") + "checked,Ann\n", "Line 11, 'checked' to 'Ann'"),
    ],
)
def test_an_outer_link_that_meets_no_other_is_quoted(content, quote):
    network = read(content)
    assert network.nodes == 9 and f"{quote}, meets no other link" in network.remark


def test_plain_comments_are_not_quoted():
    assert "Skipped" not in read("# a survey\n# from to\n" + rows("{a} {b}")).remark


def test_the_title_of_degrees_is_quoted():
    Path("file").write_text("Our survey\ndegree\n1\n2\n1\n")
    assert "line 1, 'Our survey'; line 2, 'degree'" in read_degrees("file").remark


NEIGHBOURS = "1 2 3 4\n2 1 3\n3 1 2 4 5\n4 1 3\n5 3\n"


@pytest.mark.parametrize(("count", "nodes"), [("Nodes: 5", 5), ("n=5", 5), ("6 nodes", 6)])
def test_a_count_in_words_above_lists_of_neighbours_is_no_node(count, nodes):
    network = read(f"{count}\n{NEIGHBOURS}", "a.adjlist")
    assert (network.nodes, len(network.table.values)) == (nodes, 6)


def test_a_title_above_lists_of_numbered_neighbours_is_no_node():
    with pytest.raises(InputError, match="'Karate club' may be a title"):
        read(f"Karate club\n{NEIGHBOURS}", "a.adjlist")
    assert read(f"Karate club\n{NEIGHBOURS}", "a.adjlist", header=True).nodes == 5


def test_a_title_of_two_words_does_not_hide_a_count():
    assert read("Karate club\nNodes: 12\n" + rows("{a} {b}"))[:2] == (EXPECTED[0], 12)
    remark = read("Karate club\n7 9\n" + rows("{a} {b}")).remark
    assert "Line 2 is read as a link: if it counts the nodes and links" in remark


def test_snaps_comment_may_have_commas_between_its_thousands():
    network = read("# Nodes: 4,000 Edges: 6,000\n" + rows("{a} {b}"))
    assert network.nodes == 4000 and "declares 6,000 links and lists 9" in network.remark
