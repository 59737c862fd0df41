"""Fits across sizes, for all replicas at once, and their systematic errors."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from scipy.special import chdtrc

from gpu_perc.analysis.estimate import Estimate, FitReport, Undetermined, spread
from gpu_perc.arrays import Floats

ACCEPTABLE = 0.01  # the least chance of a worse χ² at which a fit is taken as it is
CORRECTION = 1 / 3  # a correction term falls as N to the minus this
SHIFT_EXPONENTS = np.geomspace(0.04, 3, 600)


@dataclass(frozen=True)
class Fit:
    replicas: Floats  # (replica, parameter)
    chi_squared: float
    freedom: int
    span: tuple[float, float]
    systematic: Floats | float = 0.0

    @property
    def chance(self) -> float:
        return float(chdtrc(self.freedom, self.chi_squared)) if self.freedom > 0 else 1.0

    def over_same_sizes(self, fitter: "Fitter", nodes: Floats) -> Floats:
        """What another fit gives for the data, on the sizes that this one kept."""
        return np.asarray(fitter(int(np.searchsorted(nodes, self.span[0])), False).replicas[0])

    def widened(self, shift: Floats | float) -> "Fit":
        return replace(self, systematic=np.hypot(self.systematic, shift))

    def estimate(self, column: int = 0, factor: float = 1) -> Estimate:
        statistical = abs(factor) * float(spread(self.replicas)[column])
        systematic = abs(factor) * float((self.systematic + 0 * self.replicas[0])[column])
        error = float(np.hypot(statistical, systematic))
        span = float(self.span[0]), float(self.span[1])
        report = FitReport(statistical, systematic, self.chi_squared, self.freedom, span)
        return Estimate(factor * float(self.replicas[0, column]), error, report)


# Fits with so many of the smallest sizes dropped, and with a correction term or without.
Fitter = Callable[[int, bool], Fit]


def settle(fitter: Fitter, sizes: int, least: int) -> Fit:
    """Drops small sizes until the fit is acceptable, keeping four, and finds its systematics."""
    if sizes < least:
        raise Undetermined(f"too few sizes: this takes {least}, and there are {sizes}")
    most = max(sizes - 4, 0)
    for dropped in range(most + 1):
        try:
            fit = fitter(dropped, False)
        except Undetermined:
            if dropped == most:
                raise
            continue
        if fit.chance >= ACCEPTABLE:
            break
    variants = [(dropped + 1, False), (dropped, True)]
    if sizes - dropped - 2 >= least:
        variants.append((dropped + 2, False))
    return with_systematics(fit, fitter, variants)


def with_systematics(fit: Fit, fitter: Fitter, variants: list[tuple[int, bool]]) -> Fit:
    """The largest shift under any variant, and a share for a χ² above its expectation.

    A variant has less to go on, so it also moves by chance. That much is taken off its shift.
    """
    shifts, reasons = [], []
    for variant in variants:
        try:
            shift = fitter(*variant).replicas - fit.replicas
        except Undetermined as reason:
            reasons.append(reason)
        else:
            shifts.append(np.sqrt(np.maximum(shift[0] ** 2 - spread(shift) ** 2, 0)))
    if not shifts:
        raise Undetermined(f"the fit does not survive dropping its smallest size ({reasons[0]})")
    misfit = fit.chi_squared / fit.freedom - 1 if fit.chance < ACCEPTABLE else 0
    systematic = np.hypot(np.max(shifts, axis=0), spread(fit.replicas) * np.sqrt(misfit))
    return replace(fit, systematic=systematic)


def errors_of(replicas: Floats) -> Floats:
    errors = spread(replicas)
    if not (errors > 1e-13 * np.abs(replicas[0])).all():
        raise Undetermined("it does not vary between realizations, so it cannot be weighted")
    return errors


def logarithm(values: Floats) -> Floats:
    if not (values > 0).all():
        raise Undetermined("it is zero at some size, and so is no power law")
    return np.log(values)


def linear_fit(design: Floats, y: Floats, errors: Floats) -> tuple[Floats, Floats]:
    """Coefficients (..., row, term) and χ² (..., row), for designs (..., size, term)."""
    weighted, target = design / errors[:, None], y / errors
    coefficients = target @ np.linalg.pinv(weighted).mT
    return coefficients, ((target - coefficients @ weighted.mT) ** 2).sum(axis=-1)


def power_law(nodes: Floats, values: Floats, errors: Floats | None = None) -> Fitter:
    """Fits the exponent x of values ∝ N^x. `errors` are those of the logarithms."""
    y = logarithm(values)
    weights = errors_of(y) if errors is None else errors

    def fitter(dropped: int, corrected: bool) -> Fit:
        n = nodes[dropped:]
        terms = [np.log(n), np.ones_like(n), (n / n[0]) ** -CORRECTION][: 2 + corrected]
        if len(n) < len(terms):
            raise Undetermined("too few sizes")
        fitted, chi2 = linear_fit(np.column_stack(terms), y[:, dropped:], weights[dropped:])
        return Fit(fitted[:, :1], float(chi2[0]), len(n) - len(terms), (n[0], n[-1]))

    return fitter


def exponent(nodes: Floats, values: Floats) -> Fit:
    return settle(power_law(nodes, values), len(nodes), 3)


def drift(nodes: Floats, points: Floats, exponents: Floats | None = None) -> Fitter:
    """Fits p_c and x of points = p_c + b·N^-x. Given replicas of x, it fits p_c alone."""
    errors = errors_of(points)

    def fitter(dropped: int, corrected: bool) -> Fit:
        n, y = nodes[dropped:], points[:, dropped:]
        freedom = len(n) - 2 - corrected - (exponents is None)
        if freedom < 0 or (corrected and exponents is None):
            raise Undetermined("too few sizes")
        powers = np.arange(2 + corrected) * SHIFT_EXPONENTS[:, None, None]
        fitted, chi2 = linear_fit((n / n[0])[:, None] ** -powers, y, errors[dropped:])
        if exponents is None:
            best = chi2.argmin(axis=0)
        else:
            best = np.abs(SHIFT_EXPONENTS[:, None] - exponents).argmin(axis=0)
        at_bound = (best == 0) | (best == len(SHIFT_EXPONENTS) - 1)
        if at_bound[0] or at_bound.mean() > 0.1:
            raise Undetermined("the exponent of the drift with N is at the bound of its fit")
        replicas = np.column_stack([fitted[best, np.arange(len(y)), 0], SHIFT_EXPONENTS[best]])
        return Fit(replicas, float(chi2[best[0], 0]), freedom, (n[0], n[-1]))

    return fitter
