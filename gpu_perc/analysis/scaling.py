"""Finite-size scaling of one model over several sizes. docs/estimators.md states each estimator."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from gpu_perc.analysis import collapse, tails, threshold
from gpu_perc.analysis.bimodal import level_peaks
from gpu_perc.analysis.estimate import Estimate, Undetermined, noting
from gpu_perc.analysis.events import EventScaling, conclusion, event_scaling
from gpu_perc.analysis.fits import (
    ACCEPTABLE,
    Fit,
    errors_of,
    exponent,
    logarithm,
    power_law,
    settle,
)
from gpu_perc.analysis.peak import peak_width, pseudo_critical_p
from gpu_perc.analysis.sample import REPLICAS, Sample
from gpu_perc.analysis.summary import window
from gpu_perc.analysis.threshold import nodes_of
from gpu_perc.arrays import Floats

LEAST_REALIZATIONS = 10
WINDOW_EXPONENTS = {"alpha": "window", "alpha_tilde": "window_tilde", "alpha_wide": "window_wide"}
FIXABLE = ("p_c", "inverse_nu", "beta_over_nu", "gamma_over_nu")


@dataclass(frozen=True)
class Collapse:
    """`ratio` is β/ν for P and γ/ν for S. `quality` is near 1 for a perfect collapse."""

    p_c: Estimate
    inverse_nu: Estimate
    ratio: Estimate
    quality: float


@dataclass(frozen=True, kw_only=True)
class Scaling:
    """A lattice's β/ν and γ/ν are in terms of L, and all else in terms of N.

    An estimate that is None has its reason in `notes`.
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
    lambda_eff: Estimate | None = None
    alpha: Estimate | None = None
    alpha_tilde: Estimate | None = None
    alpha_wide: Estimate | None = None
    eta_plus: Estimate | None = None
    eta_minus: Estimate | None = None
    collapse_P: Collapse | None = None
    collapse_S: Collapse | None = None
    event: EventScaling
    conclusion: str
    notes: dict[str, str]


def thresholds(
    samples: Sequence[Sample], given: float | None, notes: dict[str, str]
) -> tuple[dict[str, Fit], str | None]:
    """The fits of p_c by name of method, and the name of the one to use."""
    fits: dict[str, Fit] = {}
    nodes, peaks = nodes_of(samples), None
    with noting(notes, "p_c_drift", "inverse_nu", "p_c_power_law"):
        _enough(samples)
        with noting(notes, "p_c_drift", "inverse_nu"):
            peaks = np.column_stack([pseudo_critical_p(sample) for sample in samples])
        if peaks is not None:
            threshold.refuse_false_peak(samples)
            threshold.refuse_vanishing(nodes, peaks)
            with noting(notes, "p_c_drift", "inverse_nu"):
                fits["drift"] = threshold.from_drift(nodes, peaks)
        with noting(notes, "p_c_power_law"):
            fits["power_law"] = threshold.from_power_law(samples)
    if given is not None:
        fits["given"] = Fit(np.full((REPLICAS + 1, 1), given), 0, 0, (nodes[0], nodes[-1]))
        return fits, "given"
    if not fits:
        notes["p_c"] = "; ".join(dict.fromkeys([notes["p_c_drift"], notes["p_c_power_law"]]))
        return fits, None
    return fits, min(
        fits, key=lambda way: (fits[way].chance < ACCEPTABLE, fits[way].estimate().error)
    )


