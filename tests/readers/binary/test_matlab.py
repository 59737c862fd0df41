import io
from pathlib import Path

import networkx as nx
import numpy as np
import pytest
import scipy.io
from scipy import sparse

from gpu_perc import InputError
from gpu_perc.readers import read_network

GRAPH = nx.connected_watts_strogatz_graph(20, 4, 0.3, seed=1)
EXPECTED = read_network(GRAPH, None)[:2]
MATRIX = nx.to_numpy_array(GRAPH)


def mat(variables, **options):
    scipy.io.savemat(stream := io.BytesIO(), variables, **options)
    return stream.getvalue()


def read(content, **options):
    Path("a.mat").write_bytes(content)
    return read_network("a.mat", None, **options)


@pytest.mark.parametrize("is_compressed", [False, True])
@pytest.mark.parametrize(
    ("variables", "name"),
    [
        ({"A": MATRIX > 0, "n": 20, "title": "a ring"}, "A"),
        ({"xy": np.ones((20, 2)) / 3, "net": sparse.csc_array(MATRIX * 1j)}, "net"),
        ({"Problem": {"id": 7, "A": sparse.csc_array(MATRIX), "aux": {"z": [1, 2]}}}, "Problem.A"),
        ({"layers": np.array(["a name", MATRIX], object)}, "layers{2}"),
        ({"edges": np.array(GRAPH.edges) + 1.0}, "edges"),
    ],
)
def test_the_one_likely_matrix_is_taken_and_named(variables, name, is_compressed):
    network = read(mat(variables, do_compression=is_compressed))
    assert network[:2] == EXPECTED and f"Took the variable '{name}'" in network.remark


def test_of_several_the_user_chooses():
    content = mat({"I": np.eye(5), "A": MATRIX, "B": np.ones((4, 4))})
    with pytest.raises(InputError, match="which variable of 'I', 'A', 'B'") as refusal:
        read(content)
    assert "say --variable A, which gives 20 nodes and 40 links" in refusal.value.with_flags
    assert "--variable I" not in refusal.value.with_flags
    assert read(content, variable="A")[:2] == EXPECTED
    with pytest.raises(InputError, match="no variable 'C'"):
        read(content, variable="C")


def nested(depth):
    return MATRIX if depth == 0 else {"inner": nested(depth - 1)}


def with_an_unknown_type():
    """SciPy alone would crash on it."""
    content = mat({"A": MATRIX})
    tag = np.array([9, MATRIX.nbytes], "<u4").tobytes()
    return content.replace(tag, b"\x08" + tag[1:])


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: mat({"A": MATRIX})[:-9], "truncated"),
        (with_an_unknown_type, "damaged"),
        (lambda: mat({"A": np.zeros((5000, 5000), bool)}, do_compression=True), "unpacks.*sparse"),
        (lambda: mat({"A": nested(70)}), "nests over 64"),
        (lambda: mat({"title": "a ring"}), "no matrix"),
        (lambda: mat({"A": MATRIX}, format="4"), "version 4.*'-v7'"),
        (lambda: b"MATLAB 7.3 MAT-file".ljust(512) + b"\x89HDF", "version 7.3.*'-v7'"),
    ],
)
def test_what_is_not_read(make, message):
    with pytest.raises(InputError, match=message):
        read(make())


def test_a_small_square_is_not_preferred_to_a_table_of_links():
    content = mat({"P": 1 - np.eye(3), "edges": np.array(GRAPH.edges)})
    with pytest.raises(InputError, match="say variable='edges', which gives 20 nodes"):
        read(content)
    assert read(mat({"A": MATRIX, "edges": np.array(GRAPH.edges)}))[:2] == EXPECTED


def test_a_fault_in_the_variable_that_was_taken_names_the_others():
    content = mat({"P": np.full((9, 9), np.nan), "pairs": np.array(GRAPH.edges)})
    with pytest.raises(InputError, match="That is the variable 'P': `variable` can name 'pairs'"):
        read(content)
