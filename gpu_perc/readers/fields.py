"""Split a line of text into fields, and tell what a field holds: a number, a name or nothing."""

import csv
import math
import re
from collections.abc import Sequence
from unicodedata import normalize

# Python's "surrogateescape" decodes a byte that is not UTF-8 as the character U+DC00 plus that
# byte. This table for `str.translate` reads such bytes as Windows-1252, or as Latin-1 where that
# has a gap. Names are only compared with each other, so any other code page gives the same graph.
ESCAPED_TO_WINDOWS_1252 = {
    0xDC00 + byte: bytes([byte]).decode("cp1252", "ignore") or chr(byte) for byte in range(128, 256)
}
ESCAPED_BYTE = re.compile("[\udc80-\udcff]")

SPREADSHEET_ERRORS = ("#REF!", "#N/A", "#VALUE!", "#NAME?", "#DIV/0!", "#NULL!", "#NUM!", "#SPILL!")

# How R, pandas, databases and spreadsheets write a value that is missing.
MISSING_VALUES = frozenset(
    {"NA", "N/A", "n/a", "<NA>", "NaN", "nan", "NULL", "null", "None", *SPREADSHEET_ERRORS}
)

# A field between spaces. The first group is the inside of a quoted one, and the second a bare one.
SPACED_FIELD = re.compile(r'"((?:[^"]|"")*)"(?!\S)|(\S+)')

# Any number, with a decimal point or comma, and the words NA, NaN and inf.
NUMBER = re.compile(r"[+-]?(\d+[.,]?\d*|[.,]\d+)(e[+-]?\d+)?|nan?|-?inf", re.IGNORECASE)

# A longer field is no number. This bounds the time that NUMBER can spend backtracking.
MAX_NUMBER_LENGTH = 99

PLAIN_WHOLE_NUMBER = re.compile(r"([+-]?[0-9]{1,40})(?:[.,]0+)?")
SCIENTIFIC_NUMBER = re.compile(r"[0-9](?:\.(?P<decimals>[0-9]{1,20}))?[eE]\+(?P<power>[01][0-9])")
FRACTION = re.compile(r"-?\d*+[.,]\d++([eE][+-]?\d+)?")
NUMERIC_CHARACTERS = re.compile(r"\s*[0-9+\-.,eE]+\s*")


def split_fields(line: str, delimiter: str | None) -> list[str] | None:
    """Split a line into fields, without their padding and without empty ones at the end.

    A `delimiter` of None stands for any run of white space. Quotes work as in CSV. Returns None
    if a quote is left open.
    """
    if '"' not in line or delimiter == '"':
        fields: list[str] | None = line.split(delimiter)
    elif delimiter is None:
        fields = _split_quoted_at_spaces(line)
    else:
        fields = _split_quoted_at_delimiter(line, delimiter)
    if fields is None:
        return None

    fields = [field.strip() for field in fields]
    while fields and not fields[-1]:
        fields.pop()
    return fields


def _split_quoted_at_spaces(line: str) -> list[str] | None:
    fields = []
    for quoted, bare in SPACED_FIELD.findall(line):
        if bare.startswith('"'):
            return None
        fields.append(bare or quoted.replace('""', '"'))
    return fields


def _split_quoted_at_delimiter(line: str, delimiter: str) -> list[str] | None:
    allow_csv_fields_of(len(line))
    try:
        fields = next(csv.reader([line + "\n"], delimiter=delimiter, skipinitialspace=True))
    except csv.Error:
        return None
    if fields[-1].endswith("\n"):  # An open quote has swallowed the line end.
        return None
    return fields


def allow_csv_fields_of(length: int) -> None:
    """Raise the `csv` module's limit on a field if need be. It is lower than ours on a line."""
    if length > csv.field_size_limit():
        csv.field_size_limit(length)


def is_number(field: str) -> bool:
    """Return whether a field could stand in a column of numbers. NA, NaN and inf can."""
    return len(field) <= MAX_NUMBER_LENGTH and NUMBER.fullmatch(field) is not None


def is_finite_number(field: str) -> bool:
    """Return whether a field is a number that is written in digits, unlike NA, NaN and inf."""
    return is_number(field) and (field[-1].isdecimal() or field[-1] == ".")


def is_fraction(field: str) -> bool:
    """Return whether a field is a number with decimals, as a weight is and an id is not."""
    return FRACTION.fullmatch(field) is not None


def is_cell(field: str) -> bool:
    """Return whether a field could be a cell of a matrix: a number, empty, or a missing value."""
    return not field or is_number(field) or field in MISSING_VALUES


def cell_value(field: str) -> float:
    """Return a cell's value, which may have a decimal comma. An empty one is 0, and a word NaN."""
    if not field:
        return 0.0
    if not is_finite_number(field):
        return math.nan
    return float(field.replace(",", "."))


def whole_number(field: str) -> int | None:
    """Return the whole number that a field holds, or None if it holds none.

    Programs that keep ids as floats write 12.0, 1.200e+01 or 1e+05, and all of these count.
    1.23457E+11 does not. It lacks its last digits, and a spreadsheet rounds many ids to it.
    """
    field = field.strip()
    plain = PLAIN_WHOLE_NUMBER.fullmatch(field)
    if plain:
        return int(plain[1])

    scientific = SCIENTIFIC_NUMBER.fullmatch(field)
    if not scientific:
        return None
    decimals = scientific["decimals"]
    if decimals and len(decimals) < int(scientific["power"]):
        return None
    value = float(field)
    return int(value) if value.is_integer() else None


def whole_numbers(fields: Sequence[str]) -> list[int | None]:
    """Apply `whole_number` to each field.

    There can be millions, so those that are plainly words are sifted out with no Python call.
    """
    matches = map(NUMERIC_CHARACTERS.fullmatch, fields)
    return [whole_number(match[0]) if match else None for match in matches]


def is_zero_padded(field: str) -> bool:
    """Return whether a number has a leading zero, as 007 has."""
    return field.startswith("0") and field[1:2].isdecimal()


def normalize_name(name: str) -> str:
    """Remove the differences that cannot be seen: padding, and how an accent is encoded."""
    if not name.isascii():
        name = normalize("NFC", name.translate(ESCAPED_TO_WINDOWS_1252))
    return name.strip()
