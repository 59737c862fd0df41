"""Numbers for named nodes."""

import re
from array import array
from collections import defaultdict
from collections.abc import Hashable, Iterable, Sequence
from itertools import count
from unicodedata import normalize

import numpy as np

from gpu_perc.arrays import Integers
from gpu_perc.readers.network import Listing
from gpu_perc.readers.text import LEGACY, Text, shown

SPREADSHEET_ERRORS = ("#REF!", "#N/A", "#VALUE!", "#NAME?", "#DIV/0!", "#NULL!", "#NUM!", "#SPILL!")
MISSING = frozenset(
    {"NA", "N/A", "n/a", "<NA>", "NaN", "nan", "NULL", "null", "None", *SPREADSHEET_ERRORS}
)
NUMERALS = re.compile(r"\s*[0-9+\-.,eE]+\s*")
WHOLE = re.compile(r"([+-]?[0-9]{1,40})(?:[.,]0+)?")
SCIENTIFIC = re.compile(r"[0-9](?:\.([0-9]{1,20}))?[eE]\+([01][0-9])")


def whole_number(field: str) -> int | None:
    """Reads 12, and the 12.0, 1.200e+01 and 1e+05 of programs that hold ids as floats.

    Not 1.23457E+11, which is what a spreadsheet leaves of many different ids.
    """
    if plain := WHOLE.fullmatch(field := field.strip()):
        return int(plain[1])
    found = SCIENTIFIC.fullmatch(field)
    if found and (not found[1] or len(found[1]) >= int(found[2])) and float(field).is_integer():
        return int(float(field))
    return None


def whole_numbers(names: Sequence[str]) -> list[int | None]:
    """`whole_number` of each, with no call for the many that are plainly words."""
    return [found and whole_number(found[0]) for found in map(NUMERALS.fullmatch, names)]


def tidy(name: str) -> str:
    """Without what cannot be seen: padding, and how an accent is encoded."""
    return (name if name.isascii() else normalize("NFC", name.translate(LEGACY))).strip()


def lookalikes(names: Sequence[str]) -> list[str]:
    """A remark, if two names differ only in case or in the form of a space or letter."""
    letters = "\0".join(names)
    plain = normalize("NFKC", letters).casefold()
    if letters in (plain, plain.upper()) or len(set(folded := plain.split("\0"))) == len(names):
        return []
    first: dict[str, str] = {}
    for name, key in zip(names, folded, strict=True):
        if first.setdefault(key, name) != name:
            pair = f"{shown(first[key])} and {shown(name)}"
            return [f"{pair} are two nodes: spell them alike if they are one."]
    return []


def places_of(names: Sequence[str], *, distinct: bool = False) -> Integers:
    """In order of length and then of alphabet, so that 9 comes before 10, and n9 before n10.

    Equal names share a place, unless they are `distinct` nodes that only print alike.
    """
    lengths = np.fromiter(map(len, names), np.intp, len(names))
    # NumPy sorts strings of one width quickly, but one long name would widen them all.
    fixed = bytes if "".join(names).isascii() else str
    strings = np.array(names, fixed if lengths.max(initial=0) <= 32 else object)
    order = np.argsort(strings, kind="stable")
    order = order[np.argsort(lengths[order], kind="stable")]
    strings = strings[order]
    is_new = np.r_[True, strings[1:] != strings[:-1]] | distinct
    places = np.empty(len(names), np.uint32)
    places[order] = np.cumsum(is_new[: len(names)]) - 1
    return places


class Codes(defaultdict[Hashable, int]):
    """Counts names off as they first appear."""

    def __init__(self) -> None:
        super().__init__(count().__next__)

    def of(self, names: Iterable[Hashable]) -> Integers:
        return np.fromiter(map(self.__getitem__, names), np.uint32)


class Declared:
    """A graph whose file declares each node, before or after the links that use it."""

    def __init__(self, text: Text) -> None:
        self._text, self._codes, self._ends = text, Codes(), array("I")
        self._declared: set[str] = set()
        self._awaited: dict[str, int | None] = {}

    def node(self, name: str | None, line: int | None) -> None:
        if name is None:
            raise self._text.fault(line, "a node has no id", "give it one")
        if name in self._declared:
            raise self._text.fault(line, f"two nodes have the id {shown(name)}", "change one")
        self._declared.add(name)
        self._awaited.pop(name, None)

    def link(self, source: str | None, target: str | None, line: int | None) -> None:
        for name in source, target:
            if name is None:
                raise self._text.fault(line, "a link lacks its source or target", "add it")
            if name not in self._declared:
                self._awaited.setdefault(name, line)
            self._ends.append(self._codes[name])

    def listing(self) -> Listing:
        for name, line in self._awaited.items():
            raise self._text.fault(line, f"no node has the id {shown(name)}", "declare it")
        places = places_of([str(name) for name in self._codes], distinct=True)
        return Listing(places[np.asarray(self._ends)].reshape(-1, 2), len(self._declared))
