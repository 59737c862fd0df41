"""Data collapse: X = N^x · F((p − p_c)·N^(1/ν)), with the same F at every size."""

from collections.abc import Mapping, Sequence

import numpy as np

from gpu_perc.analysis.estimate import Undetermined
from gpu_perc.analysis.fits import Fit, errors_of, logarithm, with_systematics
from gpu_perc.analysis.peak import peak_width
from gpu_perc.analysis.sample import Sample
from gpu_perc.analysis.threshold import nodes_of
from gpu_perc.arrays import Array, Floats

POINTS = 21
P_C, INVERSE_NU, POWER = range(3)


def collapse_window(samples: Sequence[Sample]) -> Floats:
    """The p of the largest size that are compared: the width of its peak of S, around that peak."""
    top = samples[-1]
    peak, half = top.p[top.mean("S")[0].argmax()], peak_width(top) / 2
    return np.linspace(max(peak - half, top.p[0]), min(peak + half, top.p[-1]), POINTS)


def collapse(samples: Sequence[Sample], name: str, fixed: Mapping[int, float]) -> Fit:
    """Fits p_c, 1/ν and x, but for those in `fixed`, on the three or four largest sizes.

    χ² per degree of freedom is the quality: the mean square distance of the curves from their
    weighted mean, in errors. It is near 1 for a perfect collapse.
    """
    if len(samples) < 3:
        raise Undetermined(f"too few sizes: this takes 3, and there are {len(samples)}")

    def fitter(dropped: int, corrected: bool) -> Fit:
        return _fit(samples[-4:][dropped:], name, fixed)

    if len(fixed) == 3:
        return fitter(0, False)
    return with_systematics(fitter(0, False), fitter, [(1, False)])


def _fit(samples: Sequence[Sample], name: str, fixed: Mapping[int, float]) -> Fit:
    from scipy.optimize import least_squares  # slow to import, and one size never needs it

    window, nodes = collapse_window(samples), nodes_of(samples)
    width, log_ratio = float(np.ptp(window)), np.log(nodes / nodes[-1])
    if width == 0:
        raise Undetermined("the grid does not resolve the transition")
    free = [index for index in range(3) if index not in fixed]
    lowest = np.array([max(window[0] - 5 * width, 0), 0.02, -2])
    highest = np.array([window[-1] + 5 * width, 2, 2])

    def places(parameters: Floats) -> Floats:
        stretch = np.exp(-parameters[INVERSE_NU] * log_ratio)[:, None]
        return np.asarray(parameters[P_C] + (window - parameters[P_C]) * stretch)

    def curves(parameters: Floats) -> Floats:
        """(replica, size, point)"""
        values = [
            each.at(name, p[None]) for each, p in zip(samples, places(parameters), strict=True)
        ]
        scaled = logarithm(np.stack(values, axis=1)) - parameters[POWER] * log_ratio[:, None]
        return np.asarray(scaled)

    def distances(values: Floats, errors: Floats) -> Floats:
        parameters[free] = values
        y = curves(parameters)
        master = np.average(y, axis=1, weights=np.broadcast_to(errors**-2, y.shape), keepdims=True)
        return np.asarray(((y - master) / errors).reshape(len(y), -1))

    widths = np.log([peak_width(sample) for sample in samples])
    guess = np.array([window.mean(), -np.polyfit(log_ratio, widths, 1)[0], 0])
    parameters = np.clip(guess, lowest + 1e-9, highest - 1e-9)
    parameters[list(fixed)] = list(fixed.values())
    # The errors stay as they are at the start, or the fit would drift to where they are largest.
    errors = np.hypot(errors_of(curves(parameters)), 1e-4)
    replicas = np.tile(parameters, (len(samples[0].mean(name)), 1))

    def of_the_data(values: Array) -> Array:
        return np.asarray(distances(values, errors)[0])

    if free:
        best = least_squares(
            of_the_data,
            parameters[free],
            bounds=(lowest[free], highest[free]),
            x_scale=np.array([width, 0.1, 0.1])[free],
        )
        if best.active_mask.any():
            raise Undetermined("the collapse is at the bound of its fit")
        # Each replica takes one Gauss–Newton step from the fit to the data.
        residuals = distances(best.x, errors)
        response = np.linalg.pinv(np.asarray(best.jac)).T
        replicas[:, free] = best.x - (residuals - residuals[0]) @ response
    outside = [
        (p < s.p[0]) | (p > s.p[-1]) for s, p in zip(samples, places(parameters), strict=True)
    ]
    if np.mean(outside) > 0.1:
        raise Undetermined("the smaller sizes' grids do not cover the collapse")
    chi2 = float((distances(parameters[free], errors)[0] ** 2).sum())
    return Fit(replicas, chi2, POINTS * (len(nodes) - 1) - len(free), (nodes[0], nodes[-1]))
