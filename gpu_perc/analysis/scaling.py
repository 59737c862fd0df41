"""Finite-size scaling of one model over several sizes.

This module runs the estimators of the other modules, and collects their results, the reasons for
those that are missing, and cautions. docs/estimators.md explains each estimator.
"""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, fields, replace
from typing import Any

import numpy as np

from gpu_perc.analysis import events, fits, tails, threshold
from gpu_perc.analysis.at_threshold import (
    CURVE_POWERS,
    IN_TERMS_OF_SIDE,
    TAIL_EXPONENTS,
    exponents_at_threshold,
)
from gpu_perc.analysis.bootstrap import REPLICAS
from gpu_perc.analysis.collapse import Collapse, collapse, collapse_caution
from gpu_perc.analysis.estimate import Estimate, Undetermined, estimates, note_if_undetermined
from gpu_perc.analysis.events import EventScaling
from gpu_perc.analysis.exponents import Sizes, fit_slope
from gpu_perc.analysis.fits import Fit
from gpu_perc.analysis.peak import pseudo_critical_p
from gpu_perc.analysis.peak_exponents import peak_exponents
from gpu_perc.analysis.sample import Sample
from gpu_perc.analysis.summary import mean_window, stops_too_early
from gpu_perc.analysis.wrapping import WrappingScaling, threshold_from_wrapping, wrapping_scaling
from gpu_perc.model.definition import AT_JUMP

# The fewest realizations that every size must have.
MIN_REALIZATIONS = 10

# The exponent of each window.
WINDOW_EXPONENTS = {"alpha": "window", "alpha_tilde": "window_tilde", "alpha_wide": "window_wide"}

# The parameters that a user can hold fixed in the collapse.
FIXABLE = ("p_c", "inverse_nu", "beta_over_nu", "gamma_over_nu")

# The best power law is sought on either side of p_c, within this many widths of the largest size's
# transition or this many errors of p_c, whichever is more.
SEARCH_WIDTHS = 2
SEARCH_ERRORS = 4

# Exponents of N lie between 0 and 1, so one with a larger error than this says nothing.
MEANINGLESS_ERROR = 0.5
# The exponents that a lattice has in terms of L, which multiplies their errors by the dimension.
EXPONENTS_OF_SIDE = (*IN_TERMS_OF_SIDE, "collapse_P.ratio", "collapse_S.ratio")

SLOPE_CAUTION = "a slope over the sizes that were run, which can be far from its limit at large N"
BAD_FIT_CAUTION = "its χ² is bad, so the data do not follow the law, and the error is widened"
WIDE_ERROR_CAUTION = "its error is too wide for it to mean anything: add sizes or realizations"
POWER_LAW_DEGREES_CAUTION = (
    "on a graph with power-law degrees, corrections can fade too slowly to show in these sizes, "
    "so the true values may lie several errors away: see whether larger sizes move them"
)


@dataclass(frozen=True, kw_only=True)
class Scaling:
    """The threshold and the exponents of one model. docs/estimators.md defines each of them.

    A lattice's β/ν and γ/ν are in terms of L, and every other exponent is in terms of N. τ and
    λ_eff are measured at `tau_p`. `wrapping` is None unless the runs recorded wrapping.

    An estimate that is None has its reason in `notes`. `cautions` says what a reader should know
    about the estimates that are there, under their names or under "all".
    """

    p_c: Estimate | None = None
    p_c_method: str | None = None
    p_c_drift: Estimate | None = None
    p_c_power_law: Estimate | None = None
    inverse_nu: Estimate | None = None
    beta_over_nu: Estimate | None = None
    gamma_over_nu: Estimate | None = None
    chi_exponent: Estimate | None = None
    hyperscaling: Estimate | None = None
    tau: Estimate | None = None
    tau_p: float | None = None
    lambda_eff: Estimate | None = None
    alpha: Estimate | None = None
    alpha_tilde: Estimate | None = None
    alpha_wide: Estimate | None = None
    eta_plus: Estimate | None = None
    eta_minus: Estimate | None = None
    collapse_P: Collapse | None = None
    collapse_S: Collapse | None = None
    event: EventScaling
    wrapping: WrappingScaling | None = None
    conclusion: str
    notes: dict[str, str]
    cautions: dict[str, str] = field(default_factory=dict)


