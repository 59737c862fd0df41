"""The pseudo-critical point p_c(N): the peak of mean S."""

import numpy as np
from numpy.polynomial import polynomial
from scipy.special import ndtri

from gpu_perc.analysis.estimate import Undetermined, spread
from gpu_perc.analysis.sample import Sample
from gpu_perc.arrays import Floats
from gpu_perc.philox import Purpose, uniforms

# Between ensembles of R realizations, p_c(N) scatters by at least this many spreads of the
# jump's p, over √(R + 2).
PEAK_SCATTER = 1.6


def _above(curve: Floats, fraction: float) -> slice:
    """The run of points around the maximum that exceed this fraction of it."""
    top = int(curve.argmax())
    low = np.flatnonzero(curve < fraction * curve[top])
    return slice(low[low < top].max(initial=-1) + 1, low[low > top].min(initial=len(curve)))


def peak_width(sample: Sample) -> float:
    """The full width of the peak at half its height, as far as the grid shows it."""
    half = _above(sample.mean("S")[0], 0.5)
    return float(sample.p[min(half.stop, len(sample.p) - 1)] - sample.p[max(half.start - 1, 0)])


def pseudo_critical_p(sample: Sample) -> Floats:
    """Replicas of the maximum of a cubic, fitted where mean S is above 0.8 of its peak."""
    curves = sample.mean("S")
    mean, top = curves[0], int(curves[0].argmax())
    if max(mean[0], mean[-1]) >= mean[top] * (1 - 1e-9):
        raise Undetermined(
            "mean S is highest at an edge of the p grid: raise --p-max, or drop --at"
        )
    window = _above(mean, 0.8)
    window = slice(min(window.start, top - 1), max(window.stop, top + 2))
    p = sample.p[window]
    x = (p - p[0]) / (p[-1] - p[0])
    coefficients = polynomial.polyfit(x, curves[:, window].T, 3 if len(p) > 4 else 2)
    fine = np.linspace(0, 1, 2001)
    best = fine[polynomial.polyval(fine, coefficients).argmax(axis=1)]
    # Where the top is ragged, a replica's peak can lie outside the window, and is taken as it is.
    outside = (best == 0) | (best == 1)
    peaks = np.where(outside, sample.p[curves.argmax(axis=1)], p[0] + (p[-1] - p[0]) * best)
    if np.isin(peaks, sample.p[[0, -1]]).mean() > 0.1:
        raise Undetermined("the peak of mean S is too near the edge of the p grid: raise --p-max")
    return _with_least_spread(sample, peaks)


def _with_least_spread(sample: Sample, peaks: Floats) -> Floats:
    """The mean S of a few realizations peaks where the highest of them does, in nearly every
    resampling. Their jumps show how far off that can be, and the replicas are scattered to match.
    """
    if sample.count("jump_p") < 2:
        return peaks
    least = PEAK_SCATTER * sample.deviation("jump_p")[0] / np.sqrt(sample.realizations + 2)
    lacking = np.sqrt(max(least**2 - spread(peaks) ** 2, 0))
    deviates = ndtri(uniforms(Purpose.SCATTER, len(peaks) - 1))
    return np.asarray(peaks + lacking * np.r_[0, np.roll(deviates, sample.nodes)])
