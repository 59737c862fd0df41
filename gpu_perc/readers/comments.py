"""Empties the lines of a table that are not data. A line that begins with # can be either."""

import re
from collections.abc import Iterator

from gpu_perc.readers.layout import Hints, named_ends
from gpu_perc.readers.names import SPREADSHEET_ERRORS
from gpu_perc.readers.rows import Rows, split
from gpu_perc.readers.text import Text, shown

TRAILING_COMMENT = re.compile(r"(?<=\d)[ \t]+[#%].*")
NETWORKX_ATTRIBUTES = re.compile(r"[ \t,;]\{(?:'.*)?\}[ \t]*(?=\n)")
TUPLE = re.compile(r"\((?=[^\n)]*,)(?:[^()\n]|\([^()\n]*\))*+\)")
SPREADSHEET_ERROR = re.compile(
    rf'^[ \t]*"?({"|".join(map(re.escape, SPREADSHEET_ERRORS))})', re.MULTILINE
)


def has_tuples(head: str) -> bool:
    lines = [line for line in head.split("\n")[:50] if line.strip() and line[0] not in "#%"]
    return bool(lines) and all(TUPLE.match(line) for line in lines)


def without_python(block: str, has_tuples: bool) -> str:
    """Drops networkx's dictionaries of attributes, and quotes its tuples."""
    block = NETWORKX_ATTRIBUTES.sub("", block) if "}" in block else block
    return (
        TUPLE.sub(lambda found: '"' + found[0].replace('"', '""') + '"', block)
        if has_tuples
        else block
    )


def refuse_spreadsheet_error(text: Text, first_line: int, block: str) -> None:
    """Where it begins a row, which would pass for a comment."""
    if "#" in block and (found := SPREADSHEET_ERROR.search(block)):
        line = first_line + block.count("\n", 0, found.start())
        raise text.fault(line, f"{shown(found[1])} is a spreadsheet's error", "mend the row")


def without_comments(block: str, marks: str = "#%") -> str:
    """For rows of numbers, where a mark is never part of a name."""
    if not any(mark in block for mark in marks):
        return block
    block = re.sub(rf"\n[ \t]*\"?[{re.escape(marks)}].*", "\n", "\n" + block)[1:]
    return TRAILING_COMMENT.sub("", block) if "#" in marks else block


def data_blocks(text: Text, first_line: int) -> Iterator[tuple[int, str]]:
    """The text from this line on."""
    for line, block in text.blocks():
        if line < first_line:
            *skipped, block = block.split("\n", first_line - line)
            line += len(skipped)
        yield line, block


def among_names(rows: Rows, hints: Hints, names: set[str], first_line: int, block: str) -> str:
    """A marked line is a comment, unless it has the shape of a link and no space after its mark.

    It is then a link if other `names` begin with a mark, and it is not a known one commented out.
    """
    if not any(mark in block for mark in hints.marks):
        return block
    marked_names = any(name[0] in hints.marks for name in names)

    def judge(match: re.Match[str]) -> str:
        line = match[1]
        fields = split(line, rows.delimiter) or []
        is_prose = not re.match(r"[#%][^\s#%]", line) or named_ends(fields)
        if hints.comments or is_prose or len(fields) != rows.width:
            return "\n"
        if fields[0] in names or (marked_names and fields[0][1:] not in names):
            return match[0]
        raise rows.text.fault(
            first_line + block.count("\n", 0, match.start()),
            f"{shown(line)} may be a comment or a link",
            f"say which with --comments '{line[0]}' or --comments none",
        )

    return re.sub(rf"\n[ \t]*([{re.escape(hints.marks)}].*)", judge, "\n" + block)[1:]
