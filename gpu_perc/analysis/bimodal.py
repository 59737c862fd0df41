"""Whether P has two peaks at one p, and where they are. Two peaks are not a discontinuity."""

from dataclasses import dataclass

import numpy as np

from gpu_perc.analysis.estimate import Estimate, Undetermined, from_replicas, noting
from gpu_perc.analysis.mixture import Mixture, fit_mixture
from gpu_perc.analysis.modes import one_mode_p_value
from gpu_perc.analysis.sample import KEPT_ROWS, Sample
from gpu_perc.arrays import Floats, Integers
from gpu_perc.philox import Purpose, uniforms

FALSE_YES = (
    0.01  # at most this often is a flat distribution, the worst case, said to have two peaks
)
LEAST_FOR_YES, LEAST_FOR_NO = 50, 200  # realizations
LEAST_VALUES = 10  # distinct sizes of the largest cluster
PARTS = ("lower_peak", "upper_peak", "lower_weight", "upper_weight", "valley")


@dataclass(frozen=True)
class Bimodality:
    """`verdict` is None when the data cannot tell. The peaks are fitted only if it is True."""

    p: float
    verdict: bool | None = None
    p_value: float | None = None
    lower_peak: Estimate | None = None
    upper_peak: Estimate | None = None
    lower_weight: Estimate | None = None
    upper_weight: Estimate | None = None
    valley: Estimate | None = None


def smooth_P(sample: Sample, columns: Integers | int) -> Floats:
    """Each kept realization's P, moved by up to half a node so that no two are equal."""
    jitter = uniforms(Purpose.JITTER, len(sample.kept_P)) - 0.5
    return np.asarray(sample.kept_P.T[columns] + jitter / sample.nodes)


def one_mode_test(sample: Sample, column: int) -> float:
    if len(sample.kept_P) < LEAST_FOR_YES:
        raise Undetermined(f"the test needs at least {LEAST_FOR_YES} realizations")
    if len(np.unique(sample.kept_P[:, column])) < LEAST_VALUES:
        raise Undetermined(f"P takes fewer than {LEAST_VALUES} values, too few to have a shape")
    return one_mode_p_value(smooth_P(sample, column))


def verdict_at(sample: Sample, column: int) -> tuple[float, bool | None]:
    """The p-value at this point of the grid, and the verdict.

    A valley is shallow at the peak of S, and deepest a little later, where P varies the most. So a
    second test is made there. The two share FALSE_YES, and a "no" needs the one with the power.
    """
    here = one_mode_test(sample, column)
    deepest = one_mode_p_value(smooth_P(sample, int(sample.kept_P.std(axis=0).argmax())))
    if here < FALSE_YES / 2 or (here < 0.05 and deepest < FALSE_YES / 2):
        return here, True
    is_clear = here > 0.1 and deepest > 0.25 and len(sample.kept_P) >= LEAST_FOR_NO
    return here, False if is_clear else None


def bimodality(
    sample: Sample, p: Floats, notes: dict[str, str]
) -> tuple[Bimodality, Mixture | None]:
    """At the grid point nearest to `p`, of which each replica has its own."""
    columns = np.abs(sample.p - p[:, None]).argmin(axis=1)
    count, p_value, verdict, mixture = len(sample.kept_P), None, None, None
    parts: dict[str, Estimate] = {}
    with noting(notes, *(f"bimodal.{name}" for name in PARTS)):
        with noting(notes, "bimodal.verdict"):
            p_value, verdict = verdict_at(sample, columns[0])
            if verdict is None:
                more = max(4 * count, LEAST_FOR_NO)
                raise Undetermined(
                    "a second peak is neither shown nor ruled out"
                    + f": run {min(more, KEPT_ROWS):,} realizations" * (count < KEPT_ROWS)
                )
        if not verdict:
            raise Undetermined(notes.get("bimodal.verdict", "P shows one peak only"))
        mixture = fit_mixture(smooth_P(sample, columns), sample.kept_weights)
        upper = mixture.upper_weight
        replicas = (*mixture.peaks.T, 1 - upper, upper, mixture.valley)
        parts = {name: from_replicas(r, count) for name, r in zip(PARTS, replicas, strict=True)}
    return Bimodality(float(sample.p[columns[0]]), verdict, p_value, **parts), mixture


def level_peaks(sample: Sample) -> Floats:
    """Replicas of the two peaks' places, at the p where they are equally high."""
    column = int(sample.mean("S")[0].argmax())
    if not verdict_at(sample, column)[1]:
        raise Undetermined(
            f"P shows no two peaks at N = {sample.nodes:,}: if it has two, run more realizations"
        )

    known: dict[int, Mixture] = {}

    def fitted(column: int, weights: Floats) -> Floats:
        """Columns: the logarithms of the two peaks, and of the upper's height over the lower's."""
        if not 0 <= column < len(sample.p):
            raise Undetermined(f"the peaks are level at no p of the grid of N = {sample.nodes:,}")
        nearest = min(known, key=lambda other: abs(other - column), default=0)
        known[column] = mixture = fit_mixture(smooth_P(sample, column), weights, known.get(nearest))
        heights = np.log(mixture.density(mixture.peaks))
        return np.column_stack([np.log(mixture.peaks), heights[:, 1] - heights[:, 0]])

    weights = sample.kept_weights
    direction = 1 if fitted(column, weights[:1])[0, 2] < 0 else -1
    while direction * fitted(column + direction, weights[:1])[0, 2] < 0:
        column += direction
    # Slide each replica to its own level point, along the trend of the points around.
    around = column + direction * np.array([-1, 0, 1, 2])
    fits = np.array([fitted(each, weights) for each in around])
    trend = np.polyfit(sample.p[around], fits.mean(axis=1), 1)[0]
    if trend[2] <= 0:
        raise Undetermined(f"the peaks' heights are too noisy at N = {sample.nodes:,}")
    middle = fits.mean(axis=0)
    return np.asarray(np.exp(middle[:, :2] - middle[:, 2:] * trend[:2] / trend[2]))
