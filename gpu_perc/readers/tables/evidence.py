"""Measure the columns and the shape of a table, on its first rows. Nothing is refused here.

The measurements are made on demand, so a plain edge list pays for few of them.
"""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations, pairwise

from gpu_perc.readers.fields import is_cell, is_number, whole_number
from gpu_perc.readers.tables.layout import Layout

# Only the first columns are compared in pairs, since the number of pairs is quadratic.
MAX_COLUMNS_COMPARED = 24

# Fewer values than this are too often in rising order by chance.
MIN_ROWS_TO_BE_SORTED = 4

# Fewer rows than this too often have distinct first fields by chance.
MIN_ROWS_TO_BE_NAMED = 3

# The second column holds lists of neighbours if more than one row in this many has such a list.
# Nodes with a single neighbour have none.
ROWS_PER_INNER_LIST = 3

# An edge list has rows of at most two lengths: with and without a weight.
MAX_EDGE_LIST_WIDTHS = 2

# A column with no more values than this holds a sign for yes or no.
MAX_SIGNS = 2

# Two columns that share no more values than this do so by chance, as a weight of 1 and node 1 do.
MAX_SHARED_BY_CHANCE = 2

# Unrelated columns are equal in a row at the rate of chance, and the ends of links far less often.
# So a pair of nodes has at most this share of the self-loops that chance would give, or else no
# more than the few that a real network can have.
MAX_SHARE_OF_CHANCE_LOOPS = 0.5
TOLERATED_LOOPS = 2

# A column with this many distinct values is more than a flag or a layer. So is one with fewer, if
# the other end has at most this many times as many.
MIN_NODE_VALUES = 10
MAX_RATIO_OF_VALUE_COUNTS = 3

# Columns that share over this part of their values do not do so by chance.
MIN_CLEAR_OVERLAP = 0.3

# Two columns of small counts share their values, as two columns of nodes do. They are told apart by
# their zeros: in counts, 0 is at least this share of the values. A hub that is numbered 0 can be as
# common, but it is not linked to itself.
MAX_SHARE_OF_NODE_ZERO = 0.25


class Column:
    """The measurements of one column.

    Attributes:
        values: The value in each row: an int for a whole number, and otherwise the text.
        counts: How often each value occurs, other than the empty one.
        largest: The largest magnitude, if all the values are whole numbers, and otherwise None.
        is_numeric: Whether all the values are numbers or empty.
        has_fractions: Whether it is numeric, with a number that is not whole.
        is_sorted: Whether the values are whole numbers that never fall, as times are.
        is_counter: Whether they rise by one in each row, as row numbers do.
    """

    def __init__(self, fields: Sequence[str]) -> None:
        distinct_fields = set(fields)
        numbers = {}
        for field in distinct_fields:
            number = whole_number(field)
            if number is not None:
                numbers[field] = number
        filled_fields = distinct_fields - {""}

        self.values: list[int | str] = [numbers.get(field, field) for field in fields]
        self.counts = Counter(value for value in self.values if value != "")
        self.is_numeric = all(map(is_number, filled_fields))
        self.has_fractions = self.is_numeric and len(numbers) < len(filled_fields)

        self.largest: int | None = None
        self.is_sorted = False
        self.is_counter = False
        if len(numbers) == len(distinct_fields):
            self.largest = max(map(abs, numbers.values()))
            if len(fields) >= MIN_ROWS_TO_BE_SORTED:
                sequence = [numbers[field] for field in fields]
                steps = {after - before for before, after in pairwise(sequence)}
                self.is_sorted = min(steps) >= 0
                self.is_counter = steps == {1}


