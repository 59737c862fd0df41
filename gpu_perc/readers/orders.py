"""Read a user's own order of removal, from a file or from a Python sequence.

A file has one node's name on each line, or is a table with a column that is called `node` or the
like, as the orders that gpu-perc writes are.
"""

import csv
import io
from collections.abc import Callable, Iterable, Iterator, Mapping
from collections.abc import Set as AbstractSet
from contextlib import suppress
from itertools import chain
from pathlib import Path

import numpy as np

from gpu_perc.arrays import Array
from gpu_perc.errors import InputError
from gpu_perc.readers.faults import excerpt
from gpu_perc.readers.files import open_as_text
from gpu_perc.readers.node_finder import NodeFinder
from gpu_perc.readers.packing import unpack
from gpu_perc.readers.text import Text
from gpu_perc.text import from_cell

DELIMITERS = ",;\t"
# These words head the column of nodes, unless a node has that name. Of several, the first counts.
HEADERS = ("node", "nodes", "id", "name", "label")
COMMENT_MARK = "#"
DELIMITER_HINT = "sep="  # and then the delimiter: a first line that is meant for Excel


def listed_order(label: str, names: object, finder: NodeFinder) -> Array:
    """Return the nodes that a Python sequence names. `label` is its key among the `orders`."""
    subject = f"The order {label!r}"
    if not isinstance(names, Iterable) or isinstance(names, str | bytes | Mapping | AbstractSet):
        raise InputError(
            f"{subject} is of the type {type(names).__name__}: "
            "give a list of nodes, the first to be removed first."
        )

    def fault(position: int | None, cause: str, cure: str) -> InputError:
        location = subject if position is None else f"{subject}, item {position}"
        return InputError(f"{location}: {cause}: {cure}.")

    entries = ((item, name, finder.by_name(name)) for item, name in enumerate(names, start=1))
    return _checked_nodes(entries, "item", fault)


def read_order(path: Path, finder: NodeFinder, encoding: str | None = None) -> Array:
    """Return the nodes that a file lists, the first to be removed first.

    `encoding` is the network's. It is only the second guess, since gpu-perc writes orders in UTF-8.
    """
    try:
        return _read_order_as(path, finder, encoding=None)
    except InputError:
        if encoding is not None:
            with suppress(InputError):
                return _read_order_as(path, finder, encoding)
        raise


def _read_order_as(path: Path, finder: NodeFinder, encoding: str | None) -> Array:
    with unpack(path) as file:
        text = open_as_text(file, encoding)
        return _checked_nodes(_entries_of(text, finder), "line", text.fault)


def _checked_nodes(
    entries: Iterable[tuple[int, object, int | None]],
    unit: str,
    fault: Callable[[int | None, str, str], InputError],
) -> Array:
    """Collect the nodes of some entries, each of which is a position, a name, and its node."""
    positions: dict[int, int] = {}
    for position, name, node in entries:
        if node is None:
            raise fault(
                position,
                f"the network has no node {excerpt(str(name))}",
                f"give one node on each {unit}, with the name that the network has for it",
            )
        if node in positions:
            cause = f"the node {excerpt(str(name))} is on {unit} {positions[node]} too"
            raise fault(position, cause, "list each node once")
        positions[node] = position
    if not positions:
        raise fault(None, "it names no node", "list the nodes, the first to be removed first")
    return np.fromiter(positions, np.uint32, len(positions))


def _entries_of(text: Text, finder: NodeFinder) -> Iterator[tuple[int, object, int | None]]:
    """Yield the line, the name and the node of each entry of a list or a table."""
    lines = _numbered_lines(text)
    for number, line in lines:
        entry = _list_entry(line, finder)
        if entry is None:
            continue
        name, node = entry
        if node is None and name.strip() == DELIMITER_HINT:
            continue
        if node is None and (layout := _table_layout(line)):
            yield from _table_entries(text, lines, finder, *layout)
            return
        has_header = node is None and _cells(line, ",")[0].strip().lower() in HEADERS
        rows = lines if has_header else chain([(number, line)], lines)
        for row_number, row in rows:
            if entry := _list_entry(row, finder):
                yield row_number, *entry
        return


def _numbered_lines(text: Text) -> Iterator[tuple[int, str]]:
    for first_line, block in text.blocks():
        yield from enumerate(io.StringIO(block, newline="\n"), start=first_line)


def _list_entry(line: str, finder: NodeFinder) -> tuple[str, int | None] | None:
    """Return the name and the node on a line of a list, or None for a blank line or a comment.

    A spreadsheet may have quoted the name, or added empty cells after it.
    """
    name = line.removesuffix("\n")
    node = finder.by_text(name) if name.strip() else None
    if node is not None:
        return name, node
    name = name.strip().rstrip(DELIMITERS)
    if not name:
        return None
    if len(name) > 1 and name[0] == name[-1] == '"':
        name = name[1:-1].replace('""', '"')
    node = finder.by_text(name)
    if node is None:
        node = finder.by_text(from_cell(name))
    if node is None and name.startswith(COMMENT_MARK):
        return None
    return name, node


def _cells(line: str, delimiter: str) -> list[str]:
    try:
        return next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
    except csv.Error:
        return [line]


def _table_layout(line: str) -> tuple[str, int] | None:
    """Return the delimiter and the column of the nodes, if a line is the header of a table."""
    for delimiter in DELIMITERS:
        headings = [cell.strip().lower() for cell in _cells(line, delimiter)]
        for header in HEADERS:
            if len(headings) > 1 and headings.count(header) == 1:
                return delimiter, headings.index(header)
    return None


def _table_entries(
    text: Text, lines: Iterator[tuple[int, str]], finder: NodeFinder, delimiter: str, column: int
) -> Iterator[tuple[int, object, int | None]]:
    """Yield the entries of the rows after a header. A quoted name may span lines."""
    last_line = 0

    def contents() -> Iterator[str]:
        nonlocal last_line
        for number, line in lines:
            last_line = number
            yield line

    try:
        for cells in csv.reader(contents(), delimiter=delimiter, skipinitialspace=True):
            if not "".join(cells).strip():
                continue
            name = from_cell(cells[column]) if column < len(cells) else ""
            node = finder.by_text(name)
            if node is not None or not cells[0].startswith(COMMENT_MARK):
                yield last_line, name, node
    except csv.Error as error:
        raise text.fault(
            last_line, f"the row cannot be read ({error})", "check its quotes"
        ) from None
