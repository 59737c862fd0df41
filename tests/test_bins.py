import numpy as np

from gpu_perc.bins import bin_count, bin_edges, bin_of


def test_bins_tile_the_integers():
    bins = bin_count(2_000_000_000)
    edges = bin_edges(bins)
    assert np.array_equal(bin_of(edges[:-1], bins), np.arange(bins))
    assert np.array_equal(bin_of(edges[1:] - 1, bins), np.arange(bins))
    assert bins <= 240  # MAX_BINS of the kernels
