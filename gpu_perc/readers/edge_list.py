"""Edge lists: SNAP, KONECT, CSV, TSV and Gephi's tables. A row is a link."""

import re
from collections.abc import Sequence

import numpy as np

from gpu_perc.arrays import Array, Integers
from gpu_perc.errors import InputError
from gpu_perc.model.graph import MAX_NODES
from gpu_perc.readers import comments, doubts, layout
from gpu_perc.readers.layout import Hints, Row
from gpu_perc.readers.names import Codes, places_of, tidy, whole_number
from gpu_perc.readers.network import Listing, check_room, counted, ranks
from gpu_perc.readers.rows import Rows
from gpu_perc.readers.text import Text, shown

SNAP_SIZE = re.compile(r"^# *Nodes: *(\d{1,30}),?\s+Edges: *(\d{1,30})", re.M | re.I)
KONECT = re.compile(r"\s*% *(sym|asym|bip)\b.*(?:\n+% *(\d{1,30}) +(\d{1,30}) +(\d{1,30})\s*\n)?")


def read(text: Text, hints: Hints) -> Listing:
    head, konect = comments.without_attributes(text.head + "\n"), KONECT.match(text.head)
    lines = layout.sample_lines(comments.without_comments(head, hints.marks), hints.marks)
    # Where every line is marked, the marks may belong to the names.
    lines = lines or layout.sample_lines(re.sub(r"(?m)^[#%]([\s#%].*)?$", "", head), "")
    if not lines:
        raise InputError(f"{text.name} lists no link in its first lines: check the file.")
    delimiter = layout.find_delimiter(text, lines, hints)
    sample = layout.sample_rows(lines, delimiter)
    header, start = layout.find_header(sample, hints)
    data = sample[start:] or sample[-1:]
    columns = layout.end_columns(text, hints, header, data[0])
    if not header and not hints.columns:
        doubts.refuse_matrix(text, data)
    if header:
        titles = (shown(header.fields[i]) for i in columns if i < len(header.fields))
        text.notes.append(f"Line {header.line} is the header: {' and '.join(titles)} are the ends.")
    if start > bool(header):
        text.notes.append(f"Skipped {counted(start - bool(header), 'line')} of title.")

    width = max(layout.usual_width(data), len(header.fields) if header else 0, max(columns) + 1)
    rows = Rows(text, delimiter, columns, width, not (hints.columns or konect), bool(header))
    numbered = all(_is_numbered(row, columns) for row in data[:20])
    known = {row.fields[i] for row in data for i in columns if i < len(row.fields)} - {""}
    repeated_header = f"\n{lines[header.line]}\n" if header else "\0"
    ends = _Ends(text)
    for line, block in comments.data_blocks(text, sample[start - 1].line + 1 if start else 1):
        block = comments.without_attributes(block).replace(repeated_header, "\n\n")
        if numbered:
            block = comments.without_comments(block, hints.marks)
        else:
            block = comments.among_names(rows, hints, known, line, block)
        ends.add(*rows.read(line, block))
    links = ends.numbered(trusted=bool(hints.columns))
    if hints.header is None and not header and len(links):
        doubts.refuse_doubtful_first_row(text, links, ends.line_of(0), ends.named)
    if konect and konect[1] == "bip":
        text.notes.append("The file says bipartite, so each column has its own nodes.")
        (left, count), (right, _) = ranks(links[:, 0]), ranks(links[:, 1])
        links = np.column_stack([left, right + count])
    return Listing(links, _declared_nodes(text, len(links)))


def _is_numbered(row: Row, columns: Sequence[int]) -> bool:
    return all(whole_number(row.fields[i]) is not None for i in columns if i < len(row.fields))


def _declared_nodes(text: Text, listed: int) -> int:
    """From the comment in which SNAP or KONECT gives the size."""
    if (found := KONECT.match(text.head)) and found[2]:
        links, nodes = int(found[2]), int(found[3]) + int(found[4]) * (found[1] == "bip")
    elif found := SNAP_SIZE.search(text.head):
        nodes, links = int(found[1]), int(found[2])
    else:
        return 0
    if nodes > MAX_NODES:
        line = text.head.count("\n", 0, found.end() - 1) + 1
        raise text.fault(line, f"{nodes:,} nodes are over the limit of {MAX_NODES:,}", "correct it")
    if listed < links:
        text.notes.append(f"It declares {links:,} links and lists {listed:,}: is it cut short?")
    return nodes


class _Ends:
    """Collects the blocks' ends, which are whole numbers in some and names in others."""

    def __init__(self, text: Text) -> None:
        self.text, self.codes, self.named = text, Codes(), False
        self._blocks: list[Integers] = []  # int64 ids, or uint32 codes of names
        self._lines: list[Integers] = []
        self._count = 0

    def add(self, fields: Array, lines: Integers) -> None:
        if fields.dtype == object:
            fields = self.codes.of(fields.ravel().tolist()).reshape(-1, 2)
        self._blocks.append(fields)
        self._lines.append(lines)
        self._count += len(lines)
        check_room(self.text.name, self._count)

    def line_of(self, row: int) -> int:
        return int(np.concatenate(self._lines)[row])

    def numbered(self, *, trusted: bool) -> Integers:
        blocks, self._blocks = self._blocks or [np.zeros((0, 2), np.int64)], []
        if not self.codes:
            return np.concatenate(blocks)
        for index, block in enumerate(blocks):
            if block.dtype == np.int64:
                blocks[index] = self.codes.of(map(str, block.ravel().tolist())).reshape(-1, 2)
        ends, names = np.concatenate(blocks), [tidy(str(name)) for name in self.codes]
        if re.search("[\udc80-\udcff]", "".join(map(str, self.codes))):
            self.text.notes.append("It is not UTF-8: read as Windows-1252 (see --encoding).")
        self.codes.clear()
        values = [whole_number(name) for name in names]
        if not trusted and (doubt := doubts.doubtful_name(names, values)):
            code, cause = doubt
            line = self.line_of(int((ends == code).any(axis=1).argmax()))
            raise self.text.fault(line, cause, "correct it, or confirm the ends with --columns")
        self.named = None in values
        if not self.named:
            names = [
                name if doubts.is_padded(name) and trusted else str(value)
                for name, value in zip(names, values, strict=True)
            ]
            if not trusted and max(map(len, names)) < 18:
                return np.take(np.array(values), ends)
        return np.take(places_of(names), ends)
