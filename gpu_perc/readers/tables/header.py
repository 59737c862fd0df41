"""Recognize the rows above a table's data: any titles, a header, and rows of types or units."""

import re
from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

from gpu_perc.readers.fields import MISSING_VALUES, is_cell, is_number, split_fields
from gpu_perc.readers.tables.column_names import (
    column_key,
    end_candidates,
    name_pair,
    source_and_target,
)
from gpu_perc.readers.tables.counts import states_size
from gpu_perc.readers.tables.hints import Hints
from gpu_perc.readers.tables.matrix_shape import (
    MAX_LINK_COLUMNS,
    MIN_MATRIX_SIZE,
    labels_name_the_rows,
)
from gpu_perc.readers.tables.sample import MAX_PREAMBLE_ROWS, Row, later_rows

# A word is a column's name if the fields below it are numbers, in up to this many rows.
ROWS_CHECKED_BELOW_NAME = 20

# The `column_key` of a type, as programs write it below a header.
TYPE_KEY = re.compile(
    r"(u?int(eger)?|bigint|long|float|double|dbl|real|num(eric|ber)?|str(ing)?|text|(var)?char"
    r"|character|chr|factor|fct|category|object|bool(ean)?|logical|lgl|date(time)?)\d*"
)

# Below a header, these words mark a row of descriptions. Elsewhere they may be the header itself.
DESCRIPTION_KEY = re.compile(r"(node|vertex)?(id|identifier|name|label)?|meta|discrete|continuous")
BRACKETED_WORDS = re.compile(r"[(\[<]\D*[)\]>]")

# A field that is empty, a part of a rule such as :---, or [-] for no unit.
NO_WORD = re.compile(r"[-=:_\[\]() ]*")


class Preamble(NamedTuple):
    """A table's header, if it has one, and the number of all its rows above the data."""

    header: Row | None
    row_count: int


def find_preamble(rows: Sequence[Row], width: int, hints: Hints) -> Preamble:
    """Find where the data begins among a table's first rows, whose usual `width` is known.

    A first row that could be either a header or a link is taken as a link here.
    `outer_rows.check_first_row` looks at it again when all the links are known.
    """
    search = _HeaderSearch(rows, width)
    if hints.header is False:
        return Preamble(None, search.count_titles())

    index = search.find_frame_labels()
    if index is not None:
        return Preamble(rows[index], index + 1)

    index = search.find_known_names(hints.column_keys)
    if index is not None:
        end = search.end_of_labels(index + 1, is_below_header=True)
        return Preamble(_likeliest_header(rows[index:end], width, hints), end)

    index = search.count_titles()
    end = search.end_of_labels(index, is_below_header=False)
    if end > index:
        return Preamble(_likeliest_header(rows[index:end], width, hints), end)

    if hints.header and not search.is_title_the_header(index):
        return Preamble(rows[index], index + 1)
    return Preamble(None, index)


def find_header_in_comments(
    content: str, delimiter: str | None, first_row: Row, width: int, hints: Hints
) -> Row | None:
    """Return the last comment above the data that is a header, such as "# id source target".

    It must have a name for each column. Among these must be the ones that the user chose, or, in
    a table of more than two columns, two names of nodes.
    """
    given_keys = hints.column_keys
    line_count = first_row.line - 1
    lines_above = content.split("\n", line_count)[:line_count]
    for number in range(len(lines_above), 0, -1):
        unmarked = lines_above[number - 1].lstrip().lstrip(hints.comment_marks).strip(" ")
        fields = split_fields(unmarked, delimiter) or []
        if len(fields) < max(width, 2) or any(map(is_number, fields)):
            continue
        if _has_keys(fields, given_keys):
            return Row(number, fields)
        if width > 2 and len(fields) == width and end_candidates(fields).by_name:
            return Row(number, fields)
    return None


def without_mark(row: Row, delimiter: str | None, width: int) -> Row:
    """Drop a mark, such as ~ or //, that stands before a header as if it named a column."""
    mark, *names = row.fields
    is_mark = bool(mark) and not column_key(mark) and bool(names)
    if is_mark and (delimiter is None or len(names) >= width):
        return Row(row.line, names)
    return row


