"""The wanted columns of a table's rows, a block at a time.

NumPy's parser takes every block that is regular. Any other is gone through line by line, which
finds the fault if there is one.
"""

import csv
import re
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from gpu_perc.arrays import Array, Integers
from gpu_perc.readers.names import whole_number
from gpu_perc.readers.text import Text, shown

WORD = re.compile(r'"((?:[^"]|"")*)"(?!\S)|(\S+)')
NAME_BYTES = 8, 24, 48  # the widths of the byte strings that names are held in
NUMBER = re.compile(r"[+-]?(\d+[.,]?\d*|[.,]\d+)(e[+-]?\d+)?|nan?|-?inf", re.IGNORECASE)


def is_number(field: str) -> bool:
    return len(field) < 100 and bool(NUMBER.fullmatch(field))


def split(line: str, delimiter: str | None) -> list[str] | None:
    """The fields without padding or empty ones at the end. None if a quote is left open."""
    if '"' not in line:
        fields = line.split(delimiter)
    elif delimiter is None:
        words = WORD.findall(line)
        if any(bare.startswith('"') for _, bare in words):
            return None
        fields = [bare or quoted.replace('""', '"') for quoted, bare in words]
    else:
        try:
            fields = next(csv.reader([line + "\n"], delimiter=delimiter, skipinitialspace=True))
        except csv.Error:
            return None
        if fields[-1].endswith("\n"):
            return None
    fields = [field.strip() for field in fields]
    while fields and not fields[-1]:
        fields.pop()
    return fields


