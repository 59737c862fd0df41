"""The priors of all the fits, and where they come from.

Every prior is a normal distribution about 0, and its "width" is its standard deviation.

None of these numbers is derived from theory or taken from a paper. They are judgements, which were
chosen on simulations of models with known thresholds and exponents, and then checked on other
seeds, and for wrapping on other lattices:

- `python -m bench coverage` checks the priors of the fits across sizes and of τ. The method was
  chosen on seed 1000, and the check counts how often the errors cover the truth on other seeds.
  Its models are random growth on three graphs, the Bohman–Frieze rule, and five explosive models.
- `python -m bench wrapping` checks the priors of wrapping. The method was chosen on the bonds of
  the square and cubic lattices, and the check uses twelve other cases.

docs/estimators.md has the results of both. Run both again after changing a number here.
"""

from typing import NamedTuple


class SizeCorrection(NamedTuple):
    """A candidate model of the corrections to scaling, of relative size c·N^-ω + c′·N^-2ω."""

    omega: float
    first_width: float  # the prior width of c
    second_width: float  # the prior width of c′
    probability: float  # the prior probability of this model


class ClusterCorrection(NamedTuple):
    """A candidate model of the corrections to a power law in s that ends at a cutoff."""

    # The prior widths of the coefficients of 1/s and then of s/cutoff, to the powers ¼, ½ and 1.
    widths: tuple[float, float, float, float, float, float]
    probability: float


# Fits across sizes.

# The first model has corrections of order 1 that fade as N^-1/3, as those of random growth on the
# Erdős–Rényi graph do. The other two allow for a system that is far from its scaling limit, with
# corrections that are much larger or slower.
USUAL_CORRECTIONS = (
    SizeCorrection(omega=1 / 3, first_width=1.6, second_width=2.0, probability=0.95),
    SizeCorrection(omega=1 / 3, first_width=6.0, second_width=20.0, probability=0.025),
    SizeCorrection(omega=1 / 5, first_width=2.0, second_width=4.0, probability=0.025),
)

# Where degrees follow a power law, the cutoff of the hubs brings corrections that are large and
# slow. These were checked only for random growth at λ = 3.5, so such a scan carries a caution.
SLOW_CORRECTIONS = (
    SizeCorrection(omega=1 / 5, first_width=4.0, second_width=8.0, probability=0.5),
    SizeCorrection(omega=1 / 10, first_width=4.0, second_width=4.0, probability=0.5),
)

# The prior width of ω itself, about each model's value.
OMEGA_WIDTH = 0.04

# The widths above are those of quantities at each realization's jump. They are multiplied by these
# factors for a curve at a fixed p, whose corrections are larger, and for the data collapse, whose
# three parameters trade against each other.
WIDENING_AT_FIXED_P = 1.6
WIDENING_IN_COLLAPSE = 2.5

# Fits of a threshold, p(N) = p_c + b·σ(N)^κ, where σ is the width of the transition.

# The prior width of b: a point of the transition lies within a few σ of p_c.
OFFSET_WIDTH = 3.0

# The distance from p_c shrinks as the power κ of σ. These are its values and their probabilities.
# In ordinary percolation the power is 1, and the other allows for a slower approach.
ORDINARY_OFFSET_POWERS = {1.0: 0.9, 0.5: 0.1}
# Under an explosive rule it is unknown, and all from 0.5 to 2 are equally probable. σ then mostly
# falls as N^-1/2, so the distance may fall as slowly as N^-1/4, or as fast as one link's 1/N.
EXPLOSIVE_OFFSET_POWERS = {twentieths / 20: 1 / 31 for twentieths in range(10, 41)}

# Fits of wrapping in random growth, whose corrections fade much faster than the usual ones.

# The probability that is left to the usual models.
WRAPPING_REMAINDER = 0.05

# The main model, by the lattice's dimension.
WRAPPING_CORRECTIONS = {
    2: SizeCorrection(
        omega=1.0, first_width=1.0, second_width=2.0, probability=1 - WRAPPING_REMAINDER
    ),
    3: SizeCorrection(
        omega=0.5, first_width=1.0, second_width=2.0, probability=1 - WRAPPING_REMAINDER
    ),
}

# Fits of τ.

SMALL_CLUSTER_WIDTHS = (0.2, 0.5, 1.0, 0.2, 1.0, 1.0)
MODERATE_CLUSTER_WIDTHS = (1.0, 1.0, 1.0, 1.0, 2.0, 3.0)
LARGE_CLUSTER_WIDTHS = (2.0, 2.0, 4.0, 2.0, 4.0, 6.0)

# In ordinary percolation the corrections fade quickly, away from either end.
ORDINARY_CLUSTER_CORRECTIONS: tuple[ClusterCorrection, ...] = (
    ClusterCorrection(SMALL_CLUSTER_WIDTHS, probability=0.8),
    ClusterCorrection(MODERATE_CLUSTER_WIDTHS, probability=0.2),
)
# Under an explosive rule, or with power-law degrees, they can persist over the whole range of s.
SLOW_CLUSTER_CORRECTIONS = (
    ClusterCorrection(SMALL_CLUSTER_WIDTHS, probability=0.1),
    ClusterCorrection(MODERATE_CLUSTER_WIDTHS, probability=0.7),
    ClusterCorrection(LARGE_CLUSTER_WIDTHS, probability=0.2),
)

# The fit of λ_eff. No benchmark checks it, since it has no known value.

# The prior widths of the coefficients of 1/√k and 1/k, where k is the degree.
DEGREE_CORRECTION_WIDTHS = (2.0, 4.0)
