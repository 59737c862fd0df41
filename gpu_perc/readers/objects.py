"""Networks and degrees that are already in Python. networkx and igraph need not be installed."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
from scipy import sparse

from gpu_perc.arrays import Array, Integers
from gpu_perc.errors import InputError
from gpu_perc.readers.names import Codes, places_of
from gpu_perc.readers.network import Listing

KINDS = "a path, pairs of nodes, a SciPy sparse matrix, or a networkx or igraph graph"


def listing_of(source: Any) -> Listing:
    if bool(sparse.issparse(source)):
        if source.ndim != 2 or source.shape[0] != source.shape[1]:
            raise InputError(f"An adjacency matrix must be square, not {source.shape}.")
        return Listing(np.column_stack(sparse.coo_array(source).nonzero()), source.shape[0])
    if hasattr(source, "get_edgelist"):
        return Listing(np.array(source.get_edgelist(), np.int64).reshape(-1, 2), source.vcount())
    if hasattr(source, "number_of_nodes"):
        return Listing(_numbered(source.edges()), source.number_of_nodes())
    pairs = _array(source)
    if pairs.ndim != 2 or pairs.shape[1] != 2:
        raise InputError(f"`network` must be {KINDS}: pairs have the shape (links, 2).")
    if pairs.dtype.kind in "iuf":
        return Listing(_whole(pairs, "A node's number"))
    return Listing(_numbered(pairs.tolist()))


def degrees_of(source: Any) -> Integers:
    degrees = _array(list(source.values()) if isinstance(source, Mapping) else source)
    if degrees.ndim != 1 or degrees.dtype.kind not in "iuf":
        raise InputError("`degrees` must be a path, or a sequence with one number for each node.")
    return _whole(degrees, "A degree")


def _array(source: Any) -> Array:
    if isinstance(source, Iterable) and not hasattr(source, "__array__"):
        source = list(source)
    try:
        return np.asarray(source)
    except ValueError:
        raise InputError("The rows given differ in length: give two nodes for a link.") from None


def _whole(values: Array, what: str) -> Integers:
    if values.dtype.kind != "f":
        return values
    wrong = ~(np.abs(values) < 2**53) | (values != np.rint(values))
    if wrong.any():
        raise InputError(f"{what} must be whole, not {values[wrong][0]}.")
    return values.astype(np.int64)


def _numbered(pairs: Iterable[Any]) -> Integers:
    """In the order that the nodes' names would have in a file."""
    codes = Codes()
    ends = codes.of(node for pair in pairs for node in pair)
    if any(node is None or node != node for node in codes):
        raise InputError("A link has a missing value for a node: drop such rows.")
    return places_of([str(node) for node in codes], distinct=True)[ends].reshape(-1, 2)
