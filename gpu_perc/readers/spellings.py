"""Numbers for millions of short names, with no Python object for each mention of one."""

import numpy as np

from gpu_perc.arrays import Array, Integers

BATCH = 2**22  # names that are looked up together


class Spellings:
    """Takes arrays of byte strings, and numbers the distinct ones as they first appear."""

    def __init__(self) -> None:
        self.distinct: Array = np.zeros(0, "S8")
        self._waiting: list[tuple[Array, Integers]] = []
        self._count = 0

    def later(self, names: Array) -> Integers:
        """The array that will hold their numbers once `settle` has been called."""
        self._waiting.append((names.ravel(), codes := np.empty(names.shape, np.int32)))
        self._count += names.size
        if self._count >= max(BATCH, 2 * len(self.distinct)):
            self.settle()
        return codes

    def settle(self) -> None:
        if not self._waiting:
            return
        names = np.concatenate([self.distinct, *(each for each, _ in self._waiting)])
        names = names.astype(f"S{-(-names.itemsize // 8) * 8}", copy=False)
        codes, start = _factorize(names), len(self.distinct)
        for _, target in self._waiting:
            target[...] = codes[start : start + target.size].reshape(target.shape)
            start += target.size
        self.distinct, self._waiting, self._count = names[_firsts(codes)], [], 0


def _factorize(names: Array) -> Integers:
    """By a hash of their 8-byte words. If two names should share one, by the names themselves."""
    import pandas  # slow to import, and it has the fastest hash table

    first, *others = names.view(np.uint64).reshape(len(names), -1).T
    hashes = _stirred(first)
    for word in others:
        hashes = _stirred(hashes + word)
    codes = pandas.factorize(hashes)[0]
    if others and (names[_firsts(codes)][codes] != names).any():
        codes = pandas.factorize(names.astype(object))[0]
    return codes


def _stirred(words: Array) -> Array:
    """One to one. Plain text crowds into few places of pandas' table, which slows it by half."""
    stirred: Array = words ^ words >> 29
    stirred *= 0x9E3779B97F4A7C15
    return stirred


def _firsts(codes: Integers) -> Integers:
    """Where each code first stands, given that they appear in order."""
    highest = np.maximum.accumulate(codes)
    return np.flatnonzero(np.r_[True, highest[1:] != highest[:-1]][: len(codes)])
