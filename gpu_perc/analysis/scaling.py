"""Finite-size scaling of one model over several sizes. docs/estimators.md states each estimator."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from gpu_perc.analysis import events, fits, tails, threshold
from gpu_perc.analysis.bimodal import level_peaks
from gpu_perc.analysis.collapse import Collapse, collapse
from gpu_perc.analysis.estimate import Estimate, Undetermined, estimates, noting
from gpu_perc.analysis.events import EventScaling, conclusion, event_scaling
from gpu_perc.analysis.fits import Fit, exponent, logarithm
from gpu_perc.analysis.peak import peak_width, pseudo_critical_p
from gpu_perc.analysis.sample import REPLICAS, Sample
from gpu_perc.analysis.summary import window
from gpu_perc.analysis.threshold import sizes_of
from gpu_perc.analysis.wrapping import WrappingScaling, wrapping_limit, wrapping_scaling
from gpu_perc.arrays import Floats
from gpu_perc.model.definition import AT_JUMP

LEAST_REALIZATIONS = 10
WINDOW_EXPONENTS = {"alpha": "window", "alpha_tilde": "window_tilde", "alpha_wide": "window_wide"}
FIXABLE = ("p_c", "inverse_nu", "beta_over_nu", "gamma_over_nu")
SLOPE = "a slope over the sizes that were run, which can be far from its limit at large N"
SLOW = (
    "on a graph with power-law degrees, corrections can fade too slowly to show in these sizes, "
    "so the true values may lie several errors away: see whether larger sizes move them"
)


@dataclass(frozen=True, kw_only=True)
class Scaling:
    """A lattice's β/ν and γ/ν are in terms of L, and all else in terms of N.

    An estimate that is None has its reason in `notes`. `cautions` has what a reader should know of
    those that are there, under their names or under "all". τ is measured at `tau_p`.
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
    wrapping: WrappingScaling | None = None  # if the runs followed it
    conclusion: str
    notes: dict[str, str]
    cautions: dict[str, str] = field(default_factory=dict)


def best_threshold(samples: Sequence[Sample]) -> tuple[Fit, str]:
    """p_c, and what it is from: wrapping, if that was followed to its end, and else the jumps.

    Both are exact to the link, and every realization has them.
    """
    _enough(samples)
    with suppress(Undetermined):
        if samples[0].records("wrap_p"):
            return wrapping_limit(samples), "wrapping"
    found = events.jumps_limit(samples)
    if len(samples[-1].p) > 20:
        threshold.refuse_false_peak(samples)
    return found, "jumps"


def finite_size_scaling(
    samples: Sequence[Sample],
    dim: int = 1,
    p_c: float | None = None,
    fix: Mapping[str, float] | None = None,
) -> Scaling:
    """`samples` are in order of size. `fix` holds parameters of the collapse."""
    notes: dict[str, str] = {}
    found: dict[str, Any] = {}
    at: Fit | None = None
    with noting(notes, "p_c"):
        at, method = best_threshold(samples)
        found |= {"p_c": at.estimate(), "p_c_method": method}
    with noting(notes, "p_c_drift", "p_c_power_law"):
        if not at:
            raise Undetermined(notes["p_c"])
        widths = events.spreads(samples)
        with noting(notes, "p_c_drift"):
            peaks = np.column_stack([pseudo_critical_p(sample) for sample in samples])
            found["p_c_drift"] = threshold.limit(sizes_of(samples), peaks, widths).estimate()
        with noting(notes, "p_c_power_law"):
            reach = max(2 * widths[0, -1], 4 * found["p_c"].error)
            straightest = threshold.from_power_law(samples, found["p_c"].value, reach)
            found["p_c_power_law"] = straightest.estimate()
    if p_c is None:
        found |= _at_threshold(samples, at, dim, notes)
    else:
        found |= taken_at(samples, p_c, dim, notes)
        notes.pop("p_c", None)

    for name, kind in WINDOW_EXPONENTS.items():
        with noting(notes, name):
            _enough(samples)
            windows = np.column_stack([window(sample, kind) for sample in samples])
            found[name] = fits.slope(sizes_of(samples), windows).estimate(-1)
    with noting(notes, "eta_minus", "eta_plus"):
        found |= _peak_exponents(samples)
    fixed = ({} if p_c is None else {"p_c": p_c}) | dict(fix or {})
    for name, ratio, unit in ("P", "beta_over_nu", -dim), ("S", "gamma_over_nu", dim):
        with noting(notes, f"collapse_{name}"):
            if not at and "p_c" not in fixed:
                raise Undetermined(notes["p_c"])
            _enough(samples)
            names = {"p_c": "p_c", "inverse_nu": "inverse_nu", ratio: "ratio"}
            held = {names[key]: value for key, value in fixed.items() if key in names}
            found[f"collapse_{name}"] = collapse(samples, name, unit, held)
    event = EventScaling()
    with noting(notes, *(f"event.{name}" for name in vars(event))):
        _enough(samples)
        event = event_scaling(samples, notes)
    if samples[0].records("wrap_p"):
        found["wrapping"] = WrappingScaling()
        with noting(notes, "wrapping.p_c", "wrapping.inverse_nu"):
            _enough(samples)
            found["wrapping"] = wrapping_scaling(samples, notes)
    if not (inverse_nu := event.spread_exponent):
        notes["inverse_nu"] = notes["event.spread_exponent"]
    sentence = conclusion(event.gap_exponent, samples[-1].nodes)
    scaling = Scaling(inverse_nu=inverse_nu, event=event, conclusion=sentence, notes=notes, **found)
    return replace(scaling, cautions=dict(_cautions(scaling, samples[-1])))


