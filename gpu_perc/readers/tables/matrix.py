"""Read a table that is an adjacency matrix, with or without names for its rows and columns."""

from collections.abc import Sequence
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from gpu_perc.arrays import Array, Integers
from gpu_perc.errors import InputError
from gpu_perc.readers.faults import TWO_KINDS_OF_NODE, Fault, Remedy, excerpt
from gpu_perc.readers.fields import cell_value, is_cell, is_finite_number, is_number, whole_numbers
from gpu_perc.readers.limits import check_link_count
from gpu_perc.readers.names import in_rank_order, rank_names
from gpu_perc.readers.network import Listing
from gpu_perc.readers.tables.column_names import column_key
from gpu_perc.readers.tables.evidence import MAX_SIGNS, MIN_ROWS_TO_BE_NAMED, Evidence
from gpu_perc.readers.tables.hints import Hints
from gpu_perc.readers.tables.node_rows import node_name, split_rows
from gpu_perc.readers.tables.skipped import skipped_line_remarks
from gpu_perc.readers.tables.totals import find_totals
from gpu_perc.readers.text import Text

ROWS_BETWEEN_MEMORY_CHECKS = 256


class _Rows(NamedTuple):
    """All the rows, read before it is known whether their first fields are names or entries.

    Attributes:
        lines: The number of each row's line.
        first_fields: Each row's first field.
        entries: The (row, field) of each later field that is not 0, of shape (entries, 2).
        values: The value of each of those fields.
        lengths: The number of fields in each row.
    """

    lines: list[int]
    first_fields: list[str]
    entries: Integers
    values: Array
    lengths: list[int]

    @property
    def width(self) -> int:
        """The most fields in a row."""
        return max(self.lengths)


def read(text: Text, hints: Hints, evidence: Evidence) -> Listing:
    """Read a link for each entry of a matrix that is neither 0 nor empty.

    Unless it is bipartite, the rows and the columns must be the same nodes, but they can be in
    different orders.
    """
    rows = _read_rows(text, hints, evidence)
    has_row_names = _has_row_names(text, hints, evidence, rows)
    entries = _as_sparse(text, rows, has_row_names)
    if not text.is_cut:
        _refuse_totals(text, evidence, rows, entries, has_row_names)
    ends = np.column_stack([entries.row, entries.col])
    width = entries.shape[1]
    row_names = []
    if has_row_names:
        row_names = _distinct_names(text, rows.lines, rows.first_fields, "rows")
    column_names = _column_names(text, evidence, has_corner=bool(row_names), width=width)
    shape = len(rows.lines), max(width, len(column_names))
    if hints.bipartite and column_names:
        _refuse_stray_cells(text, rows, surplus=width - len(column_names))
        if len(set(column_names)) < shape[1]:
            column_names = []  # The columns are then known by their numbers.

    named_sides = {"rows": row_names, "columns": column_names}
    sides = " and ".join(side for side, names in named_sides.items() if names)
    naming = f", and with names for its {sides}" if sides else ""
    text.notes.append(f"It is read as a matrix, with a link for each entry that is not 0{naming}.")
    text.notes.extend(skipped_line_remarks(evidence.layout.skipped_lines))

    if hints.bipartite:
        _refuse_notes(text, evidence, rows)
        row_names = _names_or_numbers(row_names, shape[0])
        column_names = _names_or_numbers(column_names, shape[1])
        return Listing(ends, sum(shape), names=row_names, column_names=column_names)

    _check_same_nodes(text, evidence, rows.lines, row_names, column_names, shape, entries)
    # Where only one side has names, they serve for both.
    column_names = _names_or_numbers(column_names or row_names, shape[1])
    row_names = row_names or column_names
    ranks = rank_names([*row_names, *column_names])
    names = in_rank_order([*row_names, *column_names], ranks)
    return Listing(ranks[ends + np.array([0, len(row_names)])], nodes=len(names), names=names)


def _read_rows(text: Text, hints: Hints, evidence: Evidence) -> _Rows:
    layout = evidence.layout
    lines: list[int] = []
    first_fields = []
    entries = []
    values = []
    lengths = []
    for line, fields in split_rows(text, hints, layout, layout.first_data_line):
        cells = _cell_values(text, line, fields[1:])
        columns = np.flatnonzero(cells)
        values.append(cells[columns])
        row_entries = np.column_stack([np.full(len(columns), len(lines)), columns + 1])
        entries.append(row_entries.astype(np.uint32))
        lines.append(line)
        first_fields.append(fields[0])
        lengths.append(len(fields))
        if len(lines) % ROWS_BETWEEN_MEMORY_CHECKS == 0:
            check_link_count(text.name, sum(map(len, entries)))
    if not lines:
        raise InputError(f"{text.name} has no row of a matrix: check the file.")
    return _Rows(lines, first_fields, np.concatenate(entries), np.concatenate(values), lengths)


