"""Recognizes how a table is laid out, from its first lines: delimiter, title, header, columns."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations, islice, pairwise
from typing import NamedTuple

from gpu_perc.checks import one_of
from gpu_perc.errors import InputError
from gpu_perc.readers.names import tidy, whole_number
from gpu_perc.readers.rows import is_number, split
from gpu_perc.readers.text import Text, shown

# In the order of preference. "space" is any run of spaces and tabs.
DELIMITERS = {"tab": "\t", "semicolon": ";", "pipe": "|", "comma": ",", "space": None}
SAMPLE = 400  # rows
MAX_PREAMBLE = 20  # rows of title and header
END_NAMES = [
    re.compile(rf"(node|vertex)?({words})(node|vertex)?(id|name|label)?")
    for words in ("source|from|src|start|origin|tail", "target|to|dst|dest|destination|end|head")
]
PAIRED = re.compile(r"(?!\d)(.*?)(?:1(\D*) \1[2]\2|a \1b)")  # node1 and node2, or gene_a and gene_b
WEIGHT = re.compile(r"(edge|link)?weights?|w|value|count|strength|(combined)?score")
ATTRIBUTE = re.compile(
    r"|unnamed0|(edge|link|row)?(id|index|weight|type|label|kind)|w|value|score|count|time"
    r"|timestamp|date|year|length|distance|strength|capacity|sign|rating"
)


@dataclass(frozen=True)
class Hints:
    """What the user has said about the layout. None leaves it to be recognized."""

    delimiter: str | None = None
    header: bool | None = None
    columns: tuple[str, ...] | None = None
    comments: str | None = None
    bipartite: bool = False

    @classmethod
    def of(
        cls,
        wanted: int,
        delimiter: str | None = None,
        header: bool | None = None,
        columns: Sequence[str | int] | str | int | None = None,
        comments: str | None = None,
    ) -> "Hints":
        spelt = {character or " ": name for name, character in DELIMITERS.items()} | {r"\t": "tab"}
        if delimiter is not None:
            delimiter = one_of("delimiter", spelt.get(delimiter, delimiter), DELIMITERS)
        if comments is not None and not re.fullmatch(r"none|[#%!/;*]+", str(comments)):
            raise InputError(f"--comments takes marks from #%!/;* or none, not {comments!r}.")
        listed = str(columns).split(",") if isinstance(columns, str | int) else columns
        names = None if columns is None else tuple(str(name).strip() for name in listed or ())
        if names is not None and not len(names) == len(set(names) - {"", "0"}) == wanted:
            example = ("one column, such as 2", "two columns, such as 1,2")[wanted - 1]
            raise InputError(f"--columns must name or number {example}, not {columns!r}.")
        return cls(delimiter, header, names, comments)

    @property
    def marks(self) -> str:
        return "" if self.comments == "none" else self.comments or "#%"


class Row(NamedTuple):
    line: int
    fields: list[str]

    @property
    def is_numbered(self) -> bool:
        return len(self.fields) > 1 and all(whole_number(f) is not None for f in self.fields[:2])


@dataclass(frozen=True)
class Table:
    delimiter: str | None
    header: Row | None
    rows: list[Row]  # the first ones of the data
    titles: int  # rows above the header or the data
    first_line: int  # after those and the header
    header_text: str | None
    has_tuples: bool  # for nodes, as Python prints them
    is_whole: bool  # whether `rows` are all


def key(name: str) -> str:
    """A column's name, whatever its case and punctuation."""
    return re.sub(r"[\W_]", "", tidy(name).casefold())


def sample_lines(head: str, marks: str, most: int = SAMPLE) -> dict[int, str]:
    """The first lines that are neither empty nor comments, by number."""
    lines = enumerate(head.split("\n"), 1)
    kept = ((n, s) for n, s in lines if s.strip(' \t,;|"\x1a') and s.lstrip()[:1] not in marks)
    return dict(islice(kept, most))


def sample_rows(lines: dict[int, str], delimiter: str | None) -> list[Row]:
    return [Row(number, split(line, delimiter) or [line]) for number, line in lines.items()]


