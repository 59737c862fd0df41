"""Take a sample of a table's first rows, from which its layout is recognized."""

from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple, TypeVar

from gpu_perc.readers.fields import split_fields, whole_number
from gpu_perc.readers.text import END_OF_FILE_MARK

# The number of rows from which the delimiter and the header are recognized.
SAMPLE_ROWS = 400

# The most rows of title and header that are looked for above the data.
MAX_PREAMBLE_ROWS = 20

# A row with nothing but these is empty. A spreadsheet writes one as ",," or as "","".
EMPTY_ROW_CHARACTERS = ' \t,;|"' + END_OF_FILE_MARK


T = TypeVar("T")


class Row(NamedTuple):
    """The fields of a row, and the number of its line in the file, counted from 1."""

    line: int
    fields: list[str]

    @property
    def starts_with_ids(self) -> bool:
        """Whether the first two fields are whole numbers, as in a link between numbered nodes."""
        if len(self.fields) < 2:
            return False
        return all(whole_number(field) is not None for field in self.fields[:2])

    @property
    def margin(self) -> int:
        """The number of empty fields with which the row begins."""
        return next((index for index, field in enumerate(self.fields) if field), 0)

    def without_margin(self, margin: int) -> "Row":
        """Leave out so many first fields, or as many of them as are empty."""
        return Row(self.line, self.fields[min(margin, self.margin) :])


def sample_lines(content: str, comment_marks: str, limit: int = SAMPLE_ROWS) -> dict[int, str]:
    """Return the first `limit` lines that are neither empty nor comments, by their numbers."""
    lines = {}
    for number, line in enumerate(content.split("\n"), 1):
        if not line.strip(EMPTY_ROW_CHARACTERS):
            continue
        unindented = line.lstrip()
        if not unindented or unindented[0] in comment_marks:
            continue
        lines[number] = line
        if len(lines) == limit:
            break
    return lines


def split_lines(lines: dict[int, str], delimiter: str | None) -> list[Row]:
    """Split sampled lines into rows. A line that cannot be split is kept as a single field."""
    return [Row(number, split_fields(line, delimiter) or [line]) for number, line in lines.items()]


def later_rows(rows: Sequence[T]) -> Sequence[T]:
    """Return the last two thirds of the rows, among which a title cannot outvote the data."""
    return rows[len(rows) // 3 :]


def usual_width(rows: Sequence[Row]) -> int:
    """Return the commonest number of fields in the later rows, or the smaller one in a tie.

    Rows with a single field count only if there are no others.
    """
    counts = Counter(len(row.fields) for row in later_rows(rows))
    return max(counts, key=lambda width: (width > 1, counts[width], -width))
