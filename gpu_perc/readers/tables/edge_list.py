"""Read an edge list, which has a link on each row: SNAP, KONECT, CSV, TSV or Gephi's table."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace

from gpu_perc.arrays import Array, Integers
from gpu_perc.messages import Option
from gpu_perc.model.graph import MAX_NODES
from gpu_perc.readers.faults import Fault, excerpt
from gpu_perc.readers.fields import whole_number
from gpu_perc.readers.network import Listing
from gpu_perc.readers.remarks import in_both_spellings
from gpu_perc.readers.tables import (
    comments,
    end_columns,
    hidden_ends,
    networkx_syntax,
    outer_rows,
    remedies,
)
from gpu_perc.readers.tables.column_names import column_key, end_candidates, is_weight_name
from gpu_perc.readers.tables.counts import COUNT, parse_count
from gpu_perc.readers.tables.evidence import Evidence
from gpu_perc.readers.tables.hints import Hints
from gpu_perc.readers.tables.layout import Layout
from gpu_perc.readers.tables.link_collector import LinkCollector
from gpu_perc.readers.tables.rows import RowParser, blocks_from_line
from gpu_perc.readers.tables.sample import SAMPLE_ROWS, Row
from gpu_perc.readers.tables.skipped import (
    RowLikeComments,
    counting_comment_remarks,
    nodes_counted_above,
    skipped_line_remarks,
)
from gpu_perc.readers.text import Text

# SNAP's comment "# Nodes: 10 Edges: 11".
SNAP_SIZE = re.compile(
    rf"^# *Nodes: *(?P<nodes>{COUNT}),?\s+Edges: *(?P<links>{COUNT})",
    re.MULTILINE | re.IGNORECASE,
)

# KONECT's first line, such as "% sym unweighted". A second may count the links, and the nodes in
# each of the two columns.
KONECT_PREAMBLE = re.compile(
    r"\s*% *(?P<kind>sym|asym|bip)\b.*"
    r"(?:\n+% *(?P<links>\d{1,30}) +(?P<left>\d{1,30}) +(?P<right>\d{1,30})\s*\n)?"
)

# The nodes are taken to be numbered if they are in this many first rows. A line that begins with a
# mark is then always a comment.
ROWS_CHECKED_FOR_IDS = 20


def is_konect(text: Text) -> bool:
    """Return whether a file begins as KONECT's do, which shows that it is an edge list."""
    return KONECT_PREAMBLE.match(text.head) is not None


def read(text: Text, hints: Hints, evidence: Evidence) -> Listing:
    """Read the links from the two columns of nodes, and refuse what may have been misread."""
    layout = evidence.layout
    konect = KONECT_PREAMBLE.match(text.head)
    try:
        columns, is_certain = end_columns.choose_end_columns(text, evidence, hints)
    except Fault as fault:
        suggestions = [*fault.remedies, *remedies.other_readings(evidence)]
        raise fault.revised(remedies=suggestions) from None
    is_certain = is_certain or konect is not None
    may_hide_ends = not is_certain and not hints.bipartite
    if may_hide_ends:
        hidden_ends.refuse_joined_fields(text, evidence, columns)

    collector = LinkCollector(text, columns)
    strict = not hints.columns and not konect
    try:
        for fields, line_numbers in _parse_blocks(text, hints, layout, columns, strict):
            collector.add(fields, line_numbers)
        links = collector.finish(trusted=bool(hints.columns))
    except Fault as fault:
        is_named_by_file = is_certain and not hints.columns
        if is_named_by_file:
            raise
        raise remedies.blaming_the_columns(fault, evidence, columns) from None

    _refuse_totals(text, collector, links)
    if not is_certain:
        end_columns.check_end_columns(text, evidence, hints, columns, links)
    if may_hide_ends:
        hidden_ends.refuse_relations_as_nodes(text, evidence)

    text.notes.extend(_layout_remarks(hints, layout, columns, collector.has_names))
    if is_certain and not hints.columns:
        text.notes.extend(end_columns.earlier_pair_remarks(evidence, columns))
    if len(links) and not konect:
        _check_outer_rows(text, hints, layout, columns, collector, links)
    listing = Listing(
        links,
        nodes=_declared_nodes(text, len(links)),
        is_bipartite=hints.bipartite or (konect is not None and konect["kind"] == "bip"),
        names=collector.names,
    )
    counted_nodes = nodes_counted_above(text, hints, layout, listing)
    listing = replace(listing, nodes=max(listing.nodes, counted_nodes))
    text.notes.extend(counting_comment_remarks(text, hints, layout, listing))
    return listing


def _refuse_totals(text: Text, collector: LinkCollector, links: Integers) -> None:
    if collector.names is None and outer_rows.is_row_of_totals(links):
        raise text.fault(collector.line_of(-1), "this row holds the columns' totals", "remove it")


def _check_outer_rows(
    text: Text,
    hints: Hints,
    layout: Layout,
    columns: Sequence[int],
    collector: LinkCollector,
    links: Integers,
) -> None:
    """Look again at the first and the last link, unless the user has said what they are."""
    if hints.header is None and layout.header is None:
        line = collector.line_of(0)
        outer_rows.check_first_row(text, layout.rows[0], line, links, collector.has_names)

    names = collector.names if collector.has_names else None
    if layout.header and names is not None:
        outer_rows.check_names_below_header(text, collector.line_of(0), links, names)
    elif layout.header and not end_candidates(layout.header.fields).by_name:
        outer_rows.check_ids_below_header(text, collector.line_of(0), links)

    if names is not None and not hints.columns:
        outer_rows.check_last_named_row(text, collector.line_of(-1), links, names, columns)