@dataclass(frozen=True)
class ColumnPair:
    """The measurements of two columns, taken as the two ends of the links.

    Attributes:
        columns: Their indices, counted from 0.
        shared_values: The number of distinct values that occur in both.
        fewer_values: The number of distinct values in the column that has fewer.
        more_values: The number of distinct values in the other.
        loops: The number of rows in which the two are equal.
        chance_loops: The mean of that number if one column were shuffled.
        has_one_counter: Whether exactly one of them counts the rows. In a path, both do.
    """

    columns: tuple[int, int]
    shared_values: int
    fewer_values: int
    more_values: int
    loops: int
    chance_loops: float
    has_one_counter: bool

    @property
    def overlap(self) -> float:
        """The share of all their distinct values that occur in both: the Jaccard index."""
        all_values = self.fewer_values + self.more_values - self.shared_values
        return self.shared_values / max(all_values, 1)

    @property
    def has_many_loops(self) -> bool:
        """Whether the two are equal about as often as unrelated columns are, or more often."""
        return self.loops > max(MAX_SHARE_OF_CHANCE_LOOPS * self.chance_loops, TOLERATED_LOOPS)

    @property
    def has_comparable_counts(self) -> bool:
        """Whether neither has so few values beside the other that it is a label or a weight."""
        is_proportionate = self.more_values <= MAX_RATIO_OF_VALUE_COUNTS * self.fewer_values
        return is_proportionate or self.fewer_values >= MIN_NODE_VALUES

    @property
    def are_close(self) -> bool:
        """Whether the two stand as ends do: side by side, or on either side of a relation."""
        first, second = self.columns
        return abs(second - first) <= 2

    @property
    def is_linked(self) -> bool:
        """Whether the two behave as ends do: they share values, and are seldom equal in a row."""
        return self.shared_values > MAX_SHARED_BY_CHANCE and not (
            self.has_one_counter or self.has_many_loops
        )

    def shares_more_than(self, other: "ColumnPair") -> bool:
        """Return whether these two overlap more than another pair, and not by having few values."""
        return self.overlap > other.overlap and self.shared_values >= other.shared_values


def first_of_the_best(pairs: Sequence[ColumnPair]) -> ColumnPair:
    """Return the first pair that overlaps at least half as much as the best one does.

    The ends usually come before a weight or a time, which can overlap with them by chance.
    """
    best_overlap = max(pair.overlap for pair in pairs)
    return next(pair for pair in pairs if pair.overlap >= best_overlap / 2)


