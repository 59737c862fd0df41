"""Tell an adjacency matrix from a few links with weights, which can also fill a square."""

from collections import Counter
from collections.abc import Sequence

import numpy as np

from gpu_perc.arrays import Array
from gpu_perc.readers.fields import cell_value, is_cell

# The most columns of numbers that a link can be believed to have. A wider table is a matrix.
MAX_LINK_COLUMNS = 8

# A table of two columns is always a list of links.
MIN_MATRIX_SIZE = 3


def has_adjacency_pattern(square: Array) -> bool:
    """Return whether a square array has a pattern that links would seldom have by chance.

    It is then symmetric, or has only zeros and ones, or its diagonal is zero.
    """
    if len(square) < MIN_MATRIX_SIZE:
        return False
    is_symmetric = (square == square.T).all()
    is_binary = np.isin(square, (0, 1)).all()
    return bool(is_symmetric or is_binary or (square.diagonal() == 0).all())


def looks_like_matrix(cells: Sequence[Sequence[str]]) -> bool:
    """Return whether rows of numbers are too wide for links, or are a square with that pattern."""
    width = max(map(len, cells))
    if width > MAX_LINK_COLUMNS:
        return True
    if width < MIN_MATRIX_SIZE or len(cells) != width:
        return False
    square = np.zeros((width, width))
    for index, row in enumerate(cells):
        square[index, : len(row)] = [cell_value(field) for field in row]
    return has_adjacency_pattern(np.nan_to_num(square, posinf=1, neginf=1))


def labels_name_the_rows(labels: Sequence[str], rows: Sequence[Sequence[str]]) -> bool:
    """Recognize a matrix that has the same names above its columns and before its rows.

    It is enough that most names agree and most cells are numbers. The reader of matrices can then
    name the misspelled label, the row of totals or the missing value.
    """
    names = [row[0] for row in rows]
    if len(set(names)) < len(names) or len(names) < MIN_MATRIX_SIZE:
        return False
    unlabelled_names = set(names) - set(labels)
    if len(unlabelled_names) >= len(names) / 2:
        return False
    if unlabelled_names:
        # A few links below pandas' default header have an index that agrees with most of it.
        if names == [str(index) for index in range(len(names))]:
            return False
        # Lists of neighbours can begin with a hub's row. They differ in length, and no field of
        # theirs is empty, as a matrix's corner or its zeros may be.
        lengths = {len(row) for row in rows if row[0] not in unlabelled_names}
        has_empty_field = "" in labels or any("" in row for row in rows)
        if len(lengths) > 1 and not has_empty_field:
            return False
    cells = Counter(cell for row in rows for cell in row[1:])
    return sum(count for cell, count in cells.items() if is_cell(cell)) > cells.total() / 2
