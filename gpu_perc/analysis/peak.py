"""The peak of mean S: its width, and its place, which is the pseudo-critical point p_c(N)."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.polynomial import polynomial
from scipy.special import ndtri

from gpu_perc.analysis.estimate import Undetermined, bootstrap_deviation, standard_error
from gpu_perc.analysis.sample import Sample
from gpu_perc.arrays import Floats
from gpu_perc.philox import Purpose, uniforms

# The polynomial is fitted where mean S exceeds this fraction of its maximum.
FITTED_FRACTION = 0.8
# A second fit, over the wider top above this fraction, shows how much the range matters.
WIDE_FRACTION = 0.6
# With fewer points in its range, a parabola is fitted in place of a cubic.
MIN_POINTS_FOR_CUBIC = 5
# The polynomial's maximum is sought among this many evenly spaced points.
SEARCH_POINTS = 2001

# Another maximum of S rivals the highest if it reaches FITTED_FRACTION of it, and if S dips between
# the two by at least this many errors and this fraction of the highest.
MIN_DIP_ERRORS = 4
MIN_DIP_FRACTION = 0.02

# An end of the grid counts as the maximum if it is this close to it, in relative terms.
TIE_TOLERANCE = 1e-9
# At most this fraction of the replicas may have their peak at an end of the grid.
MAX_FRACTION_AT_EDGE = 0.1

# Between ensembles of R realizations, p_c(N) scatters by at least PEAK_SCATTER·σ/√(R + 2), where σ
# is the standard deviation of the jump's p. The formula is a judgement, and is not derived. The
# tests check the errors that it gives for 2, 5 and 10 realizations.
PEAK_SCATTER = 1.6

# The noise that is added to the replicas is a fixed list of numbers. It is shifted cyclically by N
# modulo this prime, so that each size of a scan gets different noise.
NOISE_ROTATIONS = 199


class Peak(NamedTuple):
    """The highest peak of mean S.

    Attributes:
        replicas: Its p, with the shape (replicas,). Their scatter is its whole error.
        rivals: The p of each other peak that is nearly as high.
        is_unresolved: Whether most of its error comes from the coarseness of the grid.
    """

    replicas: Floats
    rivals: tuple[float, ...]
    is_unresolved: bool


def _around_maximum(curve: Floats, fraction: float) -> slice:
    """Return the unbroken run of points around the maximum that reach this fraction of it."""
    top = int(curve.argmax())
    low_points = np.flatnonzero(curve < fraction * curve[top])
    last_before = low_points[low_points < top].max(initial=-1)
    first_after = low_points[low_points > top].min(initial=len(curve))
    return slice(last_before + 1, first_after)


def peak_width(sample: Sample) -> float:
    """Return the full width of the peak of mean S at half its height, as far as the grid goes."""
    upper_half = _around_maximum(sample.mean("S")[0], 0.5)
    before = max(upper_half.start - 1, 0)
    after = min(upper_half.stop, len(sample.p) - 1)
    return float(sample.p[after] - sample.p[before])


def pseudo_critical_p(sample: Sample) -> Floats:
    """Return p_c(N), the p at which mean S peaks, with the shape (replicas,)."""
    return find_peak(sample).replicas


def find_peak(sample: Sample) -> Peak:
    """Locate the peak of mean S, as the maximum of a cubic that is fitted to its top.

    The definition of p_c(N) is that of Radicchi and Fortunato (arXiv:0911.3549). Resampling misses
    four parts of its error, which are added to the replicas as noise: that of very few
    realizations, that of the fit, that of a coarse grid, and the distance to any rival peak.

    Raises:
        Undetermined: If the peak is at or near an end of the grid.

    """
    mean_S = sample.mean("S")[0]
    near_top = mean_S.max() * (1 - TIE_TOLERANCE)
    if sample.is_still_rising and np.isinf(sample.p_max):
        raise Undetermined("mean S rises until nothing is left to add, so it shows no transition")
    if mean_S[-1] >= near_top:
        raise Undetermined(
            "mean S is highest at an edge of the p grid: raise --p-max, or drop --at"
        )
    if mean_S[0] >= near_top:
        advice = ": add a lower --at" if sample.p[0] > 0 else ""
        raise Undetermined(f"mean S is highest at the lower edge of the p grid{advice}")

    rivals, own_side = _rival_peaks(sample)
    peaks = _fit_top(sample, FITTED_FRACTION, own_side)
    is_at_edge = (peaks == sample.reached_p[0]) | (peaks == sample.reached_p[-1])
    if is_at_edge.mean() > MAX_FRACTION_AT_EDGE:
        raise Undetermined("the peak of mean S is too near the edge of the p grid: raise --p-max")

    variance = _variance_missed_by_resampling(sample, peaks)
    variance += _bias_of_fit(peaks[0], _fit_top(sample, WIDE_FRACTION, own_side)[0]) ** 2
    variance += max(((rival - peaks[0]) ** 2 for rival in rivals), default=0)
    grid_variance = _variance_of_coarse_grid(sample)
    is_unresolved = bool(grid_variance > variance + bootstrap_deviation(peaks) ** 2)
    noise = np.sqrt(variance + grid_variance) * _fixed_noise(len(peaks), sample.nodes)
    return Peak(peaks + noise, rivals, is_unresolved)


def _rival_peaks(sample: Sample) -> tuple[tuple[float, ...], slice]:
    """Return the p of each rival of the highest peak, and the columns on its side of their dips."""
    curves = sample.mean("S")
    mean_S = curves[0]
    top = sample.peak_column
    rivals = []
    ends = []
    for direction, end in (-1, 0), (1, len(mean_S) - 1):
        # Walk away from the top, from each dip to the next.
        columns = np.arange(top, end + direction, direction)
        dips = []
        while dip_and_rise := _next_dip(curves[:, columns], mean_S[top], sample.realizations):
            dip, rise = dip_and_rise
            dips.append(int(columns[dip]))
            columns = columns[rise:]
        ends.append(dips[0] if dips else end)

        # Beyond each dip, the highest point before the next dip is a rival.
        for near, far in pairwise([*dips, end]):
            between = np.arange(min(near, far), max(near, far) + 1)
            rivals.append(float(sample.reached_p[between[mean_S[between].argmax()]]))
    return tuple(rivals), slice(ends[0], ends[1] + 1)


def _next_dip(curves: Floats, top_height: float, realizations: int) -> tuple[int, int] | None:
    """Find the first clear dip of a curve that begins high, and a high point beyond that dip.

    `curves` has the shape (replicas, points). The result is the indices of the two points, or None
    if the curve does not rise again to near `top_height`.
    """
    curve = curves[0]
    lowest_so_far = np.minimum.accumulate(curve)
    is_high = curve >= FITTED_FRACTION * top_height
    has_risen = curve - lowest_so_far >= MIN_DIP_FRACTION * top_height
    for point in np.flatnonzero(is_high & has_risen):
        dip = int(curve[:point].argmin())
        before = int(curve[: dip + 1].argmax())
        fall = curves[:, before] - curves[:, dip]
        rise = curves[:, point] - curves[:, dip]
        if _is_clear(fall, realizations) and _is_clear(rise, realizations):
            return dip, int(point)
    return None


def _is_clear(difference: Floats, realizations: int) -> bool:
    return bool(difference[0] > MIN_DIP_ERRORS * standard_error(difference, realizations))


def _fit_top(sample: Sample, fraction: float, allowed: slice) -> Floats:
    """Return the p of the maximum of a cubic through the top of mean S, as (replicas,).

    The top is the part above `fraction` of the maximum, within the `allowed` columns. Each value of
    S is placed at the p of the step at which it was taken, and not at the grid's own point.
    """
    curves = sample.mean("S")
    top = sample.peak_column
    high = _around_maximum(curves[0], fraction)
    # However sharp the peak is, the fit takes the highest point and both its neighbours.
    start = min(max(high.start, allowed.start), top - 1)
    stop = max(min(high.stop, allowed.stop), top + 2)

    # Points that fall on the same step have the same S, and count once.
    p, columns = np.unique(sample.reached_p[start:stop], return_index=True)
    highest_columns = curves.argmax(axis=1)
    highest_p = sample.reached_p[highest_columns]
    if len(p) < 3:
        return np.asarray(highest_p)

    span = p[-1] - p[0]
    degree = 3 if len(p) >= MIN_POINTS_FOR_CUBIC else 2
    coefficients = polynomial.polyfit((p - p[0]) / span, curves[:, start + columns].T, degree)
    positions = np.linspace(0, 1, SEARCH_POINTS)
    best_positions = positions[polynomial.polyval(positions, coefficients).argmax(axis=1)]

    # Where the top is ragged, a replica's peak can lie outside the fitted range. Its highest point
    # of the grid is then taken as it is.
    is_outside = (best_positions == 0) | (best_positions == 1)
    return np.asarray(np.where(is_outside, highest_p, p[0] + span * best_positions))


def _bias_of_fit(peak: float, peak_of_wide_fit: float) -> float:
    """Estimate how far the cubic's maximum lies from the curve's own, by Richardson extrapolation.

    A cubic misplaces a smooth peak by the fourth power of the fitted range, which is the square of
    the depth to which the top is taken.
    """
    bias_ratio = ((1 - WIDE_FRACTION) / (1 - FITTED_FRACTION)) ** 2
    return (peak_of_wide_fit - peak) / (bias_ratio - 1)


def _variance_of_coarse_grid(sample: Sample) -> float:
    """Return the variance of a peak that too few points show, or 0 if enough do.

    Such a peak may lie anywhere between the two neighbours of the highest point.
    """
    high = _around_maximum(sample.mean("S")[0], FITTED_FRACTION)
    if len(np.unique(sample.reached_p[high])) >= MIN_POINTS_FOR_CUBIC:
        return 0.0
    top = sample.peak_column
    interval = sample.reached_p[top + 1] - sample.reached_p[top - 1]
    return float(interval**2 / 12)  # that of a uniform distribution


def _variance_missed_by_resampling(sample: Sample, peaks: Floats) -> float:
    """Return by how much the resampled peaks vary less than those of real ensembles would.

    The mean S of a few realizations peaks where the highest of them does, in nearly every
    resampling, so the bootstrap misses most of the error. The scatter of the realizations' jumps
    shows how far off that peak can be.
    """
    if sample.count("jump_p") < 2:
        return 0.0
    jump_deviation = sample.deviation("jump_p")[0]
    minimum_scatter = PEAK_SCATTER * jump_deviation / np.sqrt(sample.realizations + 2)
    return float(max(minimum_scatter**2 - bootstrap_deviation(peaks) ** 2, 0))


def _fixed_noise(replicas: int, nodes: int) -> Floats:
    """Return standard normal noise of the shape (replicas,), with none for the data in row 0."""
    deviates = ndtri(uniforms(Purpose.SCATTER, replicas - 1))
    return np.concatenate([[0], np.roll(deviates, nodes % NOISE_ROTATIONS)])
