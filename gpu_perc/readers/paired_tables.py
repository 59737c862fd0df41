"""Read a network from two tables, edges.csv and nodes.csv, as Netzschleuder exports them.

    # source, target, weight          # index, name
    0,1,2.5                           0,oak
                                      1,elm
                                      2,ash

Only nodes.csv shows that node 2 exists. Gephi's two tables, with the columns Id, Source and Target,
are read too. The other columns can hold quoted text that spans lines, so Python's `csv` reads them.

Little has to be guessed here: both tables must have a header, and every end of a link must be among
the nodes.
"""

import csv
import re
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

from gpu_perc.readers.declared_graph import DeclaredGraph
from gpu_perc.readers.faults import excerpt
from gpu_perc.readers.fields import (
    allow_csv_fields_of,
    cell_value,
    normalize_name,
    split_fields,
    whole_numbers,
)
from gpu_perc.readers.limits import check_link_count
from gpu_perc.readers.network import Listing
from gpu_perc.readers.node_finder import NodeFinder
from gpu_perc.readers.packing import UnpackedFile
from gpu_perc.readers.remarks import zero_weight_remarks
from gpu_perc.readers.tables.column_names import (
    column_key,
    end_candidates,
    is_weight_name,
    source_and_target,
)
from gpu_perc.readers.tables.doubts import find_word_among_numbers
from gpu_perc.readers.tables.rows import blocks_from_line
from gpu_perc.readers.tables.sample import MAX_PREAMBLE_ROWS, sample_lines
from gpu_perc.readers.tables.skipped import skipped_line_remarks
from gpu_perc.readers.text import BLOCK_LENGTH, Text, open_text

# The `column_key` of the column that identifies a node, the likeliest first.
ID_KEYS = ("id", "nodeid", "index")

# Netzschleuder's links refer to this first column, even where the nodes also have an id.
NETZSCHLEUDER_INDEX = "# index"

DELIMITERS = ",;\t|"

LINE = re.compile(r".*\n")

# A function that finds the wanted columns among a header's names, or returns None.
ColumnFinder = Callable[[Sequence[str]], Sequence[int] | None]


class _Header(NamedTuple):
    """A header's line and text, the delimiter that splits it, and the columns to read."""

    line: int
    text: str
    delimiter: str
    columns: Sequence[int]


def read(
    edge_file: UnpackedFile, node_file: UnpackedFile, encoding: str | None, notes: list[str]
) -> Listing:
    """Read the nodes from one file, and the links between them from the other."""
    node_text = open_text(node_file, encoding)
    edge_text = open_text(edge_file, encoding)
    node_header = _find_header(node_text, _id_column, lack="no column called 'id' or 'index'")
    edge_header = _find_header(edge_text, _link_columns, lack="no source and target")

    graph = DeclaredGraph(edge_text, node_text)
    ids = []
    lines = []
    for line, (node,) in _rows(node_text, node_header):
        graph.add_node(node or None, line)
        ids.append(node)
        lines.append(line)

    finder = NodeFinder(ids)

    def as_declared(end: str) -> str | None:
        """Spell an end as nodes.csv does, which may have 7 where edges.csv has 7.0."""
        index = finder.by_text(end)
        if index is None:
            return end or None
        return ids[index]

    for line, fields in _rows(edge_text, edge_header):
        source, target = fields[:2]
        graph.add_link(as_declared(source), as_declared(target), line)
        weight = fields[2] if len(fields) > 2 else ""
        if weight and cell_value(weight) == 0:
            edge_text.zero_weights += 1

    # A footer would pass for an isolated node.
    doubt = find_word_among_numbers(ids, whole_numbers(ids))
    if doubt is not None and not graph.is_linked(doubt.name):
        raise node_text.fault(lines[doubt.code], doubt.cause, "remove the row, or number its node")

    notes.append("Took the nodes from nodes.csv.")
    notes.extend(f"In nodes.csv: {note}" for note in node_text.notes)
    notes.extend(f"In edges.csv: {note}" for note in edge_text.notes)
    notes.extend(zero_weight_remarks(edge_text.zero_weights))
    return graph.listing()


def _id_column(names: Sequence[str]) -> tuple[int] | None:
    if names and names[0] == NETZSCHLEUDER_INDEX:
        return (0,)
    keys = [column_key(name) for name in names]
    for key in ID_KEYS:
        if key in keys:
            return (keys.index(key),)
    return None


def _link_columns(names: Sequence[str]) -> Sequence[int] | None:
    """Return the two ends, and then the weight if there is one."""
    ends = _end_columns(names)
    if ends is None:
        return None
    for column, name in enumerate(names):
        if is_weight_name(name):
            return [*ends, column]
    return ends


def _end_columns(names: Sequence[str]) -> Sequence[int] | None:
    """Return the source and the target, or else the only pair such as node1 and node2."""
    ends = source_and_target(names)
    if ends is not None:
        return ends
    candidates = end_candidates(names)
    if candidates.by_name and len(candidates.pairs) == 1:
        return candidates.pairs[0]
    return None


def _find_header(text: Text, find_columns: ColumnFinder, lack: str) -> _Header:
    """Find the first line that names the wanted columns, and remark on any lines above it."""
    lines = sample_lines(text.head, comment_marks="", limit=MAX_PREAMBLE_ROWS)
    skipped_lines: dict[int, str] = {}
    for number, line in lines.items():
        for delimiter in sorted(DELIMITERS, key=line.count, reverse=True):
            columns = find_columns(split_fields(line, delimiter) or [])
            if columns is not None:
                text.notes.extend(skipped_line_remarks(skipped_lines))
                return _Header(number, line, delimiter, columns)
        skipped_lines[number] = line

    number = min(lines, default=1)
    cause = f"the header {excerpt(lines.get(number, ''))} has {lack}"
    raise text.fault(number, cause, "correct it, or give the path of edges.csv to read that alone")


def _rows(text: Text, header: _Header) -> Iterator[tuple[int, list[str]]]:
    """Yield the line and the wanted fields of each row that is not empty or a comment."""
    # Netzschleuder marks its header as a comment, and escapes a quote with a backslash.
    escape = "\\" if header.text.startswith("#") else None
    lines = _lines_from(text, header.line + 1)
    allow_csv_fields_of(BLOCK_LENGTH)
    reader = csv.reader(lines, delimiter=header.delimiter, escapechar=escape, strict=True)
    comments: dict[int, str] = {}
    try:
        for row in reader:
            if not any(map(str.strip, row)):
                continue
            if row[0].startswith("# "):
                comments[header.line + reader.line_num] = header.delimiter.join(row)
                continue
            fields = [row[column] if column < len(row) else "" for column in header.columns]
            yield header.line + reader.line_num, [normalize_name(field) for field in fields]
    except csv.Error as error:
        cause = f"the CSV is broken ({error})"
        raise text.fault(header.line + reader.line_num, cause, "export it again") from None
    text.notes.extend(skipped_line_remarks(comments))


def _lines_from(text: Text, first_line: int) -> Iterator[str]:
    for line, block in blocks_from_line(text, first_line):
        check_link_count(text.name, line)
        yield from LINE.findall(block)
