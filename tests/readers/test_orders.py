"""A user's order is read as people and spreadsheets write it, or refused with its line."""

import gzip
from pathlib import Path

import numpy as np
import pytest

from gpu_perc import InputError
from gpu_perc.readers.node_finder import NodeFinder
from gpu_perc.readers.orders import listed_order, read_order

NAMES = ["Oslo", "Smith, J", 7, "=1+1", "#tag", "Malmö", -3, "New York", 'a "b"']


def read(content, names=NAMES):
    Path("order.txt").write_bytes(content if isinstance(content, bytes) else content.encode())
    return [names[node] for node in read_order(Path("order.txt"), NodeFinder(names))]


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        ("Oslo\n7\nNew York", ["Oslo", 7, "New York"]),
        ("\ufeff Oslo \r\n\r\n7.0\r\n-3\r\n", ["Oslo", 7, -3]),
        ("Malmö\rOslo\r".encode("utf-16"), ["Malmö", "Oslo"]),
        ("Malmö\nOslo\n".encode("cp1252"), ["Malmö", "Oslo"]),
        (gzip.compress(b"7\nOslo\n", mtime=0), [7, "Oslo"]),
        ('Smith, J\n"Oslo"\n"a ""b"""\n', ["Smith, J", "Oslo", 'a "b"']),
        ("# by hand\n#tag\nOslo\n# the end\n", ["#tag", "Oslo"]),
        ("Node\nOslo\n", ["Oslo"]),
        ('"name",\nOslo,\n,\n7,\n', ["Oslo", 7]),
        ("=1+1\n", ["=1+1"]),
        ("'=1+1\n", ["=1+1"]),
        ('removed,node,largest\n1,"Smith, J",5\n2,\'=1+1,4\n,,\n3,7,1\n', ["Smith, J", "=1+1", 7]),
        ("Node;score\nSmith, J;0,5\n# a note\n#tag;0,1\n", ["Smith, J", "#tag"]),
        ("sep=;\nrank;node\n1;7\n", [7]),
        ("rank\tnode\n1\t New York\n", ["New York"]),
    ],
)
def test_what_is_read(content, expected):
    assert read(content) == expected


def test_a_number_is_found_however_either_file_spells_it():
    names = [100000, "02139", "3.0", 4, 1]
    assert read("1e+05\n2139\n3\n4.\n", names) == names[:4]
    with pytest.raises(InputError, match="no node '1,000'"):
        read("1,000\n", names)


def test_a_node_may_be_called_like_a_header():
    assert read("node\nid\n", ["id", "node"]) == ["node", "id"]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("Oslo\n\nBergen\n", "line 3: the network has no node 'Bergen'"),
        ("oslo\n", "line 1: the network has no node 'oslo'"),
        ("Oslo\nnode\n", "line 2: the network has no node 'node'"),
        ("7.5\n", "line 1: the network has no node '7.5'"),
        ("Oslo 7\n", "line 1: the network has no node 'Oslo 7'"),
        ("7\nOslo\n07\n", "line 3: the node '07' is on line 1 too"),
        ("removed,node\n1,Oslo\n\n2,Oslo\n", "line 4: the node 'Oslo' is on line 2 too"),
        ("removed,node\n1,Oslo\n2\n", "line 3: the network has no node ''"),
        ("", "order.txt: it names no node"),
        ("removed,node,largest\n", "order.txt: it names no node"),
        (b"Oslo\n\0\0\1", "this is not text"),
    ],
)
def test_what_is_refused(content, message):
    with pytest.raises(InputError, match=message):
        read(content)


def test_python_names_are_taken_as_they_are_and_else_as_they_print():
    finder = NodeFinder([1, "1", (0, 2), 5, "8"])
    names = iter(["1", np.int64(1), (0, 2), "5", 8])
    assert listed_order("mine", names, finder).tolist() == [1, 0, 2, 3, 4]


@pytest.mark.parametrize(
    ("names", "message"),
    [
        ([7, "Bergen"], "'mine', item 2: the network has no node 'Bergen'"),
        ([7, [1]], "item 2: the network has no node"),
        ([7, "Oslo", 7], "item 3: the node '7' is on item 1 too"),
        ([], "it names no node"),
        ({"Oslo": 0.1, 7: 0.9}, "is of the type dict"),
        ({"Oslo", 7}, "is of the type set"),
        ("Oslo", "is of the type str"),
        (7, "is of the type int"),
    ],
)
def test_a_wrong_python_order_is_refused(names, message):
    with pytest.raises(InputError, match=message):
        listed_order("mine", names, NodeFinder(NAMES))
