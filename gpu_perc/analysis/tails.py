"""Power-law tails of binned counts: τ of the cluster sizes, and λ_eff of the degrees.

Both are fitted to the snapshots of one size, by the method of `fits`, with corrections that grow
towards the ends of the fitted range.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from gpu_perc.analysis import fits, priors
from gpu_perc.analysis.estimate import Undetermined
from gpu_perc.analysis.fits import CandidateModel, Fit
from gpu_perc.analysis.peak import peak_width
from gpu_perc.analysis.sample import Sample
from gpu_perc.arrays import Floats, Integers
from gpu_perc.bins import bin_edges

# Cluster sizes are fitted from MIN_CLUSTER_SIZE up to the mean second-largest cluster to the power
# UPPER_END_POWER, which stays below most of the hump that the largest clusters make.
MIN_CLUSTER_SIZE = 4
UPPER_END_POWER = 0.85

# Degrees are fitted from MIN_DEGREE up to the degree above which a graph has MIN_NODES_ABOVE nodes.
MIN_DEGREE = 8
MIN_NODES_ABOVE = 10

# Bins are merged to half an octave if the ends of the fitted range differ by at least this factor.
MIN_RATIO_TO_MERGE = 8
MIN_POINTS = 5

# A snapshot is used only if this many realizations have it. Fewer are too few to resample.
MIN_REALIZATIONS = 10

# A mean over a bin is not quite the value at its centre. This relative error allows for that, and
# is added to each point's own.
BINNING_ERROR = 0.003

# τ gets a caution if the corrections move it further than this from the plain slope. Every
# distribution of cluster sizes has a hump, so they always move it somewhat.
MAX_TAU_CORRECTION = 0.2


class Tail(NamedTuple):
    """The points to which a power law is fitted."""

    s: Floats  # the cluster size or degree at the centre of each bin, as (points,)
    density: Floats  # the mean count per unit of s, as (replicas, points)
    realizations: int


def bin_centres(bins: int) -> Floats:
    """Return the geometric centre of each bin, where an integer k stands for k - ½ to k + ½."""
    bounds = np.maximum(bin_edges(bins) - 0.5, 0)
    return _geometric_centres(bounds)


def _geometric_centres(bounds: Floats) -> Floats:
    return np.asarray(np.sqrt(bounds[:-1] * bounds[1:]))


def usable_snapshots(sample: Sample) -> list[int]:
    """Return the indices of the snapshots that enough realizations have."""
    return [
        snapshot
        for snapshot in range(len(sample.snapshots))
        if sample.count(f"size_counts {snapshot}") >= MIN_REALIZATIONS
    ]


def nearest_snapshot(sample: Sample, p: float) -> int:
    """Return the index of the usable snapshot that is nearest to `p`.

    Raises:
        Undetermined: If none lies within the width of the peak of S from `p`.

    """

    def distance(snapshot: int) -> float:
        return abs(sample.snapshots[snapshot] - p)

    nearest = min(usable_snapshots(sample), key=distance, default=None)
    if nearest is None or distance(nearest) > peak_width(sample):
        raise Undetermined(f"the largest size has no snapshot near there: run `scan --p-c {p:.6g}`")
    return nearest


def cluster_tail(sample: Sample, snapshot: int) -> Tail:
    """Return the part of a snapshot's distribution of cluster sizes to which τ is fitted."""
    return _binned_tail(sample, f"size_counts {snapshot}", _cluster_edges(sample, snapshot))


def fisher_exponent(sample: Sample, snapshot: int) -> Fit:
    """Fit τ of n_s ∝ s^-τ, where n_s is the number of clusters of size s in a snapshot.

    It is not fitted as the slope of n_s. Under an explosive rule τ is just above 2, and the hump of
    the largest clusters bends that slope by more than τ - 2. Instead, F(s) is the number of nodes
    in all clusters of size s or more, which falls as s^(2 - τ). Its local exponent is s²·n_s/F(s),
    so a bend of n_s by some percent changes τ - 2 only by as many percent.

    The model is log(local exponent) = log(τ - 2) + corrections.
    """
    s, local_exponents = _local_exponents(sample, snapshot)
    near_cutoff = s / _cluster_cutoff(sample, snapshot)
    terms = np.column_stack(
        [s**-0.25, s**-0.5, 1 / s, near_cutoff**0.25, near_cutoff**0.5, near_cutoff]
    )
    if sample.has_ordinary_scaling and not sample.has_power_law:
        corrections = priors.ORDINARY_CLUSTER_CORRECTIONS
    else:
        corrections = priors.SLOW_CLUSTER_CORRECTIONS
    models = [CandidateModel(terms * widths, probability) for widths, probability in corrections]

    log_exponents = np.log(local_exponents)
    covariance = _covariance(log_exponents, sample.count(f"size_counts {snapshot}"))
    constant = np.ones((len(s), 1))
    log_fit = fits.fit(s, log_exponents, covariance, constant, models)
    excess = np.exp(log_fit.replicas)  # τ - 2
    return replace(log_fit, replicas=2 + excess, systematic=float(excess[0] * log_fit.systematic))


