"""A test of one mode against two: the excess mass, or twice Hartigan's dip, on a few quantiles.

At a density level λ, the excess mass of an interval is its probability less λ times its length.
The statistic is the most that a second interval can add, at any level. It is calibrated on the
uniform distribution, the flattest with one mode, so that a broad top does not pass for two.
"""

from functools import cache

import numpy as np
from scipy.special import gammaincinv

from gpu_perc.arrays import Floats, Integers
from gpu_perc.philox import Purpose, uniforms

KNOTS = 129  # quantiles at which an interval can end
SIMULATIONS = 1999
QUANTILES = 2048  # at which their gamma distributions are tabulated
LEAST_P_VALUE = 1 / (SIMULATIONS + 1)  # a bound: no simulation was as bimodal


def _ranks(count: int) -> Integers:
    return np.unique(np.linspace(0, count - 1, KNOTS).round().astype(int))


def _excess_mass(knots: Floats, mass: Floats) -> Floats:
    """For each row of quantiles `knots`, below which lie the fractions `mass`."""
    # The levels tried are the mean densities over windows of a few widths.
    widths = [max(len(mass) // parts, 1) for parts in (16, 6, 2)]
    levels = np.hstack(
        [((mass[w:] - mass[:-w]) / (knots[:, w:] - knots[:, :-w]))[:, ::5] for w in widths]
    )
    # The best total so far: with the first interval open, closed, the second open, closed.
    opened, one, reopened, two = np.full((4, *levels.shape), -np.inf, knots.dtype)
    for knot, below in zip(knots.T, mass, strict=True):
        excess = below - levels * knot[:, None]
        np.maximum(opened, -excess, out=opened)
        np.maximum(one, opened + excess, out=one)
        np.maximum(reopened, one - excess, out=reopened)
        np.maximum(two, reopened + excess, out=two)
    return np.asarray((two - one).max(axis=1))


def excess_mass(values: Floats) -> float:
    """The values must be distinct."""
    ranks = _ranks(len(values))
    return float(_excess_mass(np.sort(values)[ranks][None], ranks / len(values))[0])


@cache
def _uniform_excess_masses(count: int) -> Floats:
    ranks = _ranks(count)
    # The gaps between uniform order statistics are gamma variables, up to a common scale.
    gaps = np.diff(ranks, prepend=-1)
    lengths, kinds = np.unique(gaps, return_inverse=True)
    chances = (np.arange(QUANTILES) + 0.5) / QUANTILES
    drawn = (uniforms(Purpose.CALIBRATION, SIMULATIONS, len(gaps)) * QUANTILES).astype(int)
    knots = gammaincinv(lengths[:, None], chances)[kinds, drawn].cumsum(axis=1, dtype=np.float32)
    mass = (ranks / count).astype(np.float32)
    return np.concatenate([_excess_mass(part, mass) for part in np.array_split(knots, 4)])


def one_mode_p_value(values: Floats) -> float:
    """The chance that a uniform sample of this size looks at least as bimodal."""
    beaten = (_uniform_excess_masses(len(values)) >= excess_mass(values)).sum()
    return float(beaten + 1) / (SIMULATIONS + 1)
