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

KNOTS = 65  # quantiles at which an interval can end
SIMULATIONS = 1999


def _ranks(count: int) -> Integers:
    return np.unique(np.linspace(0, count - 1, KNOTS).round().astype(int))


def _excess_mass(knots: Floats, mass: Floats) -> Floats:
    """For each row of quantiles `knots`, below which lie the fractions `mass`."""
    # The levels tried are the mean densities over windows of a few widths.
    widths = [max(len(mass) // parts, 1) for parts in (16, 6, 2)]
    levels = np.hstack(
        [((mass[w:] - mass[:-w]) / (knots[:, w:] - knots[:, :-w]))[:, ::3] for w in widths]
    )
    # The best total so far: with the first interval open, closed, the second open, closed.
    opened = one = reopened = two = np.full(levels.shape, -np.inf)
    for knot, below in zip(knots.T, mass, strict=True):
        excess = below - levels * knot[:, None]
        opened = np.maximum(opened, -excess)
        one = np.maximum(one, opened + excess)
        reopened = np.maximum(reopened, one - excess)
        two = np.maximum(two, reopened + excess)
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
    knots = gammaincinv(gaps, uniforms(Purpose.CALIBRATION, SIMULATIONS, len(gaps))).cumsum(axis=1)
    return _excess_mass(knots, ranks / count)


def one_mode_p_value(values: Floats) -> float:
    """The chance that a uniform sample of this size looks at least as bimodal."""
    beaten = (_uniform_excess_masses(len(values)) >= excess_mass(values)).sum()
    return float(beaten + 1) / (SIMULATIONS + 1)