class _HeaderSearch:
    """The tests that compare one of the first rows with the table as a whole."""

    def __init__(self, rows: Sequence[Row], width: int) -> None:
        self.rows = rows
        self.width = width
        later = later_rows(rows)
        self._has_numbered_nodes = sum(row.starts_with_ids for row in later) > len(later) / 2

        # Equal rows count once, since files that were joined repeat their header.
        self._rows_with_field: Counter[str] = Counter()
        for fields in {tuple(row.fields) for row in rows}:
            self._rows_with_field.update(set(fields))

    def has_unique_words(self, row: Row) -> bool:
        """Return whether no other row has this one's first two words. A node's name recurs."""
        words = [field for field in row.fields[:2] if not _is_wordless(field)]
        return all(self._rows_with_field[word] == 1 for word in words)

    def find_frame_labels(self) -> int | None:
        """Return the index of the row that labels the columns of a data frame or a matrix."""
        if self.width < MIN_MATRIX_SIZE:
            return None
        first_wide_row = 0
        for index, row in enumerate(self.rows[:MAX_PREAMBLE_ROWS]):
            if len(row.fields) >= MIN_MATRIX_SIZE:
                first_wide_row = index
                break
        return first_wide_row if _starts_with_labels(self.rows[first_wide_row:]) else None

    def find_known_names(self, given_keys: set[str]) -> int | None:
        """Return the index of the row with the user's columns, or with a source and a target."""
        for index, row in enumerate(self.rows[:MAX_PREAMBLE_ROWS]):
            if _has_keys(row.fields, given_keys):
                return index
            if row.starts_with_ids and len(row.fields) == self.width:
                return None  # The data has begun.
            if source_and_target(row.fields) and self.has_unique_words(row):
                # A title can say "from" and "to" as well, so the next row has precedence.
                is_last = index + 1 == len(self.rows)
                if is_last or not source_and_target(self.rows[index + 1].fields):
                    return index
        return None

    def count_titles(self) -> int:
        """Return the number of first rows that are titles. At least one row is left."""
        limit = min(MAX_PREAMBLE_ROWS, len(self.rows) - 1)
        count = 0
        while count < limit and (self._is_title(self.rows[count]) or self._is_above_size(count)):
            count += 1
        return count

    def is_title_the_header(self, index: int) -> bool:
        """Return whether a user who says that there is a header means the title above this row.

        That title is then a bare count, names with spaces in them, or a count in words that has the
        shape of a link and no other header below it.
        """
        if index == 0:
            return False
        title, row = self.rows[index - 1].fields, self.rows[index]
        if len(title) == self.width and states_size(" ".join(title)):
            return row.starts_with_ids or not self.has_unique_words(row)
        return len(title) > self.width or (len(title) == 1 and title[0].isdecimal())

    def end_of_labels(self, start: int, is_below_header: bool) -> int:
        """Return the index after the rows from `start` on that describe the columns.

        The last such row holds types, or words above numbers. The rows before it have no numbers,
        except that the first may be a title.
        """
        end = start
        for index in range(start, min(MAX_PREAMBLE_ROWS, len(self.rows) - 1)):
            row = self.rows[index]
            may_be_header = not is_below_header and end == start and index <= start + 1
            is_label = self._has_words_above_numbers(index) or _is_types(row)
            if is_below_header:
                is_label = is_label or self._repeats_a_new_word(row) or self._describes(index)
            elif may_be_header:
                is_label = is_label or self._names_a_pair(index)
            is_text = is_below_header and self._is_text_above_ids(row)
            if is_text or (is_label and self.has_unique_words(row)):
                end = index + 1
                continue
            may_be_title = may_be_header and index == start
            is_data = any(map(is_number, row.fields)) or not self.has_unique_words(row)
            if is_data and not may_be_title:
                break
        return end

    def _is_title(self, row: Row) -> bool:
        if row.starts_with_ids:
            # This is no link, but the size of a square matrix: its rows, columns and entries.
            is_extra_wide = len(row.fields) == 3 and self.width < 3
            return is_extra_wide and row.fields[0] == row.fields[1]
        if self._states_size(row):
            return True
        if len(row.fields) == self.width:
            return False
        if self._is_text_above_ids(row):
            return True
        if not self.has_unique_words(row):
            return False
        if len(row.fields) < 2 or self._has_numbered_nodes:
            return True
        # Among named nodes, a row that ends in a number may be a link with a weight.
        return not is_number(row.fields[-1])

    def _states_size(self, row: Row) -> bool:
        return states_size(" ".join(row.fields)) and self.has_unique_words(row)

    def _is_above_size(self, index: int) -> bool:
        """Return whether a row of new words stands above a count, as "Karate club" may."""
        row, next_row = self.rows[index : index + 2]
        is_new = self.has_unique_words(row) and not row.starts_with_ids
        return is_new and self._states_size(next_row)

    def _is_text_above_ids(self, row: Row) -> bool:
        """Return whether a row has neither the first field nor the length of the links below."""
        is_odd = len(row.fields) != self.width and not is_cell(row.fields[0])
        return is_odd and self._has_numbered_nodes

    def _columns_above_numbers(self, index: int) -> list[str]:
        """Return the fields of a row that have only numbers below them."""
        below = [row.fields for row in self.rows[index + 1 :][:ROWS_CHECKED_BELOW_NAME]]
        return [
            field
            for column, field in enumerate(self.rows[index].fields)
            if all(len(fields) > column and is_number(fields[column]) for fields in below)
        ]

    def _has_words_above_numbers(self, index: int) -> bool:
        fields = self.rows[index].fields
        if len(fields) < 2 or any(map(is_number, fields[:2])):
            return False
        above_numbers = [field for field in self._columns_above_numbers(index) if field]
        return sum(map(is_number, above_numbers)) < len(above_numbers) / 2

    def _repeats_a_new_word(self, row: Row) -> bool:
        """Return whether a row is like "city, city, mode": words that no link has, one repeated."""
        words = set(row.fields)
        are_new = all(self._rows_with_field[word] == 1 and not is_number(word) for word in words)
        return are_new and 1 < len(words) < len(row.fields)

    def _describes(self, index: int) -> bool:
        """Return whether a row is like "ID, ID" or "(name), (name)", and the next one is not."""
        row, next_row = self.rows[index : index + 2]
        return all(map(_is_description, row.fields)) and not _is_description(next_row.fields[0])

    def _names_a_pair(self, index: int) -> bool:
        """Return whether a row begins as node1, node2 does, and no later one has a node3."""
        fields = self.rows[index].fields
        if len(fields) < 2 or any(map(is_number, fields)):
            return False
        pair = name_pair(column_key(fields[0]), column_key(fields[1]))
        if pair is None:
            return False
        later_ends = (field for row in self.rows[index + 1 :] for field in row.fields[:2])
        return not any(pair.is_sibling(column_key(field)) for field in later_ends)


