"""Check whether the first or the last row of an edge list is no link, once all have been read.

A header, a line of counts, a footer or a row of totals can have the shape of a link. What gives it
away is that it stands apart: its ends occur in no other row, or lie beyond all the other ids.
"""

from collections.abc import Hashable, Sequence

import numpy as np

from gpu_perc.arrays import Array, Integers
from gpu_perc.messages import Option
from gpu_perc.readers.faults import Fault, Remedy, excerpt
from gpu_perc.readers.fields import whole_number
from gpu_perc.readers.network import rank_ids
from gpu_perc.readers.remarks import in_both_spellings
from gpu_perc.readers.tables.counts import is_roughly
from gpu_perc.readers.tables.sample import Row
from gpu_perc.readers.tables.totals import TOTALS_NAME
from gpu_perc.readers.text import Text

# A header that is read as a link is isolated: its two ends occur nowhere else. That is suspicious
# unless at least one in this many of the other links is isolated too. pandas' default header 0,1
# is suspicious in itself, so it takes more isolated links to excuse it.
LINKS_PER_ISOLATED_LINK = 10
LINKS_PER_ISOLATED_LINK_FOR_PANDAS = 2

# With fewer links than this, an id in the first row too often equals their number by chance.
MIN_LINKS_BELOW_COUNTS = 5

AS_HEADER = Remedy.of("it is a header", header=True)
AS_LINK = Remedy.of("it is a link", header=False)


def check_first_row(text: Text, row: Row, line: int, links: Integers, has_names: bool) -> None:
    """Refuse a first link that may be an unknown header, pandas' 0,1, or a line of counts.

    `row` is the first row that was sampled, and `line` is the line of the first of the `links`.
    These have the shape (links, 2). `has_names` says that the nodes are not all numbers.
    """
    is_pandas_header = row.fields == [str(column) for column in range(len(row.fields))]
    ratio = LINKS_PER_ISOLATED_LINK_FOR_PANDAS if is_pandas_header else LINKS_PER_ISOLATED_LINK
    if (has_names or is_pandas_header) and _is_oddly_isolated(links, 0, ratio):
        nodes = _nodes_counted_above_names(row, links)
        if nodes:
            raise _doubt_of_counts(text, line, nodes)
        raise text.doubt(line, "this may be a header or a link", AS_HEADER, AS_LINK)

    starts_like_csv = "," in text.head.lstrip()[:2]
    if is_pandas_header and starts_like_csv:
        option = in_both_spellings(Option("header", True))
        text.notes.append(f"The first row is taken as a link: if pandas wrote it, say {option}.")

    if has_names:
        return
    nodes = _nodes_counted_above_ids(links)
    if nodes:
        raise _doubt_of_counts(text, line, nodes)


def check_ids_below_header(text: Text, line: int, links: Integers) -> None:
    """Remark on a first link that may count the others, below a header that may be a title."""
    nodes = _nodes_counted_above_ids(links)
    if nodes:
        option = in_both_spellings(Option("nodes", nodes))
        text.notes.append(
            f"Line {line} is read as a link: "
            f"if it counts the nodes and links, remove it and say {option}."
        )


def check_names_below_header(
    text: Text, line: int, links: Integers, names: Sequence[Hashable]
) -> None:
    """Remark on a first link that may describe the columns, in words that are not known."""
    if _is_oddly_isolated(links, 0):
        link = _quote_link(links[0], names)
        text.notes.append(
            f"Line {line}, {link}, meets no other link: remove it if it describes the columns."
        )


def check_last_named_row(
    text: Text, line: int, links: Integers, names: Sequence[Hashable], columns: Sequence[int]
) -> None:
    """Remark on a last link that may be a footer, and refuse one that is worded as a footer is."""
    if not _is_oddly_isolated(links, -1):
        return
    link = _quote_link(links[-1], names)
    first, second = (str(names[node]) for node in links[-1].tolist())
    is_label = first.endswith(":") or TOTALS_NAME.fullmatch(first) is not None
    counts_links = str(len(links) - 1) in (first.strip("()[]"), second)
    if is_label or counts_links:
        as_link = Remedy.of_columns(columns, "it is a link")
        raise text.doubt(line, f"{link} looks like a footer", as_link, cure="remove it")
    text.notes.append(f"Line {line}, {link}, meets no other link: remove it if it is a note.")


