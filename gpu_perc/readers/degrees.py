"""Degree sequences: a degree on each row, a column of a table, or all on one line."""

import re
from collections.abc import Sequence

import numpy as np

from gpu_perc.arrays import Integers
from gpu_perc.errors import InputError
from gpu_perc.model.graph import MAX_NODES
from gpu_perc.model.tabled import Table
from gpu_perc.readers import comments, layout
from gpu_perc.readers.layout import Hints, Row
from gpu_perc.readers.names import MISSING
from gpu_perc.readers.network import check_room, counted
from gpu_perc.readers.rows import Rows, is_number
from gpu_perc.readers.text import Text

DEGREE = re.compile(r"(node|total)?deg(ree)?s?|k")
HISTOGRAM = re.compile(r"counts?|freq(uency)?|number|nk|pk|probability|fraction")


def read(text: Text, hints: Hints) -> Integers:
    lines = layout.sample_lines(comments.without_comments(text.head, hints.marks), hints.marks)
    if not lines:
        raise InputError(f"{text.name} lists no degree in its first lines: check the file.")
    delimiter = layout.find_delimiter(text, lines, hints)
    if not hints.delimiter and all(re.fullmatch(r"[^,;]*[,;]*", s.strip()) for s in lines.values()):
        delimiter = next((d for d in ",;" if d in "".join(lines.values())), delimiter)
    sample = layout.sample_rows(lines, delimiter)
    start = _first_datum(sample)
    start = 0 if hints.header is False else max(start, bool(hints.header))
    header, data = sample[start - 1] if start else None, sample[start:] or sample[-1:]
    if header:
        text.notes.append(f"Skipped {counted(start, 'line')} of title and header.")
    blocks = comments.data_blocks(text, header.line + 1 if header else 1)
    if len(data) == 1 and not hints.columns:
        whole = "".join(comments.without_comments(block, hints.marks) for _, block in blocks)
        words = re.split(r"[\s,;|]+", whole.strip(" \t\n,;[]"))
        rows = Rows(text, None, (0,), 1)
        return rows.integers(data[0].line, "\n".join([*words, ""]), 0, MAX_NODES).ravel()
    columns = _column(text, hints, header, data)
    rows = Rows(text, delimiter, columns, layout.usual_width(data), not hints.columns, bool(header))
    parts = []
    for line, block in blocks:
        parts.append(
            rows.integers(line, comments.without_comments(block, hints.marks), 0, MAX_NODES)
        )
        check_room(text.name, sum(map(len, parts)) // 4)
    return np.concatenate(parts).ravel()


def _first_datum(rows: Sequence[Row]) -> int:
    """After the header, if that names the degree. Or else at the first row that has a value."""
    width, last = len(rows[-1].fields), 0
    for index, (_, fields) in enumerate(rows[: layout.MAX_PREAMBLE]):
        if any(DEGREE.fullmatch(layout.key(f)) for f in fields) and not is_number(fields[-1]):
            return index + 1
        has_value = any(is_number(field) or field in MISSING for field in fields)
        if len(fields) == width and (has_value or last > 1):
            return index
        last = len(fields) * (len(fields) == width)  # a table has one header
    return 0


def _column(text: Text, hints: Hints, header: Row | None, data: Sequence[Row]) -> tuple[int, ...]:
    if hints.columns:
        return layout.chosen_columns(text, hints, header, data[0])
    if layout.usual_width(data) == 1:
        return (0,)
    keys = [layout.key(field) for field in header.fields] if header else []
    if header and any(map(HISTOGRAM.fullmatch, keys)):
        raise text.fault(header.line, "this looks like a histogram", "list each node's degree")
    named = tuple(i for i, key in enumerate(keys) if DEGREE.fullmatch(key))
    if len(named) == 1 and len(keys) >= len(data[0].fields):
        return named
    numeric = tuple(i for i, field in enumerate(data[0].fields) if is_number(field))
    if len(numeric) != 1:
        cause = "it is unclear which column holds the degrees"
        raise text.fault(data[0].line, cause, "choose one with --columns")
    return numeric


def sequence(name: str, degrees: Integers, notes: Sequence[str]) -> tuple[Table, str]:
    """The degrees in rising order, as the nodes' own order has no effect, and a remark."""
    nodes = len(degrees)
    for wrong in degrees[(degrees < 0) | (degrees >= nodes)][:1]:
        raise InputError(
            f"With {counted(nodes, 'node')} in {name}, a degree lies from 0 to {nodes - 1:,}, "
            f"and one is {wrong:,}: check that these are degrees."
        )
    stubs = int(degrees.sum(dtype=np.int64))
    if stubs < 2:
        raise InputError(f"There are fewer than two stubs in {name}, so no link: add degrees.")
    remark = (
        f"Read {name}: {counted(nodes, 'node')} with {stubs:,} stubs, and degrees from "
        f"{degrees.min():,} to {degrees.max():,}."
    )
    odd = ["The sum is odd, so one stub stays free."] * (stubs % 2)
    return Table.of(np.sort(degrees)), " ".join([remark, *odd, *notes])