def _is_types(row: Row) -> bool:
    return all(
        NO_WORD.fullmatch(field) or TYPE_KEY.fullmatch(column_key(field)) for field in row.fields
    )


def _is_description(field: str) -> bool:
    return bool(BRACKETED_WORDS.fullmatch(field) or DESCRIPTION_KEY.fullmatch(column_key(field)))


def _is_wordless(field: str) -> bool:
    return field.isdecimal() or NO_WORD.fullmatch(field) is not None


def _likeliest_header(rows: Sequence[Row], width: int, hints: Hints) -> Row | None:
    """Choose among rows that describe the columns. Types and units repeat, and names do not."""

    def merit(row: Row) -> tuple[int, ...]:
        return (
            _has_keys(row.fields, hints.column_keys),
            end_candidates(row.fields).by_name,
            len(set(row.fields)) == len(row.fields) >= width,
            row.line,
        )

    candidates = [
        row for row in rows if not _is_types(row) or _has_keys(row.fields, hints.column_keys)
    ]
    return max(candidates, key=merit, default=None)


def _has_keys(fields: Sequence[str], keys: set[str]) -> bool:
    """Return whether there are any keys, and the fields have them all."""
    return bool(keys) and keys <= {column_key(field) for field in fields}


def _starts_with_labels(rows: Sequence[Row]) -> bool:
    """Return whether the first row labels the columns of a data frame or of a matrix."""
    labels = rows[0].fields
    body = [row.fields for row in rows[1:]]
    if len(labels) < MIN_MATRIX_SIZE or not body:
        return False

    row_names = {fields[0] for fields in body}
    has_index = len(row_names) == len(body) and "" not in row_names
    if has_index and not labels[0]:  # pandas leaves the corner above its index empty.
        return True

    width = max(map(len, body))
    has_named_corner = width == len(labels) and not is_number(labels[0])
    has_no_corner = width == len(labels) + 1
    if (has_named_corner or has_no_corner) and labels_name_the_rows(labels, body):
        return True

    # The columns may just be numbered, as pandas does. No link could stand above only such cells.
    is_numbered = labels in ([str(start + column) for column in range(width)] for start in (0, 1))
    if not is_numbered:
        return False
    # One more row may hold totals, which the reader of matrices will name.
    is_wide_square = width > MAX_LINK_COLUMNS and len(body) in (width, width + 1)
    cells = {field for fields in body for field in fields} - MISSING_VALUES
    return is_wide_square or cells <= {"0", "1", "0.0", "1.0"}
