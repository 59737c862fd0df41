"""An edge list, however it was saved, is the same network or else is refused with its line."""

import gzip
import re
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from gpu_perc import InputError
from gpu_perc.readers import read_network, text

LINKS = [(0, 1), (0, 2), (1, 2), (2, 3), (3, 4), (4, 5), (4, 6), (5, 7), (6, 7), (7, 8), (8, 9)]
NAMES = [
    "Al",
    "Bea",
    "Zoë",
    "C# 1",
    "Émile",
    "x, y z",
    'a "b" c',
    "New York",
    "São Paulo",
    "#1 fan club",
]
WORDS = [f"node{i}" for i in range(1, 11)]


def rows(template, names=range(10)):
    return "".join(template.format(a=names[a], b=names[b]) + "\n" for a, b in LINKS)


def read(content, name="net.txt", nodes=None, **options):
    Path(name).write_bytes(content.encode() if isinstance(content, str) else content)
    table, count, remark, _ = read_network(name, nodes, **options)
    return list(map(tuple, table.values.tolist())), count, remark


QUOTED = ['"' + name.replace('"', '""') + '"' for name in NAMES]
PLAIN, NAMED = rows("{a} {b}"), rows("{a},{b}", QUOTED)
SAME = {
    "plain": PLAIN,
    "no last line end": PLAIN.strip(),
    "CRLF": PLAIN.replace("\n", "\r\n"),
    "CR": PLAIN.replace("\n", "\r"),
    "end-of-file mark": PLAIN + "\x1a",
    "from 1": rows("{a}\t{b}", range(1, 11)),
    "sparse": rows("{a};{b}", [7**i for i in range(10)]),
    "negative": rows("{a} {b}", range(-5, 5)),
    "beyond 64 bits": rows("{a} {b}", [10**25 + i for i in range(10)]),
    "zero-padded": rows("{a:03},{b:03}"),
    "floats": rows("{a}.0,{b}"),
    "savetxt": rows("{a:.18e} {b:.18e}"),
    "reversed": "".join(reversed(rows("{b} {a}").splitlines(keepends=True))),
    "padded": rows("  {a} ,  {b} "),
    "trailing commas": rows("{a},{b},,"),
    "pipes": rows("{a}|{b}"),
    "weights": rows("{a} {b} 0.5 1700000000"),
    "some weights": PLAIN.replace("2 3", "2 3 0.5"),
    "decimal commas": rows("{a};{b};0,5"),
    "spaces and decimal commas": rows("{a} {b} 0,5", WORDS),
    "networkx": rows("{a} {b} {{'weight': 1, 'k': 'x'}}", WORDS),
    "comments": "# a graph\n% of ten\n\n" + PLAIN.replace("2 3", "2 3 # bridge\n \n#3 9"),
    "empty rows": ",\n" + rows("{a},{b}").replace("2,3", '2,3\n,\n"",""'),
    "SNAP": "# Nodes: 10 Edges: 11\n# FromNodeId\tToNodeId\n" + rows("{a}\t{b}"),
    "KONECT": "% sym unweighted\n% 11 10 10\n" + rows("{a} {b}\t1 ", range(1, 11)),
    "header": "SOURCE,Target\n" + NAMED,
    "header repeated": ("from,to\n" + NAMED) * 2,
    "unknown header over numbers": "left right\n" + PLAIN,
    "paired header": "gene_a,gene_b\n" + NAMED,
    "header over weights": "who,whom,weight\n" + rows("{a},{b},2", QUOTED),
    "title": "Our survey, 2020\n\nsource,target\n" + NAMED,
    "title with no header": "The power grid\n" + PLAIN,
    "padded title": "Survey;;\nsep=;\nSource;Target;W\n" + rows("{a};{b};1", QUOTED),
    "Gephi": "Id,Source,Target,Type,Label\n" + rows("7,{a},{b},Undirected,", QUOTED),
    "pandas": ",u,v\n" + rows("99,{a},{b}"),
    "names": NAMED,
    "names, unquoted": rows("{a}\t{b}", NAMES),
    "names, spaces": rows("{a} {b}", QUOTED),
    "names, space after comma": rows("{a}, {b}", QUOTED),
    "names and comments": "# made by hand\n" + NAMED + "# the end, really\n",
    "numbered names": rows("{a} {b}", WORDS),
    "hashtags": "# tags\n" + rows("#{a},#{b}", WORDS),
    "two spellings of an accent": NAMED.replace("Zoë", "Zoe\u0308", 1),
    "gzip": gzip.compress(NAMED.encode()),
    **{
        encoding: NAMED.encode(encoding)
        for encoding in ("utf-8-sig", "utf-16", "utf-16-be", "utf-16-le", "utf-32", "cp1252")
    },
}