def finite_size_scaling(
    samples: Sequence[Sample],
    dim: int = 1,
    p_c: float | None = None,
    fix: Mapping[str, float] | None = None,
) -> Scaling:
    """Fit the threshold and every exponent that the samples can give.

    Args:
        samples: The samples of one model, in order of size.
        dim: The dimension of a lattice, and 1 for any other graph.
        p_c: A threshold at which to measure the exponents, in place of the fitted one.
        fix: Values at which to hold any of the `FIXABLE` parameters in the collapse.

    """
    notes: dict[str, str] = {}
    results: dict[str, Any] = {}

    fitted_p_c = None
    with note_if_undetermined(notes, "p_c"):
        fitted_p_c, method = best_threshold(samples)
        results["p_c"] = fitted_p_c.estimate()
        results["p_c_method"] = method
    results.update(_other_thresholds(samples, fitted_p_c, notes))

    fixed = {}
    if p_c is None:
        results.update(_at_threshold(samples, fitted_p_c, dim, notes))
    else:
        results.update(at_given_threshold(samples, p_c, dim, notes))
        notes.pop("p_c", None)
        fixed["p_c"] = p_c
    if fix is not None:
        fixed.update(fix)

    results.update(_window_exponents(samples, notes))
    with note_if_undetermined(notes, "eta_minus", "eta_plus"):
        results["eta_minus"], results["eta_plus"] = peak_exponents(samples)

    with note_if_undetermined(notes, "collapse_P", "collapse_S"):
        if fitted_p_c is None and "p_c" not in fixed:
            raise Undetermined(notes["p_c"])
        results.update(_collapses(samples, dim, fixed, notes))

    event = _event_scaling(samples, notes)
    if samples[0].records("wrap_p"):
        results["wrapping"] = _wrapping_scaling(samples, notes)
    if event.spread_exponent is None:
        notes["inverse_nu"] = notes["event.spread_exponent"]

    scaling = Scaling(
        inverse_nu=event.spread_exponent,
        event=event,
        conclusion=events.verdict(event.gap_exponent, samples, notes.get("event.gap_exponent")),
        notes=notes,
        **results,
    )
    return replace(scaling, cautions=_cautions(scaling, samples))


def best_threshold(samples: Sequence[Sample]) -> tuple[Fit, str]:
    """Fit p_c, and return it with the name of its method, "wrapping" or "jumps".

    Wrapping is used if it was recorded to its end, and otherwise the largest jumps are. Both are
    exact to the link, whatever the grid, and every realization has them.
    """
    _require_realizations(samples)
    if samples[0].records("wrap_p"):
        with suppress(Undetermined):
            return threshold_from_wrapping(samples), "wrapping"
    return events.threshold_from_jumps(samples), "jumps"


def at_given_threshold(
    samples: Sequence[Sample], p_c: float, dim: int, notes: dict[str, str]
) -> dict[str, Any]:
    """Return the fields of a `Scaling` that follow from a given p_c, which is taken as exact."""
    exact_p_c = Fit(
        replicas=np.full(REPLICAS, p_c),
        systematic=0,
        chi_squared=0,
        degrees_of_freedom=0,
        fitted_range=(samples[0].nodes, samples[-1].nodes),
    )
    results = _at_threshold(samples, exact_p_c, dim, notes)
    results["p_c"] = Estimate(p_c, 0.0)
    results["p_c_method"] = "given"
    return results


def _require_realizations(samples: Sequence[Sample]) -> None:
    for sample in samples:
        if sample.realizations < MIN_REALIZATIONS:
            raise Undetermined(
                f"{sample.size} has fewer than {MIN_REALIZATIONS} realizations: "
                "raise --realizations"
            )


def _other_thresholds(
    samples: Sequence[Sample], best_p_c: Fit | None, notes: dict[str, str]
) -> dict[str, Estimate]:
    """Cross-check p_c by the drift of p_c(N) and by the best power law of P."""
    results = {}
    with note_if_undetermined(notes, "p_c_drift", "p_c_power_law"):
        if best_p_c is None:
            raise Undetermined(notes["p_c"])
        widths = events.transition_widths(samples)

        with note_if_undetermined(notes, "p_c_drift"):
            peaks = np.column_stack([pseudo_critical_p(sample) for sample in samples])
            fit = threshold.extrapolate_threshold(Sizes.of(samples), peaks, widths)
            results["p_c_drift"] = fit.estimate()

        with note_if_undetermined(notes, "p_c_power_law"):
            centre = best_p_c.estimate()
            half_width = max(SEARCH_WIDTHS * widths[0, -1], SEARCH_ERRORS * centre.error)
            fit = threshold.threshold_from_power_law(samples, centre.value, half_width)
            results["p_c_power_law"] = fit.estimate()
    return results


def _at_threshold(
    samples: Sequence[Sample], p_c: Fit | None, dim: int, notes: dict[str, str]
) -> dict[str, Any]:
    with note_if_undetermined(notes, *CURVE_POWERS, *TAIL_EXPONENTS):
        _require_realizations(samples)
        if p_c is None:
            raise Undetermined(
                "it is measured at p_c, which is not determined: give one with --p-c"
            )
        return exponents_at_threshold(samples, p_c, dim, notes)
    return {}


