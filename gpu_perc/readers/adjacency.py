"""Tables with a row for each node: its neighbours, or its row of the adjacency matrix."""

import re
from array import array
from collections.abc import Iterator

import numpy as np

from gpu_perc.errors import InputError
from gpu_perc.readers import comments
from gpu_perc.readers.layout import Hints, Row, Table, named_ends
from gpu_perc.readers.names import MISSING, Codes, places_of, tidy, whole_number
from gpu_perc.readers.network import Listing, check_room
from gpu_perc.readers.rows import is_number, split
from gpu_perc.readers.text import Text, shown


def _rows(text: Text, hints: Hints, table: Table, first_line: int = 1) -> Iterator[Row]:
    for first, block in comments.data_blocks(text, first_line):
        comments.refuse_spreadsheet_error(text, first, block)
        block = comments.without_python(block, table.has_tuples)
        for line, words in enumerate(
            comments.without_comments(block, hints.marks).split("\n"), first
        ):
            if (fields := split(words, table.delimiter)) is None:
                raise text.fault(line, "a quote is not closed", "close it on the same line")
            if fields:
                yield Row(line, fields)


def _name(text: Text, line: int, field: str) -> str:
    if not field or field in MISSING:
        raise text.fault(line, f"{shown(field)} looks like a missing value", "name the node")
    number = whole_number(field)
    return tidy(field) if number is None else str(number)


def neighbours(text: Text, hints: Hints, table: Table, has_relation: bool) -> Listing:
    """networkx's adjacency list; or SIF, which has the relation's name before the neighbours."""
    codes, ends = Codes(), array("I")
    # What passes for a title or a header may be a node with few neighbours.
    header, first = table.header, table.rows[0].fields[0]
    is_headed = header and (
        hints.header
        or named_ends(header.fields)
        or (is_number(first) and not is_number(header.fields[0]))
    )
    for line, fields in _rows(text, hints, table, table.first_line if is_headed else 1):
        own, *others = fields
        if has_relation and len(others) == 1:
            raise text.fault(line, "a relation has no second node", "complete the row")
        if has_relation:
            others = others[1:]
        elif len(others) == 1 and not table.has_tuples:  # "1<tab>2,3", or "1: [2, 3]"
            others = re.split(r"[,;] *| +(?=\d)", others[0].strip("[]{}"))
        node = codes[_name(text, line, own if has_relation else own.removesuffix(":"))]
        for other in filter(None, others):
            ends.extend((node, codes[_name(text, line, other.rstrip(","))]))
        if line % 2**16 == 0:
            check_room(text.name, len(ends) // 2)
    text.notes.append("Each row is read as a node and its neighbours.")
    places = places_of([str(name) for name in codes], distinct=True)
    return Listing(places[np.asarray(ends)].reshape(-1, 2), len(codes))


def _has_row_names(labels: list[str], table: Table) -> bool:
    first, heads = table.rows[0].fields, {row.fields[0] for row in table.rows}
    if not is_number(first[0]):
        return True
    if len(labels) > 1:
        has_corner = not labels[0] or (first[0] == labels[1] and not is_number(labels[0]))
        return has_corner or len(labels) < len(first)
    return len(heads) == len(table.rows) > 2 and (
        len(first) == len(heads) + 1 or not table.is_whole
    )


def matrix(text: Text, hints: Hints, table: Table) -> Listing:
    """With names above the columns, before the rows, both or neither. Empty cells are 0."""
    header = table.header
    labels = header.fields if header else []
    has_names = _has_row_names(labels, table)
    names: list[str] = []
    links, width = [], 0
    for line, fields in _rows(text, hints, table, table.first_line):
        cells = fields[has_names:]
        for cell in set(cells) - {""}:
            if not is_number(cell) or not (cell[-1].isdecimal() or cell[-1] == "."):
                raise text.fault(line, f"{shown(cell)} is not a number", "write 0 for no link")
        zeros = {cell for cell in set(cells) if not float(cell.replace(",", ".") or 0)}
        linked = np.flatnonzero([cell not in zeros for cell in cells])
        links.append(np.column_stack([np.full(len(linked), len(names)), linked]).astype(np.uint32))
        names.append(_name(text, line, fields[0]) if has_names else str(len(names)))
        width = max(width, len(cells))
        if len(names) % 256 == 0:
            check_room(text.name, sum(map(len, links)))
    if not names:
        raise InputError(f"{text.name} has no row of a matrix: check the file.")
    if len(set(names)) < len(names):
        raise InputError(f"{text.name} has two rows of one name: rename one.")
    text.notes.append("It is read as a matrix, with a link for each entry that is not 0.")
    ends = np.concatenate(links)
    if header:
        has_corner = has_names and (len(labels) > width or not labels[0])
        labels = [_name(text, header.line, label) for label in labels[has_corner:]]
    width = max(width, len(labels))
    if hints.bipartite:
        return Listing(ends, len(names) + width)
    rows = names if has_names or not labels else labels
    columns = labels or rows
    if width != len(names) or sorted(rows) != sorted(columns):
        raise InputError(
            f"The {len(names):,} rows and {width:,} columns of {text.name} are not the same nodes: "
            "if they are of two kinds, say --bipartite."
        )
    places = places_of([*rows, *columns])
    return Listing(places[ends + np.array([0, len(rows)])], len(rows))