@pytest.mark.parametrize("variant", SAME)
def test_a_variant_is_the_same_network(variant):
    assert read(SAME[variant])[:2] == (LINKS, 10)


DOUBTFUL = {
    "one field": (PLAIN + "5\n", "line 12: '5' lacks a value", None),
    "empty end": (rows("{a},{b}") + "\n,4\n", "line 13: ',4' lacks a value", None),
    "open quote": (NAMED + '"Al,Bea\nAl,Bea"\n', "line 12: a quote is not closed", None),
    "typing error": (PLAIN.replace("8 9", "8 g"), "line 11: 'g' .*--columns", {"columns": "1,2"}),
    "rounded id": (PLAIN + "1 1.23457E+11\n", "line 12: '1.23457E", None),
    "one end": ("Target,Weight\n" + rows("{a},{b}"), "line 1: .*--columns", None),
    "footer": (PLAIN + "Total 11\n", "line 12: 'Total'", None),
    "missing value": (NAMED + "Al,NA\n", "line 12: 'NA' .*--columns", {"columns": "1,2"}),
    "07 and 7": (PLAIN + "07 1\n", "line 12: '7' and '07'", {"columns": "1,2"}),
    "weights first": (rows("0.{a}5 {a} {b}"), "line 1: .*weight.*--columns", {"columns": "2,3"}),
    "cut names": (rows("St {a} St {b}", WORDS), "line 1: .*quote names", {"columns": [2, 4]}),
    "comma in a name": (NAMED + "Al,Doe, J\n", "line 12: .*quote names", None),
    "adjacency list": (PLAIN + "1 5 6 7\n", "line 12: .*--columns", {"columns": "1,2"}),
    "matrix": ("0,1,1\n1,0,0\n1,0,0\n", "line 1: .*adjacency matrix", None),
    "counts first": ("10 11\n" + PLAIN, "line 1: .*--header", {"header": True}),
    "unknown header": ("Person,Friend\n" + NAMED, "line 1: .*--no-header", {"header": True}),
    "many columns": ("x,y,z\n" + rows("5,{a},{b}"), "line 1: .*--columns", {"columns": "Y,z"}),
    "two delimiters": (rows("{a},{b},x;y", WORDS), "--delimiter", {"delimiter": "comma"}),
    "comment or link": (NAMED + "#Al,Bea\n", "line 12: .*--comments", {"comments": "#"}),
    "binary": (PLAIN.encode() + b"\0\1", "line 12: this is not text", None),
    "workbook": (b"PK\x03\x04" + bytes(50), "save it as CSV", None),
    "cut gzip": (gzip.compress(PLAIN.encode())[:-9], "truncated", None),
    "empty": ("# nothing\n", "no link", None),
    "loops only": ("1 1\n2 2\n", "no link", None),
    "long line": (PLAIN + "1" * 2**21, "line 12: .*1,048,576 characters", None),
    "bomb": (gzip.compress(b"1 2\n" + (b"#" * 999 + b"\n") * 40_000), "unpacks", None),
    "declared size": ("# Nodes: 99999999999 Edges: 1\n1 2\n", "line 1: .*limit", None),
}

ADDS_A_LINK = ("missing value", "07 and 7", "adjacency list")


@pytest.mark.parametrize("case", DOUBTFUL)
def test_what_is_doubtful_is_refused_and_an_option_settles_it(case):
    content, message, cure = DOUBTFUL[case]
    with pytest.raises(InputError) as refusal:
        read(content)
    assert re.search(message, refusal.value.with_flags)
    if cure:
        assert len(read(content, **cure)[0]) == len(LINKS) + (case in ADDS_A_LINK)