def _window_exponents(samples: Sequence[Sample], notes: dict[str, str]) -> dict[str, Estimate]:
    results = {}
    for name, window_name in WINDOW_EXPONENTS.items():
        with note_if_undetermined(notes, name):
            _require_realizations(samples)
            windows = np.column_stack([mean_window(sample, window_name) for sample in samples])
            results[name] = fit_slope(Sizes.of(samples), windows).estimate(-1)
    return results


def _collapses(
    samples: Sequence[Sample], dim: int, fixed: Mapping[str, float], notes: dict[str, str]
) -> dict[str, Collapse]:
    _require_realizations(samples)
    results = {}
    with note_if_undetermined(notes, "collapse_P"):
        results["collapse_P"] = collapse(samples, "P", -dim, _fixed_for(fixed, "beta_over_nu"))
    with note_if_undetermined(notes, "collapse_S"):
        results["collapse_S"] = collapse(samples, "S", dim, _fixed_for(fixed, "gamma_over_nu"))
    return results


def _fixed_for(fixed: Mapping[str, float], ratio_name: str) -> dict[str, float]:
    """Select the fixed parameters of one collapse, which knows its own ratio as "ratio"."""
    selected = {name: fixed[name] for name in ("p_c", "inverse_nu") if name in fixed}
    if ratio_name in fixed:
        selected["ratio"] = fixed[ratio_name]
    return selected


def _event_scaling(samples: Sequence[Sample], notes: dict[str, str]) -> EventScaling:
    names = [f"event.{part.name}" for part in fields(EventScaling)]
    with note_if_undetermined(notes, *names):
        _require_realizations(samples)
        return events.event_scaling(samples, notes)
    return EventScaling()


def _wrapping_scaling(samples: Sequence[Sample], notes: dict[str, str]) -> WrappingScaling:
    with note_if_undetermined(notes, "wrapping.p_c", "wrapping.inverse_nu"):
        _require_realizations(samples)
        return wrapping_scaling(samples, notes)
    return WrappingScaling()


def _cautions(scaling: Scaling, samples: Sequence[Sample]) -> dict[str, str]:
    """Return what a reader should know about the estimates, by their dotted names."""
    remarks = {"all": _remarks_on_all(samples)}
    for name, estimate in estimates(scaling):
        remarks[name] = _remarks_on_estimate(name, estimate, scaling, samples[-1])
    for name, result in ("collapse_P", scaling.collapse_P), ("collapse_S", scaling.collapse_S):
        if result and (caution := collapse_caution(result)):
            remarks[name] = [caution]
    return {name: "; ".join(listed) for name, listed in remarks.items() if listed}


def _remarks_on_all(samples: Sequence[Sample]) -> list[str]:
    remarks = []
    if samples[-1].has_power_law:
        remarks.append(POWER_LAW_DEGREES_CAUTION)
    cut_short = [str(sample.size) for sample in samples if stops_too_early(sample)]
    if cut_short:
        remarks.append(
            f"at {' and '.join(cut_short)}, the run stops before all realizations are through "
            "their transitions, so some largest jumps are still to come: raise --p-max"
        )
    return remarks


def _remarks_on_estimate(
    name: str, estimate: Estimate, scaling: Scaling, largest: Sample
) -> list[str]:
    remarks = []
    if name in WINDOW_EXPONENTS:
        remarks.append(SLOPE_CAUTION)
    if fits.fits_badly(estimate):
        remarks.append(BAD_FIT_CAUTION)
    power = largest.size.power if name in EXPONENTS_OF_SIDE else 1
    if estimate.error > power * MEANINGLESS_ERROR:
        remarks.append(WIDE_ERROR_CAUTION)
    if name == "event.tau":
        remarks += _remarks_on_slope(estimate, largest, AT_JUMP)
    if name == "tau" and scaling.tau_p is not None:
        remarks += _remarks_on_slope(estimate, largest, scaling.tau_p)
    if name in TAIL_EXPONENTS:
        remarks += _remarks_on_snapshot(scaling.tau_p, scaling.p_c)
    return remarks


def _remarks_on_slope(tau: Estimate, sample: Sample, snapshot_p: float) -> list[str]:
    """Remark on a τ that the cluster sizes do not show by themselves."""
    tail = tails.cluster_tail(sample, sample.snapshots.index(snapshot_p))
    mismatch = tails.slope_mismatch(tau.value, tail)
    if not mismatch:
        return []
    return [f"{mismatch}, so this value rests on the corrections"]


def _remarks_on_snapshot(snapshot_p: float | None, p_c: Estimate | None) -> list[str]:
    """Remark on a snapshot that is further from p_c than the error of p_c."""
    if snapshot_p is None or p_c is None or abs(snapshot_p - p_c.value) <= p_c.error:
        return []
    return [
        f"it is measured at p = {snapshot_p:.6g}, the nearest snapshot, and not at p_c: "
        f"run `scan --p-c {p_c.value:.6g}` to take one there"
    ]
