"""Collect the ends of an edge list's links, block by block, and turn them into integers.

`RowParser` returns each block in the fastest type that fits it, so one file can give integers, byte
strings and Python strings. Strings are replaced by codes at once, to save memory. All that needs
Python code, such as normalizing a name, is put off to the end and done once per distinct name.
"""

from collections.abc import Hashable, Sequence
from enum import Enum, auto

import numpy as np

from gpu_perc.arrays import Array, Integers
from gpu_perc.messages import Option
from gpu_perc.readers.faults import Fault, Remedy
from gpu_perc.readers.fields import (
    ESCAPED_BYTE,
    SPREADSHEET_ERRORS,
    is_zero_padded,
    normalize_name,
    whole_numbers,
)
from gpu_perc.readers.limits import check_link_count
from gpu_perc.readers.name_table import NameTable
from gpu_perc.readers.names import NameCodes, lookalike_remarks, packed_in_rank_order, rank_names
from gpu_perc.readers.remarks import in_both_spellings
from gpu_perc.readers.tables.doubts import DoubtfulName, find_doubtful_name
from gpu_perc.readers.tables.outer_rows import AS_HEADER
from gpu_perc.readers.text import Text

LINKS_BETWEEN_MEMORY_CHECKS = 250_000

# A number of up to this many characters safely fits an int64. Longer ids are ranked as names.
MAX_INTEGER_LENGTH = 17

MAX_UINT32 = 2**32 - 1


class _Content(Enum):
    """What the integers of a block stand for."""

    IDS = auto()
    BYTE_STRING_CODES = auto()
    STRING_CODES = auto()


class LinkCollector:
    """Gathers the links of one file, from the two `columns` that are being read.

    Attributes:
        has_names: Whether any node is not a whole number. It is set by `finish`.
        names: The name of each rank, if `finish` has returned ranks.
    """

    def __init__(self, text: Text, columns: Sequence[int]) -> None:
        self.has_names = False
        self.names: Sequence[Hashable] | None = None
        self._text = text
        self._columns = columns
        self._byte_string_codes = NameTable()
        self._string_codes = NameCodes()
        self._link_count = 0
        # These three have an entry for each block.
        self._blocks: list[Integers] = []
        self._contents: list[_Content] = []
        self._line_numbers: list[Integers] = []

    def add(self, fields: Array, line_numbers: Integers) -> None:
        """Add a block of fields, of shape (links, 2), with the line number of each link."""
        if fields.dtype == object:
            self._blocks.append(self._string_codes.encode(fields.ravel().tolist()).reshape(-1, 2))
            self._contents.append(_Content.STRING_CODES)
        elif fields.dtype.kind == "S":
            self._blocks.append(self._byte_string_codes.encode(fields))
            self._contents.append(_Content.BYTE_STRING_CODES)
        else:
            # Most ids fit half the memory that they were parsed into.
            is_small = fields.size > 0 and fields.min() >= 0 and fields.max() <= MAX_UINT32
            self._blocks.append(fields.astype(np.uint32) if is_small else fields)
            self._contents.append(_Content.IDS)
        self._line_numbers.append(line_numbers)

        checks_done = self._link_count // LINKS_BETWEEN_MEMORY_CHECKS
        self._link_count += len(line_numbers)
        if self._link_count // LINKS_BETWEEN_MEMORY_CHECKS > checks_done:
            check_link_count(self._text.name, self._link_count)

    def line_of(self, link: int) -> int:
        """Return the line number of the link with this index."""
        return int(np.concatenate(self._line_numbers)[link])

    def finish(self, *, trusted: bool) -> Integers:
        """Return all the links, as integers of shape (links, 2). This can be called once.

        The integers are the file's ids where it has plain ones, and otherwise ranks of names. If
        the columns are `trusted`, their names are taken as they are, so 07 is not 7.
        """
        blocks = self._blocks
        self._blocks = []  # Their memory is freed when this method returns.
        if not blocks:
            return np.zeros((0, 2), np.int64)
        if not self._string_codes and not self._byte_string_codes.names.size:
            return np.concatenate(blocks)

        names = self._normalize(self._merge_codes(blocks))
        if "" in names:  # NumPy does not know every kind of space.
            line = self.line_of(_links_with(names.index(""), blocks)[0])
            raise self._text.fault(line, "a node has only spaces for a name", "name it")
        numbers = whole_numbers(names)
        doubt = find_doubtful_name(names, numbers, trusted)
        if doubt is not None:
            raise self._doubt_fault(doubt, blocks)

        self.has_names = None in numbers
        if not self.has_names:
            if not trusted:
                for name, number in zip(names, numbers, strict=True):
                    if is_zero_padded(name):
                        self._text.spellings[str(number)] = name
            # Numbers are compared by value, so each is given one spelling: 7.0 is 7.
            names = [
                name if trusted and is_zero_padded(name) else str(number)
                for name, number in zip(names, numbers, strict=True)
            ]
            if not trusted and max(map(len, names)) <= MAX_INTEGER_LENGTH:
                return _decode(blocks, np.array(numbers))
        self._text.notes.extend(lookalike_remarks(names))
        ranks = rank_names(names)
        self.names = packed_in_rank_order(names, ranks)
        return _decode(blocks, ranks)

    def _merge_codes(self, blocks: list[Integers]) -> list[str]:
        """Change the blocks in place to one series of codes, and return the name of each code.

        The byte strings come first. A name that was also met as a Python string or as an id has
        two codes, which get the same rank in the end.
        """
        names = []
        byte_strings = self._byte_string_codes.names
        if byte_strings.size:
            # Decoding them in one call is much faster than one by one.
            names = b"\n".join(byte_strings.tolist()).decode(errors="surrogateescape").split("\n")
        first_string_code = len(names)
        self._byte_string_codes = NameTable()  # This frees the old table.
        del byte_strings

        for index, content in enumerate(self._contents):
            block = blocks[index]
            if content is _Content.BYTE_STRING_CODES:
                blocks[index] = block.view(np.uint32)
            elif content is _Content.STRING_CODES:
                blocks[index] = block + first_string_code
            else:
                codes = self._string_codes.encode(map(str, block.ravel().tolist()))
                blocks[index] = codes.reshape(-1, 2) + first_string_code

        names.extend(map(str, self._string_codes))
        self._string_codes.clear()
        return names

    def _normalize(self, names: list[str]) -> list[str]:
        characters = "".join(names)
        if characters.isascii():
            return list(map(str.strip, names))  # This is all that `normalize_name` would do.
        if ESCAPED_BYTE.search(characters):
            option = in_both_spellings(Option("encoding"))
            self._text.notes.append(f"It is not UTF-8, and is read as Windows-1252: see {option}.")
        return list(map(normalize_name, names))

    def _doubt_fault(self, doubt: DoubtfulName, blocks: list[Integers]) -> Fault:
        links = _links_with(doubt.code, blocks)
        line = self.line_of(links[0])
        remedies = [AS_HEADER] if links[-1] == 0 else []
        if doubt.name not in SPREADSHEET_ERRORS:  # Those are refused in any column.
            remedies.append(Remedy.of_columns(self._columns, doubt.condition))
        return self._text.doubt(line, doubt.cause, *remedies, cure="correct it")


def _links_with(code: int, blocks: list[Integers]) -> Integers:
    return np.flatnonzero((np.concatenate(blocks) == code).any(axis=1))


def _decode(blocks: list[Integers], number_of_code: Integers) -> Integers:
    for index, block in enumerate(blocks):
        blocks[index] = number_of_code.take(block)  # Each block is freed as it is replaced.
    return np.concatenate(blocks)
