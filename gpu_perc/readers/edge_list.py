"""Edge lists: SNAP, KONECT, CSV, TSV and Gephi's tables. A row is a link."""

import re
from collections.abc import Iterator, Sequence

import numpy as np

from gpu_perc.arrays import Array, Integers
from gpu_perc.model.graph import MAX_NODES
from gpu_perc.readers import comments, decision, layout
from gpu_perc.readers.evidence import Evidence
from gpu_perc.readers.layout import Hints, Row, Table
from gpu_perc.readers.names import Codes, lookalikes, places_of, tidy, whole_number, whole_numbers
from gpu_perc.readers.network import Listing, check_room, counted
from gpu_perc.readers.rows import Rows
from gpu_perc.readers.spellings import Spellings
from gpu_perc.readers.text import Fault, Text, shown

ROOM_CHECKS = 250_000  # links from one to the next
SNAP_SIZE = re.compile(r"^# *Nodes: *(\d{1,30}),?\s+Edges: *(\d{1,30})", re.M | re.I)
KONECT = re.compile(r"\s*% *(sym|asym|bip)\b.*(?:\n+% *(\d{1,30}) +(\d{1,30}) +(\d{1,30})\s*\n)?")


def read(text: Text, hints: Hints, table: Table, seen: Evidence) -> Listing:
    konect = KONECT.match(text.head)
    columns, certain = decision.end_columns(text, seen, hints)
    certain = certain or bool(konect)
    ends = _Ends(text, columns)
    try:
        _collect(ends, hints, table, columns, strict=not (hints.columns or konect))
        links = ends.numbered(trusted=bool(hints.columns))
    except Fault as fault:
        if not certain:  # the wrong columns are the likelier cause, and the better advice
            decision.refuse_better_pair(text, seen, columns, hints, fault)
        raise
    if not certain:
        decision.refuse_better_pair(text, seen, columns, hints, links)
    if hints.header is None and not table.header and not konect and len(links):
        decision.refuse_doubtful_first_row(text, seen, links, ends.line_of(0), ends.named)
    text.notes += _remarks(hints, table, columns, ends.named)
    is_bipartite = bool(konect and konect[1] == "bip")
    return Listing(links, _declared_nodes(text, len(links)), is_bipartite)


def _collect(
    ends: "_Ends", hints: Hints, table: Table, columns: tuple[int, ...], strict: bool
) -> None:
    text, header, data = ends.text, table.header, table.rows[: layout.SAMPLE]
    width = max(layout.usual_width(data), len(header.fields) if header else 0, max(columns) + 1)
    weight = _weight_column(header, columns)
    rows = Rows(text, table.delimiter, columns, width, strict, bool(header), weight, as_bytes=True)
    numbered = all(_is_numbered(row, columns) for row in data[:20])
    known = {row.fields[i] for row in data for i in columns if i < len(row.fields)} - {""}
    repeated_header = f"\n{table.header_text}\n" if header else "\0"
    comments.refuse_spreadsheet_error(text, 1, text.head)
    for line, block in comments.data_blocks(text, table.first_line):
        comments.refuse_spreadsheet_error(text, line, block)
        block = comments.without_python(block, table.has_tuples).replace(repeated_header, "\n\n")
        if numbered:
            block = comments.without_comments(block, hints.marks)
        else:
            block = comments.among_names(rows, hints, known, line, block)
        ends.add(*rows.read(line, block))


def _weight_column(header: Row | None, columns: Sequence[int]) -> int | None:
    if not header:
        return 2 if sorted(columns) == [0, 1] else None
    named = (i for i, name in enumerate(header.fields) if layout.WEIGHT.fullmatch(layout.key(name)))
    return next((place for place in named if place not in columns), None)


def _remarks(hints: Hints, table: Table, columns: Sequence[int], named: bool) -> Iterator[str]:
    header, first = table.header, table.rows[0].fields
    if header:
        titles = [header.fields[i] for i in columns if i < len(header.fields)]
        yield f"Line {header.line} is the header: {' and '.join(map(shown, titles))} are the ends."
        pair = " ".join(map(layout.key, titles))
        is_alike = layout.named_ends(titles) or layout.PAIRED.fullmatch(pair) or len(pair) < 4
        if not (is_alike or named or hints.bipartite or pair.replace(" ", "").isdecimal()):
            yield "If these are two kinds of node that share ids, say --bipartite."
    if table.titles:
        yield f"Skipped {counted(table.titles, 'line')} of title."
    if (width := layout.usual_width(table.rows)) > 2 and max(columns) < len(first):
        one, other = (column + 1 for column in columns)
        link = " to ".join(shown(first[column]) for column in columns)
        yield f"Took columns {one} and {other} of {width}; the first link is {link}."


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

    def __init__(self, text: Text, columns: Sequence[int]) -> None:
        self.columns = [column + 1 for column in columns]
        self.text, self.codes, self.named = text, Codes(), False
        self._blocks: list[Integers] = []  # int64 ids, uint32 codes of names, or int32 spellings
        self._spellings = Spellings()
        self._lines: list[Integers] = []
        self._count = 0

    def add(self, fields: Array, lines: Integers) -> None:
        if fields.dtype == object:
            fields = self.codes.of(fields.ravel().tolist()).reshape(-1, 2)
        elif fields.dtype.kind == "S":
            fields = self._spellings.of(fields)
        self._blocks.append(fields)
        self._lines.append(lines)
        before, self._count = self._count, self._count + len(lines)
        if before // ROOM_CHECKS < self._count // ROOM_CHECKS:
            check_room(self.text.name, self._count)

    def line_of(self, row: int) -> int:
        return int(np.concatenate(self._lines)[row])

    def numbered(self, *, trusted: bool) -> Integers:
        blocks, self._blocks = self._blocks or [np.zeros((0, 2), np.int64)], []
        spelt = b"\n".join(self._spellings.distinct.tolist()).decode(errors="surrogateescape")
        if not self.codes and not spelt:
            return np.concatenate(blocks)
        # The spellings come first. A name that is among both kinds is joined by its place.
        names = spelt.split("\n") if spelt else []
        for index, block in enumerate(blocks):
            if block.dtype == np.int64:
                block = self.codes.of(map(str, block.ravel().tolist())).reshape(-1, 2)
            blocks[index] = (
                block + len(names) if block.dtype == np.uint32 else block.view(np.uint32)
            )
        names = self._tidied(names + [str(name) for name in self.codes])
        self.codes.clear()
        values = whole_numbers(names)
        if doubt := decision.doubtful_name(names, values, trusted):
            code, cause = doubt
            line = self.line_of(int((np.concatenate(blocks) == code).any(axis=1).argmax()))
            confirm = ", or confirm the ends with --columns {},{}".format(*self.columns)
            raise self.text.fault(line, cause, "correct it" + confirm * (names[code][0] != "#"))
        self.named = None in values
        if not self.named:
            names = [
                name if decision.is_padded(name) and trusted else str(value)
                for name, value in zip(names, values, strict=True)
            ]
            if not trusted and max(map(len, names)) < 18:
                return _looked_up(np.array(values), blocks)
        self.text.notes += lookalikes(names)
        return _looked_up(places_of(names), blocks)

    def _tidied(self, names: list[str]) -> list[str]:
        if (letters := "".join(names)).isascii():
            return list(map(str.strip, names))
        if re.search("[\udc80-\udcff]", letters):
            self.text.notes.append("It is not UTF-8: read as Windows-1252 (see --encoding).")
        return list(map(tidy, names))


def _looked_up(numbers: Integers, blocks: list[Integers]) -> Integers:
    return np.concatenate([numbers.take(block) for block in blocks])
