"""Recognize how a table is laid out, from its first block of text."""

import re
from dataclasses import dataclass
from itertools import islice

from gpu_perc.errors import InputError
from gpu_perc.readers.tables import networkx_syntax
from gpu_perc.readers.tables.comments import strip_comments
from gpu_perc.readers.tables.delimiter import find_delimiter
from gpu_perc.readers.tables.header import find_header_in_comments, find_preamble, without_mark
from gpu_perc.readers.tables.hints import Hints
from gpu_perc.readers.tables.sample import SAMPLE_ROWS, Row, sample_lines, split_lines, usual_width
from gpu_perc.readers.text import Text

# The number of rows that are kept as evidence of what the table and its columns are.
EVIDENCE_ROWS = 10_000

# A line whose mark is followed by a space, another mark or nothing. "#tag" is not one.
CERTAIN_COMMENT = re.compile(r"^[#%]([\s#%].*)?$", re.MULTILINE)

# The character after a quoted tuple. The commas inside tuples would mislead `find_delimiter`.
DELIMITER_AFTER_TUPLE = re.compile(r'\)"([,;\t])')


@dataclass(frozen=True)
class Layout:
    """How a table is laid out, and its first rows of data.

    Attributes:
        delimiter: The character between fields, or None for any run of white space.
        margin: The number of empty columns on the left that the rows here leave out.
        width: The number of columns, which is the usual number of fields in a row.
        header: The row that names the columns, if there is one.
        header_text: That row as it is written in the file.
        header_agrees: Whether it has as many fields as the rows, so that its names can be trusted.
        preamble_lines: The lines above the data, other than comments, by their numbers.
        first_data_line: The number of the line after those and the header.
        has_tuples: Whether the nodes are tuples, as networkx writes them.
        lines: The first lines, as they are written, by their numbers.
        rows: The first rows of data, of which there is at least one.
        is_complete: Whether `rows` are all the rows of the file.
    """

    delimiter: str | None
    margin: int
    width: int
    header: Row | None
    header_text: str
    header_agrees: bool
    preamble_lines: dict[int, str]
    first_data_line: int
    has_tuples: bool
    lines: dict[int, str]
    rows: list[Row]
    is_complete: bool

    @property
    def skipped_lines(self) -> dict[int, str]:
        """The `preamble_lines` other than the header: titles, counts, types and units."""
        header_line = self.header.line if self.header else None
        return {line: text for line, text in self.preamble_lines.items() if line != header_line}


def find_layout(text: Text, hints: Hints, is_sif: bool, margin: int = 0) -> Layout:
    """Find a table's delimiter, title and header, and split its first rows after a `margin`."""
    has_tuples = networkx_syntax.has_tuples(text.head)
    content = networkx_syntax.to_plain_fields(text.first_whole_lines(), has_tuples)
    lines = _data_lines(text, content, hints)
    first_lines = dict(islice(lines.items(), SAMPLE_ROWS))

    if is_sif:
        # In SIF, names can hold spaces if the file has any tab.
        delimiter = "\t" if "\t" in content else None
    elif has_tuples and not hints.delimiter:
        match = DELIMITER_AFTER_TUPLE.search(content)
        delimiter = match[1] if match else None
    else:
        delimiter = find_delimiter(text, first_lines, hints)

    rows = [row.without_margin(margin) for row in split_lines(lines, delimiter)]
    width = usual_width(rows[:SAMPLE_ROWS])
    header, preamble_count = find_preamble(rows[:SAMPLE_ROWS], width, hints)
    preamble_lines = {row.line: lines[row.line] for row in rows[:preamble_count]}
    data = rows[preamble_count:] or rows[-1:]
    if preamble_count:
        width = usual_width(data[:SAMPLE_ROWS])
    if header is None and hints.header is not False:
        header = find_header_in_comments(content, delimiter, data[0], width, hints)

    header_text = ""
    header_agrees = True
    if header:
        header = without_mark(header, delimiter, width)
        header_text = content.split("\n", header.line)[header.line - 1]
        header_agrees = _header_agrees(header, header_text, data[:SAMPLE_ROWS], lines, delimiter)
    return Layout(
        delimiter=delimiter,
        margin=margin,
        width=width,
        header=header,
        header_text=header_text,
        header_agrees=header_agrees,
        preamble_lines=preamble_lines,
        first_data_line=max([*preamble_lines, header.line if header else 0]) + 1,
        has_tuples=has_tuples,
        lines=first_lines,
        rows=data,
        is_complete=text.is_one_block and len(lines) < EVIDENCE_ROWS,
    )


def _header_agrees(
    header: Row, header_text: str, rows: list[Row], lines: dict[int, str], delimiter: str | None
) -> bool:
    """Return whether any row has as many fields as the header, with or without empty last ones."""
    if any(len(row.fields) == len(header.fields) for row in rows):
        return True
    if delimiter is None:
        return False
    return any(lines[row.line].count(delimiter) == header_text.count(delimiter) for row in rows)


def _data_lines(text: Text, content: str, hints: Hints) -> dict[int, str]:
    marks = hints.comment_marks
    lines = sample_lines(strip_comments(content, marks), marks, EVIDENCE_ROWS)
    if not lines:
        # Where every line begins with a mark, the marks may belong to the names, as in hashtags.
        lines = sample_lines(CERTAIN_COMMENT.sub("", content), comment_marks="")
    if not lines:
        raise InputError(f"{text.name} lists no link in its first lines: check the file.")
    return lines
