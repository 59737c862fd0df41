"""Find a row of totals in a matrix. It would pass for a node that is linked to all the others."""

import re
from typing import Any

import numpy as np

from gpu_perc.arrays import Array

TOTALS_NAME = re.compile(r"(grand|row|col(umn)?)? ?(totals?|sums?|all):?", re.IGNORECASE)

# A total can differ by this share from the sum of its entries, since all are rounded for print.
ROUNDING = 0.01

# In fewer columns than this, a row of small counts is too often the sum of the others by chance.
MIN_SUMS = 3


def find_totals(entries: Any, last_name: str) -> int | None:
    """Return the index of the first or the last row of a `coo_array`, if it holds totals.

    Totals are known by their values, whatever they are called. If the last row's name says that it
    has totals, they may also be of another kind, such as the number of links in each column.
    """
    last_row = entries.shape[0] - 1
    if TOTALS_NAME.fullmatch(last_name) and _covers_the_others(entries, last_row):
        return int(last_row)
    for row in (last_row, 0):
        if _is_sum_of_the_others(entries, row):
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
    return bool((agrees | is_excused).all() and is_added.sum() >= MIN_SUMS)
