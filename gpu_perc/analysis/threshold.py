"""The threshold p_c: the limit of a point of the transition, or the p of the best power law."""

from collections.abc import Mapping, Sequence

import numpy as np

from gpu_perc.analysis import fits
from gpu_perc.analysis.estimate import Undetermined
from gpu_perc.analysis.fits import Corrections, Fit, Sizes
from gpu_perc.analysis.sample import Sample
from gpu_perc.arrays import Floats

LEAST_SIZES = 4
LEAST_GROWTH = 0.05  # the exponent of N in the height of a true peak of S
FALLING = 0.8  # a threshold may tend to 0 only if it has fallen below this share of its first value
VANISHES = "the threshold tends to 0 as N grows, as far as these sizes show"

AMPLITUDE = 1.6  # of the corrections at a fixed p, which are larger than those at the jumps
SHIFT = 3.0  # the prior of a point's distance from p_c, in widths of the transition
SHIFT_POWERS = {1.0: 0.9, 0.5: 0.1}  # of the width, with their probabilities


def nodes_of(samples: Sequence[Sample]) -> Floats:
    return np.array([sample.nodes for sample in samples], float)


def sizes_of(samples: Sequence[Sample], amplitude: float = 1) -> Sizes:
    sets = fits.SLOW_CORRECTIONS if samples[0].has_power_law else fits.CORRECTIONS
    return Sizes(nodes_of(samples), min(each.realizations for each in samples), sets, amplitude)


def limit(
    sizes: Sizes,
    points: Floats,
    widths: Floats,
    noise: Floats | None = None,
    powers: Mapping[float, float] = SHIFT_POWERS,
) -> Fit:
    """p_c of points = p_c + width·(b + corrections): finite-size scaling, whatever ν is.

    The widths are smoothed by a power law. A rival lets the points close in more slowly.
    """
    fits.require_sizes(nodes := sizes.nodes, LEAST_SIZES)
    law = fits.power_law(nodes)
    smooth = np.exp(fits.logarithm(widths) @ np.linalg.pinv(law).T @ law.T)[..., None]
    rivals = [
        Corrections(
            smooth[:, :1] * (smooth / smooth[:, :1]) ** power * np.c_[SHIFT + 0 * nodes, terms],
            probability * share,
        )
        for terms, probability in fits.size_corrections(sizes)
        for power, share in powers.items()
    ]
    noise = fits.covariance(points, sizes.realizations) if noise is None else noise
    found = fits.fit(nodes, points, noise, np.ones((len(nodes), 1)), rivals)
    p_c, (first, *_, last) = found.estimate(), points[0]
    if last < FALLING * first and (p_c.value < last / 3 or p_c.value < 2 * p_c.error):
        raise Undetermined(VANISHES)
    return found


def refuse_false_peak(samples: Sequence[Sample]) -> None:
    """Where hubs percolate at once, S still has a peak, but a low one that marks no transition."""
    heights, nodes = [sample.mean("S")[0].max() for sample in samples], nodes_of(samples)
    if heights[-1] / heights[0] > (nodes[-1] / nodes[0]) ** LEAST_GROWTH:
        return
    if samples[-1].mean("jump_p")[0] < FALLING * samples[0].mean("jump_p")[0]:
        raise Undetermined(VANISHES)
    raise Undetermined("the peak of S does not grow with N, so it marks no transition")


def from_power_law(samples: Sequence[Sample], near: float, width: float) -> Fit:
    """The p at which P(N) is the best power law, as in Radicchi and Fortunato (2010).

    Far from the transition P is a trivial power of N, so p is sought within `width` of `near`.
    """
    sizes = sizes_of(samples, AMPLITUDE)
    fits.require_sizes(nodes := sizes.nodes, LEAST_SIZES)
    p = near + width * np.linspace(-1, 1, 61)
    p = p[(p >= max(each.p[0] for each in samples)) & (p <= min(each.p[-1] for each in samples))]
    if len(p) < 40:
        raise Undetermined("the sizes' grids do not all span the transition: leave out --at")
    y = np.stack([np.log(sample.at("P", p[None])).T for sample in samples], axis=-1)
    noise = fits.covariance(y[np.abs(p - near).argmin()], sizes.realizations)
    *_, chi2, evidence = fits.regress(y, noise, fits.power_law(nodes), fits.size_corrections(sizes))
    # Each p is one more rival.
    values = p[:, None] + 0 * chi2
    flat = (each.reshape(-1, y.shape[1]) for each in (values, 0 * values, chi2, evidence))
    return fits.average(*flat, len(nodes) - 3, nodes)  # type: ignore[call-arg, arg-type]