@dataclass(frozen=True)
class Rows:
    """`width` is that of a usual row. If `strict`, what may be a misread row is refused."""

    text: Text
    delimiter: str | None
    columns: tuple[int, ...]
    width: int
    strict: bool = False
    has_header: bool = False
    weight: int | None = None  # a column whose zeros the text is to count
    as_bytes: bool = False  # whether short names may come as byte strings, which are faster

    def read(self, first_line: int, block: str) -> tuple[Array, Integers]:
        """The fields, as integers or else as strings, and the line of each row."""
        lines = block.split("\n")[:-1]
        numbers = np.arange(first_line, first_line + len(lines), dtype=np.uint32)
        if not all(lines):
            numbers = numbers[np.fromiter(map(bool, lines), bool)]
            lines = list(filter(None, lines))
        plain_quotes = '"' not in block or not (
            block.count('"') % 2 or (self.delimiter and f'{self.delimiter} "' in block)
        )
        if block.strip() and plain_quotes:
            first = split(lines[0], self.delimiter) or []
            sample = [first[i] for i in self.columns if i < len(first)]
            if all(map(is_number, sample)) and not _has_padded_number(block):
                with suppress(ValueError):
                    return self._regular(lines, "i8"), numbers
            with suppress(ValueError):
                return self._names(block, lines, max(map(len, sample), default=0)), numbers
        rows = [self._row(n, line) for n, line in zip(numbers.tolist(), lines, strict=True)]
        fields = np.array([row for row in rows if row], object).reshape(-1, len(self.columns))
        return fields, numbers[np.fromiter(map(bool, rows), bool)]

    def integers(self, first_line: int, block: str, low: int, high: int) -> Integers:
        fields, lines = self.read(first_line, block)
        values = fields
        if fields.dtype == object:
            parsed = (whole_number(field) for field in fields.flat)
            values = np.array([low - 1 if n is None else n for n in parsed], object)
        values = values.reshape(fields.shape)
        for row, column in np.argwhere((values < low) | (values > high))[:1]:
            cause = (
                f"{shown(str(fields[row, column]))} is not a whole number from {low} to {high:,}"
            )
            raise self.text.fault(int(lines[row]), cause, "correct it")
        return values.astype(np.uint32)

    def _names(self, block: str, lines: list[str], length: int) -> Array:
        # Bytes above 127 could pass for white space.
        if self.as_bytes and (block.isascii() or self.delimiter):
            if not block.isascii():
                lines = (
                    "\n".join(lines).encode(errors="surrogateescape").decode("latin-1").split("\n")
                )
            for width in (each for each in NAME_BYTES if each > length):
                with suppress(OverflowError):
                    return self._regular(lines, f"S{width}")
            lines = list(filter(None, block.split("\n")))
        return self._regular(lines, "O")

    def _regular(self, lines: list[str], kind: str) -> Array:
        """Raises OverflowError if a byte string may have been cut short."""
        other = "f8" if self._only_weights and kind != "i8" else "U1"
        kinds = {self.weight: "U24" if other == "U1" else other} | dict.fromkeys(self.columns, kind)
        types = [(f"f{i}", kinds.get(i, other)) for i in range(self.width)]
        table = np.loadtxt(lines, types, None, self.delimiter, quotechar='"', ndmin=1)
        fields = np.column_stack([table[f"f{i}"] for i in self.columns])
        if (
            kind[0] == "S"
            and fields.view(np.uint8)[:, fields.itemsize - 1 :: fields.itemsize].any()
        ):
            raise OverflowError
        if kind == "O":
            is_empty = not all(map(str.strip, fields.flat))
        else:
            is_empty = kind != "i8" and bool(((fields == b"") | np.strings.isspace(fields)).any())
        if len(fields) != len(lines) or is_empty:
            raise ValueError("a quote spans lines, or a field is empty")
        if self.weight is not None and self.weight < self.width:
            self.text.zero_weights += _zeros(table[f"f{self.weight}"])
        return fields

    @property
    def _only_weights(self) -> bool:
        """Whether text in a further column would show that a name has been cut at a space."""
        return self.strict and self.delimiter is None

    def _row(self, number: int, line: str) -> list[str]:
        fields = split(line, self.delimiter)
        if fields is None:
            raise self.text.fault(number, "a quote is not closed", "close it on the same line")
        if not fields:
            return []
        if len(fields) <= max(self.columns) or not all(fields[i] for i in self.columns):
            raise self.text.fault(
                number,
                f"{shown(line.strip())} lacks a value",
                "complete or remove the row, or check --delimiter and --columns",
            )
        if self.strict and not self._fits(fields):
            raise self.text.fault(
                number,
                f"it is unclear which of the {len(fields)} fields of {shown(line.strip())} count",
                "quote names that hold the delimiter, or choose with --columns",
            )
        if self.weight is not None and self.weight < len(fields):
            self.text.zero_weights += _zeros(np.array([fields[self.weight][:24]]))
        return [fields[i] for i in self.columns]

    def _fits(self, fields: list[str]) -> bool:
        numbered = all(whole_number(fields[i]) is not None for i in self.columns)
        others = [field for i, field in enumerate(fields) if i not in self.columns]
        if self._only_weights and not numbered and not all(map(is_number, others)):
            return self.has_header and len(fields) == self.width
        if len(fields) <= self.width:
            return self.has_header or self.delimiter is not None or len(fields) >= self.width - 1
        # A weight that only some rows have. A whole number could be one more neighbour.
        extra = fields[self.width :]
        return len(extra) == 1 and is_number(extra[0]) and not extra[0].isdecimal()


def _has_padded_number(block: str) -> bool:
    """Whether there is a 007, which must not pass for 7 unnoticed."""
    chars = np.frombuffer(b"\n" + block.encode(errors="replace"), np.uint8)
    digit = chars - ord("0") < 10
    starts = ~digit[:-2] & (chars[:-2] != ord(".")) & (chars[:-2] != ord("-"))
    return bool((starts & (chars[1:-1] == ord("0")) & digit[2:]).any())


def _zeros(weights: Array) -> int:
    if weights.dtype.kind == "f":
        return int((weights == 0).sum())
    is_blank = np.strings.strip(weights, " 0.,+-eE") == ""
    return int((np.strings.find(weights[is_blank], "0") >= 0).sum())