def _cell_values(text: Text, line: int, cells: Sequence[str]) -> Array:
    # A row has few distinct cells, often just 0 and 1, so each is parsed only once.
    values = {cell: _checked_value(text, line, cell) for cell in dict.fromkeys(cells)}
    return np.fromiter(map(values.get, cells), float, len(cells))


def _checked_value(text: Text, line: int, cell: str) -> float:
    if cell and not is_finite_number(cell):
        cause = f"the cell {excerpt(cell)} of the matrix is not a number"
        raise text.fault(line, cause, "write 0 for no link, and 1 or a weight for a link")
    return cell_value(cell)


def _as_sparse(text: Text, rows: _Rows, has_row_names: bool) -> Any:
    """Return the entries as a `coo_array`, with the first fields unless they are names."""
    row_indices, field_indices = rows.entries.T
    shape = len(rows.lines), rows.width - 1
    later_columns = sparse.coo_array((rows.values, (row_indices, field_indices - 1)), shape=shape)
    if has_row_names:
        return later_columns
    cells = zip(rows.lines, rows.first_fields, strict=True)
    first_column = [[_checked_value(text, line, cell)] for line, cell in cells]
    return sparse.hstack([sparse.coo_array(first_column), later_columns], format="coo")


def _has_row_names(text: Text, hints: Hints, evidence: Evidence, rows: _Rows) -> bool:
    """Return whether the first fields are names. Even numbers are, if the rest fits the shape."""
    first_fields = rows.first_fields
    if not is_cell(first_fields[0]) or not any(map(is_number, first_fields)):
        return True
    are_distinct = len(set(first_fields)) == len(first_fields) >= MIN_ROWS_TO_BE_NAMED
    leaves_square = are_distinct and rows.width == len(first_fields) + 1

    labels = evidence.header.fields if evidence.header else []
    if len(labels) > 1:
        has_named_corner = not is_number(labels[0]) and first_fields[0] == labels[1]
        has_no_corner = len(labels) < len(evidence.rows[0].fields)
        return not labels[0] or has_named_corner or has_no_corner or leaves_square
    if not (hints.bipartite or text.is_cut):
        return leaves_square

    # The shape cannot tell. Ids are whole, and come in order or stand out among zeros and ones.
    numbers = [number for number in whole_numbers(first_fields) if number is not None]
    if not are_distinct or len(numbers) < len(first_fields):
        return leaves_square
    are_rising = all(before < after for before, after in pairwise(numbers))
    return leaves_square or are_rising or len(set(evidence.later_fields)) <= MAX_SIGNS


def _distinct_names(
    text: Text, lines: Sequence[int], fields: Sequence[str], side: str
) -> list[str]:
    names: dict[str, None] = {}
    for line, field in zip(lines, fields, strict=True):
        name = node_name(text, line, field)
        if name in names:
            raise text.fault(line, f"two {side} are called {excerpt(name)}", "rename one")
        names[name] = None
    return list(names)


def _column_names(text: Text, evidence: Evidence, has_corner: bool, width: int) -> list[str]:
    """Return the names in the header, without any corner above the names of the rows."""
    if evidence.header is None:
        return []
    line, labels = evidence.header
    # Where zeros are written, the usual row is complete, and a longer one has a stray cell.
    fits_usual_row = len(labels) == evidence.width and "0" in evidence.later_fields
    if has_corner and (len(labels) > width or not labels[0] or fits_usual_row):
        labels = labels[1:]
    return [node_name(text, line, label) for label in labels]


def _names_or_numbers(names: list[str], count: int) -> list[str]:
    """Return the names if there is a distinct one for each of `count` nodes, or else numbers."""
    return names if len(set(names)) == count else [str(index) for index in range(count)]


def _refuse_totals(
    text: Text, evidence: Evidence, rows: _Rows, entries: Any, has_names: bool
) -> None:
    """Refuse a row or a column of totals, which would pass for a node that is linked to all."""
    cure = "remove any row and column of totals"
    row = find_totals(entries, rows.first_fields if has_names else ())
    if row is not None:
        name = rows.first_fields[row] if has_names else ""
        subject = f"the row {excerpt(name)}" if name else "this row"
        raise text.fault(rows.lines[row], f"{subject} holds totals", cure)

    labels = evidence.header.fields[-entries.shape[1] :] if evidence.header else ()
    column = find_totals(entries.T, labels)
    if column is not None:
        place = "first" if column == 0 else "last"
        raise text.fault(rows.lines[0], f"the {place} column holds totals", cure)


