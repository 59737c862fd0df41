"""Split a table that has a row for each node, and so few rows that Python can take them singly."""

from collections.abc import Iterator

from gpu_perc.readers.faults import excerpt
from gpu_perc.readers.fields import (
    MISSING_VALUES,
    is_zero_padded,
    normalize_name,
    split_fields,
    whole_number,
)
from gpu_perc.readers.tables import comments, networkx_syntax
from gpu_perc.readers.tables.hints import Hints
from gpu_perc.readers.tables.layout import Layout
from gpu_perc.readers.tables.rows import blocks_from_line
from gpu_perc.readers.tables.sample import Row
from gpu_perc.readers.tables.skipped import RowLikeComments
from gpu_perc.readers.text import Text


def split_rows(text: Text, hints: Hints, layout: Layout, first_line: int) -> Iterator[Row]:
    """Yield the rows from a line on, other than comments and empty ones."""
    row_like_comments = RowLikeComments(layout, hints.comment_marks)
    for block_line, raw_block in blocks_from_line(text, first_line):
        comments.refuse_spreadsheet_errors(text, block_line, raw_block)
        plain_block = networkx_syntax.to_plain_fields(raw_block, layout.has_tuples)
        block = comments.strip_comments(plain_block, hints.comment_marks)
        row_like_comments.add(block_line, plain_block, block)
        for number, line in enumerate(block.split("\n"), block_line):
            fields = split_fields(line, layout.delimiter)
            if fields is None:
                raise text.fault(number, "a quote is not closed", "close it on the same line")
            if fields:
                yield Row(number, fields).without_margin(layout.margin)
    text.notes.extend(row_like_comments.remarks())


def node_name(text: Text, line: int, field: str) -> str:
    """Return a node's name in its one spelling, so that 7.0 is 7."""
    if not field or field in MISSING_VALUES:
        raise text.fault(line, f"{excerpt(field)} looks like a missing value", "name the node")
    number = whole_number(field)
    if number is None:
        return normalize_name(field)
    if is_zero_padded(field):
        text.spellings[str(number)] = field
    return str(number)
