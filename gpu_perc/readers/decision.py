"""From the evidence about a table to how it is read, or to a refusal with advice that works."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from gpu_perc.arrays import Integers
from gpu_perc.readers import layout
from gpu_perc.readers.evidence import Evidence, Pair
from gpu_perc.readers.formats import not_read
from gpu_perc.readers.layout import Hints
from gpu_perc.readers.names import MISSING, SPREADSHEET_ERRORS
from gpu_perc.readers.network import ranks
from gpu_perc.readers.text import Fault, Text, shown

FRACTION = re.compile(r"-?\d*[.,]\d+([eE][+-]?\d+)?")
WIDEST = 8  # columns of numbers that a link can be believed to have
AS_LINKS = "or name the two ends with --columns"


def kind_of_table(text: Text, seen: Evidence, hints: Hints) -> str:
    """edges, matrix or adjlist."""
    line = seen.rows[0].line
    if seen.counts_neighbours:
        raise not_read(text, "METIS")
    if _declares_then_links(text):
        raise not_read(text, "TGF")
    if _is_labelled_matrix(seen):
        return "matrix"
    if (cells := seen.cells(0)) and len(seen.widths) == 1 and not seen.header and _is_matrix(cells):
        cure = f"say --network-format matrix, {AS_LINKS}"
        raise text.fault(line, "this looks like an adjacency matrix", cure)
    is_marks = len(set(seen.tails) - {""}) <= 2 or 2 * seen.tails.count("0") > len(seen.tails)
    if seen.has_named_rows and seen.width > 3 and is_marks:
        if seen.cells(1) and hints.bipartite:
            return "matrix"
        cure = "say --bipartite" if seen.cells(1) else "write 1 and 0 for them, and say --bipartite"
        raise text.fault(line, "this looks like a matrix of marks that is not square", cure)

    is_ragged = len(seen.widths) > 2 or (1 in seen.widths and max(seen.widths) > 2)
    if max(seen.widths) > 2 and seen.lists_its_own_rows and (is_ragged or seen.is_mutual):
        return "adjlist"
    if (is_ragged and seen.has_named_rows and not seen.header) or seen.has_inner_lists:
        cure = f"say --network-format adjlist, {AS_LINKS}"
        raise text.fault(line, "each row looks like a node and its neighbours", cure)
    if len(seen.widths) > 3 and all(row.is_numbered or len(row.fields) == 1 for row in seen.rows):
        cause = "its rows of numbers have many lengths, as in METIS, which is not read"
        raise text.fault(line, cause, f"save it as an edge list, {AS_LINKS}")
    return "edges"


def _declares_then_links(text: Text) -> bool:
    mark = re.search(r"^#[ \t]*\n", text.start, re.MULTILINE)
    if not mark:
        return False
    declared = [line.split()[0] for line in text.start[: mark.start()].split("\n") if line.strip()]
    used = [line.split()[:2] for line in text.start[mark.end() :].split("\n")[:50] if line.strip()]
    nodes = set(declared)
    return len(nodes) == len(declared) > 1 and bool(used) and all(map(nodes.issuperset, used))


def _is_matrix(cells: Sequence[Sequence[str]]) -> bool:
    """Wide, or square in a way that a few links would not be by chance."""
    width = max(map(len, cells))
    if width > WIDEST or width < 3 or len(cells) != width:
        return width > WIDEST
    is_set = [
        [float(f.replace(",", ".") or 0) for f in row] + [0] * (width - len(row)) for row in cells
    ]
    values = np.nan_to_num(is_set)
    return bool((values == values.T).all() or np.isin(values, (0, 1)).all() or not values.trace())


def _is_labelled_matrix(seen: Evidence) -> bool:
    labels, named = set(seen.header.fields if seen.header else ()) - {""}, seen.has_named_rows
    if seen.header and named and seen.heads <= labels and (cells := seen.cells(1)):
        return len(labels) > WIDEST or len(cells) >= len(labels) - 1
    # Names before the rows, or else above the columns.
    for skipped in [1] * named + [0] * bool(seen.header):
        if cells := seen.cells(skipped):
            width = max(map(len, cells))
            is_square = len(cells) == width or (not seen.is_whole and len(cells) < width)
            if is_square and _is_matrix(cells):
                return True
    return False


def end_columns(text: Text, seen: Evidence, hints: Hints) -> tuple[tuple[int, ...], bool]:
    """The two columns to read, and whether they are beyond doubt."""
    header, first = seen.header, seen.rows[0]
    if hints.columns:
        return layout.chosen_columns(text, hints, header, first), True
    if not header or len(header.fields) < 2:
        return (0, 1), False
    # R leaves its column of row names out of the header.
    shift = len(first.fields) == len(header.fields) + 1 and first.fields[0] == "1"
    shift = shift and not header.is_numbered
    named, certain = layout.ends_by_name(header.fields)
    if not named or shift:
        best = max(seen.pairs, key=_merit, default=None)
        cure = f"say {_option(best)} or choose others" if best else "choose two with --columns"
        cause = f"it is unclear which columns of {shown(', '.join(header.fields))} hold the nodes"
        raise text.fault(header.line, cause, cure)
    if len(named) > 1 and max(map(max, named)) < len(seen.columns):
        shares = {ends: seen.pair(*ends).overlap * seen.could_be_nodes(ends) for ends in named}
        return next(ends for ends in named if shares[ends] >= max(shares.values()) / 2), certain
    return named[0], certain


def _merit(pair: Pair) -> tuple[bool, float]:
    return not pair.has_counter, pair.shared * pair.overlap


def _option(pair: Pair) -> str:
    return "--columns {},{}".format(*(column + 1 for column in pair.columns))


def _could_replace(seen: Evidence, rival: Pair, columns: Sequence[int]) -> bool:
    """Weights and times follow the nodes, and can share values with them by chance."""
    if rival.shared < 3 or rival.has_counter or set(rival.columns) == set(columns):
        return False
    if 2 * rival.loops >= len(seen.rows) or rival.loops > max(rival.chance_loops / 2, 2):
        return False
    first, second = (seen.columns[each] for each in rival.columns)
    if second.is_sorted and not (first.is_sorted or seen.columns[columns[0]].is_sorted):
        return False
    # To keep the first end and take a number for the second, what lies between must be a label.
    between = seen.columns[columns[1]]
    keeps_first = rival.columns[0] == columns[0] and second.is_numeric and between.is_numeric
    return not keeps_first or 2 * len(between.counts) < len(second.counts)


def refuse_better_pair(
    text: Text, seen: Evidence, columns: Sequence[int], hints: Hints, links: Integers | Fault
) -> None:
    """Two columns of nodes share their values, and are seldom equal. A counter or a time is not so.

    The first rows of a sorted file share few, so the columns taken are judged on all the `links`.
    If reading them has failed, they are judged on the first rows, and the fault gets better advice.
    """
    if max(columns) >= len(seen.columns) or len(seen.columns) < 3:
        return
    own = seen.pair(*columns)
    rivals = [pair for pair in seen.pairs if _could_replace(seen, pair, columns)]
    tops = [column.top for column in seen.columns]
    if rivals and not isinstance(links, Fault) and len(links) and not seen.is_whole:
        numbered, either = ranks(links)
        fewer, more = sorted(int(np.count_nonzero(np.bincount(end))) for end in numbered.T)
        own = replace(own, shared=fewer + more - either, fewer=fewer, more=more)
        if all(tops[column] is not None for column in columns):
            tops[columns[0]], tops[columns[1]] = links.max(axis=0).tolist()

    def is_better(rival: Pair) -> bool:
        low, high = sorted(tops[column] or 0 for column in rival.columns)
        # In the range of their values, and in their number unless some are still unseen.
        alike = high <= 2 * low and (
            rival.more <= 3 * rival.fewer if seen.is_whole else rival.fewer >= 10
        )
        if own.has_counter and alike and not any(seen.columns[i].is_counter for i in rival.columns):
            return rival.overlap > own.overlap or not seen.is_whole
        if hints.bipartite:
            return False
        shares_more = rival.overlap > max(0.3, 2.5 * own.overlap) and rival.shared > own.shared
        shares_none = own.shared <= own.fewer / 20 and rival.fewer >= min(own.fewer, 10)
        is_lopsided = own.fewer < own.more / 20 and rival.fewer > own.fewer
        # Equal ends turn up at the rate of chance in the columns taken, and never in the rival.
        spares_loops = own.loops >= 5 and not rival.loops and rival.chance_loops >= 5
        is_unseen = shares_none and not seen.is_whole
        return shares_more or is_unseen or (alike and (shares_none or is_lopsided or spares_loops))

    if best := max(filter(is_better, rivals), key=_merit, default=None):
        link = " and ".join(shown(str(seen.columns[i].values[0])) for i in best.columns)
        cause = "other columns look more like the two ends of a link"
        cure = f"say {_option(best)}, which begin with {link}"
        if seen.lists_its_own_rows:
            cure += "; or if rows list neighbours, say --network-format adjlist"
        if isinstance(links, Fault):
            raise text.fault(links.line, f"{links.cause}, and {cause}", f"{cure}; or {links.cure}")
        raise text.fault(seen.rows[0].line, cause, f"{cure}; or keep these with {_option(own)}")


def refuse_doubtful_first_row(
    text: Text, seen: Evidence, links: Integers, line: int, named: bool
) -> None:
    """An unknown header, pandas' 0 and 1, or a line of counts would pass for one more link."""
    fields, cure = seen.rows[0].fields, "say which with --header or --no-header"
    is_pandas = fields == [str(place) for place in range(len(fields))]
    if (named or is_pandas) and all(np.count_nonzero(links == end) == 1 for end in links[0]):
        numbered = ranks(links)[0]
        alone = (np.bincount(numbered.ravel()) == 1)[numbered].all(axis=1)
        if alone[1:].sum() < (len(links) - 1) / (2 if is_pandas else 10):
            raise text.fault(line, "this may be a header or a link", cure)
    if is_pandas and "," in text.head.lstrip()[:2]:
        text.notes.append("The first row is taken as a link: if pandas wrote it, say --header.")
    if not named and (nodes := _counted_nodes(links)):
        cause = "this may be a link, or count the nodes and links"
        raise text.fault(
            line, cause, f"say --header --nodes {nodes} if it counts, else --no-header"
        )


