"""Edge lists that can be read, but probably not as their author meant."""

import re
from collections.abc import Sequence

import numpy as np

from gpu_perc.arrays import Integers
from gpu_perc.readers.layout import Row
from gpu_perc.readers.rows import is_number
from gpu_perc.readers.text import Text, shown

MISSING = frozenset({"NA", "N/A", "n/a", "#N/A", "NaN", "nan", "NULL", "null", "None"})
FRACTION = re.compile(r"-?\d*[.,]\d+([eE][+-]?\d+)?")
WIDEST = 8  # columns of numbers that a link can be believed to have


def refuse_matrix(text: Text, rows: Sequence[Row]) -> None:
    table, width = [row.fields for row in rows], len(rows[0].fields)
    if width < 3 or any(len(row) != width or not all(map(is_number, row)) for row in table):
        return
    is_symmetric = table == [list(column) for column in zip(*table, strict=True)]
    is_binary = {field for row in table for field in row} <= {"0", "1", "0.0", "1.0"}
    if width > WIDEST or (len(table) == width and (is_symmetric or is_binary)):
        cure = "save it as an edge list, or name the two ends with --columns"
        raise text.fault(rows[0].line, "this looks like an adjacency matrix", cure)


def refuse_doubtful_first_row(text: Text, links: Integers, line: int, named: bool) -> None:
    """A header of unknown words, or a line of counts, would pass for one more link."""
    if named:
        alone = (np.bincount(links.ravel()) == 1)[links].all(axis=1)
        doubtful = alone[0] and alone[1:].sum() < (len(links) - 1) / 10
    else:
        nodes, count = links[0]
        doubtful = count == len(links) - 1 > 4 and nodes - links[1:].max() in (0, 1)
    if doubtful:
        cause = "this may be a header or a link"
        raise text.fault(line, cause, "say which with --header or --no-header")


def is_padded(name: str) -> bool:
    return name[0] == "0" and name[1:2].isdecimal()


def doubtful_name(names: Sequence[str], values: Sequence[int | None]) -> tuple[int, str] | None:
    """The index of a name that may be no node at all, and why. `values` are those of numbers."""
    words = [index for index, value in enumerate(values) if value is None]
    if words and 4 * len(words) <= len(names) - len(words) and len(words) <= 4 + len(names) / 100:
        return words[0], f"{shown(names[words[0]])} is not a whole number, as the other nodes are"
    if words and all(FRACTION.fullmatch(names[index]) for index in words):
        return words[0], f"{shown(names[words[0]])} looks like a weight, and not a node"
    for name in sorted(MISSING.intersection(names)):
        return names.index(name), f"{shown(name)} looks like a missing value"
    if not words:
        padded: dict[int | None, str] = {}
        for index, (name, value) in enumerate(zip(names, values, strict=True)):
            other = padded.setdefault(value, name)
            if other != name and (is_padded(name) or is_padded(other)):
                return index, f"{shown(other)} and {shown(name)} may be one node or two"
    return None
