import networkx as nx
import numpy as np
import pandas as pd
import pytest

import gpu_perc
from gpu_perc import InputError
from gpu_perc.readers import read_network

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


def test_infinity_for_no_link_is_refused_and_as_a_weight_is_not():
    matrix = nx.to_numpy_array(GRAPH)
    with pytest.raises(InputError, match="has inf, and would link all nodes"):
        read_network(np.where(matrix == 0, np.inf, 1), None)
    assert read_network(np.where(matrix == 0, 0, np.inf), None)[:2] == EXPECTED