def _refuse_stray_cells(text: Text, rows: _Rows, surplus: int) -> None:
    """Refuse a few rows that run on for `surplus` cells beyond the columns that have names."""
    if surplus > 0 and rows.lengths.count(rows.width) < len(rows.lengths) / 2:
        line = rows.lines[rows.lengths.index(rows.width)]
        cause = "this row has a cell with no name above it"
        raise text.fault(line, cause, "remove the cell, or name its column")


def _refuse_notes(text: Text, evidence: Evidence, rows: _Rows) -> None:
    """Refuse a row with no cells where the others write their zeros: it is a note, and no node."""
    if 1 in rows.lengths and rows.width > 1 and "0" in evidence.later_fields:
        row = rows.lengths.index(1)
        cause = f"the row {excerpt(rows.first_fields[row])} has no cells"
        raise text.fault(rows.lines[row], cause, "remove it if it is a note, or else write zeros")


def _check_same_nodes(
    text: Text,
    evidence: Evidence,
    lines: Sequence[int],
    row_names: list[str],
    column_names: list[str],
    shape: tuple[int, int],
    entries: Any,
) -> None:
    """Refuse a matrix whose rows and columns are not the same nodes, and say where they differ."""
    rows, columns = shape
    if evidence.header:
        _distinct_names(text, [evidence.header.line] * len(column_names), column_names, "columns")

    if row_names and column_names:
        shared = set(row_names) & set(column_names)
        lone_rows = [name for name in row_names if name not in shared]
        lone_columns = [] if text.is_cut else [name for name in column_names if name not in shared]
        # Numbers agree by chance, where two kinds of node are both counted from 0.
        is_numbered = all(map(is_number, row_names + column_names)) and rows != columns
        if lone_rows or lone_columns:
            line = lines[row_names.index(lone_rows[0])] if lone_rows else None
            may_be_bipartite = is_numbered or not _are_mostly_alike(row_names, column_names)
            may_be_bipartite = may_be_bipartite and not _is_undirected_adjacency(entries)
            raise _mismatch_fault(text, line, lone_rows, lone_columns, may_be_bipartite)

    is_labelled_fully = len(column_names) in (0, columns)
    if is_labelled_fully and (rows == columns or (text.is_cut and rows < columns)):
        return
    cause = f"the matrix has {rows:,} rows and {columns:,} columns, so it is not square"
    if not is_labelled_fully:
        cause = f"the header names {len(column_names):,} columns, and the rows have {columns:,}"
    remedies = []
    if rows == columns + 1:
        remedies.append(Remedy.of("its first row names the columns", header=True))
    if not evidence.has_linked_columns:
        remedies.append(TWO_KINDS_OF_NODE)
    raise text.doubt(None, cause, *remedies)


def _are_mostly_alike(row_names: Sequence[str], column_names: Sequence[str]) -> bool:
    """Return whether most names agree, but for case, punctuation or a prefix as in R's X1."""
    row_keys = [column_key(name) for name in row_names]
    column_keys = [column_key(name) for name in column_names]
    shared_count = len(set(row_keys) & set(column_keys))
    prefixed_count = sum(map(str.endswith, column_keys, row_keys))
    if len(row_keys) != len(column_keys):
        prefixed_count = 0
    return max(shared_count, prefixed_count) > min(len(row_keys), len(column_keys)) / 2


def _is_undirected_adjacency(entries: Any) -> bool:
    """Return whether a matrix is symmetric with an empty diagonal, whatever its names say."""
    rows, columns = entries.shape
    if rows != columns or entries.diagonal().any():
        return False
    return bool((entries != entries.T).nnz == 0)


def _mismatch_fault(
    text: Text, line: int | None, rows: list[str], columns: list[str], may_be_bipartite: bool
) -> Fault:
    causes = []
    if rows:
        causes.append(f"the row {excerpt(rows[0])} has no column of that name")
    if columns:
        causes.append(f"the column {excerpt(columns[0])} has no row of that name")
    cause = ", and ".join(causes)
    if may_be_bipartite:
        return text.doubt(line, cause, TWO_KINDS_OF_NODE)
    if rows and columns:
        return text.fault(line, cause, "spell them alike, and give each node a row and a column")
    missing_side = "column" if rows else "row"
    cure = f"remove it if it holds totals or a note, or else add its {missing_side}"
    return text.fault(line, cause, cure)
