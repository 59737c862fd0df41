"""Networks and degrees that are already in Python. networkx and igraph need not be installed."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
from scipy import sparse

from gpu_perc.arrays import Array, Integers
from gpu_perc.errors import InputError
from gpu_perc.readers.layout import WEIGHT, ends_by_name, key
from gpu_perc.readers.names import Codes, places_of
from gpu_perc.readers.network import Listing, zero_weights

KINDS = "a path, pairs of nodes, a DataFrame, an adjacency matrix, or a networkx or igraph graph"


def listing_of(source: Any, columns: Any, bipartite: bool, notes: list[str]) -> Listing:
    if hasattr(source, "iloc") and hasattr(source, "columns"):
        return _frame(source, columns, bipartite, notes)
    if columns is not None:
        raise InputError("`columns` applies to a file or a DataFrame: leave it out.")
    if bool(sparse.issparse(source)):
        return _matrix(source, bipartite)
    if bipartite and (hasattr(source, "get_edgelist") or hasattr(source, "number_of_nodes")):
        raise InputError("A graph's nodes are already distinct: leave out `bipartite`.")
    if hasattr(source, "get_edgelist"):
        return Listing(np.array(source.get_edgelist(), np.int64).reshape(-1, 2), source.vcount())
    if hasattr(source, "number_of_nodes"):
        return Listing(_numbered(source.edges()), source.number_of_nodes())
    table = _array(source)
    if table.ndim == 2 and table.shape[1] == 2:
        return _pairs(table)
    if table.ndim == 2 and table.dtype.kind in "biuf" and _is_matrix(table, bipartite):
        return _matrix(table, bipartite)
    raise InputError(
        f"`network` must be {KINDS}: give pairs the shape (links, 2), "
        "or make a matrix sparse to show that it is one."
    )


def degrees_of(source: Any) -> Integers:
    degrees = _array(list(source.values()) if isinstance(source, Mapping) else source)
    if degrees.ndim != 1 or degrees.dtype.kind not in "iuf":
        raise InputError("`degrees` must be a path, or a sequence with one number for each node.")
    return _whole(degrees, "A degree")


def _is_matrix(table: Array, bipartite: bool) -> bool:
    """A few links with their weights can make a square too, and many make a tall table."""
    if np.isin(table, (0, 1)).all() and len(table) > 1:
        return True
    if table.shape[0] != table.shape[1]:
        return bipartite and table.shape[1] > 8
    return len(table) > 8 or (len(table) > 2 and ((table == table.T).all() or not table.trace()))


def _matrix(matrix: Any, bipartite: bool) -> Listing:
    if matrix.ndim != 2 or (matrix.shape[0] != matrix.shape[1] and not bipartite):
        raise InputError(
            f"An adjacency matrix must be square, not {matrix.shape}: "
            "if its rows and columns are two kinds of node, say --bipartite."
        )
    entries = sparse.coo_array(matrix.astype(float) if isinstance(matrix, np.ndarray) else matrix)
    if np.isnan(entries.data).any():
        raise InputError("The matrix has a missing value: write 0 for no link.")
    return Listing(np.column_stack(entries.nonzero()), sum(matrix.shape[: 1 + bipartite]))


def _frame(frame: Any, columns: Any, bipartite: bool, notes: list[str]) -> Listing:
    labels = list(frame.columns)
    if columns is None and len(labels) > 2 and set(labels) == set(frame.index):
        table = frame.loc[labels].to_numpy(na_value=np.nan)
        if table.dtype.kind in "biuf" and (
            _is_matrix(table, False) or labels != [*range(len(labels))]
        ):
            places = places_of([str(label) for label in labels], distinct=True)
            found = _matrix(table, bipartite)
            return Listing(places[found.ends], found.nodes)
    if columns is None:
        named = [(0, 1)] if len(labels) == 2 else ends_by_name([str(each) for each in labels])[0]
        ends = named[0] if len(named) == 1 else ()
    else:
        asked = (
            columns.split(",") if isinstance(columns, str) else np.ravel(np.array(columns, object))
        )
        ends = tuple(_place(labels, each) for each in asked)
    if not len(ends) == len(set(ends)) == 2:
        raise InputError(
            f"It is unclear which two of {labels[:8]} hold the nodes: name them with `columns`."
        )
    pairs = _array(frame.iloc[:, list(ends)].to_numpy())
    if len(labels) > 2 and len(pairs):
        notes.append(
            "Took the columns {!r} and {!r}; ".format(*(labels[end] for end in ends))
            + "the first link is {!r} to {!r}.".format(*pairs[0].tolist())
        )
    weights = [label for label in labels if WEIGHT.fullmatch(key(str(label)))]
    notes += zero_weights(int((frame[weights[0]] == 0).sum()) if weights else 0)
    return _pairs(pairs)


def _place(labels: list[Any], wanted: Any) -> int:
    """Of a label, or else of a number from 1, as in a file."""
    names, name = [str(label) for label in labels], str(wanted).strip()
    if name in names:
        return names.index(name)
    if name.isdecimal() and 1 <= int(name) <= len(labels):
        return int(name) - 1
    raise InputError(f"The DataFrame has no column {wanted!r}: choose from {labels[:8]}.")


def _pairs(pairs: Array) -> Listing:
    if pairs.dtype.kind in "iuf":
        return Listing(_whole(pairs, "A node's number"))
    return Listing(_numbered(pairs.tolist()))


def _array(source: Any) -> Array:
    if isinstance(source, Iterable) and not hasattr(source, "__array__"):
        source = list(source)
    try:
        found = np.asarray(source)
    except ValueError:
        raise InputError("The rows given differ in length: give two nodes for a link.") from None
    if found.dtype.kind in "OU":  # among names, NumPy would spell NaN out as one more
        _refuse_missing(np.asarray(source, object))
    return found


def _refuse_missing(values: Array) -> None:
    import pandas  # slow to import, and it knows every kind of missing value

    if pandas.isna(values).any():
        raise InputError("A value is missing, as NaN, None or NA: drop such rows.")


def _whole(values: Array, what: str) -> Integers:
    if values.dtype.kind != "f":
        return values
    wrong = ~(np.abs(values) < 2**53) | (values != np.rint(values))
    if wrong.any():
        raise InputError(f"{what} must be whole, not {values[wrong][0]}: drop or correct it.")
    return values.astype(np.int64)


def _numbered(pairs: Iterable[Any]) -> Integers:
    """In the order that the nodes' names would have in a file."""
    codes = Codes()
    ends = codes.of(node for pair in pairs for node in pair)
    _refuse_missing(np.fromiter(codes, object, len(codes)))
    return places_of([str(node) for node in codes], distinct=True)[ends].reshape(-1, 2)
