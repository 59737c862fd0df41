"""What the first rows of a table show of its columns and its shape. Nothing is decided here."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations, pairwise

from gpu_perc.readers.layout import Row, usual_width
from gpu_perc.readers.names import whole_number
from gpu_perc.readers.rows import is_number

MOST_COLUMNS = 24  # that are compared in pairs


class Column:
    def __init__(self, fields: Sequence[str]) -> None:
        numbers = {field: whole_number(field) for field in set(fields)}
        self.values = [field if numbers[field] is None else numbers[field] for field in fields]
        self.counts = Counter(value for value in self.values if value != "")
        wholes = [number for number in numbers.values() if number is not None]
        self.top = max(map(abs, wholes)) if len(wholes) == len(numbers) else None
        self.is_numeric = all(is_number(field) for field in numbers if field)
        self.has_fractions = self.is_numeric and len(wholes) < len(numbers.keys() - {""})
        steps = {b - a for a, b in pairwise(self.values)} if self.top is not None else {-1}  # type: ignore[operator]
        self.is_sorted = min(steps, default=0) >= 0 and len(fields) > 3
        self.is_counter = self.is_sorted and steps == {1}


@dataclass(frozen=True)
class Pair:
    """Two columns, as the ends of links."""

    columns: tuple[int, int]
    shared: int  # values that are in both
    fewer: int  # the distinct values of the one with fewer
    more: int
    loops: int  # rows in which the two are equal
    chance_loops: float  # how many there would be if they were unrelated
    has_counter: bool  # whether just one of them counts the rows

    @property
    def overlap(self) -> float:
        return self.shared / max(self.fewer + self.more - self.shared, 1)


@dataclass(frozen=True)
class Evidence:
    header: Row | None
    rows: Sequence[Row]
    is_whole: bool  # whether these are all of the table's rows

    @cached_property
    def width(self) -> int:
        return usual_width(self.rows)

    @cached_property
    def widths(self) -> set[int]:
        return {len(row.fields) for row in self.rows}

    @cached_property
    def columns(self) -> list[Column]:
        count = min(max(self.width, 2), MOST_COLUMNS)
        padded = [row.fields[:count] + [""] * (count - len(row.fields)) for row in self.rows]
        return [Column(fields) for fields in zip(*padded, strict=True)]

    def pair(self, first: int, second: int) -> Pair:
        a, b = self.columns[first], self.columns[second]
        shared = a.counts.keys() & b.counts.keys()
        fewer, more = sorted([len(a.counts), len(b.counts)])
        return Pair(
            (first, second),
            len(shared),
            fewer,
            more,
            sum(x == y for x, y in zip(a.values, b.values, strict=True)),
            sum(a.counts[value] * b.counts[value] for value in shared) / len(self.rows),
            a.is_counter != b.is_counter,
        )

    @cached_property
    def pairs(self) -> list[Pair]:
        """Of the columns that could hold nodes."""
        pairs = combinations(range(len(self.columns)), 2)
        return [self.pair(*each) for each in pairs if self.could_be_nodes(each)]

    def could_be_nodes(self, columns: Sequence[int]) -> bool:
        return not any(self.columns[each].has_fractions for each in columns)

    @cached_property
    def heads(self) -> set[str]:
        return {row.fields[0] for row in self.rows}

    @cached_property
    def tails(self) -> list[str]:
        """Every field but the first of each row."""
        return [field for row in self.rows for field in row.fields[1:]]

    @property
    def has_named_rows(self) -> bool:
        return len(self.heads) == len(self.rows) > 2

    @property
    def lists_its_own_rows(self) -> bool:
        """Whether what follows a row's name is other rows' names."""
        return self.has_named_rows and self.heads.issuperset(self.tails)

    @property
    def is_mutual(self) -> bool:
        listed = {(row.fields[0], field) for row in self.rows for field in row.fields[1:]}
        return listed == {(b, a) for a, b in listed}

    @property
    def has_inner_lists(self) -> bool:
        """Whether fields such as "2,3" are themselves lists of the rows' names."""
        lists = [re.split(r"[\s,;]+", f.strip("[]{}")) for f in self.tails if f not in self.heads]
        lists = [names for names in lists if len(names) > 1]
        named = sum(not self.heads.isdisjoint(names) for names in lists)
        return self.has_named_rows and self.width == 2 and named > len(self.rows) / 3

    def cells(self, skipped: int) -> list[list[str]] | None:
        """The rows without so many first fields, if the rest are numbers or empty."""
        table = [row.fields[skipped:] for row in self.rows]
        fields = {field for row in table for field in row} - {""}
        return table if all(map(is_number, fields)) else None

    @property
    def counts_neighbours(self) -> bool:
        """Whether the first row is METIS's "nodes links", and row i lists the neighbours of i."""
        first, *rest = self.rows
        sizes = [whole_number(field) or 0 for field in first.fields]
        if len(sizes) < 2 or len(rest) < 3 or self.cells(0) is None:
            return False
        nodes, links, listed = *sizes[:2], sum(len(row.fields) for row in rest)
        if self.is_whole:
            return len(rest) <= nodes <= rest[-1].line + 8 and listed == 2 * links > 2 * len(rest)
        return nodes > len(rest) and listed * nodes == 2 * links * len(rest) > 2 * nodes * len(rest)
