"""Power-law tails of binned counts: τ of the cluster sizes, and λ_eff of the degrees."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from gpu_perc.analysis.estimate import Undetermined, spread
from gpu_perc.analysis.fits import Fit, with_systematics
from gpu_perc.analysis.peak import peak_width
from gpu_perc.analysis.sample import Sample
from gpu_perc.arrays import Floats
from gpu_perc.bins import bin_edges

LEAST_BINS = 6
LEAST_DEGREE = 8
LEAST_SNAPSHOTS = 10  # realizations that have one, or there is no resampling to speak of


def bin_centres(bins: int) -> Floats:
    edges = np.maximum(bin_edges(bins) - 0.5, 0)
    return np.asarray(np.sqrt(edges[:-1] * edges[1:]))


def tail_exponent(counts: Floats, low: float, high: float) -> Fit:
    """x of counts ∝ s^-x from `low` to `high`, by Poisson likelihood.

    The systematic error is the shift when `low` is doubled, or when a term for the hump is added.
    """
    centres, widths = bin_centres(counts.shape[1]), np.diff(bin_edges(counts.shape[1]))

    def fitter(doublings: int, corrected: bool) -> Fit:
        used = (centres >= low * 2**doublings) & (centres <= high)
        y, s = counts[:, used], centres[used]
        if (y[0] > 0).sum() < LEAST_BINS:
            raise Undetermined("the scaling range is too short: use a larger size")
        terms = np.column_stack([-np.log(s / low), s**0, np.sqrt(s / high)][: 2 + corrected])
        expected = np.maximum(y, y[y > 0].min() / 2)
        for _ in range(25):  # iteratively reweighted least squares
            working = np.log(expected / widths[used]) + y / expected - 1
            weighted = terms.T * expected[:, None]
            fitted = np.linalg.solve(weighted @ terms, weighted @ working[..., None])[..., 0]
            expected = widths[used] * np.exp(fitted @ terms.T)
        seen = spread(y) > 1e-9 * y[0]
        chi2 = float((((y[0] - expected[0])[seen] / spread(y)[seen]) ** 2).sum())
        return Fit(fitted[:, :1], chi2, int(seen.sum()) - terms.shape[1], (low, high))

    return with_systematics(fitter(0, False), fitter, [(1, False), (2, False), (0, True)])


def fisher_exponent(sample: Sample, snapshot: int) -> Fit:
    """τ, between two powers of the second-largest cluster, which sets the scale of the hump."""
    second = float(sample.mean(f"second_largest {snapshot}")[0])
    counts = sample.mean(f"size_counts {snapshot}")
    return tail_exponent(counts, max(round(second**0.4), 8), round(second**0.75))


def degree_exponent(sample: Sample, snapshot: int) -> Fit:
    """λ_eff, up to the degree above which a graph has ten nodes."""
    if sample.count(f"degree_counts {snapshot}") < LEAST_SNAPSHOTS:
        raise Undetermined("too few realizations have their degrees counted")
    counts = sample.mean(f"degree_counts {snapshot}")
    populous = np.cumsum(counts[0, ::-1])[::-1] >= 10
    return tail_exponent(counts, LEAST_DEGREE, float(bin_edges(len(populous))[populous.sum()]))


def snapshots_around(value: float, error: float) -> tuple[float, ...]:
    """Where a scan takes snapshots: at p_c, and one error to each side."""
    if error == 0:
        return (value,)
    digits = 2 - int(np.floor(np.log10(error)))
    return tuple(round(max(value + side * error, 0), digits) for side in (0, -1, 1))


def usable_snapshots(sample: Sample) -> list[int]:
    counts = (sample.count(f"size_counts {i}") for i in range(len(sample.snapshots)))
    return [index for index, count in enumerate(counts) if count >= LEAST_SNAPSHOTS]


def nearest_snapshot(sample: Sample, p: float) -> int:
    """The snapshot nearest to `p`, if it lies within the transition."""
    taken = usable_snapshots(sample)
    nearest = min(taken, key=lambda i: abs(sample.snapshots[i] - p), default=0)
    if not taken or abs(sample.snapshots[nearest] - p) > peak_width(sample):
        raise Undetermined("the largest size has no snapshot near p_c: `scan` takes one")
    return nearest


def at_threshold(measure: Callable[[Sample, int], Fit], sample: Sample, p_c: Fit) -> Fit:
    """A tail exponent at the snapshot nearest p_c. Those to each side carry the error of p_c."""
    estimate = p_c.estimate()
    nearest = nearest_snapshot(sample, estimate.value)
    fit = measure(sample, nearest)
    sides = snapshots_around(estimate.value, estimate.error)[1:]
    if sides and set(sides) <= {sample.snapshots[i] for i in usable_snapshots(sample)}:
        below, above = (measure(sample, sample.snapshots.index(p)).replicas[0, 0] for p in sides)
        slope = (above - below) / (sides[1] - sides[0])
        moved = fit.replicas + slope * (p_c.replicas[:, :1] - sample.snapshots[nearest])
        share = slope * (estimate.fit.systematic if estimate.fit else 0)
        return replace(fit, replicas=moved).widened(share)
    return fit