def _local_exponents(sample: Sample, snapshot: int) -> tuple[Floats, Floats]:
    """Return the centres s of the fitted bins, and -d log M/d log s there as (replicas, points)."""
    counts = sample.mean(f"size_counts {snapshot}")
    edges = bin_edges(counts.shape[1])
    middle_sizes = (edges[:-1] + edges[1:] - 1) / 2
    # The counts leave out the largest cluster, whose nodes belong to every F(s).
    mass_from_bin_on = _sums_to_the_end(counts * middle_sizes)
    mass_from_bin_on += sample.mean(f"largest {snapshot}")[:, None]

    kept_edges = _cluster_edges(sample, snapshot)
    bounds = edges[kept_edges] - 0.5
    log_mass = np.log(mass_from_bin_on[:, kept_edges])
    return _geometric_centres(bounds), -np.diff(log_mass) / np.diff(np.log(bounds))


def _sums_to_the_end(values: Floats) -> Floats:
    """Return the sum of each entry and all that follow it, along the last axis."""
    return np.asarray(np.cumsum(values[..., ::-1], axis=-1)[..., ::-1])


def slope_mismatch(tau: float, tail: Tail) -> str:
    """Return a caution if τ is far from the plain log-log slope of the tail, and otherwise ""."""
    slope, _ = np.polyfit(np.log(tail.s), np.log(tail.density[0]), 1)
    if abs(slope + tau) <= MAX_TAU_CORRECTION:
        return ""
    return f"n_s is no power law: its slope is {slope:.2f}, far from the fit's −τ"


def degree_exponent(sample: Sample, snapshot: int) -> Fit:
    """Fit λ_eff, where the number of nodes with k links in a snapshot falls as k^-λ_eff."""
    name = f"degree_counts {snapshot}"
    if sample.count(name) < MIN_REALIZATIONS:
        raise Undetermined(f"degrees are counted in too few realizations: run {MIN_REALIZATIONS}")
    counts = sample.mean(name)[0]
    populated_bins = np.count_nonzero(_sums_to_the_end(counts) >= MIN_NODES_ABOVE)
    upper_end = float(bin_edges(len(counts))[populated_bins])
    tail = _binned_tail(sample, name, _fitted_edges(sample, name, MIN_DEGREE, upper_end))

    degrees = tail.s
    terms = np.column_stack([degrees**-0.5, 1 / degrees]) * priors.DEGREE_CORRECTION_WIDTHS
    log_density = np.log(tail.density)
    covariance = _covariance(log_density, tail.realizations)
    falling_power_law = -fits.power_law_basis(degrees)
    return fits.fit(degrees, log_density, covariance, falling_power_law, [CandidateModel(terms, 1)])


def _cluster_cutoff(sample: Sample, snapshot: int) -> float:
    """Return the size at which the power law ends, which is the mean second-largest cluster."""
    return float(sample.mean(f"second_largest {snapshot}")[0])


def _cluster_edges(sample: Sample, snapshot: int) -> Integers:
    upper_end = _cluster_cutoff(sample, snapshot) ** UPPER_END_POWER
    return _fitted_edges(sample, f"size_counts {snapshot}", MIN_CLUSTER_SIZE, upper_end)


def _fitted_edges(sample: Sample, name: str, lower_end: int, upper_end: float) -> Integers:
    """Return the indices of the bin edges at which these counts are split between two ends."""
    counts = sample.mean(name)
    edges = bin_edges(counts.shape[1])
    kept_edges = np.flatnonzero((edges >= lower_end) & (edges <= upper_end))
    if upper_end >= MIN_RATIO_TO_MERGE * lower_end:
        half_octaves = np.floor(2 * np.log2(edges[kept_edges]))
        _, first_of_each = np.unique(half_octaves, return_index=True)
        kept_edges = kept_edges[first_of_each]

    if len(kept_edges) - 1 < MIN_POINTS or not _merged(counts, kept_edges).all():
        advice = sample.size.advice_to_add()
        raise Undetermined(f"its power law is too short to fit: {advice}")
    return kept_edges


def _merged(counts: Floats, kept_edges: Integers) -> Floats:
    """Sum the counts between each kept edge and the next."""
    # The last sum runs from the last kept edge to the end of the counts, and is dropped.
    return np.asarray(np.add.reduceat(counts, kept_edges, axis=1)[:, :-1])


def _binned_tail(sample: Sample, name: str, kept_edges: Integers) -> Tail:
    """Turn the counts of this name into densities."""
    counts = sample.mean(name)
    bounds = bin_edges(counts.shape[1])[kept_edges] - 0.5
    return Tail(
        s=_geometric_centres(bounds),
        density=_merged(counts, kept_edges) / np.diff(bounds),
        realizations=sample.count(name),
    )


def _covariance(log_values: Floats, realizations: int) -> Floats:
    points = log_values.shape[1]
    covariance = fits.covariance_of(log_values, realizations)
    return np.asarray(covariance + BINNING_ERROR**2 * np.eye(points))
