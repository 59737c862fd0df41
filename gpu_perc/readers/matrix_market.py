"""Read Matrix Market: an adjacency matrix, as a list of entries or as a dense array.

A file has a banner, comments, a line with the size, and then the entries:

    %%MatrixMarket matrix coordinate pattern symmetric
    3 3 2
    2 1
    3 2

SciPy's reader is not used, since it refuses the banner that Network Repository writes.
"""

import re
from dataclasses import dataclass

import numpy as np

from gpu_perc.arrays import Integers
from gpu_perc.model.graph import MAX_NODES
from gpu_perc.readers.faults import TWO_KINDS_OF_NODE, Fault, Remedy, excerpt
from gpu_perc.readers.limits import MAX_LINKS, check_link_count
from gpu_perc.readers.network import Listing
from gpu_perc.readers.tables.comments import COMMENT_MARKS, strip_comments
from gpu_perc.readers.tables.rows import RowParser, blocks_from_line, nonzero_flags
from gpu_perc.readers.tables.sample import sample_lines
from gpu_perc.readers.text import Text

# A dense array gives its rows and columns. A list of entries adds their number.
DENSE_SIZE = re.compile(r"\s*\d{1,30}\s+\d{1,30}\s*")
SPARSE_SIZE = re.compile(r"\s*\d{1,30}(\s+\d{1,30}){1,2}\s*")

AS_EDGE_LIST = Remedy.of("it is a link", network_format="edges")


@dataclass(frozen=True)
class _Banner:
    """What a file's first line says.

    Attributes:
        is_present: Whether the line is a banner at all.
        is_dense: Whether the entries are all the values, column by column.
        is_triangular: Whether the matrix has a symmetry, so that only its lower triangle is listed.
        is_skew: Whether that triangle lacks the diagonal.
    """

    is_present: bool
    is_dense: bool
    is_triangular: bool
    is_skew: bool


@dataclass(frozen=True)
class _Size:
    """What the size line declares. `line` is its number, and `text` is the line itself."""

    line: int
    text: str
    rows: int
    columns: int
    entries: int


def read(text: Text, bipartite: bool = False) -> Listing:
    """Read a link for each listed entry, or for each entry of a dense array that is not zero.

    If `bipartite`, the rows and the columns are two kinds of node, and may differ in number.
    """
    banner = _read_banner(text)
    lines = sample_lines(text.head, COMMENT_MARKS)
    size = _read_size(text, banner, lines)
    if size.rows != size.columns and not bipartite:
        cause = f"a matrix of {size.rows:,} by {size.columns:,} is not square"
        raise text.doubt(size.line, cause, TWO_KINDS_OF_NODE)

    nodes = size.rows + size.columns if bipartite else size.rows
    if nodes > MAX_NODES or size.entries > MAX_LINKS:
        cause = f"the size is over the limit of {MAX_NODES:,} nodes or {MAX_LINKS:,} entries"
        raise text.fault(size.line, cause, "use a part of it")
    check_link_count(text.name, size.entries)

    last_line = list(lines.values())[-1]
    try:
        entries = _read_entries(text, banner, size, width=max(len(last_line.split()), 2))
    except Fault as fault:
        if fault.line == size.line or not _could_be_link(banner, size):
            raise
        # The size may be missing or in a comment, so that the first entry has passed for it.
        cause = f"{fault.cause}, if {excerpt(size.text.strip())} in line {size.line} is the size"
        as_links = Remedy.of(f"line {size.line} is a link", network_format="edges")
        raise fault.revised(cause=cause, remedies=[as_links]) from None
    links = _dense_links(entries, banner, size) if banner.is_dense else entries - 1
    if bipartite and banner.is_present and banner.is_triangular:
        # Between two kinds of node, the entries (i, j) and (j, i) are different links.
        links = np.concatenate([links, links[:, ::-1]])
    if (links.max(axis=0, initial=0) >= (max(size.rows, 1), max(size.columns, 1))).any():
        cause = f"an entry lies outside the matrix of {size.rows:,} by {size.columns:,}"
        raise text.fault(size.line, cause, "correct this line")
    return Listing(
        links, nodes, names=range(1, size.rows + 1), column_names=range(1, size.columns + 1)
    )


def _read_banner(text: Text) -> _Banner:
    first_line = text.head.lstrip().partition("\n")[0].lower()
    is_present = "matrixmarket" in first_line
    return _Banner(
        is_present=is_present,
        is_dense=is_present and "array" in first_line,
        is_triangular="general" not in first_line,
        is_skew="skew" in first_line,
    )


def _read_size(text: Text, banner: _Banner, lines: dict[int, str]) -> _Size:
    line, size_text = next(iter(lines.items()), (1, ""))
    pattern = DENSE_SIZE if banner.is_dense else SPARSE_SIZE
    if not pattern.fullmatch(size_text):
        cause = f"{excerpt(size_text)} is not the size of a matrix"
        raise text.doubt(line, cause, AS_EDGE_LIST, cure="add it")

    numbers = [int(word) for word in size_text.split()]
    if banner.is_dense:
        rows, columns = numbers
        entries = _dense_entry_count(banner, rows, columns)
    elif len(numbers) == 2:  # Network Repository gives only the nodes and the links.
        rows, entries = numbers
        columns = rows
    else:
        rows, columns, entries = numbers
    return _Size(line=line, text=size_text, rows=rows, columns=columns, entries=entries)


def _could_be_link(banner: _Banner, size: _Size) -> bool:
    """Return whether the size line has the shape of an entry, so that it may be the first one."""
    return not banner.is_dense and len(size.text.split()) == 2


def _dense_entry_count(banner: _Banner, rows: int, columns: int) -> int:
    if not banner.is_triangular:
        return rows * columns
    if banner.is_skew:
        return rows * (rows - 1) // 2
    return rows * (rows + 1) // 2


def _read_entries(text: Text, banner: _Banner, size: _Size, width: int) -> Integers:
    """Return pairs of shape (entries, 2), or for a dense array a flat one of 0 and 1."""
    parser = RowParser(text, delimiter=None, columns=(0, 1), width=width, weight_column=2)
    parts = []
    listed = 0
    for first_line, raw_block in blocks_from_line(text, size.line + 1):
        block = strip_comments(raw_block, COMMENT_MARKS)
        if banner.is_dense:
            part = nonzero_flags(text, first_line, block)
        else:
            part = parser.integers(first_line, block, low=1, high=max(size.rows, size.columns))
        parts.append(part)
        listed += len(part)
        if listed > size.entries:
            break

    if listed > size.entries or (listed < size.entries and not text.is_cut):
        actual = "more" if listed > size.entries else str(listed)
        cause = f"it declares {size.entries:,} entries and has {actual}"
        remedies = [AS_EDGE_LIST] if _could_be_link(banner, size) else []
        cure = "get the whole file, or correct this line"
        raise text.doubt(size.line, cause, *remedies, cure=cure)
    return np.concatenate(parts)


def _dense_links(flags: Integers, banner: _Banner, size: _Size) -> Integers:
    if not banner.is_triangular:
        columns, rows = np.divmod(np.flatnonzero(flags), max(size.rows, 1))
        return np.column_stack([rows, columns])
    # The lower triangle by columns has the order of the upper triangle by rows.
    first_diagonal = 1 if banner.is_skew else 0
    pairs = np.column_stack(np.triu_indices(size.rows, first_diagonal))
    return pairs[np.flatnonzero(flags)]
