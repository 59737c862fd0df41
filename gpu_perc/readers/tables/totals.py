"""Find a row of totals in a matrix. It would pass for a node that is linked to all the others."""

import re
from collections.abc import Sequence
from typing import Any

import numpy as np

from gpu_perc.arrays import Array

TOTALS_NAME = re.compile(r"(grand|row|col(umn)?)? ?(totals?|sums?|all):?", re.IGNORECASE)

# A total can differ by this share from the sum of its entries, since all are rounded for print.
ROUNDING = 0.01

# With fewer entries than this, a row of small counts is too often the sum of the others by chance.
MIN_TOTALS = 4


def find_totals(entries: Any, names: Sequence[str]) -> int | None:
    """Return the index of the first or the last row of a `coo_array`, if it holds totals.

    `names` are those of the rows, or are empty. A row that is the sum of the others holds totals,
    whatever it is called. One with a name such as "Total" need not be a sum: it may count links.
    """
    last_row = entries.shape[0] - 1
    for row in (last_row, 0):
        name = ""
        if names:
            name = names[0] if row == 0 else names[-1]
        is_called_totals = TOTALS_NAME.fullmatch(name) and _covers_the_others(entries, row)
        if is_called_totals or _is_sum_of_the_others(entries, row):
            return int(row)
    return None


def _covers_the_others(entries: Any, row: int) -> bool:
    """Return whether a row has an entry in each column in which another row has one."""
    is_in_row = entries.row == row
    return bool(np.isin(entries.col[~is_in_row], entries.col[is_in_row]).all())


def _is_sum_of_the_others(entries: Any, row: int) -> bool:
    is_in_row = entries.row == row
    width = entries.shape[1]

    def column_sums(weights: Array) -> Array:
        return np.bincount(entries.col, weights, minlength=width)

    totals = column_sums(np.where(is_in_row, entries.data, 0))
    sums = column_sums(np.where(is_in_row, 0, entries.data))
    agrees = np.isclose(totals, sums, rtol=ROUNDING, atol=0)
    # The corner, where a row and a column of totals meet, is often left empty.
    is_excused = np.isin(np.arange(width), (0, width - 1)) & (totals == 0)
    # A column with a single other entry shows no adding. In a matrix of 0 and 1 that is common.
    is_added = (column_sums(~is_in_row) > 1) & (totals != 0)
    is_telling = is_added.any() and np.count_nonzero(totals) >= MIN_TOTALS
    return bool(is_telling and (agrees | is_excused).all())
