"""The threshold from the p at which a cluster first winds round an axis of the lattice."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from gpu_perc.analysis.estimate import Estimate, Undetermined, noting
from gpu_perc.analysis.fits import Fit, exponent
from gpu_perc.analysis.sample import Sample
from gpu_perc.analysis.threshold import limit, sizes_of
from gpu_perc.arrays import Floats

# The probabilities of wrapping: round one given axis, round any, and round all.
CURVES = {"wraps_one": "a given axis", "wraps_any": "any axis", "wraps_all": "every axis"}
MOST_UNWRAPPED = 1e-3  # that many at the end of the run move the mean by under 0.001 spreads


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


def _points_and_widths(samples: Sequence[Sample]) -> tuple[Floats, Floats]:
    points = np.column_stack([mean_wrap_p(sample) for sample in samples])
    return points, np.column_stack([sample.deviation("wrap_p") for sample in samples])


def wrapping_limit(samples: Sequence[Sample]) -> Fit:
    return limit(sizes_of(samples), *_points_and_widths(samples))


def wrapping_scaling(samples: Sequence[Sample], notes: dict[str, str]) -> WrappingScaling:
    found = {}
    with noting(notes, "wrapping.p_c"):
        found["p_c"] = wrapping_limit(samples).estimate()
    with noting(notes, "wrapping.inverse_nu"):
        widths = _points_and_widths(samples)[1]
        found["inverse_nu"] = exponent(sizes_of(samples), widths).estimate(-1)
    return WrappingScaling(**found)