def _parse_blocks(
    text: Text, hints: Hints, layout: Layout, columns: tuple[int, ...], strict: bool
) -> Iterator[tuple[Array, Integers]]:
    """Clear each block of all that is not a link, and yield its ends and their line numbers."""
    sample = layout.rows[:SAMPLE_ROWS]
    header_width = len(layout.header.fields) if layout.header else 0
    width = max(layout.width, header_width, max(columns) + 1)
    parser = RowParser(
        text,
        delimiter=layout.delimiter,
        columns=columns,
        width=width,
        strict=strict,
        has_header=layout.header is not None,
        weight_column=_weight_column(layout.header, columns),
        allow_bytes=True,
    )
    first_ends = _fields_in_columns(sample[:ROWS_CHECKED_FOR_IDS], columns)
    has_numbered_nodes = all(whole_number(field) is not None for field in first_ends)
    named_link_comments = comments.NamedLinkComments(
        text,
        delimiter=layout.delimiter,
        width=width,
        marks=hints.comment_marks,
        are_marks_given=bool(hints.comments),
        known_names=set(_fields_in_columns(sample, columns)) - {""},
    )
    # KONECT's comment on its size has the shape of a row, and is accounted for.
    row_like_comments = RowLikeComments(layout, "" if is_konect(text) else hints.comment_marks)

    # The lines above the data are checked too, since such an error there has passed for a comment.
    comments.refuse_spreadsheet_errors(text, 1, text.head)
    for line, raw_block in blocks_from_line(text, layout.first_data_line):
        comments.refuse_spreadsheet_errors(text, line, raw_block)
        block = networkx_syntax.to_plain_fields(raw_block, layout.has_tuples)
        if layout.header:  # Files that were joined repeat their header.
            block = block.replace(f"\n{layout.header_text}\n", "\n\n")
        if has_numbered_nodes:
            rows = comments.strip_comments(block, hints.comment_marks)
        else:
            rows = named_link_comments.strip(line, block)
        row_like_comments.add(line, block, rows)
        yield parser.parse(line, rows)
    text.notes.extend(row_like_comments.remarks())


def _fields_in_columns(rows: Sequence[Row], columns: Sequence[int]) -> list[str]:
    return [row.fields[column] for row in rows for column in columns if column < len(row.fields)]


def _weight_column(header: Row | None, ends: Sequence[int]) -> int | None:
    """Return the column that the header calls a weight, or without one the third after two ends."""
    if header is None:
        return 2 if sorted(ends) == [0, 1] else None
    for column, name in enumerate(header.fields):
        if column not in ends and is_weight_name(name):
            return column
    return None


def _layout_remarks(
    hints: Hints, layout: Layout, columns: Sequence[int], has_names: bool
) -> list[str]:
    """Tell the user what was taken for the header, the title and the ends."""
    remarks = []
    if layout.header and layout.header.starts_with_ids:  # These are counts, or pandas' 0,1.
        remarks.append(f"Line {layout.header.line} is the header, {excerpt(layout.header_text)}.")
    elif layout.header:
        names = _fields_in_columns([layout.header], columns)
        shown_names = " and ".join(map(excerpt, names))
        remarks.append(f"Line {layout.header.line} is the header: {shown_names} are the ends.")
        if not has_names and not hints.bipartite and _suggests_two_kinds(names):
            option = in_both_spellings(Option("bipartite", True))
            remarks.append(f"If these are two kinds of node that share ids, say {option}.")
    remarks.extend(skipped_line_remarks(layout.skipped_lines))

    width = layout.width
    first_fields = layout.rows[0].fields
    if width > 2 and max(columns) < len(first_fields):
        first, second = columns
        first_link = f"{excerpt(first_fields[first])} to {excerpt(first_fields[second])}"
        remarks.append(
            f"Took columns {first + 1} and {second + 1} of {width}; the first link is {first_link}."
        )
    return remarks


def _suggests_two_kinds(names: Sequence[str]) -> bool:
    """Return whether the ends have unrelated names, such as user and item."""
    keys = [column_key(name) for name in names]
    are_symbols = all(len(key) <= 1 or key.isdecimal() for key in keys)
    return not are_symbols and not end_candidates(names).by_name


def _declared_nodes(text: Text, listed_links: int) -> int:
    """Return the number of nodes that SNAP's or KONECT's comment declares, or else 0."""
    size = KONECT_PREAMBLE.match(text.head)
    if size and size["links"]:
        nodes = int(size["left"])
        if size["kind"] == "bip":
            nodes += int(size["right"])
    else:
        size = SNAP_SIZE.search(text.head)
        if not size:
            return 0
        nodes = parse_count(size["nodes"])

    if nodes > MAX_NODES:
        line = text.head.count("\n", 0, size.end() - 1) + 1
        raise text.fault(line, f"{nodes:,} nodes are over the limit of {MAX_NODES:,}", "correct it")
    links = parse_count(size["links"])
    if listed_links < links:
        text.notes.append(
            f"It declares {links:,} links and lists {listed_links:,}: is it cut short?"
        )
    return nodes
