"""Philox4x32-10, the twin of kernels/process/philox.hpp: a draw is a function of its address."""

from enum import IntEnum
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from gpu_perc.arrays import Array, Floats

LOW = 0xFFFFFFFF
NO_SLOT = LOW


class Purpose(IntEnum):
    """Every stream. Those from 100 on belong to the analysis, and no kernel draws them."""

    CANDIDATES = 0
    CANDIDATES_LOW = 1
    DEGREES = 2
    DEGREES_LOW = 3
    CENSUS = 4
    CENSUS_LOW = 5
    CENSUS_SPARE = 6
    SITES = 7
    RESAMPLING = 100
    JITTER = 101
    CALIBRATION = 102
    SCATTER = 103


def _rounds(a: Any, b: Any, c: Any, d: Any, seed: int) -> list[Any]:
    """On words that are ints, or arrays of uint64."""
    key_low, key_high = seed & LOW, seed >> 32
    for _ in range(10):
        a, c = a * 0xD2511F53, c * 0xCD9E8D57
        a, b, c, d = c >> 32 ^ b ^ key_low, c & LOW, a >> 32 ^ d ^ key_high, a & LOW
        key_low, key_high = (key_low + 0x9E3779B9) & LOW, (key_high + 0xBB67AE85) & LOW
    return [a, b, c, d]


def quartets(seed: int, realization: ArrayLike, purpose: int, counter: ArrayLike) -> Array:
    """The four words at each counter, along a new last axis, as uint64."""
    count, index = np.asarray(counter, np.uint64), np.asarray(realization, np.uint64)
    return np.stack(_rounds(count & LOW, count >> 32, index, np.uint64(purpose), seed), axis=-1)


def digits(seed: int, realization: int, purpose: int, counter: int) -> int:
    """The first two words at one counter, as 64 bits."""
    a, b, _, _ = _rounds(counter & LOW, counter >> 32, realization, purpose, seed)
    return int(a << 32 | b)


def words(seed: int, realization: int, purpose: int, count: int, first: int = 0) -> Array:
    """`count` words of one stream, from word `first` on, which is a multiple of four."""
    counters = first // 4 + np.arange(-(-count // 4))
    return quartets(seed, realization, purpose, counters).ravel()[:count]


def below(word: Array, bound: ArrayLike) -> Array:
    """Exactly uniform integers below `bound`. The 2^32 mod bound surplus words give NO_SLOT."""
    limit = np.asarray(bound, np.uint64)
    product = word * limit
    return np.where(product & LOW < 2**32 % limit, NO_SLOT, product >> 32)


def uniforms(purpose: Purpose, *shape: int) -> Floats:
    """Fixed numbers in (0, 1), so that an analysis gives the same answer with any NumPy."""
    return ((words(0, 0, purpose, int(np.prod(shape))) + 0.5) / 2**32).reshape(shape)
