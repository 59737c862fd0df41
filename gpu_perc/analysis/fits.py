"""The one way to fit: a linear law, with corrections to scaling whose sizes have normal priors.

Data that show a correction fix its coefficient. Where they cannot, the prior stands, and what it
leaves open is the systematic error. Several sets of corrections compete, weighted by how probable
they make the data. Each replica weighs them anew.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from scipy.special import chdtrc

from gpu_perc.analysis.estimate import Estimate, FitReport, Undetermined, spread
from gpu_perc.arrays import Floats

ACCEPTABLE = 0.01  # the least chance of a worse χ² at which a fit is not called bad
LEAST_SIZES = 3
REALIZATIONS_A_POINT = 3  # the fewest from which the points' correlations are estimated

# A correction's relative size is c·N^-ω + c'·N^-2ω. These are ω, the priors of c and c', and the
# set's own probability. The later sets are for models that are far from their scaling limit.
CORRECTIONS = [(1 / 3, 1.6, 2.0, 0.95), (1 / 3, 6.0, 20.0, 0.025), (1 / 5, 2.0, 4.0, 0.025)]
OMEGA_DOUBT = 0.04  # how far ω itself may be off
# Where degrees follow a power law, the hubs' cutoff brings corrections that are large and slow.
SLOW_CORRECTIONS = [(1 / 5, 4.0, 8.0, 0.5), (1 / 10, 4.0, 4.0, 0.5)]


class Sizes(NamedTuple):
    nodes: Floats
    realizations: int  # of the size that has fewest
    sets: Sequence[tuple[float, float, float, float]] = CORRECTIONS
    amplitude: float = 1.0  # a factor on the priors


class Corrections(NamedTuple):
    terms: Floats  # (..., point, term), each scaled so that its coefficient is about 1
    probability: float


@dataclass(frozen=True)
class Fit:
    replicas: Floats
    systematic: float
    chi_squared: float
    freedom: int
    span: tuple[float, float]

    def widened(self, shift: float) -> "Fit":
        return replace(self, systematic=float(np.hypot(self.systematic, shift)))

    def estimate(self, factor: float = 1) -> Estimate:
        statistical = abs(factor) * float(spread(self.replicas))
        systematic = abs(factor) * self.systematic
        report = FitReport(statistical, systematic, self.chi_squared, self.freedom, self.span)
        value = factor * float(self.replicas[0])
        return Estimate(value, float(np.hypot(statistical, systematic)), report)


def is_bad(chi_squared: float, freedom: int) -> bool:
    return freedom > 0 and bool(chdtrc(freedom, chi_squared) < ACCEPTABLE)


def fits_badly(estimate: Estimate) -> bool:
    return (fit := estimate.fit) is not None and is_bad(fit.chi_squared, fit.degrees_of_freedom)


def covariance(replicas: Floats, realizations: int) -> Floats:
    """For a fit's weights. Points that share draws are correlated, and the noise of that is damped.

    Few realizations show correlations by chance. A fit would lean on those, and its replicas, which
    share them, would scatter too little. So then each point is weighted by its own variance.
    """
    full = np.atleast_2d(np.cov(replicas[1:].T))
    if not (np.diag(full) > (1e-13 * replicas[0]) ** 2).all():
        raise Undetermined("it is the same in every realization, so it has no error to fit with")
    trust = 0.8 if realizations >= REALIZATIONS_A_POINT * len(full) else 0
    return np.asarray(trust * full + (1 - trust) * np.diag(np.diag(full)))


def regress(
    y: Floats, noise: Floats, law: Floats, rivals: Sequence[Corrections]
) -> tuple[Floats, Floats, Floats, Floats]:
    """Fits rows `y` (..., point) with the covariance `noise` to the columns of `law`.

    Returns, with a first axis of rivals: the first coefficient, the variance that the priors leave
    in it, χ² with the priors' share, and the logarithm of the rival's probability.
    """
    whiten, free = np.linalg.inv(np.linalg.cholesky(noise)), law.shape[1]
    found = []
    for terms, probability in rivals:
        design = whiten @ np.concatenate([law + 0 * terms[..., :1], terms], axis=-1)
        has_prior = np.arange(design.shape[-1]) >= free
        # The priors are further data, which say that each coefficient is 0 ± 1.
        priors = np.broadcast_to(np.diag(has_prior), (*design.shape[:-2], *[len(has_prior)] * 2))
        q, r = np.linalg.qr(np.concatenate([design, priors], axis=-2))
        solve = np.linalg.solve(r, q.mT)
        target = whiten @ y[..., None]
        coefficients = solve[..., : len(noise)] @ target
        misses = ((target - design @ coefficients) ** 2).sum(axis=(-2, -1))
        chi2 = misses + (coefficients[..., free:, 0] ** 2).sum(axis=-1)
        volume = np.log(np.abs(np.diagonal(r, axis1=-2, axis2=-1))).sum(axis=-1)
        unresolved = (solve[..., 0, len(noise) :] ** 2).sum(axis=-1) + 0 * chi2
        evidence = np.log(probability) - chi2 / 2 - volume
        found.append((coefficients[..., 0, 0], unresolved, chi2, evidence))
    first, variance, chi2, evidence = np.stack(found, axis=1)
    return first, variance, chi2, evidence


def average(
    values: Floats, variances: Floats, chi2: Floats, evidence: Floats, freedom: int, x: Floats
) -> Fit:
    """Over rivals, given as arrays (rival, replica). A bad χ² widens the error by its excess."""
    weights = np.exp(evidence - evidence.max(axis=0))
    weights /= weights.sum(axis=0)
    replicas = (weights * values).sum(axis=0)
    variance = weights[:, 0] @ (variances[:, 0] + (values[:, 0] - replicas[0]) ** 2)
    best = float(chi2[weights[:, 0].argmax(), 0])
    if is_bad(best, freedom):
        variance += (variance + spread(replicas) ** 2) * (best / freedom - 1)
    return Fit(replicas, float(np.sqrt(variance)), best, freedom, (float(x[0]), float(x[-1])))


def fit(x: Floats, y: Floats, noise: Floats, law: Floats, rivals: Sequence[Corrections]) -> Fit:
    """The first coefficient of `law`, from replicas `y` at the points `x`."""
    return average(*regress(y, noise, law, rivals), len(x) - law.shape[1], x)


def size_corrections(sizes: Sizes) -> list[Corrections]:
    logs, sets = np.log(sizes.nodes), []
    for omega, c, c2, probability in sizes.sets:
        first = sizes.nodes**-omega
        terms = c * first, c * first * OMEGA_DOUBT * (logs - logs.mean()), c2 * first**2
        sets.append(Corrections(sizes.amplitude * np.column_stack(terms), probability))
    return sets


def power_law(x: Floats) -> Floats:
    """The law of a logarithm: its first coefficient is the exponent."""
    return np.column_stack([np.log(x / x[-1]), np.ones_like(x)])


def require_sizes(nodes: Floats, least: int) -> None:
    if len(nodes) < least:
        more = ", ".join(f"{int(nodes[-1]) * 4**k:,}" for k in range(1, 1 + least - len(nodes)))
        raise Undetermined(f"too few sizes: this takes {least}, so add some such as N = {more}")


def logarithm(values: Floats) -> Floats:
    if not (values > 0).all():
        raise Undetermined("it is zero at some size, and so is no power law")
    return np.log(values)


def exponent(sizes: Sizes, values: Floats, noise: Floats | None = None) -> Fit:
    """x of values ∝ N^x as N → ∞. `noise` is that of their logarithms."""
    require_sizes(nodes := sizes.nodes, LEAST_SIZES)
    y = logarithm(values)
    noise = covariance(y, sizes.realizations) if noise is None else noise
    return fit(nodes, y, noise, power_law(nodes), size_corrections(sizes))


def slope(sizes: Sizes, values: Floats) -> Fit:
    """The same with no correction: the slope over these sizes, which need not be the limit's."""
    require_sizes(nodes := sizes.nodes, LEAST_SIZES)
    y, none = logarithm(values), Corrections(np.zeros((len(nodes), 1)), 1)
    return fit(nodes, y, covariance(y, sizes.realizations), power_law(nodes), [none])