def taken_at(
    samples: Sequence[Sample], p_c: float, dim: int, notes: dict[str, str]
) -> dict[str, Any]:
    """The fields of a Scaling that follow from a given p_c."""
    given = Fit(np.full(REPLICAS + 1, p_c), 0, 0, 0, (samples[0].nodes, samples[-1].nodes))
    found = _at_threshold(samples, given, dim, notes)
    return found | {"p_c": Estimate(p_c, 0.0), "p_c_method": "given"}


def _at_threshold(
    samples: Sequence[Sample], p_c: Fit | None, dim: int, notes: dict[str, str]
) -> dict[str, Any]:
    found: dict[str, Any] = {}
    measures = {
        "beta_over_nu": ({"P": -1}, dim),
        "gamma_over_nu": ({"S": 1}, dim),
        "chi_exponent": ({"chi": 1}, 1),
        "hyperscaling": ({"S": 1, "P": -2}, 1),
    }
    with noting(notes, *measures, "tau", "lambda_eff"):
        _enough(samples)
        if not p_c:
            raise Undetermined(
                "it is measured at p_c, which is not determined: give one with --p-c"
            )
        for name, (powers, factor) in measures.items():
            with noting(notes, name):
                found[name] = exponent_at(samples, powers, p_c).estimate(factor)
        with noting(notes, "tau", "lambda_eff"):
            snapshot = tails.nearest_snapshot(top := samples[-1], p_c.replicas[0])
            found["tau_p"] = top.snapshots[snapshot]
            with noting(notes, "tau"):
                found["tau"] = tails.fisher_exponent(top, snapshot).estimate()
            with noting(notes, "lambda_eff"):
                if not top.has_power_law:
                    raise Undetermined("the graph is not scale-free")
                found["lambda_eff"] = tails.degree_exponent(top, snapshot).estimate()
    return found


def _cautions(scaling: Scaling, top: Sample) -> Iterator[tuple[str, str]]:
    if top.has_power_law:
        yield "all", SLOW
    p_c, there = scaling.p_c, scaling.tau_p or 0.0
    snapshot_of = {"tau": there, "event.tau": AT_JUMP}
    for name, each in estimates(scaling):
        said = [SLOPE] * (name in WINDOW_EXPONENTS)
        if fits.fits_badly(each):
            said.append(
                "its χ² is bad, so the data do not follow the law, and the error is widened"
            )
        if name in snapshot_of:
            tail = tails.cluster_tail(top, top.snapshots.index(snapshot_of[name]))
            if doubt := tails.against_tau(each.value, tail):
                said.append(f"{doubt}, so this value rests on the corrections")
        if name in ("tau", "lambda_eff") and p_c and abs(there - p_c.value) > p_c.error:
            said.append(
                f"it is measured at p = {there:.6g}, the nearest snapshot, and not at p_c: "
                f"run `scan --p-c {p_c.value:.6g}` to take one there"
            )
        if said:
            yield name, "; ".join(said)


def _enough(samples: Sequence[Sample]) -> None:
    for sample in samples:
        if sample.realizations < LEAST_REALIZATIONS:
            raise Undetermined(
                f"N = {sample.nodes:,} has fewer than {LEAST_REALIZATIONS} realizations: "
                "raise --realizations"
            )


def _resolves(sample: Sample, p: float) -> bool:
    """Whether a curve can be read off at `p`: curves are smooth on the scale of their peak."""
    if np.isclose(sample.p, p, rtol=1e-12, atol=0).any():
        return True
    after = int(np.searchsorted(sample.p, p))
    distance = abs(p - sample.p[sample.mean("S")[0].argmax()])
    scale = max(peak_width(sample), distance)
    return 0 < after < len(sample.p) and bool(sample.p[after] - sample.p[after - 1] < scale / 3)


def exponent_at(samples: Sequence[Sample], powers: Mapping[str, int], p_c: Fit) -> Fit:
    """The exponent of N in a product of powers of curves, each replica at its own p_c."""
    sizes, p = sizes_of(samples, threshold.AMPLITUDE), p_c.replicas
    for sample in samples:
        if not _resolves(sample, p[0]) or (np.ptp(p) > 0 and len(sample.p) < 3):
            raise Undetermined(
                f"the grid of N = {sample.nodes:,} does not resolve p = {p[0]:.6g}: "
                "leave out --at, or add that point"
            )

    def logarithms(p: Floats) -> Floats:
        return np.column_stack(
            [sum(k * logarithm(each.at(name, p)) for name, k in powers.items()) for each in samples]
        )

    # The weights leave out the error of p_c, which moves all sizes together.
    noise = fits.covariance(logarithms(np.full_like(p, p[0])), sizes.realizations)
    fit, below, above = (
        exponent(sizes, np.exp(logarithms(p + side * p_c.systematic)), noise) for side in (0, -1, 1)
    )
    return fit.widened(max(abs(each.replicas[0] - fit.replicas[0]) for each in (below, above)))


def _peak_exponents(samples: Sequence[Sample]) -> dict[str, Estimate]:
    """From the sizes that show two peaks."""
    peaks, reason = {}, None
    for sample in samples:
        try:
            peaks[sample.nodes] = level_peaks(sample)
        except Undetermined as lacking:
            reason = lacking
    if reason and len(peaks) < 3:
        raise reason
    sizes = sizes_of([sample for sample in samples if sample.nodes in peaks])
    places = np.stack(list(peaks.values()), axis=1)
    return {
        name: exponent(sizes, places[..., column]).estimate(-1)
        for column, name in enumerate(("eta_minus", "eta_plus"))
    }
