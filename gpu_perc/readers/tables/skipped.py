"""Account for the lines above a table's data, and for comments that could be data."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from gpu_perc.messages import Option
from gpu_perc.model.graph import MAX_NODES
from gpu_perc.readers.faults import Remedy, excerpt
from gpu_perc.readers.fields import split_fields
from gpu_perc.readers.network import Listing, count_nodes
from gpu_perc.readers.remarks import in_both_spellings
from gpu_perc.readers.tables.comments import marked_line_pattern
from gpu_perc.readers.tables.counts import find_node_count, find_node_count_in_sentence, is_roughly
from gpu_perc.readers.tables.hints import Hints
from gpu_perc.readers.tables.layout import Layout
from gpu_perc.readers.tables.sample import Row
from gpu_perc.readers.text import Text
from gpu_perc.text import counted


def skipped_line_remarks(lines: Mapping[int, str]) -> list[str]:
    """Quote the lines, given by their numbers, that were skipped above the data."""
    if not lines:
        return []
    quotes = [f"line {number}, {excerpt(line.strip())}" for number, line in lines.items()]
    return [f"Skipped {'; '.join(quotes)}."]


def nodes_counted_above(text: Text, hints: Hints, layout: Layout, listing: Listing) -> int:
    """Return the number of nodes that a skipped line declares, or else 0.

    A bare number can also count the links, or be a title such as a year. If the choice would change
    the network, the file is refused until the user gives the number of nodes.
    """
    for line, content in layout.preamble_lines.items():
        count = find_node_count(content)
        if count is None or count.number > MAX_NODES:
            continue
        number = count.number
        if count.is_certain:
            text.notes.append(f"Line {line} counts {counted(number, 'node')}.")
            return number

        is_settled = hints.nodes is not None or hints.header or listing.nodes > 0
        if is_settled or number == len(listing.ends):
            continue
        linked_nodes = count_nodes(listing)
        if number > linked_nodes:
            cause = f"{number} may count the nodes, of which only {linked_nodes:,} have links"
            raise text.doubt(
                line,
                cause,
                Remedy.of(f"there are {number} nodes", nodes=number),
                Remedy.of("none is isolated", nodes=linked_nodes),
            )
    return 0


def counting_comment_remarks(
    text: Text, hints: Hints, layout: Layout, listing: Listing
) -> list[str]:
    """Quote a comment above the data that counts more nodes than were found.

    It is not obeyed, since it may describe a network from which these links were taken.
    """
    if hints.nodes is not None or listing.nodes > 0:
        return []
    lines_above = text.head.split("\n", layout.rows[0].line - 1)[:-1]
    counts = {}
    for line, content in enumerate(lines_above, 1):
        count = find_node_count_in_sentence(content)
        if count is not None and line not in layout.preamble_lines:
            counts[line] = count
    if not counts:
        return []

    linked_nodes = count_nodes(listing)
    for line, (number, is_certain) in counts.items():
        is_likely = is_roughly(number, linked_nodes) and number != len(listing.ends)
        if linked_nodes < number <= MAX_NODES and (is_certain or is_likely):
            option = in_both_spellings(Option("nodes", number))
            quote = excerpt(lines_above[line - 1].strip())
            return [f"Line {line}, {quote}, is a comment: if it counts the nodes, say {option}."]
    return []


@dataclass
class RowLikeComments:
    """Counts the comments that would be rows of data without their marks.

    Among the data, that is any comment with the usual number of fields. Above the data, comments
    describe the file, so there it must also begin with two whole numbers.
    """

    layout: Layout
    marks: str
    _count: int = field(default=0, init=False)
    _first_quote: str = field(default="", init=False)

    def add(self, first_line: int, block: str, stripped_block: str) -> None:
        """Look at the lines of a block that were removed as comments."""
        if len(block) == len(stripped_block) or not self.marks:
            return
        pattern = marked_line_pattern(self.marks)
        kept_lines = set(pattern.findall("\n" + stripped_block))
        number = first_line
        position = 0
        for match in pattern.finditer("\n" + block):
            number += block.count("\n", position, match.start())
            position = match.start()
            if match[1] not in kept_lines and self._could_be_row(number, match[1]):
                self._count += 1
                self._first_quote = self._first_quote or f"line {number}, {excerpt(match[1])}"

    def remarks(self) -> list[str]:
        """Return the remark on these comments, or none if there are none."""
        if self._count == 0:
            return []
        comments = counted(self._count, "comment")
        return [f"Skipped {comments} with the shape of a row, starting at {self._first_quote}."]

    def _could_be_row(self, number: int, line: str) -> bool:
        fields = split_fields(line.lstrip(self.marks), self.layout.delimiter) or []
        if len(fields) != self.layout.width:
            return False
        return number > self.layout.rows[0].line or Row(number, fields).starts_with_ids
