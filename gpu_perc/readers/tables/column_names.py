"""Tell from the names of a table's columns which of them hold nodes, and which weights.

The patterns here match a name's `column_key`, which has no case, spaces or punctuation.
"""

import re
from collections.abc import Sequence
from itertools import combinations
from typing import NamedTuple

from gpu_perc.readers.fields import normalize_name

# Names such as "source", "FromNodeId" and "node_to".
END_NAME_TEMPLATE = "(node|vertex)?({words})(node|vertex)?(id|name|label)?"
SOURCE_NAME = re.compile(END_NAME_TEMPLATE.format(words="source|from|src|start|origin|tail"))
TARGET_NAME = re.compile(END_NAME_TEMPLATE.format(words="target|to|dst|dest|destination|end|head"))

# These name the two ends of a link in some tables, and two times in others.
AMBIGUOUS_END_NAMES = ("start", "end")

# The names of two ends often differ only in such a pair of markers, as "From Bus" and "To Bus" do.
# A word or a digit may stand anywhere in a name, and a letter at its start or its end.
MARKER_PAIRS = (
    ("1", "2"),
    ("0", "1"),
    ("a", "b"),
    ("f", "t"),
    ("from", "to"),
    ("pre", "post"),
    ("source", "target"),
    ("src", "dst"),
    ("src", "trg"),
    ("src", "tgt"),
    ("origin", "dest"),
    ("origin", "destination"),
    ("start", "end"),
    ("init", "term"),
    ("sender", "receiver"),
    ("sender", "recipient"),
    ("parent", "child"),
    ("citing", "cited"),
    ("bait", "prey"),
)

# Pairs such as time1 and time2 are not nodes.
ATTRIBUTE_STEMS = ("time", "date", "year", "weight")

WEIGHT_NAME = re.compile(r"(edge|link)?weights?|w|value|count|strength|(combined)?score|\w*tie")

# A column that describes a link, or that is pandas' index, whose name is empty or "Unnamed: 0".
ATTRIBUTE_NAME = re.compile(
    r"|unnamed0|(edge|link|row)?(id|index|weight|type|label|kind)|w|value|score|count|time"
    r"|timestamp|date|year|length|distance|strength|capacity|sign|rating"
)

# Only this many columns are searched for paired names, since the pairs grow as its square.
MAX_COLUMNS_SEARCHED = 20


class NamePair(NamedTuple):
    """Two keys that differ in a pair of markers: what comes before, the first marker, and after."""

    prefix: str
    marker: str
    suffix: str

    def is_sibling(self, key: str) -> bool:
        """Return whether a key could be a third of the kind, which makes all three nodes' names."""
        if len(self.marker) > 1:
            return False
        if self.marker.isdecimal() and len(self.prefix) == 1:
            return key.startswith(self.prefix) and key[1:2].isdecimal()
        # Short words differ in one letter by chance, unless that is a last a and b. Such a pair
        # shows no header, so any key counts as its sibling.
        is_usual_marker = self.marker.isdecimal() or self.marker == "a"
        if len(self.prefix) < 2 or not is_usual_marker:
            return True
        return key.startswith(self.prefix)


class EndCandidates(NamedTuple):
    """The pairs of columns that may hold the nodes. Columns are counted from 0.

    Attributes:
        pairs: The pairs, the likeliest first.
        by_name: Whether their names mark them as ends. Otherwise they are all that is left.
        is_certain: Whether those names leave no doubt.
    """

    pairs: list[tuple[int, ...]]
    by_name: bool
    is_certain: bool = False


def column_key(name: str) -> str:
    """Reduce a column's name to its letters and digits, in lower case: "Gene_A" is "genea"."""
    return re.sub(r"[\W_]", "", normalize_name(name).casefold())


def is_weight_name(name: str) -> bool:
    """Return whether a column of this name holds weights."""
    return WEIGHT_NAME.fullmatch(column_key(name)) is not None


def name_pair(first_key: str, second_key: str) -> NamePair | None:
    """Return how two keys such as "node1" and "node2" belong together, in either order, or None."""
    for key, other_key in (first_key, second_key), (second_key, first_key):
        for marker, other_marker in MARKER_PAIRS:
            for prefix, _, suffix in (key.partition(marker), key.rpartition(marker)):
                is_pair = marker in key and other_key == prefix + other_marker + suffix
                if is_pair and _can_be_marker(prefix, marker, suffix):
                    return NamePair(prefix, marker, suffix)
    return None


def _can_be_marker(prefix: str, marker: str, suffix: str) -> bool:
    if marker.isdecimal():
        return bool(prefix) and not prefix[0].isdecimal() and not any(map(str.isdecimal, suffix))
    if len(marker) == 1:
        return not (prefix and suffix) and not prefix[:1].isdecimal()
    return bool(prefix or suffix) or marker not in AMBIGUOUS_END_NAMES


def source_and_target(names: Sequence[str]) -> tuple[int, int] | None:
    """Return the two columns that are called source and target, or the like, if there are both."""
    keys = [column_key(name) for name in names]
    source = _find_end(keys, SOURCE_NAME)
    target = _find_end(keys, TARGET_NAME)
    if source is None or target is None:
        return None
    return source, target


def end_candidates(names: Sequence[str]) -> EndCandidates:
    """Return the pairs of columns that may hold the nodes, to judge by a header's names alone.

    Source and target are certain. Next come paired names, and then start and end. Failing those,
    the ends are a table's only two columns, or the only two that are not attributes of a link.
    """
    keys = [column_key(name) for name in names]
    named_ends = source_and_target(names)
    if named_ends and not any(keys[column] in AMBIGUOUS_END_NAMES for column in named_ends):
        return EndCandidates([named_ends], by_name=True, is_certain=True)

    possible_ends = tuple(
        column for column, key in enumerate(keys) if not ATTRIBUTE_NAME.fullmatch(key)
    )
    pairs: list[tuple[int, ...]] = []
    for first, second in combinations(possible_ends[:MAX_COLUMNS_SEARCHED], 2):
        pair = name_pair(keys[first], keys[second])
        if pair is not None and pair.prefix + pair.suffix not in ATTRIBUTE_STEMS:
            pairs.append((first, second))
    if named_ends:
        pairs.append(named_ends)

    if pairs:
        return EndCandidates(pairs, by_name=True)
    if len(keys) == 2 and keys[1] != "weight":
        return EndCandidates([(0, 1)], by_name=False)
    return EndCandidates([possible_ends] if len(possible_ends) == 2 else [], by_name=False)


def _find_end(keys: Sequence[str], pattern: re.Pattern[str]) -> int | None:
    """Return the first column that matches. An ambiguous name is taken only if no other does."""
    matching = [column for column, key in enumerate(keys) if pattern.fullmatch(key)]
    for column in matching:
        if keys[column] not in AMBIGUOUS_END_NAMES:
            return column
    return matching[0] if matching else None