class Evidence:
    """The measurements of a table's first rows of data, which its `layout` holds."""

    def __init__(self, layout: Layout) -> None:
        self.layout = layout
        self.header = layout.header
        self.rows = layout.rows
        self.width = layout.width
        self.is_complete = layout.is_complete

    @cached_property
    def widths(self) -> set[int]:
        """All the numbers of fields that rows have."""
        return {len(row.fields) for row in self.rows}

    @cached_property
    def columns(self) -> list[Column]:
        """The first columns, of which there are at least two. A short row has empty fields."""
        count = min(max(self.width, 2), MAX_COLUMNS_COMPARED)
        padding = [""] * count
        padded_rows = [(row.fields[:count] + padding)[:count] for row in self.rows]
        return [Column(fields) for fields in zip(*padded_rows, strict=True)]

    def pair(self, first_index: int, second_index: int) -> ColumnPair:
        """Compare two of the `columns`."""
        first = self.columns[first_index]
        second = self.columns[second_index]
        shared = first.counts.keys() & second.counts.keys()
        fewer, more = sorted([len(first.counts), len(second.counts)])
        value_pairs = zip(first.values, second.values, strict=True)
        equal_pairings = sum(first.counts[value] * second.counts[value] for value in shared)
        return ColumnPair(
            columns=(first_index, second_index),
            shared_values=len(shared),
            fewer_values=fewer,
            more_values=more,
            loops=sum(left == right for left, right in value_pairs),
            chance_loops=equal_pairings / len(self.rows),
            has_one_counter=first.is_counter != second.is_counter,
        )

    def could_hold_nodes(self, indices: Sequence[int]) -> bool:
        """Return whether none of these columns has fractions, which weights have and ids do not."""
        return not any(self.columns[index].has_fractions for index in indices)

    @cached_property
    def possible_pairs(self) -> list[ColumnPair]:
        """All the pairs of columns that could hold nodes."""
        index_pairs = combinations(range(len(self.columns)), 2)
        return [self.pair(*indices) for indices in index_pairs if self.could_hold_nodes(indices)]

    @cached_property
    def likeliest_ends(self) -> ColumnPair | None:
        """The pair that is likeliest to hold the nodes, to judge by the values alone, if any is.

        Linked columns come first. Two kinds of node need not share values, but they recur, and
        stand side by side. Last comes a tree, whose children can look like the rows' numbers.
        """
        rows = len(self.rows)
        pairs = [
            pair
            for pair in self.possible_pairs
            if pair.has_comparable_counts and pair.loops <= rows / 2
        ]
        linked_pairs = [pair for pair in pairs if pair.is_linked]
        if linked_pairs:
            return first_of_the_best(linked_pairs)
        pairs = [
            pair
            for pair in pairs
            if pair.columns[1] == pair.columns[0] + 1
            and (pair.shared_values > 0 or 1 < pair.more_values < rows)
        ]
        pairs.sort(key=lambda pair: (pair.has_one_counter, pair.shared_values == 0))
        return pairs[0] if pairs else None

    @property
    def has_linked_columns(self) -> bool:
        """Whether two columns behave as the ends of links do, and are not merely small counts."""
        ends = self.likeliest_ends
        if ends is None or not ends.is_linked:
            return False
        if not self.may_be_table_of_counts:
            return True
        zeros = sum(self.columns[index].counts[0] for index in ends.columns)
        has_few_zeros = zeros < MAX_SHARE_OF_NODE_ZERO * 2 * len(self.rows)
        return ends.are_close and (has_few_zeros or ends.loops == 0)

    @cached_property
    def may_be_table_of_counts(self) -> bool:
        """Whether a word names each row, and only numbers follow it, some of which are 0."""
        if not self.has_named_rows or self.columns[0].is_numeric or self.width <= 3:
            return False
        cells = set(self.later_fields)
        return "0" in cells and all(map(is_cell, cells))

    @property
    def is_ragged(self) -> bool:
        """Whether the rows vary in length as lists of neighbours do, and links do not."""
        has_lone_node_and_list = 1 in self.widths and max(self.widths) > 2
        return len(self.widths) > MAX_EDGE_LIST_WIDTHS or has_lone_node_and_list

    @cached_property
    def lists_more_nodes(self) -> bool:
        """Whether ragged rows go on with nodes, after the third field that could be a weight."""
        if self.header or not self.is_ragged:
            return False
        nodes = {field for row in self.rows for field in row.fields[:3]}
        further_fields = [field for row in self.rows for field in row.fields[3:]]
        return sum(field in nodes for field in further_fields) > len(further_fields) / 2

    @property
    def has_relations(self) -> bool:
        """Whether the second column holds a few words that are no nodes, as it does in SIF."""
        pair = self.pair(0, 1)
        is_label = pair.shared_values == 0 and not pair.has_comparable_counts
        return is_label and not self.columns[1].is_numeric

    @cached_property
    def row_names(self) -> set[str]:
        """The distinct first fields of the rows."""
        return {row.fields[0] for row in self.rows}

    @cached_property
    def later_fields(self) -> list[str]:
        """Every field but the first of each row."""
        return [field for row in self.rows for field in row.fields[1:]]

    @property
    def has_named_rows(self) -> bool:
        """Whether each row begins with a different field, as where there is a row per node."""
        return len(self.rows) >= MIN_ROWS_TO_BE_NAMED and len(self.row_names) == len(self.rows)

    @property
    def lists_row_names(self) -> bool:
        """Whether the rows are named, and each further field is the name of a row."""
        return self.has_named_rows and self.row_names.issuperset(self.later_fields)

    @property
    def is_mutual(self) -> bool:
        """Whether row b lists a whenever row a lists b."""
        listed = {(row.fields[0], field) for row in self.rows for field in row.fields[1:]}
        return listed == {(neighbour, node) for node, neighbour in listed}

    @property
    def has_inner_lists(self) -> bool:
        """Whether there are two columns, and the second has lists of row names, such as "2,3"."""
        if not self.has_named_rows or self.width != 2:
            return False
        list_count = 0
        for field in self.later_fields:
            if field in self.row_names:
                continue
            items = re.split(r"[\s,;]+", field.strip("[]{}"))
            if len(items) > 1 and not self.row_names.isdisjoint(items):
                list_count += 1
        return list_count > len(self.rows) / ROWS_PER_INNER_LIST

    def numeric_cells(self, first_column: int) -> list[list[str]] | None:
        """Return the rows from a column on, if all those fields could be cells, or None."""
        cells = [row.fields[first_column:] for row in self.rows]
        distinct_fields = {field for row in cells for field in row}
        return cells if all(map(is_cell, distinct_fields)) else None