def finite_size_scaling(
    samples: Sequence[Sample],
    dim: int = 1,
    scale_free: bool = False,
    p_c: float | None = None,
    fix: Mapping[str, float] | None = None,
) -> Scaling:
    """`samples` are in order of size. `fix` holds parameters of the collapse."""
    notes: dict[str, str] = {}
    nodes = nodes_of(samples)
    fits, method = thresholds(samples, p_c, notes)
    found = {f"p_c_{way}": fit.estimate() for way, fit in fits.items() if way != "given"}
    if "drift" in fits:
        found["inverse_nu"] = fits["drift"].estimate(1)
    if method:
        found["p_c"] = fits[method].estimate() if p_c is None else Estimate(p_c, 0.0)

    measures = {
        "beta_over_nu": ({"P": -1}, dim),
        "gamma_over_nu": ({"S": 1}, dim),
        "chi_exponent": ({"chi": 1}, 1),
        "hyperscaling": ({"S": 1, "P": -2}, 1),
    }
    with noting(notes, *measures, "tau", "lambda_eff"):
        _enough(samples)
        if not method:
            raise Undetermined("p_c is not determined: give one with --p-c")
        for name, (powers, factor) in measures.items():
            with noting(notes, name):
                found[name] = _exponent_at(samples, powers, fits[method]).estimate(factor=factor)
        for name, measure in ("tau", tails.fisher_exponent), ("lambda_eff", tails.degree_exponent):
            with noting(notes, name):
                if name == "lambda_eff" and not scale_free:
                    raise Undetermined("the graph is not scale-free")
                found[name] = tails.at_threshold(measure, samples[-1], fits[method]).estimate()

    for name, kind in WINDOW_EXPONENTS.items():
        with noting(notes, name):
            _enough(samples)
            widths = np.column_stack([window(sample, kind) for sample in samples])
            found[name] = exponent(nodes, widths).estimate(factor=-1)
    with noting(notes, "eta_minus", "eta_plus"):
        found |= _peak_exponents(samples)

    fixed = ({} if p_c is None else {"p_c": p_c}) | dict(fix or {})
    collapses: dict[str, Collapse] = {}
    for name in "PS":
        with noting(notes, f"collapse_{name}"):
            _enough(samples)
            if notes.get("p_c") == threshold.VANISHES and "p_c" not in fixed:
                raise Undetermined(threshold.VANISHES)
            collapses[f"collapse_{name}"] = _collapse(samples, name, dim, fixed)
    event = EventScaling()
    with noting(notes, *(f"event.{name}" for name in vars(event))):
        _enough(samples)
        event = event_scaling(samples, notes)
    sentence = conclusion(event.gap_exponent)
    scaling = Scaling(p_c_method=method, event=event, conclusion=sentence, notes=notes)
    return replace(scaling, **found, **collapses)  # type: ignore[arg-type]


def _enough(samples: Sequence[Sample]) -> None:
    for sample in samples:
        if sample.realizations < LEAST_REALIZATIONS:
            raise Undetermined(
                f"N = {sample.nodes:,} has fewer than {LEAST_REALIZATIONS} realizations"
            )


def _resolves(sample: Sample, p: float) -> bool:
    """Whether a curve can be read off at `p`: curves are smooth on the scale of their peak."""
    if np.isclose(sample.p, p, rtol=1e-12, atol=0).any():
        return True
    after = int(np.searchsorted(sample.p, p))
    distance = abs(p - sample.p[sample.mean("S")[0].argmax()])
    scale = max(peak_width(sample), distance)
    return 0 < after < len(sample.p) and bool(sample.p[after] - sample.p[after - 1] < scale / 3)


def _exponent_at(samples: Sequence[Sample], powers: Mapping[str, int], p_c: Fit) -> Fit:
    """The exponent of N in a product of powers of curves, each replica at its own p_c."""
    nodes, p = nodes_of(samples), p_c.replicas[:, 0]
    for sample in samples:
        if not _resolves(sample, p[0]) or (np.ptp(p) > 0 and len(sample.p) < 3):
            raise Undetermined(f"the grid of N = {sample.nodes:,} does not resolve p = {p[0]:.6g}")

    def product(p: Floats) -> Floats:
        logs = [
            sum(power * logarithm(sample.at(name, p)) for name, power in powers.items())
            for sample in samples
        ]
        return np.asarray(np.exp(np.column_stack(logs)))

    # The weights leave out the error of p_c, which moves all sizes together.
    errors = errors_of(np.log(product(np.full_like(p, p[0]))))
    fit = settle(power_law(nodes, product(p), errors), len(nodes), 3)
    moved = (product(p + side * np.ravel(p_c.systematic)[0]) for side in (-1, 1))
    below, above = (fit.over_same_sizes(power_law(nodes, each, errors), nodes) for each in moved)
    return fit.widened((above - below) / 2)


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
    nodes, places = np.array(list(peaks), float), np.stack(list(peaks.values()), axis=1)
    return {
        name: exponent(nodes, places[..., column]).estimate(factor=-1)
        for column, name in enumerate(("eta_minus", "eta_plus"))
    }


def _collapse(samples: Sequence[Sample], name: str, dim: int, fix: Mapping[str, float]) -> Collapse:
    ratio, factor = ("beta_over_nu", -dim) if name == "P" else ("gamma_over_nu", dim)
    slots = {"p_c": collapse.P_C, "inverse_nu": collapse.INVERSE_NU, ratio: collapse.POWER}
    fixed = {slots[key]: fix[key] / (factor if key == ratio else 1) for key in slots if key in fix}
    fit = collapse.collapse(samples, name, fixed)
    p_c, inverse_nu, fitted = (
        Estimate(fix[key], 0.0) if key in fix else fit.estimate(slot, factor if key == ratio else 1)
        for key, slot in slots.items()
    )
    return Collapse(p_c, inverse_nu, fitted, fit.chi_squared / fit.freedom)
