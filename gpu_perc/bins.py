"""Bins of cluster sizes and degrees: one for each value below 16, then eight to an octave.

kernels/process/snapshot.hpp has the twin of `bin_of`.
"""

import numpy as np

from gpu_perc.arrays import Integers


def bin_of(values: Integers, bins: int) -> Integers:
    """The last bin is open above."""
    wide = values.astype(np.int64)
    shift = np.frexp(wide | 8)[1] - 4
    return np.asarray(np.minimum(8 * shift + (wide >> shift), bins - 1))


def bin_count(nodes: int) -> int:
    """Enough bins for any cluster, and for the degrees of a small graph with repeated links."""
    return int(bin_of(np.array(max(nodes, 255)), 1000)) + 1


def bin_edges(bins: int) -> Integers:
    """Bin b holds the values from edges[b] up to, but without, edges[b + 1]."""
    index = np.arange(bins + 1)
    shift = np.maximum(index // 8 - 1, 0)
    return np.asarray((index - 8 * shift) << shift)


def count_type(nodes: int) -> type[np.int32] | type[np.int64]:
    """The integers in which sizes and numbers of clusters are stored."""
    return np.int32 if nodes < 2**31 else np.int64
