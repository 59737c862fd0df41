"""The pseudo-critical point p_c(N): the peak of mean S."""

import numpy as np
from numpy.polynomial import polynomial

from gpu_perc.analysis.estimate import Undetermined
from gpu_perc.analysis.sample import Sample
from gpu_perc.arrays import Floats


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
        raise Undetermined("mean S has no peak inside the p grid: it is highest at an edge")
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
        raise Undetermined("the peak of mean S is too near the edge of the p grid")
    return np.asarray(peaks)
