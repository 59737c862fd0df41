"""Read a table with a row for each node, which lists that node's neighbours."""

import re
from array import array
from dataclasses import replace

import numpy as np

from gpu_perc.readers.faults import Remedy, excerpt
from gpu_perc.readers.fields import is_number, whole_numbers
from gpu_perc.readers.limits import check_link_count
from gpu_perc.readers.names import NameCodes
from gpu_perc.readers.network import Listing
from gpu_perc.readers.tables.column_names import source_and_target
from gpu_perc.readers.tables.counts import states_size
from gpu_perc.readers.tables.hints import Hints
from gpu_perc.readers.tables.layout import Layout
from gpu_perc.readers.tables.node_rows import node_name, split_rows
from gpu_perc.readers.tables.sample import Row
from gpu_perc.readers.tables.skipped import nodes_counted_above, skipped_line_remarks
from gpu_perc.readers.text import Text

LINES_BETWEEN_MEMORY_CHECKS = 2**16

# What separates neighbours that share one field: "2,3", "2; 3" or "2 3", but not "New York".
INNER_SEPARATOR = re.compile(r"[,;] *| +(?=\d)")


def read(text: Text, hints: Hints, layout: Layout, is_sif: bool) -> Listing:
    """Read rows of a node and its neighbours. In SIF, the name of a relation lies between them."""
    # What has passed for a title or a header may be a node with few neighbours.
    has_preamble = bool(hints.header) or _has_certain_header(layout) or _has_only_counts(layout)
    codes = NameCodes()
    ends = array("I")
    for row in split_rows(text, hints, layout, layout.first_data_line if has_preamble else 1):
        if is_sif:
            node, neighbours = _split_sif_row(text, row)
        else:
            node, neighbours = _split_adjlist_row(row, layout.has_tuples)
        node_code = codes[node_name(text, row.line, node)]
        for neighbour in neighbours:
            if neighbour:
                neighbour_code = codes[node_name(text, row.line, neighbour.rstrip(","))]
                ends.extend((node_code, neighbour_code))
        if row.line % LINES_BETWEEN_MEMORY_CHECKS == 0:
            check_link_count(text.name, len(ends) // 2)

    text.notes.append("Each row is read as a node and its neighbours.")
    if has_preamble:
        text.notes.extend(skipped_line_remarks(layout.preamble_lines))
    elif hints.header is None and layout.preamble_lines:
        _refuse_count_as_node(text, min(layout.preamble_lines), codes, ends)
        if not is_sif:
            _refuse_title_as_nodes(text, layout, codes)
    ranked_ends, names = codes.decode(np.asarray(ends))
    listing = Listing(ranked_ends, nodes=len(names), names=names)
    counted_nodes = nodes_counted_above(text, hints, layout, listing) if has_preamble else 0
    return replace(listing, nodes=max(len(names), counted_nodes))


def _has_only_counts(layout: Layout) -> bool:
    lines = layout.preamble_lines.values()
    return bool(lines) and all(map(states_size, lines))


def _has_certain_header(layout: Layout) -> bool:
    header = layout.header
    if header is None:
        return False
    if source_and_target(header.fields):
        return True
    return is_number(layout.rows[0].fields[0]) and not is_number(header.fields[0])


def _refuse_count_as_node(text: Text, line: int, codes: NameCodes, ends: "array[int]") -> None:
    """Refuse a first node that has no link, and whose name is the number of the other nodes."""
    if next(iter(codes), None) == str(len(codes) - 1) and 0 not in ends:
        raise text.doubt(
            line,
            "this may be a node, or count the nodes",
            Remedy.of("it counts", header=True),
            Remedy.of("it names a node", header=False),
        )


def _refuse_title_as_nodes(text: Text, layout: Layout, codes: NameCodes) -> None:
    """Refuse a first row that begins with a word, if all the nodes below it are numbers."""
    line, content = next(iter(layout.preamble_lines.items()))
    names = [str(name) for name in codes]
    numbers = whole_numbers(names)
    words = [name for name, number in zip(names, numbers, strict=True) if number is None]
    has_all_words = all(word in content for word in words)
    are_mostly_numbers = len(words) < len(names) / 2
    if numbers[0] is None and has_all_words and are_mostly_numbers:
        raise text.doubt(
            line,
            f"{excerpt(content.strip())} may be a title, or a node and its neighbours",
            Remedy.of("it is a title", header=True),
            Remedy.of("it names nodes", header=False),
        )


def _split_sif_row(text: Text, row: Row) -> tuple[str, list[str]]:
    if len(row.fields) == 2:
        raise text.fault(row.line, "a relation has no second node", "complete the row")
    return row.fields[0], row.fields[2:]


def _split_adjlist_row(row: Row, has_tuples: bool) -> tuple[str, list[str]]:
    """Return a node and its neighbours, from "1 2 3", "1<tab>2,3" or "1: [2, 3]"."""
    node, *neighbours = row.fields
    if len(neighbours) == 1 and not has_tuples:
        neighbours = INNER_SEPARATOR.split(neighbours[0].strip("[]{}"))
    return node.removesuffix(":"), neighbours
