"""The tables of `coverage`, which say how far the estimates of many scans lie from the truth.

The z-score of an estimate is its distance from the true value, in units of its error. Where the
true value comes from a large scan, the errors of both are added in quadrature.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from bench.coverage_models import EXPLOSIVE_MODELS, KNOWN_MODELS, LARGE_SCANS, MODELS, true_values
from bench.timing import head, row
from gpu_perc.analysis.estimate import Estimate

LARGE = "large"  # the range of sizes of a large scan
MISSING = Estimate(math.nan, math.nan)
THRESHOLDS = tuple(true_values(0))  # the names of all the estimates of p_c


class ScanRecord(NamedTuple):
    """The estimates of one scan. This is one line of the benchmark's record."""

    model: str  # a key of MODELS, or of LARGE_SCANS
    seed: int
    realizations: int
    size_range: str  # a key of the model's ranges, or LARGE
    estimates: dict[str, tuple[float, float]]  # the value and the error of each that was determined

    def estimate(self, name: str) -> Estimate:
        """Return one estimate, which is NaN if it was not determined."""
        return Estimate(*self.estimates[name]) if name in self.estimates else MISSING

    def tau_from_dimension(self) -> Estimate:
        """Return 1 + 1/d_f, where d_f is the fractal dimension at the jump."""
        dimension = self.estimate("event.fractal_dimension")
        return Estimate(1 + 1 / dimension.value, dimension.error / dimension.value**2)


def z_score(estimate: Estimate, reference: Estimate) -> float:
    """Return the difference of two estimates, in units of their combined error."""
    return (estimate.value - reference.value) / math.hypot(estimate.error, reference.error)


def tables(scans: Sequence[ScanRecord]) -> Iterator[str]:
    """Yield the lines of all the tables."""
    large = {scan.model: scan for scan in scans if scan.size_range == LARGE}
    small = [scan for scan in scans if scan.size_range != LARGE]
    truths = {name: _true_values(name, large) for name in MODELS}

    def against_truth(name: str, scan: ScanRecord) -> float:
        return z_score(scan.estimate(name), truths[scan.model][name])

    yield from _known_models_table(small, against_truth)
    yield ""
    yield from _large_scans_table(large)
    yield ""
    yield from _explosive_table(small, against_truth)
    yield ""
    yield from _cross_checks_table(small, against_truth)


def _true_values(model: str, large: dict[str, ScanRecord]) -> dict[str, Estimate]:
    checked = MODELS[model]
    truth = {name: Estimate(value, 0) for name, value in checked.truth.items()}
    if checked.large_scan:
        reference = large[checked.large_scan]
        truth |= dict.fromkeys(THRESHOLDS, reference.estimate("p_c"))
        truth |= dict.fromkeys(["tau", "event.tau"], reference.tau_from_dimension())
    return truth


def _known_models_table(
    scans: Sequence[ScanRecord], against_truth: Callable[[str, ScanRecord], float]
) -> Iterator[str]:
    """Give a row to each estimate, with the rms of z in a column for each model."""
    yield head("estimate", "not determined", "within 2 errors", "rms z", *KNOWN_MODELS)
    for name in KNOWN_MODELS["ER"].truth:
        by_model = {
            model: [against_truth(name, scan) for scan in scans if scan.model == model]
            for model, checked in KNOWN_MODELS.items()
            if name in checked.truth
        }
        pooled = np.concatenate(list(by_model.values()))
        determined = pooled[~np.isnan(pooled)]
        rms_by_model = [
            f"{_rms(by_model[model]):.2f}" if model in by_model else "–" for model in KNOWN_MODELS
        ]
        yield row(
            f"`{name}`",
            f"{len(pooled) - len(determined)} of {len(pooled)}",
            f"{np.mean(np.abs(determined) < 2):.1%}",
            f"{_rms(determined):.2f}",
            *rms_by_model,
        )


def _large_scans_table(large: dict[str, ScanRecord]) -> Iterator[str]:
    yield head("large scan", "largest size", "`p_c`", "`event.tau`", "1 + 1/d_f")
    for name, definition in LARGE_SCANS.items():
        scan = large[name]
        values = [scan.estimate("p_c"), scan.estimate("event.tau"), scan.tau_from_dimension()]
        yield row(name, f"{definition.sizes[-1]:,}", *map(str, values))


def _explosive_table(
    scans: Sequence[ScanRecord], against_truth: Callable[[str, ScanRecord], float]
) -> Iterator[str]:
    """Give a row to each model and number of realizations. Errors are of its widest range."""
    headings = ["model", "realizations", "scans"]
    for name in ("p_c", "event.tau"):
        headings += [f"`{name}` within 2 errors", "mean z", "rms z", "median error"]
    yield head(*headings)

    for model, checked in EXPLOSIVE_MODELS.items():
        widest = list(checked.ranges)[-1]
        for realizations in checked.seeds:
            alike = [
                scan for scan in scans if scan.model == model and scan.realizations == realizations
            ]
            cells = [model, f"{realizations:,}", str(len(alike))]
            for name in ("p_c", "event.tau"):
                z_scores = [against_truth(name, scan) for scan in alike]
                errors = [scan.estimate(name).error for scan in alike if scan.size_range == widest]
                cells += [_within_two(z_scores), _signed_mean(z_scores), f"{_rms(z_scores):.2f}"]
                cells.append(np.format_float_positional(np.nanmedian(errors), 2, fractional=False))
            yield row(*cells)


def _cross_checks_table(
    scans: Sequence[ScanRecord], against_truth: Callable[[str, ScanRecord], float]
) -> Iterator[str]:
    """Give a row to each of the other checks, and a column to each model."""
    checks: dict[str, Callable[[ScanRecord], float]] = {
        f"`{name}`": partial(against_truth, name) for name in (*THRESHOLDS[1:], "tau")
    }
    checks["`event.tau` against the same scan's 1 + 1/d_f"] = _tau_against_dimension
    checks["`event.p_c` against the same scan's wrapping"] = _jumps_against_wrapping

    yield head("within 2 errors (mean z)", *EXPLOSIVE_MODELS)
    for label, check in checks.items():
        cells = []
        for model in EXPLOSIVE_MODELS:
            z_scores = [check(scan) for scan in scans if scan.model == model]
            if np.isnan(z_scores).all():
                cells.append("–")
            else:
                cells.append(f"{_within_two(z_scores)} ({_signed_mean(z_scores)})")
        yield row(label, *cells)


def _tau_against_dimension(scan: ScanRecord) -> float:
    return z_score(scan.estimate("event.tau"), scan.tau_from_dimension())


def _jumps_against_wrapping(scan: ScanRecord) -> float:
    return z_score(scan.estimate("event.p_c"), scan.estimate("wrapping.p_c"))


def _within_two(z_scores: ArrayLike) -> str:
    """Give the share of the scans that are within two errors. An undetermined one is not."""
    return f"{np.mean(np.abs(z_scores) < 2):.0%}"


def _signed_mean(z_scores: Sequence[float]) -> str:
    """Give the mean z, which shows a bias. It is negative if the estimates are too low."""
    return f"{np.nanmean(z_scores):+z.1f}".replace("-", "−")


def _rms(values: ArrayLike) -> float:
    return float(np.sqrt(np.nanmean(np.square(values))))
