"""Decide from the evidence whether a table is an edge list, an adjacency list or a matrix.

Any of these can be misread as an edge list without an error, which would give a wrong network. So
a table that only resembles another kind is refused, with remedies for both readings.
"""

from collections import Counter

from gpu_perc.readers.faults import TWO_KINDS_OF_NODE, Remedy
from gpu_perc.readers.fields import is_cell, is_number
from gpu_perc.readers.tables import remedies
from gpu_perc.readers.tables.column_names import source_and_target
from gpu_perc.readers.tables.evidence import MAX_SIGNS, Evidence
from gpu_perc.readers.tables.hints import Hints
from gpu_perc.readers.tables.layout import Layout
from gpu_perc.readers.tables.matrix_shape import (
    MAX_LINK_COLUMNS,
    MIN_MATRIX_SIZE,
    labels_name_the_rows,
    looks_like_matrix,
)
from gpu_perc.readers.text import Text

# A transposed edge list has at most three rows: two of ends, and one of weights.
MAX_LINK_ROWS = 3


def recognize_kind(text: Text, evidence: Evidence, hints: Hints) -> str:
    """Return "edges", "matrix" or "adjlist", or refuse a table whose kind is in doubt."""
    if _is_labelled_matrix(evidence):
        return "matrix"

    line = evidence.rows[0].line
    is_incidence_table = _resembles_incidence_table(evidence)
    is_bipartite_matrix = hints.bipartite and is_incidence_table
    is_small_matrix = not is_bipartite_matrix and _hides_small_matrix(evidence)
    if is_small_matrix or _resembles_bare_matrix(evidence):
        cause = "this looks like an adjacency matrix"
        is_flat = len(evidence.rows) <= MAX_LINK_ROWS and evidence.width > MAX_LINK_COLUMNS
        cure = "transpose it if each column is a link" if is_flat else None
        raise text.doubt(line, cause, *_readings_of_numbers(evidence), cure=cure)

    if is_bipartite_matrix:
        return "matrix"
    if is_incidence_table and not evidence.has_linked_columns:
        is_numeric = all(map(is_cell, evidence.later_fields))
        cause = "this looks like a matrix of marks that is not square"
        cure = None if is_numeric else "write 1 for a link and 0 for none"
        raise text.doubt(line, cause, TWO_KINDS_OF_NODE, cure=cure)

    if _is_adjacency_list(evidence):
        return "adjlist"
    has_list_per_node = evidence.is_ragged and evidence.has_named_rows and not evidence.header
    if has_list_per_node or evidence.has_inner_lists:
        cause = "each row looks like a node and its neighbours"
        suggestions = [remedies.as_lists(evidence), *remedies.other_readings(evidence)]
        raise text.doubt(line, cause, *suggestions)
    if evidence.lists_more_nodes:
        raise text.doubt(line, _describe_long_rows(evidence), *remedies.other_readings(evidence))
    return "edges"


def has_names_on_both_sides(layout: Layout) -> bool:
    """Return whether a table has the same names above its columns and before its rows."""
    if layout.header is None:
        return False
    return labels_name_the_rows(layout.header.fields, [row.fields for row in layout.rows])


def _describe_long_rows(evidence: Evidence) -> str:
    if evidence.has_relations:
        return "each row looks like a node, a relation and any number of nodes"
    if evidence.layout.delimiter is None:
        return "its rows list different numbers of nodes, as in METIS, which is not read"
    return "its rows differ in length, and are neither links nor those of a matrix"


def _is_labelled_matrix(evidence: Evidence) -> bool:
    """Return whether this is a matrix with names before its rows, above its columns, or both."""
    header = evidence.header
    if header and has_names_on_both_sides(evidence.layout):
        label_count = len(set(header.fields) - {""})
        # One label may be that of the corner.
        return len(evidence.rows) >= label_count - 1 or label_count > MAX_LINK_COLUMNS
    if evidence.has_named_rows and _is_square_matrix(evidence, first_column=1):
        return True
    return header is not None and _is_square_matrix(evidence, first_column=0)