def usual_width(rows: Sequence[Row]) -> int:
    """Of the later rows, which a title cannot outvote."""
    counts = Counter(len(row.fields) for row in rows[len(rows) // 3 :])
    return max(counts, key=lambda width: (width > 1, counts[width], -width))


def named_ends(fields: Sequence[str]) -> tuple[int, ...] | None:
    """The columns that a header calls source and target, or the like."""
    keys = [key(field) for field in fields]
    found = [[i for i, each in enumerate(keys) if end.fullmatch(each)] for end in END_NAMES]
    # Source and target come before a start and an end, which can be times.
    best = [sorted(f, key=lambda i: keys[i] in ("start", "end")) for f in found]
    return (best[0][0], best[1][0]) if all(best) else None


def ends_by_name(fields: Sequence[str]) -> tuple[list[tuple[int, ...]], bool]:
    """The pairs of a header's columns that may hold the nodes, the likeliest first, and whether
    their names leave no doubt."""
    keys, named = [key(field) for field in fields], named_ends(fields)
    if named and not {keys[i] for i in named} & {"start", "end"}:
        return [named], True
    others = tuple(i for i, name in enumerate(keys) if not ATTRIBUTE.fullmatch(name))
    found: list[tuple[int, ...]] = []
    for first, second in combinations(others[:MAX_PREAMBLE], 2):
        paired = PAIRED.fullmatch(" ".join(sorted([keys[first], keys[second]])))
        if paired and not re.fullmatch("time|date|year|weight", paired[1]):
            found.append((first, second))
    found += [named] if named else []
    if len(keys) == 2 and keys[1] != "weight":
        return found or [(0, 1)], False
    return found or [others] * (len(others) == 2), False


def header_in_comments(
    start: str, delimiter: str | None, data: Sequence[Row], hints: Hints
) -> Row | None:
    """The last comment above the data that has a name for each column, and two for nodes."""
    wanted = {key(name) for name in hints.columns or () if not name.isdecimal()}
    lines = start.split("\n", data[0].line)[: data[0].line - 1]
    for number, line in reversed(list(enumerate(lines, 1))):
        fields = split(line.lstrip().lstrip(hints.marks).strip(" "), delimiter) or []
        if len(fields) < max(usual_width(data), 2) or any(map(is_number, fields)):
            continue
        if wanted and wanted <= set(map(key, fields)):
            return Row(number, fields)
        pairs = (" ".join(sorted(each)) for each in pairwise(map(key, fields)))
        is_named = named_ends(fields) or any(map(PAIRED.fullmatch, pairs))
        if is_named and len(fields) == usual_width(data) > 2:
            return Row(number, fields)
    return None


def find_delimiter(text: Text, lines: dict[int, str], hints: Hints) -> str | None:
    if hints.delimiter:
        return DELIMITERS[hints.delimiter]
    if all(re.fullmatch(r"\s*([^\s,;|]+ +){2}-?\d+(,\d+)?\s*", s) for s in lines.values()):
        return None  # the commas are decimal ones

    def merit(name: str) -> tuple[int, bool, bool]:
        rows = sample_rows(lines, DELIMITERS[name])
        later = rows[len(rows) // 3 :]
        splits = 2 * sum(len(row.fields) > 1 for row in later) >= len(later)
        numbered = sum(row.is_numbered for row in later)
        has_header = any(named_ends(row.fields) for row in rows[:MAX_PREAMBLE])
        return numbered * (2 * numbered > len(later)), splits, splits and has_header

    merits = {name: merit(name) for name in DELIMITERS}
    best, *rivals = (name for name in merits if merits[name] == max(merits.values()))
    if best in ("semicolon", "pipe") and "comma" in rivals and not merits[best][0]:
        line, fields = sample_rows(lines, DELIMITERS[best])[-1]
        if not merits[best][2] and any(re.search(r",\S", field) for field in fields[:2]):
            raise text.fault(line, f"both {best} and comma split it", "choose with --delimiter")
    return DELIMITERS[best] if merits[best][1] else None


def find_header(rows: Sequence[Row], hints: Hints) -> tuple[Row | None, int]:
    """The header if there is one, and the number of rows before the data."""
    width, wanted = usual_width(rows), {key(c) for c in hints.columns or () if not c.isdecimal()}
    later = rows[len(rows) // 3 :]
    numbered = 2 * sum(row.is_numbered for row in later) > len(later)
    seen = Counter(field for fields in {tuple(row.fields) for row in rows} for field in set(fields))

    def stands_alone(row: Row) -> bool:
        return all(seen[field] == 1 for field in row.fields[:2] if not field.isdecimal())

    below_titles = next((i for i, row in enumerate(rows[:MAX_PREAMBLE]) if len(row.fields) > 2), 0)
    if hints.header is not False and width > 2 and _labels_a_frame(rows[below_titles:]):
        return rows[below_titles], below_titles + 1
    for index, row in enumerate(rows[: MAX_PREAMBLE * (hints.header is not False)]):
        if wanted and wanted <= set(map(key, row.fields)):
            return row, index + 1
        if row.is_numbered and len(row.fields) == width:
            break
        following = rows[index + 1].fields if index + 1 < len(rows) else []
        if named_ends(row.fields) and stands_alone(row) and not named_ends(following):
            return row, index + 1

    def is_title(row: Row) -> bool:
        misfit = len(row.fields) != width and not row.is_numbered and stands_alone(row)
        return misfit and (len(row.fields) < 2 or numbered or not is_number(row.fields[-1]))

    start = 0
    while start < min(MAX_PREAMBLE, len(rows) - 1) and is_title(rows[start]):
        start += 1
    if hints.header is False:
        return None, start
    while start + 2 < min(MAX_PREAMBLE, len(rows)) and _heads(rows, start + 1):
        start += 1
    if _heads(rows, start) and stands_alone(rows[start]):
        return rows[start], start + 1
    if hints.header and not (start and len(rows[start - 1].fields) > width):
        return rows[start], start + 1
    return None, start


def _labels_a_frame(rows: Sequence[Row]) -> bool:
    """Whether the first row has a corner above an index, or is the labels of a matrix."""
    labels, below = rows[0].fields, [row.fields for row in rows[1:]]
    if len(labels) < 3 or not below:
        return False
    heads, width = {fields[0] for fields in below}, max(map(len, below))
    if len(heads) == len(below) and "" not in heads:
        are_numbers = all(is_number(field) for fields in below[:9] for field in fields[1:] if field)
        has_corner = not is_number(labels[0]) and width == len(labels)
        is_square = heads <= set(labels) and are_numbers and len(below) > 2
        if not labels[0] or (is_square and (has_corner or width == len(labels) + 1)):
            return True
    is_range = labels == [str(place) for place in range(width)]
    is_plain = {field for fields in below for field in fields} <= {"0", "1", "0.0", "1.0"}
    return is_range and is_plain and (len(below) == width or width > MAX_PREAMBLE)


def _heads(rows: Sequence[Row], index: int) -> bool:
    """Whether a row has only words, and one of them stands above numbers or pairs with the next."""
    fields, below = rows[index].fields, [row.fields for row in rows[index + 1 :]]
    if not below or len(fields) < 2 or any(map(is_number, fields)):
        return False
    for column in range(len(fields)):
        if all(len(row) > column and is_number(row[column]) for row in below[:20]):
            return True
    pair = re.fullmatch(r"([^\W\d]{2,})(?:1 \1[2]|a \1b)", " ".join(sorted(map(key, fields[:2]))))
    return bool(pair and not any(key(f).startswith(pair[1]) for row in below for f in row[:2]))


def chosen_columns(text: Text, hints: Hints, header: Row | None, first: Row) -> tuple[int, ...]:
    """Those of --columns, counted from 0."""
    keys = [key(field) for field in header.fields] if header else []
    columns = []
    for name in hints.columns or ():
        if name.isdecimal() and int(name[:9]) <= max(len(keys), len(first.fields)):
            columns.append(int(name) - 1)
        elif key(name) in keys:
            columns.append(keys.index(key(name)))
        else:
            line, fields = header or first
            cause = f"{shown(', '.join(fields))} has no column {name!r}"
            raise text.fault(line, cause, "check --columns and --delimiter")
    return tuple(columns)