def is_row_of_totals(links: Integers) -> bool:
    """Return whether the last link is the sum of the others, which a spreadsheet has added."""
    others, last = links[:-1], links[-1:]
    if len(others) < MIN_LINKS_BELOW_COUNTS or last.min() <= others.max():
        return False
    return bool((others.sum(axis=0) == last).all())


def find_isolated_links(links: Integers) -> Array:
    """Return whether each link is isolated: its two ends occur in no other."""
    ranks, _ = rank_ids(links)
    occurs_once = np.bincount(ranks.ravel()) == 1
    is_isolated: Array = occurs_once[ranks].all(axis=1)
    return is_isolated


def _is_oddly_isolated(links: Integers, index: int, ratio: int = LINKS_PER_ISOLATED_LINK) -> bool:
    """Return whether a link is isolated, although less than one in `ratio` of the others is."""
    if any(np.count_nonzero(links == node) > 1 for node in links[index]):
        return False
    others = np.delete(find_isolated_links(links), index)
    return bool(others.sum() < len(others) / ratio)


def _quote_link(link: Integers, names: Sequence[Hashable]) -> str:
    return " to ".join(excerpt(str(names[node])) for node in link.tolist())


def _doubt_of_counts(text: Text, line: int, nodes: int) -> Fault:
    as_counts = Remedy.of("it counts", header=True, nodes=nodes)
    return text.doubt(line, "this may be a link, or count the nodes and links", as_counts, AS_LINK)


def _nodes_counted_above_ids(links: Integers) -> int | None:
    return _nodes_counted_exactly(links) or _nodes_counted_roughly(links)


def _nodes_counted_above_names(row: Row, links: Integers) -> int | None:
    """Return the first of two numbers above named links, if it could count their nodes."""
    nodes = whole_number(row.fields[0]) if row.starts_with_ids else None
    _, names = rank_ids(links[1:])
    return nodes if nodes is not None and nodes >= len(names) else None


def _nodes_counted_exactly(links: Integers) -> int | None:
    """Return the number of nodes, if the first row could be counting the nodes and links below."""
    first, second = (int(number) for number in links[0])
    row_count = len(links) - 1
    could_count_links = row_count in (first, second, 2 * second)
    if row_count < MIN_LINKS_BELOW_COUNTS or not could_count_links:
        return None
    _, ids = rank_ids(links[1:])
    linked_nodes = len(ids)
    largest_id = int(ids[-1])

    if second == row_count:
        # The row is "nodes links", where isolated nodes may be counted too.
        if first == linked_nodes or first >= max(largest_id, linked_nodes):
            return first
        # Or its first number is the largest id, and the ids begin at 0.
        if first - largest_id in (0, 1):
            return max(first, linked_nodes)

    # A path or a tree, with one node more than links, could begin as the next two cases do.
    if linked_nodes == row_count + 1:
        return None
    lists_both_directions = first == linked_nodes and 2 * second == row_count
    counts_links_first = first == row_count and second == linked_nodes
    if lists_both_directions or counts_links_first:
        return linked_nodes
    return None


def _nodes_counted_roughly(links: Integers) -> int | None:
    """Return the number of nodes, if the first row is a size that need not fit the rows exactly.

    It is "nodes links" or "nodes nodes". Its second number then lies well beyond the ids below,
    which fill most of the range up to its first.
    """
    first, second = (int(number) for number in links[0])
    row_count = len(links) - 1
    could_count_links = second > first + 1 and is_roughly(second, row_count)
    if row_count < MIN_LINKS_BELOW_COUNTS or not (could_count_links or second == first):
        return None
    largest_id = int(links[1:].max())
    if first < largest_id or second == largest_id:
        return None
    _, ids = rank_ids(links[1:])
    return max(first, len(ids)) if is_roughly(first, len(ids)) else None
