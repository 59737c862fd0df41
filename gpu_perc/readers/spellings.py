"""Numbers for millions of short names, with no Python object for each mention of one."""

import numpy as np

from gpu_perc.arrays import Array, Integers

FREE = -1
GOLDEN = np.uint64(0x9E3779B97F4A7C15)


class Spellings:
    """A hash table with linear probing, in which a whole array of byte strings probes at once."""

    def __init__(self) -> None:
        self._words: Array = np.zeros((0, 1), np.uint64)  # a row for each name, and room for more
        self._count = 0
        self._table: Integers = np.zeros(0, np.int32)

    @property
    def distinct(self) -> Array:
        return self._words[: self._count].view(f"S{8 * self._words.shape[1]}").ravel()

    def of(self, names: Array) -> Integers:
        """Their places in `distinct`, to which the new ones are added."""
        width = max(-(-names.itemsize // 8), self._words.shape[1])
        words = names.ravel().astype(f"S{8 * width}", copy=False).view(np.uint64).reshape(-1, width)
        self._make_room(self._count + len(words), width)
        codes = np.empty(len(words), np.int32)
        searching, slots = np.arange(len(words)), self._home(words)
        while len(words):
            found = self._table.take(slots)
            if len(new := np.flatnonzero(found == FREE)):
                found[new] = self._enter(slots[new], words.take(new, axis=0))
            codes[searching] = found
            missed = np.flatnonzero(_differ(self._words.take(found, axis=0), words))
            searching, words = searching[missed], words.take(missed, axis=0)
            slots = (slots[missed] + 1) % len(self._table)
        return codes.reshape(names.shape)

    def _enter(self, slots: Integers, words: Array) -> Integers:
        """The first name that wants a free slot gets it. Returns the code that each then finds."""
        claims = np.arange(len(slots))
        self._table[slots[::-1]] = claims[::-1]
        won = np.flatnonzero(self._table[slots] == claims)
        first, self._count = self._count, self._count + len(won)
        self._table[slots[won]] = np.arange(first, self._count)
        self._words[first : self._count] = words[won]
        return self._table[slots]

    def _make_room(self, names: int, width: int) -> None:
        if names <= len(self._words) and width == self._words.shape[1]:
            return
        known, rows = self._words[: self._count], 1 << names.bit_length()
        self._words = np.zeros((rows, width), np.uint64)
        self._words[: self._count, : known.shape[1]] = known
        self._table = np.full(4 * rows, FREE, np.int32)
        codes, slots = np.arange(self._count), self._home(self._words[: self._count])
        while len(codes):
            is_free = self._table[slots] == FREE
            self._table[slots[is_free]] = codes[is_free]
            lost = self._table[slots] != codes
            codes, slots = codes[lost], (slots[lost] + 1) % len(self._table)

    def _home(self, words: Array) -> Integers:
        """Where each name's search begins."""
        mixed = np.zeros(len(words), np.uint64)
        for word in (*words.T, 0):
            mixed += word
            mixed ^= mixed >> 29
            mixed *= GOLDEN
        return (mixed >> 65 - len(self._table).bit_length()).view(np.int64)


def _differ(rows: Array, others: Array) -> Array:
    """Column by column, since NumPy is slow to reduce short rows."""
    first, *rest = (rows != others).T
    for column in rest:
        first = first | column
    unequal: Array = first
    return unequal
