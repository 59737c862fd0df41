"""Choose the two columns of an edge list that hold the nodes, and check that choice.

The choice comes from the user, or from the header, or else it is the first two columns. Unless it
is certain, it is then compared with every other pair. Two columns of nodes share their values,
and are seldom equal in one row. A row number, a time, a layer or a relation does not behave so.

A better pair is never taken silently. The file is refused, with a remedy for either pair.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import combinations
from typing import NamedTuple

import numpy as np

from gpu_perc.arrays import Integers
from gpu_perc.messages import Option
from gpu_perc.readers.faults import Remedy, excerpt
from gpu_perc.readers.network import rank_ids
from gpu_perc.readers.remarks import in_both_spellings
from gpu_perc.readers.tables import remedies
from gpu_perc.readers.tables.column_names import end_candidates
from gpu_perc.readers.tables.evidence import (
    MAX_RATIO_OF_VALUE_COUNTS,
    MAX_SIGNS,
    MIN_CLEAR_OVERLAP,
    MIN_NODE_VALUES,
    ColumnPair,
    Evidence,
    first_of_the_best,
)
from gpu_perc.readers.tables.hints import Hints, given_columns
from gpu_perc.readers.tables.sample import Row
from gpu_perc.readers.text import Text

# A column of labels, such as relations, has over this many times fewer values than one of nodes.
NODES_PER_LABEL = 2

# Two columns are alike, as two ends are, if their largest ids are within this factor. A node and a
# small weight are not.
MAX_RATIO_OF_LARGEST_IDS = 2

# Another pair clearly shares more if its overlap is clear, and this many times the chosen pair's.
# A weight in the range of the ids overlaps with them about as much as the ends do.
MIN_OVERLAP_RATIO = 2.5

# The chosen columns share next to nothing if at most one value in this many is in both. They are
# lopsided if one has over this many times the values of the other, as a node has beside a layer.
NEGLIGIBLE_RATIO = 20

# This many self-loops are telling: if a pair has them, or if it has none where chance gives them.
MIN_TELLING_LOOPS = 5


class EndColumns(NamedTuple):
    """The two columns to read, counted from 0, and whether that choice is beyond doubt."""

    indices: tuple[int, ...]
    is_certain: bool


def choose_end_columns(text: Text, evidence: Evidence, hints: Hints) -> EndColumns:
    """Choose the columns of nodes, or refuse a table whose header suggests none."""
    header = evidence.header
    if hints.columns:
        columns = given_columns(text, hints, header, evidence.rows[0])
        if header and hints.column_keys:
            _check_header_fits(text, evidence, header, columns)
        return EndColumns(columns, is_certain=True)
    if header is None or len(header.fields) < 2:
        return EndColumns((0, 1), is_certain=False)

    candidates = end_candidates(header.fields)
    if not candidates.pairs:
        cause = f"it is unclear which columns of {excerpt(', '.join(header.fields))} hold the nodes"
        raise text.doubt(header.line, cause)
    columns = _likeliest_candidate(evidence, candidates.pairs)
    _check_header_fits(text, evidence, header, columns)
    return EndColumns(columns, candidates.is_certain)


def check_end_columns(
    text: Text, evidence: Evidence, hints: Hints, columns: Sequence[int], links: Integers
) -> None:
    """Refuse the table if another pair of columns looks more like the ends than `columns` do.

    `links`, of shape (links, 2), are all that were read from those columns.
    """
    better = _find_better_pair(evidence, hints, columns, links)
    if better is None:
        return
    suggestions = [Remedy.of_columns(better.columns), *remedies.if_they_are_ends(evidence, columns)]
    if evidence.lists_row_names:
        suggestions.insert(1, remedies.as_lists(evidence))
    cause = "other columns look more like the two ends of a link"
    raise text.doubt(evidence.rows[0].line, cause, *suggestions)


def earlier_pair_remarks(evidence: Evidence, columns: Sequence[int]) -> list[str]:
    """Mention two columns before those with plain names, if they look more like the ends.

    "From" and "to" can also be two years. But a table may as well have its nodes' names before
    their ids, so this is no reason to refuse it.
    """
    if min(columns) < 2 or max(columns) >= len(evidence.columns):
        return []
    chosen = evidence.pair(*columns)
    for indices in combinations(range(min(columns)), 2):
        pair = evidence.pair(*indices)
        is_larger = pair.shared_values > chosen.shared_values
        if is_larger and pair.is_linked and evidence.could_hold_nodes(indices):
            first, second = (index + 1 for index in indices)
            option = in_both_spellings(Option("columns", (first, second)))
            return [f"If columns {first} and {second} hold the nodes instead, say {option}."]
    return []


def _check_header_fits(text: Text, evidence: Evidence, header: Row, columns: Sequence[int]) -> None:
    """Refuse columns that were chosen by name, if the names may be shifted against the rows.

    A header that is too short may lack a name for the rows' own names, as R writes it. One that is
    too long may have spaces in its names, or a word before them.
    """
    if evidence.layout.header_agrees:
        return
    shift = evidence.width - len(header.fields)
    if shift > 0:
        has_row_names = len(evidence.row_names) == len(evidence.rows) > 1
        is_numbered = evidence.rows[0].fields[0] == "1" and not header.starts_with_ids
        is_shifted = has_row_names and (is_numbered or _is_contradicted(evidence, columns))
    elif evidence.layout.delimiter is None:
        is_shifted = sorted(columns) != [0, 1]
    else:  # Rows often leave out the empty fields at their ends.
        is_shifted = sorted(columns) != [0, 1] and _is_contradicted(evidence, columns)
    if is_shifted:
        cause = f"the header has {len(header.fields)} fields, and the rows have {evidence.width}"
        shifted = [Remedy.of_columns([column + shift for column in columns])] if shift > 0 else []
        raise text.doubt(header.line, cause, *shifted, cure="give each column one name")


def _is_contradicted(evidence: Evidence, columns: Sequence[int]) -> bool:
    """Return whether the values speak against the columns that a doubtful header names."""
    if max(columns) >= len(evidence.columns):
        return True
    named = evidence.pair(*columns)
    rival = evidence.likeliest_ends
    if rival is None or any(evidence.columns[index].is_counter for index in rival.columns):
        return False
    if named.shared_values == 0:
        return sorted(rival.columns) != sorted(columns)
    return rival.is_linked and rival.shares_more_than(named)


def _likeliest_candidate(evidence: Evidence, candidates: list[tuple[int, ...]]) -> tuple[int, ...]:
    """Choose among the pairs that a header suggests, which may include coordinates or types."""
    last_column = max(max(indices) for indices in candidates)
    if len(candidates) == 1 or last_column >= len(evidence.columns):
        return candidates[0]
    pairs = [evidence.pair(*ends) for ends in candidates if evidence.could_hold_nodes(ends)]
    pairs = [pair for pair in pairs if not pair.has_many_loops] or pairs
    return first_of_the_best(pairs).columns if pairs else candidates[0]


def _find_better_pair(
    evidence: Evidence, hints: Hints, columns: Sequence[int], links: Integers
) -> ColumnPair | None:
    """Return the best of the pairs that beat the chosen `columns`, if any does."""
    if len(evidence.columns) <= 2 or max(columns) >= len(evidence.columns):
        return None
    alternatives = [
        pair for pair in evidence.possible_pairs if _could_be_the_ends(evidence, pair, columns)
    ]
    if not alternatives:
        return None

    chosen = evidence.pair(*columns)
    largest_ids = [column.largest for column in evidence.columns]
    # The first rows of a sorted file share few values, so the chosen columns are measured again
    # on all the links.
    if len(links) and not evidence.is_complete:
        chosen = _count_values_in_links(chosen, links)
        if all(largest_ids[index] is not None for index in columns):
            for index, largest in zip(columns, links.max(axis=0).tolist(), strict=True):
                largest_ids[index] = largest

    comparison = _Comparison(evidence, chosen, largest_ids, hints.bipartite)
    better_pairs = [pair for pair in alternatives if comparison.is_better(pair)]
    return first_of_the_best(better_pairs) if better_pairs else None


def _count_values_in_links(pair: ColumnPair, links: Integers) -> ColumnPair:
    ranks, ids = rank_ids(links)
    fewer, more = sorted(int(np.count_nonzero(np.bincount(end))) for end in ranks.T)
    shared = fewer + more - len(ids)
    return replace(pair, shared_values=shared, fewer_values=fewer, more_values=more)


def _could_be_the_ends(evidence: Evidence, pair: ColumnPair, chosen_columns: Sequence[int]) -> bool:
    """Return whether another pair could be the ends at all.

    Weights and times usually follow the nodes, and they can share values with them by chance.
    """
    is_copy = pair.loops >= len(evidence.rows) / 2
    if set(pair.columns) == set(chosen_columns) or is_copy or not pair.is_linked:
        return False

    first, second = (evidence.columns[index] for index in pair.columns)
    chosen_first, chosen_second = (evidence.columns[index] for index in chosen_columns)
    # Links are sorted by an early column. A later one that alone is sorted is a time or an id.
    if second.is_sorted and not first.is_sorted and not chosen_first.is_sorted:
        return False

    # In "node node weight" and in "node label node", all three can be numbers. Only a label has
    # far fewer values than the column after it.
    keeps_first_end = pair.columns[0] == chosen_columns[0]
    if keeps_first_end and second.is_numeric and chosen_second.is_numeric:
        return NODES_PER_LABEL * len(chosen_second.counts) < len(second.counts)
    return True


@dataclass(frozen=True)
class _Comparison:
    """Compares other pairs with the chosen one. `largest_ids` has an entry for each column."""

    evidence: Evidence
    chosen: ColumnPair
    largest_ids: list[int | None]
    bipartite: bool

    def is_better(self, pair: ColumnPair) -> bool:
        """Return whether a pair is likelier than the chosen one to be the ends of the links.

        It is if a chosen column counts the rows, if the chosen ones give hardly any link, or if
        this pair shares clearly more values. If its two columns look alike, it is also enough that
        the chosen ones share nothing, are lopsided, or have more self-loops.
        """
        is_complete = self.evidence.is_complete
        is_alike = self._has_alike_columns(pair)

        has_counter = any(self.evidence.columns[index].is_counter for index in pair.columns)
        if self.chosen.has_one_counter and is_alike and not has_counter:
            # A chosen column counts the rows. But so does a tree's list of children and parents.
            return pair.overlap > self.chosen.overlap or not is_complete

        if self.chosen.more_values <= MAX_SIGNS or self.chosen.loops > len(self.evidence.rows) / 2:
            return True  # The chosen columns give hardly any link.
        if self.bipartite:
            return False  # Two kinds of node need not share any value.
        if self._shares_clearly_more(pair):
            return True
        if self._chosen_shares_nothing(pair):
            # In a part of the file, the other pair may be too little seen to look alike.
            return is_alike or not is_complete
        return is_alike and (self._chosen_is_lopsided(pair) or self._avoids_loops(pair))

    def _has_alike_columns(self, pair: ColumnPair) -> bool:
        low, high = sorted(self.largest_ids[index] or 0 for index in pair.columns)
        if high > MAX_RATIO_OF_LARGEST_IDS * low:
            return False
        if self.evidence.is_complete:
            return pair.more_values <= MAX_RATIO_OF_VALUE_COUNTS * pair.fewer_values
        return pair.fewer_values >= MIN_NODE_VALUES

    def _shares_clearly_more(self, pair: ColumnPair) -> bool:
        clear_overlap = max(MIN_CLEAR_OVERLAP, MIN_OVERLAP_RATIO * self.chosen.overlap)
        return pair.overlap > clear_overlap and pair.shared_values > self.chosen.shared_values

    def _chosen_shares_nothing(self, pair: ColumnPair) -> bool:
        """Return whether the chosen columns share next to nothing, and `pair` has enough values."""
        has_enough_values = pair.fewer_values >= min(self.chosen.fewer_values, MIN_NODE_VALUES)
        shares_nothing = self.chosen.shared_values <= self.chosen.fewer_values / NEGLIGIBLE_RATIO
        return shares_nothing and has_enough_values

    def _chosen_is_lopsided(self, pair: ColumnPair) -> bool:
        """Return whether a chosen column has very few values, and those of `pair` have more."""
        chosen = self.chosen
        is_lopsided = chosen.fewer_values < chosen.more_values / NEGLIGIBLE_RATIO
        return is_lopsided and pair.fewer_values > chosen.fewer_values

    def _avoids_loops(self, pair: ColumnPair) -> bool:
        """Return whether the chosen columns are often equal, and `pair` never, against the odds."""
        if self.chosen.loops < MIN_TELLING_LOOPS:
            return False
        return pair.loops == 0 and pair.chance_loops >= MIN_TELLING_LOOPS
