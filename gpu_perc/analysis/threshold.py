"""The threshold p_c, in both ways of Radicchi and Fortunato, Phys. Rev. E 81, 036110 (2010)."""

from collections.abc import Sequence

import numpy as np

from gpu_perc.analysis.estimate import Undetermined
from gpu_perc.analysis.fits import (
    SHIFT_EXPONENTS,
    Fit,
    drift,
    errors_of,
    linear_fit,
    settle,
)
from gpu_perc.analysis.peak import peak_width
from gpu_perc.analysis.sample import Sample
from gpu_perc.arrays import Floats

LEAST_SIZES = 4
LEAST_GROWTH = 0.05  # the exponent of N in the height of a true peak of S
VANISHES = "the threshold tends to 0 as N grows, as far as these sizes show"


def nodes_of(samples: Sequence[Sample]) -> Floats:
    return np.array([sample.nodes for sample in samples], float)


def refuse_vanishing(nodes: Floats, points: Floats) -> None:
    """Raises if `points` keep falling, to a limit that cannot be told from 0."""
    last = points[0, -1]
    if len(nodes) < 3 or not (np.diff(points[0]) < 0).all() or last > 0.8 * points[0, 0]:
        return
    design = (nodes / nodes[0])[:, None] ** -(np.arange(2) * SHIFT_EXPONENTS[:, None, None])
    fitted, chi2 = linear_fit(design, points, errors_of(points))
    limits = fitted[chi2.argmin(axis=0), np.arange(len(points)), 0]
    if limits[0] < last / 2 or (limits <= 0).mean() > 0.1:
        raise Undetermined(VANISHES)


def refuse_false_peak(samples: Sequence[Sample]) -> None:
    """Where hubs percolate at once, S still has a peak, but a low one that marks no transition."""
    heights = [sample.mean("S")[0].max() for sample in samples]
    nodes = nodes_of(samples)
    if len(nodes) < 3 or heights[-1] / heights[0] > (nodes[-1] / nodes[0]) ** LEAST_GROWTH:
        return
    if all(sample.count("jump_p") == sample.realizations for sample in samples):
        refuse_vanishing(nodes, np.column_stack([sample.mean("jump_p") for sample in samples]))
    raise Undetermined("the peak of S does not grow with N, so it marks no transition")


def from_drift(nodes: Floats, points: Floats) -> Fit:
    """p_c and 1/ν of p_c(N) = p_c + b·N^(-1/ν)."""
    fit = settle(drift(nodes, points), len(nodes), LEAST_SIZES)
    if fit.estimate().value < 3 * fit.estimate().error:
        raise Undetermined("the extrapolated threshold is within three errors of 0")
    return fit


def from_power_law(samples: Sequence[Sample]) -> Fit:
    """The p at which P(N) is the best power law.

    Far from the transition P is a trivial power of N. So the search is confined to where the
    curvature of log P against log N turns from negative, below p_c, to positive, above it.
    """

    def fitter(dropped: int, corrected: bool) -> Fit:
        used = samples[dropped:]
        if corrected or len(used) < 3:
            raise Undetermined("too few sizes")
        nodes = nodes_of(used)
        terms = np.vander(np.log(nodes / nodes[0]), 3, increasing=True)
        p = _turning_range(used, terms)
        log_P = np.stack([np.log(sample.at("P", p[None])) for sample in used], axis=-1)
        best = np.array([len(p) // 2])
        for _ in range(2):  # the weights are those at the best p, and not of each p
            errors = errors_of(log_P[:, best[0]])
            chi2 = linear_fit(terms[:, :2], log_P, errors)[1]
            best = chi2.argmin(axis=1)
        at_bound = (best == 0) | (best == len(p) - 1)
        if at_bound[0] or at_bound.mean() > 0.1:
            raise Undetermined("the best power law of P is at the bound of its search")
        return Fit(p[best, None], float(chi2[0, best[0]]), len(used) - 3, (nodes[0], nodes[-1]))

    fit = settle(fitter, len(samples), LEAST_SIZES)
    first, last = (each.p[each.mean("S")[0].argmax()] for each in (samples[0], samples[-1]))
    if np.sign(first - last) * (fit.replicas[0, 0] - last) > peak_width(samples[-1]) / 2:
        raise Undetermined("the best power law of P is at a p that p_c(N) is moving away from")
    return fit


def _turning_range(samples: Sequence[Sample], terms: Floats) -> Floats:
    top = samples[-1]
    peak, width = top.p[top.mean("S")[0].argmax()], peak_width(top)
    low = max(peak - 2 * width, *(sample.p[0] for sample in samples))
    high = min(peak + 2 * width, *(sample.p[-1] for sample in samples))
    if low >= high:
        raise Undetermined("the sizes' grids do not overlap at the transition")
    p = np.linspace(low, high, 401)
    log_P = np.stack([np.log(sample.at("P", p[None])[0]) for sample in samples])
    curvature = np.linalg.lstsq(terms, log_P)[0][2]
    last = int(curvature.argmax())
    first = int(curvature[: last + 1].argmin())
    if not curvature[first] < 0 < curvature[last]:
        raise Undetermined("log P against log N is straight at no p near the transition")
    root = first + int(np.flatnonzero(curvature[first:last] < 0)[-1])
    reach = min(root + 1 - first, last - root)
    return np.linspace(p[max(root - reach, 0)], p[root + reach], 801)