def _is_square_matrix(evidence: Evidence, first_column: int) -> bool:
    width = max(evidence.widths) - first_column
    rows = len(evidence.rows)
    may_be_square = rows == width or (not evidence.is_complete and rows < width)
    if not may_be_square:
        return False
    cells = evidence.numeric_cells(first_column)
    return cells is not None and looks_like_matrix(cells)


def _resembles_bare_matrix(evidence: Evidence) -> bool:
    if evidence.header or len(evidence.widths) > 1:
        return False
    if _is_square_matrix(evidence, first_column=0):
        return True
    fields = evidence.row_names.union(evidence.later_fields) - {""}
    return evidence.width > MAX_LINK_COLUMNS and all(map(is_number, fields))


def _hides_small_matrix(evidence: Evidence) -> bool:
    """Return whether a table that is neither square nor too wide for links is still a matrix."""
    if evidence.header or len(evidence.widths) > 1 or evidence.width < MIN_MATRIX_SIZE:
        return False
    # An edge list does not repeat a self-loop at node 0 in half of its rows.
    loops_at_zero = sum(row.fields[:2] == ["0", "0"] for row in evidence.rows)
    return loops_at_zero >= max(len(evidence.rows) / 2, 2) or _has_ids_above_square(evidence)


def _has_ids_above_square(evidence: Evidence) -> bool:
    """Return whether a matrix has its nodes' ids for a header, which then passes for a row."""
    # Four links with weights too often have the pattern of the smallest matrix by chance.
    if evidence.width <= MIN_MATRIX_SIZE or len(evidence.rows) != evidence.width + 1:
        return False
    cells = evidence.numeric_cells(first_column=0)
    if cells is None:
        return False
    ids, *square = cells
    return len(set(ids)) == len(ids) and looks_like_matrix(square)


def _readings_of_numbers(evidence: Evidence) -> list[Remedy]:
    """Suggest a matrix, and two of the columns unless they are often equal, as a matrix's are."""
    matrix = Remedy.of(network_format="matrix")
    ends = evidence.likeliest_ends
    if ends is None or ends.has_many_loops:
        return [matrix]
    columns = remedies.other_readings(evidence)
    is_tall = len(evidence.rows) > evidence.width + 1
    return [*columns, matrix] if is_tall else [matrix, *columns]


def _resembles_incidence_table(evidence: Evidence) -> bool:
    """Return whether the cells say which nodes of one kind, the rows, are linked to the columns.

    Most cells then hold a sign for yes or no, where an edge list has a node in its second column.
    Counts in place of a yes leave most cells 0.
    """
    if evidence.width < 3:
        return False
    if evidence.header and source_and_target(evidence.header.fields):
        return False
    first, second, *others = evidence.columns
    cells = Counter(value for column in others for value in column.values)
    signs = {sign for sign, _ in cells.most_common(MAX_SIGNS)}
    if evidence.width == 3 and second.is_numeric:
        return False  # A hub and a weight can both be 1.

    has_signs = all(
        sum(value in signs for value in values) > len(values) / 2
        for values in (second.values, list(cells.elements()))
    )
    if evidence.has_named_rows or signs.issuperset(first.values):
        return has_signs or evidence.later_fields.count("0") > len(evidence.later_fields) / 2
    # A few names may be repeated by mistake, which the reader of matrices will point out.
    is_mostly_named = len(evidence.row_names) > len(evidence.rows) / 2
    has_cells = second.is_numeric and (has_signs or second.counts[0] >= len(evidence.rows) / 2)
    return is_mostly_named and has_cells and not first.is_numeric


def _is_adjacency_list(evidence: Evidence) -> bool:
    if max(evidence.widths) <= 2 or not evidence.lists_row_names:
        return False
    # The rows of a regular graph have one length, but they list each link from both ends.
    return evidence.is_ragged or evidence.is_mutual
