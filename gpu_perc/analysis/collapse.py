"""Data collapse: X = N^x · F((p − p_c)·N^(1/ν)), with the same F at every size.

Each size's curve is first laid over the largest's, by a shift, a stretch and a factor of its own.
Those three are then fitted across the sizes like anything else, with corrections to scaling.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from gpu_perc.analysis import fits
from gpu_perc.analysis.estimate import Estimate, Undetermined, spread
from gpu_perc.analysis.peak import peak_width
from gpu_perc.analysis.sample import Sample
from gpu_perc.analysis.threshold import limit, sizes_of
from gpu_perc.arrays import Array, Floats

POINTS = 21
AMPLITUDE = (
    2.5  # of the corrections, which are larger here since the moves trade against each other
)
SHIFT, STRETCH, FACTOR = range(3)  # in widths of the window, and two logarithms


@dataclass(frozen=True)
class Collapse:
    """`ratio` is β/ν for P and γ/ν for S. `quality` is near 1 if the curves have one shape."""

    p_c: Estimate
    inverse_nu: Estimate
    ratio: Estimate
    quality: float


def collapse_window(sample: Sample) -> Floats:
    """The p that are compared: the width of the peak of S, around that peak."""
    peak, half = sample.p[sample.mean("S")[0].argmax()], peak_width(sample) / 2
    return np.linspace(max(peak - half, sample.p[0]), min(peak + half, sample.p[-1]), POINTS)


def collapse(
    samples: Sequence[Sample], name: str, unit: float, fix: Mapping[str, float]
) -> Collapse:
    """`fix` may hold p_c, inverse_nu and ratio. The ratio is `unit` times the exponent of N."""
    sizes, window = sizes_of(samples, AMPLITUDE), collapse_window(samples[-1])
    fits.require_sizes(sizes.nodes, fits.LEAST_SIZES if "p_c" in fix else 4)
    if min(np.ptp(collapse_window(sample)) for sample in samples) == 0:
        raise Undetermined("the grid does not resolve the transition: leave out --at")
    overlays = [_overlay(sample, samples[-1], name, unit, fix) for sample in samples[:-1]]
    moves = np.stack([*(each for each, _ in overlays), 0 * overlays[0][0]], axis=1)
    width, stretches = float(np.ptp(window)), np.exp(moves[..., STRETCH])

    def noise(y: Floats) -> Floats:
        # The largest size has no move of its own. A variance that all share is absorbed by the law.
        others = fits.covariance(y[:, :-1], sizes.realizations)
        return np.asarray(np.pad(others, (0, 1)) + others.mean())

    def of_p_c() -> Estimate:
        centres = window.mean() + width * moves[..., SHIFT]
        return limit(sizes, centres, width * stretches, noise(centres)).estimate()

    def of_power(column: int, factor: float) -> Estimate:
        y = moves[..., column]
        return fits.exponent(sizes, np.exp(y), noise(y)).estimate(factor)

    held = {key: Estimate(value, 0.0) for key, value in fix.items()}
    return Collapse(
        held.get("p_c") or of_p_c(),
        held.get("inverse_nu") or of_power(STRETCH, -1),
        held.get("ratio") or of_power(FACTOR, unit),
        float(np.mean([quality for _, quality in overlays[-3:]])),
    )


def _overlay(
    sample: Sample, top: Sample, name: str, unit: float, fix: Mapping[str, float]
) -> tuple[Floats, float]:
    """Replicas of the move that lays one curve over the top's, and its mean square miss."""
    from scipy.optimize import least_squares  # slow to import, and one size never needs it

    window, own = collapse_window(top), collapse_window(sample)
    centre, width, smaller = window.mean(), float(np.ptp(window)), np.log(sample.nodes / top.nodes)
    target = fits.logarithm(top.at(name, window[None]))
    start = np.array([(own.mean() - centre) / width, np.log(np.ptp(own) / width), 0.0])
    free = [index for index, key in enumerate(("p_c", "inverse_nu", "ratio")) if key not in fix]

    def whole(values: Floats) -> Floats:
        move = start.copy()
        move[free] = values
        if "inverse_nu" in fix:
            move[STRETCH] = -fix["inverse_nu"] * smaller
        if "ratio" in fix:
            move[FACTOR] = fix["ratio"] / unit * smaller
        if "p_c" in fix:
            move[SHIFT] = (centre - fix["p_c"]) / width * np.expm1(move[STRETCH])
        return move

    def places(move: Floats) -> Floats:
        return np.asarray(centre + width * move[SHIFT] + (window - centre) * np.exp(move[STRETCH]))

    def misses(values: Floats) -> Floats:
        move = whole(values)
        return np.asarray(
            fits.logarithm(sample.at(name, places(move)[None])) - move[FACTOR] - target
        )

    # The errors stay as they are at the start, or the fit would drift to where they are largest.
    errors, best = np.hypot(spread(misses(start[free])), 1e-4), start[free]
    replicas = np.tile(best, (len(target), 1))
    if free:

        def of_the_data(values: Array) -> Array:
            return np.asarray(misses(values)[0] / errors)

        best = least_squares(of_the_data, best).x
        # Each replica takes one Gauss–Newton step, with slopes that span the curves' noise.
        steps = 0.1 * np.diag([np.exp(start[STRETCH]), 1, 1])[np.ix_(free, free)]
        slopes = [
            (misses(best + each) - misses(best - each))[0] / (2 * each.sum()) for each in steps
        ]
        residuals = misses(best) / errors
        replicas = best - (residuals - residuals[0]) @ np.linalg.pinv(slopes / errors)
    reached = places(whole(best))
    if np.mean((reached < sample.p[0]) | (reached > sample.p[-1])) > 0.3:
        raise Undetermined(
            f"the grid of N = {sample.nodes:,} ends inside its transition: "
            "raise --p-max, or leave that size out"
        )
    return np.array(list(map(whole, replicas))), float(np.mean((misses(best)[0] / errors) ** 2))
