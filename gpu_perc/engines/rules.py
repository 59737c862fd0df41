"""The rules, twins of kernels/rules.hpp.

Candidates meet in the order drawn. Each rival challenges the link held so far, and the rule says
which of its two ends take over. An argument is the cluster sizes at the two ends, shape (2, n).
"""

from collections.abc import Callable

import numpy as np

from gpu_perc.arrays import Array


def product_rule(held: Array, rival: Array) -> Array:
    return np.asarray(rival[0] * rival[1] < held[0] * held[1])


def sum_rule(held: Array, rival: Array) -> Array:
    return np.asarray(rival[0] + rival[1] < held[0] + held[1])


def random_rule(held: Array, rival: Array) -> Array:
    return np.zeros(held.shape, bool)


def bohman_frieze_rule(held: Array, rival: Array) -> Array:
    return np.asarray(held[0] * held[1] > 1)


def da_costa_rule(held: Array, rival: Array) -> Array:
    return rival < held


def rule_named(name: str) -> Callable[[Array, Array], Array]:
    rule: Callable[[Array, Array], Array] = globals()[name.replace("-", "_") + "_rule"]
    return rule
