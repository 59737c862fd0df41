"""Check the names in an edge list that has been read, for one that may be no node.

Without this, a footer, a weight or a missing value would silently become part of the network.
"""

from collections.abc import Sequence
from typing import NamedTuple

from gpu_perc.readers.faults import excerpt
from gpu_perc.readers.fields import MISSING_VALUES, SPREADSHEET_ERRORS, is_fraction, is_zero_padded

# Words among numbered nodes are strays, such as a footer or a typing error, if there are at least
# NUMBERS_PER_STRAY numbers for each, and at most MAX_STRAYS plus one per NAMES_PER_EXTRA_STRAY
# nodes. With more words than that, the nodes have names, some of which are numbers.
NUMBERS_PER_STRAY = 4
MAX_STRAYS = 4
NAMES_PER_EXTRA_STRAY = 100

IS_A_NODE = " is a node"


class DoubtfulName(NamedTuple):
    """The index of a name that may be no node, the name itself, and the cause of the doubt."""

    code: int
    name: str
    cause: str

    @property
    def condition(self) -> str:
        """What must hold for the name to be taken as it is."""
        return excerpt(self.name) + IS_A_NODE


def find_doubtful_name(
    names: Sequence[str], numbers: Sequence[int | None], trusted: bool
) -> DoubtfulName | None:
    """Return a name that may be no node, if there is one.

    `numbers` has the whole number that each name spells, or None. If the columns are `trusted`,
    because the user chose them, only a spreadsheet's error is doubted.
    """
    errors = set(SPREADSHEET_ERRORS).intersection(names)
    if errors:
        name = min(errors)
        return DoubtfulName(names.index(name), name, f"{excerpt(name)} is a spreadsheet's error")
    if trusted:
        return None
    if None not in numbers:
        return _find_padded_twin(names, numbers)

    doubt = find_word_among_numbers(names, numbers)
    if doubt is not None:
        return doubt
    missing = MISSING_VALUES.intersection(names)
    if missing:
        name = min(missing)
        return DoubtfulName(names.index(name), name, f"{excerpt(name)} looks like a missing value")
    return None


def find_word_among_numbers(
    names: Sequence[str], numbers: Sequence[int | None]
) -> DoubtfulName | None:
    """Doubt the first name that is no whole number, if such names are rare or are all fractions."""
    if None not in numbers:
        return None
    code = numbers.index(None)
    word = names[code]
    word_count = numbers.count(None)
    is_minority = NUMBERS_PER_STRAY * word_count <= len(names) - word_count
    is_rare = word_count <= MAX_STRAYS + len(names) / NAMES_PER_EXTRA_STRAY
    if is_minority and is_rare:
        return DoubtfulName(code, word, f"{excerpt(word)} is not a whole number, as the others are")

    words = (name for name, number in zip(names, numbers, strict=True) if number is None)
    if all(map(is_fraction, words)):
        return DoubtfulName(code, word, f"{excerpt(word)} looks like a weight, and not a node")
    return None


def _find_padded_twin(names: Sequence[str], numbers: Sequence[int | None]) -> DoubtfulName | None:
    """Doubt a number that is spelled in two ways, one of them with leading zeros: 7 and 07."""
    first_spellings: dict[int | None, str] = {}
    for code, (name, number) in enumerate(zip(names, numbers, strict=True)):
        twin = first_spellings.setdefault(number, name)
        if twin != name and (is_zero_padded(name) or is_zero_padded(twin)):
            cause = f"{excerpt(twin)} and {excerpt(name)} may be one node or two"
            return DoubtfulName(code, name, cause)
    return None
