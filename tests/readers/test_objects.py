import networkx as nx
import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import gpu_perc
from gpu_perc import InputError
from gpu_perc.readers import read_network, spellings

GRAPH = nx.relabel_nodes(nx.gnm_random_graph(12, 30, seed=0), "n{}".format)
EXPECTED = read_network(GRAPH, None)[:2]
FRAME = nx.to_pandas_edgelist(GRAPH)


@pytest.mark.parametrize(
    ("source", "columns"),
    [
        (FRAME, None),
        (FRAME.convert_dtypes(), None),
        (FRAME.assign(weight=0.5)[["weight", "target", "source"]], None),
        (FRAME.set_axis(["u", "v"], axis=1).assign(z=1), ("v", "u")),
        (FRAME.assign(z=1)[["z", "source", "target"]], "2,3"),
        (FRAME.assign(z=1).set_axis([0, 1, 2], axis=1), [0, 1]),
        (nx.to_pandas_adjacency(GRAPH).iloc[::-1], None),
        (nx.to_numpy_array(GRAPH), None),
        (nx.to_numpy_array(GRAPH, dtype=bool).tolist(), None),
    ],
)
def test_frames_and_dense_matrices(source, columns):
    assert read_network(source, None, columns=columns)[:2] == EXPECTED


@pytest.mark.parametrize(
    ("source", "message"),
    [
        ([("a", "b"), ("b", np.nan)], "missing"),
        ([("a", "b"), ("b", pd.NA)], "missing"),
        (pd.DataFrame({"a": ["x", "y"], "b": ["y", None]}).convert_dtypes(), "missing"),
        (pd.DataFrame({"a": [1, 2], "b": [2, None]}).convert_dtypes(), "missing|nan"),
        (np.where(np.eye(9), np.nan, 1), "missing"),
        (FRAME.set_axis(["u", "v"], axis=1).assign(z=1), "`columns`"),
        (np.array([[1, 2, 5], [2, 3, 1], [3, 1, 2]]), "shape"),
    ],
)
def test_what_is_missing_or_unclear_is_refused(source, message):
    with pytest.raises(InputError, match=message):
        read_network(source, None)


def test_a_stored_network_says_that_it_ignores_reading_options(run):
    gpu_perc.ensemble(network=GRAPH, realizations=2, out="a.nc", format=())
    status, _, err = run("ensemble --network a.nc --realizations 2 --delimiter tab --bipartite")
    assert status == 0 and "ignores --bipartite, --delimiter" in err


def table_of_spellings(collide):
    table = spellings.Spellings()
    if collide:
        table._home = lambda words: np.full(len(words), len(table._table) - 2)
    return table


@pytest.mark.parametrize("collide", [False, True])
def test_names_keep_their_numbers_between_batches(collide):
    words = np.array([[0, 5], [1, 5 - 0x9E3779B97F4A7C15 + 2**64]], np.uint64).view("S16").ravel()
    table, names = table_of_spellings(collide), [*words, b"a", words[1], b"b", b"a", words[0], b"c"]
    codes = [table.of(np.array(names[at : at + 2])) for at in range(0, 8, 2)]
    assert np.concatenate(codes).tolist() == [0, 1, 2, 1, 3, 2, 0, 4]


@pytest.mark.parametrize("collide", [False, True])
@given(st.lists(st.lists(st.text("ab", min_size=1, max_size=20), max_size=30), max_size=6))
def test_names_keep_their_numbers_as_the_table_grows_and_when_hashes_collide(collide, blocks):
    table = table_of_spellings(collide)
    arrays = [np.array(block, bytes) for block in blocks]
    codes = [table.of(names) for names in arrays]
    assert len(table.distinct) == len(set().union(*blocks))
    for names, numbers in zip(arrays, codes, strict=True):
        assert table.distinct[numbers].tolist() == names.tolist()
