"""Read networks and degrees that are already Python objects.

Graphs and DataFrames are recognized by their attributes, so networkx and igraph need not be
installed, and pandas is imported only when it is needed.
"""

from collections.abc import Hashable, Iterable, Mapping, Sequence
from typing import Any

import numpy as np
from scipy import sparse

from gpu_perc.arrays import Array, Integers
from gpu_perc.errors import InputError
from gpu_perc.messages import Option
from gpu_perc.readers.limits import check_link_count
from gpu_perc.readers.names import NameCodes, in_rank_order, labels_if_distinct, rank_names
from gpu_perc.readers.network import Listing
from gpu_perc.readers.remarks import zero_weight_remarks
from gpu_perc.readers.tables.column_names import end_candidates, is_weight_name
from gpu_perc.readers.tables.matrix_shape import MAX_LINK_COLUMNS, has_adjacency_pattern

# The values of NumPy's `dtype.kind` for numbers, and for what a matrix may hold: booleans too.
NUMBER_KINDS = "iuf"
MATRIX_KINDS = "biuf"

# From here on a float cannot hold every whole number, so different ids may have been merged.
FLOAT_INTEGER_LIMIT = 2**53

# The attributes in which igraph keeps a vertex's name, the likeliest first.
IGRAPH_NAME_ATTRIBUTES = ("name", "_nx_name", "label")

# How many of a DataFrame's columns a message names.
MAX_LABELS_SHOWN = 8


def list_links(source: Any, columns: Any, bipartite: bool, notes: list[str]) -> Listing:
    """List the links of a DataFrame, a matrix, a networkx or igraph graph, or pairs of nodes.

    `columns` may choose two of a DataFrame's columns. Remarks for the user are added to `notes`.
    """
    if hasattr(source, "iloc") and hasattr(source, "columns"):
        return _list_frame(source, columns, bipartite, notes)
    if columns is not None:
        raise InputError(Option("columns"), " applies to a file or a DataFrame: leave it out.")
    if bool(sparse.issparse(source)):
        return _list_matrix(source, bipartite)

    is_igraph = hasattr(source, "get_edgelist")
    is_networkx = hasattr(source, "number_of_nodes")
    if bipartite and (is_igraph or is_networkx):
        raise InputError(
            "A graph's nodes are already distinct: leave out ", Option("bipartite"), "."
        )
    if is_igraph:
        ends = np.array(source.get_edgelist(), np.int64).reshape(-1, 2)
        return Listing(ends, source.vcount(), names=_igraph_names(source))
    if is_networkx:
        return _list_named_pairs(source.edges(), declared_nodes=list(source))
    return _list_array(_as_array(source), bipartite)


def list_degrees(source: Any) -> Integers:
    """Return the degrees in a sequence, or in the values of a mapping, as a flat array."""
    if isinstance(source, Mapping):
        source = list(source.values())
    degrees = _as_array(source)
    if degrees.ndim != 1 or degrees.dtype.kind not in NUMBER_KINDS:
        raise InputError(
            Option("degrees"), " must be a path, or a sequence with one number for each node."
        )
    return _as_integers(degrees, "A degree")


def _igraph_names(graph: Any) -> Sequence[Hashable]:
    for attribute in IGRAPH_NAME_ATTRIBUTES:
        if attribute in graph.vs.attributes():
            labels = graph.vs[attribute]
            if all(isinstance(label, Hashable) for label in labels) and labels_if_distinct(labels):
                return list(labels)
    return range(graph.vcount())


def _list_array(array: Array, bipartite: bool) -> Listing:
    if array.ndim == 2:
        if array.shape[1] == 2:
            return _list_pairs(array)
        if array.dtype.kind in MATRIX_KINDS and is_matrix(array, bipartite):
            return _list_matrix(array, bipartite)
    raise InputError(
        Option("network"),
        " must be a path, pairs of nodes, a DataFrame, an adjacency matrix, "
        "or a networkx or igraph graph: give pairs the shape (links, 2), "
        "or make a matrix sparse to show that it is one.",
    )


def is_matrix(array: Array, bipartite: bool) -> bool:
    """Tell a matrix from a table of links with further columns, such as weights.

    A few such links can make a square, and many make a tall and narrow table.
    """
    rows, columns = array.shape
    if rows > 1 and np.isin(array, (0, 1)).all():
        return True
    if rows != columns:
        return bipartite and columns > MAX_LINK_COLUMNS
    return columns > MAX_LINK_COLUMNS or has_adjacency_pattern(array)


def _list_matrix(matrix: Any, bipartite: bool) -> Listing:
    if matrix.ndim != 2 or (matrix.shape[0] != matrix.shape[1] and not bipartite):
        raise InputError(
            f"An adjacency matrix must be square, not {matrix.shape}: "
            "if its rows and columns are two kinds of node, say ",
            Option("bipartite", True),
            ".",
        )
    if not isinstance(matrix, np.ndarray):
        matrix = sparse.coo_array(matrix)
    values = matrix if isinstance(matrix, np.ndarray) else matrix.data
    if np.isnan(values).any():
        raise InputError("The matrix has a missing value: write 0 for no link.")
    if isinstance(matrix, np.ndarray) and _has_infinity_for_no_link(matrix):
        raise InputError("The matrix has inf, and would link all nodes: write 0 for no link.")
    rows, columns = matrix.shape
    nodes = rows + columns if bipartite else rows
    check_link_count("the matrix", int(np.count_nonzero(values)))
    ends = np.column_stack(matrix.nonzero())
    return Listing(ends, nodes, names=range(rows), column_names=range(columns))


