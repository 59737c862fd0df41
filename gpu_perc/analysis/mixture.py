"""Two peaks fitted to the histogram of P, by maximum likelihood.

Each peak is a normal curve with its own width on either side of its top: the upper in P, and the
lower in log P, which gives it its long tail. P is scaled so that its largest value is 1.
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import expit, logit, ndtr, xlogy

from gpu_perc.analysis.estimate import Undetermined
from gpu_perc.arrays import Array, Floats

BINS = 64
SETTLED = 1e-3  # a change of the deviance; one error in a parameter changes it by 1
FADE = 24  # the sharpness of the smooth minimum that ends the lower peak's tail

# The parameters are the logit of the upper weight, and then the logarithms of each peak's top,
# left width and right width: the lower peak first. A width of e^-4.5 is a third of a bin.
LOWEST = np.array([-7, -20, -4, -4, -3, -4.5, -4.5])
HIGHEST = np.array([7, 0, 1, 1, 0.1, 0, 0.0])
NUDGE, STEPS = 1e-6, np.eye(len(LOWEST) + 1, len(LOWEST), -1)  # none, and then each in turn


def _unpack(parameters: Floats) -> tuple[Floats, ...]:
    columns = np.moveaxis(parameters, -1, 0)[..., None]
    return expit(columns[0]), *np.exp(columns[1:])


def _two_sided(offset: Floats, left: Floats, right: Floats) -> Floats:
    side = np.where(offset < 0, left, right)
    return np.asarray((left + 2 * side * (ndtr(offset / side) - 0.5)) / (left + right))


def _cumulative(parameters: Floats, x: Floats) -> Floats:
    weight, low, low_left, low_right, high, high_left, high_right = _unpack(parameters)
    # The tail fades at the upper peak, or it would stand in for that peak's far side.
    capped = -np.logaddexp(-FADE * np.log(x), -FADE * np.log(high)) / FADE
    lower = _two_sided(capped - np.log(low), low_left, low_right)
    lower /= np.maximum(_two_sided(np.log(high / low), low_left, low_right), 1e-12)
    return (1 - weight) * lower + weight * _two_sided(x - high, high_left, high_right)


def _deviances(parameters: Floats, edges: Floats, counts: Floats) -> Floats:
    """Signed roots of the deviance in each bin. The least sum of squares is the likeliest fit."""
    shares = np.diff(_cumulative(parameters, edges), prepend=0, append=1)
    expected = np.maximum(shares, 1e-12) * counts.sum(axis=-1, keepdims=True)
    deviance = 2 * (xlogy(counts, counts / expected) - counts + expected)
    return np.asarray(np.sign(counts - expected) * np.sqrt(np.maximum(deviance, 0)))


def _jacobian(parameters: Floats, edges: Floats, counts: Floats) -> Array:
    """(..., bin, parameter)"""
    nudged = _deviances(parameters[..., None, :] + NUDGE * STEPS, edges, counts[..., None, :])
    return np.asarray((nudged[..., 1:, :] - nudged[..., :1, :]) / NUDGE).mT


@dataclass(frozen=True)
class Mixture:
    """Replicas of a fit."""

    parameters: Floats
    scale: float

    @property
    def upper_weight(self) -> Floats:
        return _unpack(self.parameters)[0][:, 0]

    @property
    def peaks(self) -> Floats:
        """The modes of the lower and upper components, as two columns."""
        _, low, left, _, high, _, _ = _unpack(self.parameters)
        return self.scale * np.hstack([low * np.exp(-(left**2)), high])

    @property
    def valley(self) -> Floats:
        between = np.linspace(self.peaks[:, 0], self.peaks[:, 1], 801, axis=1)
        return np.asarray(between[np.arange(len(between)), self.density(between).argmin(axis=1)])

    def density(self, P: Floats) -> Floats:
        x, step = P / self.scale, 1e-5
        rise = _cumulative(self.parameters, x * (1 + step)) - _cumulative(self.parameters, x)
        return rise / (P * step)


def fit_mixture(values: Floats, weights: Floats, like: Mixture | None = None) -> Mixture:
    """`values` is a row of P for each replica, or one for all; `weights` a row for each.

    `like` is the fit to similar data, to start from.
    """
    values = np.broadcast_to(values, weights.shape)
    scale = float(values[0].max())
    x = values / scale
    # Even in √P, to resolve the narrow lower peak. The outer bins are open.
    edges = np.linspace(np.sqrt(x[0].min()), 1, BINS + 1)[1:-1] ** 2
    bins = np.searchsorted(edges, x)
    counts = np.array([np.bincount(b, w, BINS) for b, w in zip(bins, weights, strict=True)], float)
    starts = like.parameters[:1] if like else np.array(_starts(x[0]))
    if not len(starts):
        raise Undetermined("P takes too few values to fit two peaks")
    fits, deviances = _descend(starts, edges, counts[:1], steps=40, slopes_every=1)
    # Replicas start near their fits, where the slopes, which cost the most, change slowly.
    best = np.tile(fits[deviances.argmin()], (len(counts), 1))
    mixture = Mixture(_descend(best, edges, counts, steps=12, slopes_every=4)[0], scale)
    if mixture.peaks[0, 0] >= mixture.peaks[0, 1]:
        raise Undetermined("the fit does not separate the two peaks")
    return mixture


def _starts(x: Floats) -> list[Floats]:
    starts = []
    for cut in x.min() + (1 - x.min()) * np.array([0.25, 0.55]):
        lower, upper = np.log(x[x <= cut]), x[x > cut]
        if min(len(lower), len(upper)) > 2:
            sizes = np.log([lower.std(), lower.std(), np.median(upper), upper.std(), upper.std()])
            start = np.r_[logit(len(upper) / len(x)), np.median(lower), sizes]
            starts.append(np.clip(start, LOWEST + 0.01, HIGHEST - 0.01))
    return starts


def _descend(
    starts: Floats, edges: Floats, counts: Floats, steps: int, slopes_every: int
) -> tuple[Floats, Floats]:
    """Many fits at once, by Levenberg–Marquardt steps: their parameters and deviances."""
    parameters, damping = starts.copy(), np.ones((len(starts), 1, 1))
    residuals = _deviances(parameters, edges, counts)
    for iteration in range(steps):
        if iteration % slopes_every == 0:
            slopes = _jacobian(parameters, edges, counts).mT
        curvature = slopes @ slopes.mT + damping * STEPS[1:]
        step = np.linalg.solve(curvature, slopes @ residuals[..., None])
        trial = np.clip(parameters - step[..., 0], LOWEST, HIGHEST)
        fresh = _deviances(trial, edges, counts)
        gain = (residuals**2).sum(axis=1) - (fresh**2).sum(axis=1)
        better = gain > 0
        parameters[better], residuals[better] = trial[better], fresh[better]
        damping *= np.where(better, 0.3, 8)[:, None, None]
        if (np.abs(gain) < SETTLED).all():
            break
    return parameters, (residuals**2).sum(axis=1)
