"""Matrix Market: an adjacency matrix, as a list of entries or as a dense array.

SciPy's reader refuses the banner that Network Repository writes, so the rows are read as a table.
"""

import re

import numpy as np

from gpu_perc.arrays import Integers
from gpu_perc.model.graph import MAX_NODES
from gpu_perc.readers.comments import data_blocks, without_comments
from gpu_perc.readers.layout import sample_lines
from gpu_perc.readers.network import MAX_LINKS, Listing, check_room
from gpu_perc.readers.rows import Rows, is_number
from gpu_perc.readers.text import Text, shown


def read(text: Text, bipartite: bool = False) -> Listing:
    banner = text.head.lstrip().partition("\n")[0].lower()
    is_dense = "matrixmarket" in banner and "array" in banner
    lines = sample_lines(text.head, "%#") or {1: ""}
    line, size = next(iter(lines.items()))
    if not re.fullmatch(r"\s*(\d{1,30}\s+)" + ("{2}" if is_dense else "{2,3}"), size + " "):
        cure = "add it, or say --network-format edges"
        raise text.fault(line, f"{shown(size)} is not the size of a matrix", cure)
    nodes, columns, *rest = map(int, size.split())
    if not is_dense and not rest:  # Network Repository's "nodes links"
        columns, rest = nodes, [columns]
    if nodes != columns and not bipartite:
        cure = "if its rows and columns are two kinds of node, say --bipartite"
        raise text.fault(line, f"a matrix of {nodes:,} by {columns:,} is not square", cure)
    # A dense matrix with a symmetry lists its lower triangle, from this diagonal down.
    diagonal = None if "general" in banner else int("skew" in banner)
    whole = nodes * columns if diagonal is None else nodes * (nodes + 1 - 2 * diagonal) // 2
    entries = whole if is_dense else rest[0]
    if nodes + columns * bipartite > MAX_NODES or entries > MAX_LINKS:
        limits = f"{MAX_NODES:,} nodes or {MAX_LINKS:,} entries"
        raise text.fault(line, f"the size is over the limit of {limits}", "use a part of it")
    check_room(text.name, entries)

    width = max(len(list(lines.values())[-1].split()), 2)
    rows, parts, listed = Rows(text, None, (0, 1), width, weight=2), [], 0
    for first, block in data_blocks(text, line + 1):
        block = without_comments(block)
        parts.append(
            nonzero(text, first, block)
            if is_dense
            else rows.integers(first, block, 1, max(nodes, columns))
        )
        if (listed := listed + len(parts[-1])) > entries:
            break
    if listed != entries:
        bare = "; if it is a link, say --network-format edges" * (len(size.split()) == 2)
        cause = f"it declares {entries:,} entries and has {'more' if listed > entries else listed}"
        raise text.fault(line, cause, "get the whole file, or correct this line" + bare)
    values = np.concatenate(parts)
    links = _dense_links(values, nodes, diagonal) if is_dense else values
    if bipartite and "matrixmarket" in banner and diagonal is not None:
        links = np.concatenate([links, links[:, ::-1]])  # the other triangle
    return Listing(links, nodes + columns * bipartite)


def nonzero(text: Text, first_line: int, block: str) -> Integers:
    """For each number in the block, 1 unless it is zero."""
    flags = []
    for line, words in enumerate(block.split("\n"), first_line):
        for word in words.split():
            if not is_number(word) or (not word[-1].isdecimal() and word[-1] != "."):
                raise text.fault(line, f"{shown(word)} is not a number", "correct it")
            flags.append(float(word.replace(",", ".")) != 0)
    return np.array(flags, np.uint8)


def _dense_links(flags: Integers, nodes: int, diagonal: int | None) -> Integers:
    if diagonal is None:
        return np.argwhere(flags.reshape(-1, nodes).T)  # listed by columns
    return np.column_stack(np.triu_indices(nodes, diagonal))[flags > 0]
