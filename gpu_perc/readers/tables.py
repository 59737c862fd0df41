"""Networks in tables of text: find the layout, gather evidence, decide, and hand to a reader."""

import re

from gpu_perc.errors import InputError
from gpu_perc.readers import adjacency, comments, decision, edge_list, layout
from gpu_perc.readers.evidence import Evidence
from gpu_perc.readers.layout import Hints, Table
from gpu_perc.readers.network import Listing
from gpu_perc.readers.text import Text

EVIDENCE_ROWS = 10_000


def read(text: Text, hints: Hints, kind: str | None) -> Listing:
    """`kind` is edges, adjlist, sif or matrix, or None to go by the evidence."""
    table = _table(text, hints, kind)
    seen = Evidence(table.header, table.rows, table.is_whole)
    if kind is None:
        is_said = hints.columns or edge_list.KONECT.match(text.head)
        kind = "edges" if is_said else decision.kind_of_table(text, seen, hints)
    if kind == "edges":
        return edge_list.read(text, hints, table, seen)
    if hints.columns:
        raise InputError(f"--columns does not apply to the format {kind}: leave it out.")
    if kind == "matrix":
        return adjacency.matrix(text, hints, table)
    return adjacency.neighbours(text, hints, table, has_relation=kind == "sif")


def _table(text: Text, hints: Hints, kind: str | None) -> Table:
    start = text.start if text.is_whole else text.start.rpartition("\n")[0] or text.start
    has_tuples = comments.has_tuples(text.head)
    start = comments.without_python(start.removesuffix("\x1a") + "\n", has_tuples)
    bare = comments.without_comments(start, hints.marks)
    lines = layout.sample_lines(bare, hints.marks, EVIDENCE_ROWS)
    # Where every line is marked, the marks may belong to the names.
    lines = lines or layout.sample_lines(re.sub(r"(?m)^[#%]([\s#%].*)?$", "", start), "")
    if not lines:
        raise InputError(f"{text.name} lists no link in its first lines: check the file.")
    first_lines = dict(list(lines.items())[: layout.SAMPLE])
    if kind == "sif":
        delimiter = "\t" if "\t" in start else None
    elif has_tuples and not hints.delimiter:
        between = re.search(r'\)"([,;\t])', start)
        delimiter = between[1] if between else None
    else:
        delimiter = layout.find_delimiter(text, first_lines, hints)
    rows = layout.sample_rows(lines, delimiter)
    header, skipped = layout.find_header(rows[: layout.SAMPLE], hints)
    before = rows[skipped - 1].line if skipped else 0
    if not header and hints.header is not False:
        header = layout.header_in_comments(start, delimiter, rows[skipped:] or rows, hints)
        before = max(before, header.line if header else 0)
    return Table(
        delimiter,
        header,
        rows[skipped:] or rows[-1:],
        titles=skipped - (header in rows[:skipped]),
        first_line=before + 1,
        header_text=start.split("\n", header.line)[header.line - 1] if header else None,
        has_tuples=has_tuples,
        is_whole=text.is_whole and len(lines) < EVIDENCE_ROWS,
    )
