"""Synthetic ensembles whose threshold and exponents are known."""

import numpy as np

from gpu_perc.analysis.fits import CORRECTIONS
from gpu_perc.analysis.sample import Sample
from gpu_perc.analysis.threshold import AMPLITUDE
from gpu_perc.bins import bin_count, bin_edges
from gpu_perc.model.definition import AT_JUMP

P_C, INVERSE_NU, BETA, GAMMA, TAU, GAP, ALPHA, LAMBDA = 0.4, 0.45, 0.2, 0.6, 2.3, 0.15, 0.3, 3.4
SIZES = (4000, 16_000, 64_000, 256_000, 1_024_000)


def planted(nodes, seed=0, count=300, p_c=P_C, reach=12, bent=False, knee=0):
    """Each realization is a scaling function, shifted and stretched at random.

    If `bent`, P, S and the shift have corrections to scaling, of the size that the fits expect.
    A `knee` flattens n_s below that size.
    """
    random = np.random.RandomState([seed, nodes])
    width = 0.3 * nodes**-INVERSE_NU
    x = np.linspace(-reach, reach, 97)
    priors = CORRECTIONS[0][1] * np.array([AMPLITUDE, AMPLITUDE, 0.7]) * bent
    of_P, of_S, of_shift = np.random.RandomState(seed).normal(0, priors) * nodes ** (-1 / 3)
    shift = random.normal(1, 0.7, (count, 1))
    P, S, jump, window = random.lognormal(0, 0.2, (4, count, 1))
    edges = bin_edges(bin_count(nodes))

    def counts(power):
        weights = np.add.reduceat(
            np.r_[0, (np.arange(1.0, edges[-1]) + knee) ** -power], edges[:-1]
        )
        return random.poisson(nodes * weights, (count, 2, len(weights)))

    slab = {
        "realization": np.arange(count),
        "P": P * np.exp(of_P) * nodes**-BETA * 0.2 * np.exp(np.arcsinh((x - shift) / 2)),
        "S": S * np.exp(of_S) * nodes**GAMMA / (1 + (x - shift) ** 2 / 4),
        "jump_p": p_c + width * (shift[:, 0] + of_shift),
        "jump_size": jump[:, 0] * nodes**-GAP,
        "largest_before_jump": jump[:, 0] * nodes ** (1 - GAP),
        "crossing_p": p_c + window * nodes**-ALPHA * np.arange(4),
        "size_counts": counts(TAU),
        "degree_counts": counts(LAMBDA),
        "second_largest": np.full((count, 2), nodes // 20),
    }
    return Sample.of(nodes, p_c + width * x, (p_c, AT_JUMP), [slab])


def planted_scan(seed=0, sizes=SIZES, **options):
    return [planted(nodes, seed, **options) for nodes in sizes]