def _counted_nodes(links: Integers) -> int | None:
    """The number of nodes that the first row gives, if its other number is that of the links."""
    (first, second), rows = links[0].tolist(), len(links) - 1
    if rows <= 4 or not {first, second} & {rows, rows / 2}:
        return None
    distinct, top = ranks(links[1:])[1], int(links[1:].max())
    if second == rows and (first == distinct or first >= max(top, distinct)):
        return int(first)
    if second == rows and first - top in (0, 1):
        return max(int(first), distinct)
    # Links that are listed in both directions, or counted first. A path could begin like that.
    for nodes, count in (first, 2 * second), (second, first):
        if count == rows and nodes == distinct != rows + 1:
            return int(nodes)
    return None


def is_padded(name: str) -> bool:
    return name[0] == "0" and name[1:2].isdecimal()


def doubtful_name(
    names: Sequence[str], values: Sequence[int | None], trusted: bool
) -> tuple[int, str] | None:
    """The index of a name that may be no node at all, and why. `values` are those of numbers."""
    for name in sorted(set(SPREADSHEET_ERRORS).intersection(names)):
        return names.index(name), f"{shown(name)} is a spreadsheet's error"
    if trusted:
        return None
    if words := values.count(None):
        first = values.index(None)
        if 4 * words <= len(names) - words and words <= 4 + len(names) / 100:
            return first, f"{shown(names[first])} is not a whole number, as the other nodes are"
        if all(v is not None or FRACTION.fullmatch(n) for n, v in zip(names, values, strict=True)):
            return first, f"{shown(names[first])} looks like a weight, and not a node"
    for name in sorted(MISSING.intersection(names)):
        return names.index(name), f"{shown(name)} looks like a missing value"
    if not words:
        padded: dict[int | None, str] = {}
        for index, (name, value) in enumerate(zip(names, values, strict=True)):
            other = padded.setdefault(value, name)
            if other != name and (is_padded(name) or is_padded(other)):
                return index, f"{shown(other)} and {shown(name)} may be one node or two"
    return None
