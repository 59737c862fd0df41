"""The threshold from the p at which a cluster first winds round an axis of the lattice."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from gpu_perc.analysis.estimate import Estimate, Undetermined, noting
from gpu_perc.analysis.fits import Fit, Sizes, exponent
from gpu_perc.analysis.sample import Sample
from gpu_perc.analysis.threshold import limit, sizes_of
from gpu_perc.arrays import Floats

# The probabilities of wrapping: round one given axis, round any, and round all.
CURVES = {"wraps_one": "a given axis", "wraps_any": "any axis", "wraps_all": "every axis"}
MOST_UNWRAPPED = 1e-3  # that many at the end of the run move the mean by under 0.001 spreads
# By dimension: in random growth the corrections to wrapping fade about as N^-OMEGA.
OMEGA = {2: 1.0, 3: 0.5}
DOUBT = 0.05  # the probability that is left to the slower ones of other fits


@dataclass(frozen=True)
class WrappingScaling:
    """1/ν is in terms of N."""

    p_c: Estimate | None = None
    inverse_nu: Estimate | None = None


def mean_wrap_p(sample: Sample) -> Floats:
    if not (lacking := sample.mean("unwrapped")[0]) <= MOST_UNWRAPPED:
        raise Undetermined(
            f"{lacking:.1%} of the axes are not yet wound round at N = {sample.nodes:,}: "
            "raise --p-max"
        )
    return sample.mean("wrap_p")


def _moments(sample: Sample) -> tuple[Floats, Floats, Floats]:
    """The mean, width and skewness of the wrapping p.

    In random growth they are those of links that are each present with probability p, which
    scale much sooner than those of a fixed number of links. A contest has no such reading.
    """
    mean = mean_wrap_p(sample)
    if not sample.is_random:
        return mean, sample.deviation("wrap_p"), 0 * mean
    first, second, third = (sample.mean(f"wrap_time^{power}") for power in (1, 2, 3))
    width = np.sqrt(second - first**2)
    return first, width, (third - 3 * first * second + 2 * first**3) / width**3


def wrapping_width(sample: Sample) -> Floats:
    return _moments(sample)[1]


def _sizes(samples: Sequence[Sample]) -> Sizes:
    sizes, omega = sizes_of(samples), OMEGA.get(samples[0].wrapped_axes)
    if not samples[0].is_random or not omega:
        return sizes
    others = [(slower, c, c2, DOUBT * share) for slower, c, c2, share in sizes.sets]
    return Sizes(sizes.nodes, sizes.realizations, [(omega, 1.0, 2.0, 1 - DOUBT), *others])


def wrapping_limit(samples: Sequence[Sample]) -> Fit:
    """In random growth, the limit of the quantile at which the sizes' curves cross.

    The mean is off p_c by a term in width², from the bend of the scaling field. That quantile, in
    Cornish and Fisher's expansion, is not.
    """
    sizes = _sizes(samples)
    means, widths, skews = np.stack([_moments(sample) for sample in samples], axis=-1)
    general = limit(sizes, means, widths)
    if not samples[0].is_random:
        return general
    middle = len(samples) // 2
    z = (general.replicas[0] - means[0, middle]) / widths[0, middle]
    return limit(sizes, means + widths * (z + skews * (z * z - 1) / 6), widths, powers={1: 1})


def wrapping_scaling(samples: Sequence[Sample], notes: dict[str, str]) -> WrappingScaling:
    found = {}
    with noting(notes, "wrapping.p_c"):
        found["p_c"] = wrapping_limit(samples).estimate()
    with noting(notes, "wrapping.inverse_nu"):
        widths = np.column_stack([wrapping_width(sample) for sample in samples])
        found["inverse_nu"] = exponent(_sizes(samples), widths).estimate(-1)
    return WrappingScaling(**found)