def test_the_remark_counts_what_was_dropped():
    _, nodes, remark = read(PLAIN + "1 0\n0 1\n44 44\n", nodes=15)
    assert nodes == 15
    assert "15 nodes (5 isolated) and 11 links; dropped 1 self-loop and 2 repeats" in remark
    assert "Direction and weights are ignored" in remark


def test_declared_nodes_are_kept_and_cannot_be_lowered():
    assert read("# Nodes: 14 Edges: 11\n" + PLAIN)[1] == 14
    with pytest.raises(InputError, match="10 nodes"):
        read(PLAIN, nodes=9)


def test_the_two_sides_of_a_bipartite_konect_file_are_distinct():
    assert read("% bip unweighted\n1 1\n1 2\n2 2\n")[:2] == ([(0, 2), (0, 3), (1, 3)], 4)


def test_no_header_keeps_a_first_row_that_looks_like_one():
    assert len(read("source,target\n" + NAMED, header=False)[0]) == len(LINKS) + 1


def test_a_named_encoding_is_used_and_checked():
    cyrillic = rows("{a},{b}", [f"узел{i}" for i in range(10)]).encode("cp1251")
    assert read(cyrillic)[0] == read(cyrillic, encoding="cp1251")[0] == LINKS
    with pytest.raises(InputError, match="not valid utf-8"):
        read(cyrillic, encoding="utf-8")


@settings(max_examples=40)
@given(
    st.integers(0, 999),
    st.sampled_from(["{} {}", "n{},n{}", '"n {}";"n {}";1']),
    st.integers(40, 400),
)
def test_blocks_can_end_anywhere(seed, template, block):
    pairs = np.random.RandomState(seed).randint(30, size=(150, 2))
    content = "# c\n\n" + "".join(template.format(*pair) + "\n" for pair in pairs)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(text, "BLOCK_LENGTH", block)
        patch.setattr(text, "HEAD_LENGTH", block - 1)
        assert read(content, header=False)[0] == list(
            map(tuple, read_network(pairs, None)[0].values)
        )
        with pytest.raises(InputError, match="line 153"):
            read(content + "7\n", header=False)


@settings(max_examples=300)
@given(st.text('0123 ,;\t\n\n\n"#%ab.-*', max_size=40))
def test_any_text_is_read_or_refused_cleanly(content):
    try:
        links, nodes, _ = read(content)
    except InputError:
        return
    assert all(a < b < nodes for a, b in links)


@pytest.mark.parametrize("other", ["old oak", "Old\xa0oak", "Ｏld oak"])
def test_names_that_look_alike_stay_apart_with_a_remark(other):
    _, nodes, remark = read(f"from,to\nOld oak,elm\nelm,ash\nash,{other}\n")
    assert nodes == 4 and f"'Old oak' and {other!r} are two nodes" in remark
    assert "two nodes" not in read("from,to\nOld oak,elm\nelm,ash\nash, Old oak\n")[2]


def test_a_header_may_name_the_second_end_first():
    assert read("node2\tnode1\noak\telm\nelm\tash\n")[:2] == read("from,to\noak,elm\nelm,ash\n")[:2]


def test_a_quoted_field_may_be_as_long_as_a_line():
    outline = '"' + "1.5 2.5, " * 30_000 + '"'
    content = "source,target,shape\n" + rows("{a},{b},x").replace("x", outline, 1)
    assert read(content)[:2] == read(PLAIN)[:2]


def test_likelier_ends_before_from_and_to_are_pointed_out():
    marriages = [f"n{a},n{b},{1990 + a % 3},{1992 + b % 3}\n" for a, b in LINKS]
    _, _, remark = read("person,partner,from,to\n" + "".join(marriages))
    assert "If columns 1 and 2 hold the nodes instead, say --columns 1,2" in remark

    _, _, remark = read("name,other,from,to\n" + rows("n{a},n{b},{a},{b}"))
    assert "instead" not in remark
