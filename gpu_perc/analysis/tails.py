"""Power-law tails of binned counts: τ of the cluster sizes, and λ_eff of the degrees."""

from typing import NamedTuple

import numpy as np

from gpu_perc.analysis import fits
from gpu_perc.analysis.estimate import Undetermined
from gpu_perc.analysis.fits import Corrections, Fit
from gpu_perc.analysis.peak import peak_width
from gpu_perc.analysis.sample import Sample
from gpu_perc.arrays import Floats
from gpu_perc.bins import bin_edges

LEAST_SIZE, LEAST_DEGREE = 4, 8
LEAST_POINTS = 5
LEAST_SNAPSHOTS = 10  # realizations that have one, or there is no resampling to speak of
MOST_CORRECTION = 0.2  # of τ. Every n_s has a hump, so it always bends somewhat.

# The priors of the corrections in 1/√s and 1/s, and in √(s/cutoff) and s/cutoff; and a probability.
# Graphs with power-law degrees have only the wide set.
CORRECTIONS = [((0.5, 1.0, 1.0, 1.0), 0.8), ((2.0, 4.0, 3.0, 3.0), 0.2)]


def bin_centres(bins: int) -> Floats:
    edges = np.maximum(bin_edges(bins) - 0.5, 0)
    return np.asarray(np.sqrt(edges[:-1] * edges[1:]))


class Tail(NamedTuple):
    s: Floats
    density: Floats  # replicas
    realizations: int


def tail_of(sample: Sample, name: str, low: int, high: float) -> Tail:
    """The points that are fitted, from the counts of this name."""
    counts = sample.mean(name)
    edges = bin_edges(counts.shape[1])
    # Half an octave to a point, where there is room for that.
    marks = np.flatnonzero((edges >= low) & (edges <= high))
    if high >= 8 * low:
        marks = marks[np.unique(np.floor(2 * np.log2(edges[marks])), return_index=True)[1]]
    if len(marks) <= LEAST_POINTS or not (sums := np.add.reduceat(counts, marks, 1)[:, :-1]).all():
        raise Undetermined(
            f"its power law is too short to fit: add sizes up to N = {16 * sample.nodes:,}"
        )
    bounds = edges[marks] - 0.5
    return Tail(np.sqrt(bounds[:-1] * bounds[1:]), sums / np.diff(bounds), sample.count(name))


def tail_exponent(sample: Sample, tail: Tail, cutoff: float) -> Fit:
    """x of density ∝ s^-x, with corrections that grow towards either end."""
    s, y = tail.s, np.log(tail.density)
    terms = np.column_stack([s**-0.5, 1 / s, np.sqrt(s / cutoff), s / cutoff])
    sets = CORRECTIONS[1:] if sample.has_power_law else CORRECTIONS
    rivals = [Corrections(terms * priors, probability) for priors, probability in sets]
    # A point's mean is at its centre only for s^-2, and the law is right to about this much.
    noise = fits.covariance(y, tail.realizations) + 0.003**2 * np.eye(len(s))
    return fits.fit(s, y, noise, -fits.power_law(s), rivals)


def _hump(sample: Sample, snapshot: int) -> float:
    """The second-largest cluster sets its scale."""
    return float(sample.mean(f"second_largest {snapshot}")[0])


def cluster_tail(sample: Sample, snapshot: int) -> Tail:
    return tail_of(sample, f"size_counts {snapshot}", LEAST_SIZE, _hump(sample, snapshot) ** 0.85)


def fisher_exponent(sample: Sample, snapshot: int) -> Fit:
    return tail_exponent(sample, cluster_tail(sample, snapshot), _hump(sample, snapshot))


def against_tau(tau: float, tail: Tail) -> str:
    """Says so if τ owes its value to the fit's corrections more than to what is seen."""
    slope = np.polyfit(np.log(tail.s), np.log(tail.density[0]), 1)[0]
    if abs(slope + tau) <= MOST_CORRECTION:
        return ""
    return f"n_s is no power law: its slope is {slope:.2f}, far from the fit's −τ"


def degree_exponent(sample: Sample, snapshot: int) -> Fit:
    """λ_eff, up to the degree above which a graph has ten nodes."""
    if sample.count(name := f"degree_counts {snapshot}") < LEAST_SNAPSHOTS:
        raise Undetermined(f"degrees are counted in too few realizations: run {LEAST_SNAPSHOTS}")
    populous = np.cumsum(sample.mean(name)[0, ::-1])[::-1] >= 10
    high = float(bin_edges(len(populous))[populous.sum()])
    return tail_exponent(sample, tail_of(sample, name, LEAST_DEGREE, high), np.inf)


def usable_snapshots(sample: Sample) -> list[int]:
    counts = (sample.count(f"size_counts {i}") for i in range(len(sample.snapshots)))
    return [index for index, count in enumerate(counts) if count >= LEAST_SNAPSHOTS]


def nearest_snapshot(sample: Sample, p: float) -> int:
    """The snapshot nearest to `p`, if it lies within the transition."""
    taken = usable_snapshots(sample)
    nearest = min(taken, key=lambda i: abs(sample.snapshots[i] - p), default=0)
    if not taken or abs(sample.snapshots[nearest] - p) > peak_width(sample):
        raise Undetermined(f"the largest size has no snapshot near there: run `scan --p-c {p:.6g}`")
    return nearest