def _has_infinity_for_no_link(matrix: Array) -> bool:
    """Return whether a matrix has inf off its diagonal, and no 0, as one of distances may."""
    if matrix.dtype.kind != "f" or not np.isinf(matrix).any():
        return False
    rows, columns = matrix.shape
    off_diagonal = matrix[~np.eye(rows, columns, dtype=np.bool_)]
    return bool(np.isinf(off_diagonal).any() and off_diagonal.all())


def _list_frame(frame: Any, columns: Any, bipartite: bool, notes: list[str]) -> Listing:
    labels = list(frame.columns)
    if columns is None:
        matrix = _frame_as_matrix(frame, labels)
        if matrix is not None:
            ranks = rank_names([str(label) for label in labels], distinct=True)
            listing = _list_matrix(matrix, bipartite)
            names = in_rank_order(labels, ranks)
            return Listing(ranks[listing.ends], listing.nodes, names=names, column_names=names)

    first, second = _end_columns(labels, columns)
    pairs = _as_array(frame.iloc[:, [first, second]].to_numpy())
    if len(labels) > 2 and len(pairs):
        source, target = pairs[0].tolist()
        notes.append(
            f"Took the columns {labels[first]!r} and {labels[second]!r}; "
            f"the first link is {source!r} to {target!r}."
        )
    weight_labels = [label for label in labels if is_weight_name(str(label))]
    if weight_labels:
        zero_weights = int((frame[weight_labels[0]] == 0).sum())
        notes.extend(zero_weight_remarks(zero_weights))
    return _list_pairs(pairs)


def _frame_as_matrix(frame: Any, labels: list[Any]) -> Array | None:
    """Return a DataFrame's adjacency matrix, with its rows in the order of its columns, or None."""
    if len(labels) <= 2 or set(labels) != set(frame.index):
        return None
    values: Array = frame.loc[labels].to_numpy(na_value=np.nan)
    if values.dtype.kind not in MATRIX_KINDS:
        return None
    # pandas labels both axes 0, 1, 2, ... by default, so such labels agree by chance.
    has_default_labels = labels == list(range(len(labels)))
    if has_default_labels and not is_matrix(values, bipartite=False):
        return None
    return values


def _end_columns(labels: list[Any], columns: Any) -> tuple[int, ...]:
    """Return the indices of the two columns of a DataFrame that hold the nodes."""
    ends: tuple[int, ...]
    if isinstance(columns, str):
        ends = tuple(_column_index(labels, column) for column in columns.split(","))
    elif columns is not None:
        flat_columns = np.ravel(np.array(columns, object))
        ends = tuple(_column_index(labels, column) for column in flat_columns)
    elif len(labels) == 2:
        ends = (0, 1)
    else:
        candidates = end_candidates([str(label) for label in labels]).pairs
        ends = candidates[0] if len(candidates) == 1 else ()

    if len(ends) != 2 or ends[0] == ends[1]:
        raise InputError(
            f"It is unclear which two of {labels[:MAX_LABELS_SHOWN]} hold the nodes: "
            "name them with ",
            Option("columns"),
            ".",
        )
    return ends


def _column_index(labels: list[Any], column: Any) -> int:
    """Find a column by its label, or else by its number from 1, as in a file."""
    names = [str(label) for label in labels]
    name = str(column).strip()
    if name in names:
        return names.index(name)
    if name.isdecimal() and 1 <= int(name) <= len(labels):
        return int(name) - 1
    raise InputError(
        f"The DataFrame has no column {column!r}: choose from {labels[:MAX_LABELS_SHOWN]}."
    )


def _list_pairs(pairs: Array) -> Listing:
    if pairs.dtype.kind in NUMBER_KINDS:
        return Listing(_as_integers(pairs, "A node's number"))
    return _list_named_pairs(pairs.tolist(), declared_nodes=())


def _list_named_pairs(pairs: Iterable[Any], declared_nodes: Sequence[Hashable]) -> Listing:
    """Rank the nodes in the order that their names would have in a file."""
    codes = NameCodes()
    end_codes = codes.encode(node for pair in pairs for node in pair)
    _refuse_missing_values(np.fromiter(codes, object, len(codes)))
    codes.encode(declared_nodes)
    ends, names = codes.decode(end_codes)
    return Listing(ends, nodes=len(declared_nodes), names=names)


def _as_array(source: Any) -> Array:
    if isinstance(source, Iterable) and not hasattr(source, "__array__"):
        source = list(source)
    try:
        array = np.asarray(source)
    except ValueError:
        raise InputError("The rows given differ in length: give two nodes for a link.") from None
    if array.dtype.kind in "OU":
        # Among names, NumPy has turned a NaN into the name "nan", so the source is checked.
        _refuse_missing_values(np.asarray(source, object))
    return array


def _refuse_missing_values(values: Array) -> None:
    import pandas  # It is slow to import, but it knows every kind of missing value.

    if pandas.isna(values).any():
        raise InputError("A value is missing, as NaN, None or NA: drop such rows.")


def _as_integers(values: Array, subject: str) -> Integers:
    """Convert floats that are whole to integers. `subject` begins the error for any other."""
    if values.dtype.kind != "f":
        return values
    is_whole = (np.abs(values) < FLOAT_INTEGER_LIMIT) & (values == np.rint(values))
    if not is_whole.all():
        first_wrong = values[~is_whole][0]
        raise InputError(f"{subject} must be whole, not {first_wrong}: drop or correct it.")
    return values.astype(np.int64)
