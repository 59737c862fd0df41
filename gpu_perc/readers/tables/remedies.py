"""Suggest other ways to read a table that has been refused. `advice` tries each of them."""

from collections.abc import Sequence

from gpu_perc.readers.faults import TWO_KINDS_OF_NODE, Fault, Remedy
from gpu_perc.readers.tables.delimiter import other_delimiters
from gpu_perc.readers.tables.evidence import Evidence


def other_readings(evidence: Evidence) -> list[Remedy]:
    """Suggest the likeliest two columns, or else another delimiter or another kind of table."""
    if evidence.width < 2:
        return with_other_delimiters(evidence)
    if evidence.lists_more_nodes:
        return [as_lists(evidence)] if evidence.has_relations else []
    ends = evidence.likeliest_ends
    if evidence.may_be_table_of_counts and not evidence.has_linked_columns:
        suggestions = [TWO_KINDS_OF_NODE.then(Remedy.of(network_format="matrix"))]
        if ends is not None:
            suggestions.extend(if_they_are_ends(evidence, ends.columns))
        return suggestions
    if ends is None:
        return []
    if ends.is_linked and ends.are_close:
        return [Remedy.of_columns(ends.columns)]
    return if_they_are_ends(evidence, ends.columns)


def blaming_the_columns(fault: Fault, evidence: Evidence, columns: Sequence[int]) -> Fault:
    """Add the other readings to a fault in the first rows, unless the `columns` look like ends.

    A trial on the first rows would say nothing of a fault that comes after them.
    """
    is_in_sample = fault.line is None or fault.line <= evidence.rows[-1].line
    is_measured = max(columns) < len(evidence.columns)
    if is_in_sample and evidence.widths == {1, 2} and not evidence.header:
        lists = Remedy.of("a row with one name is an isolated node", network_format="adjlist")
        return fault.revised(remedies=[*fault.remedies, lists])
    if not is_in_sample or (is_measured and evidence.pair(*columns).is_linked):
        return fault
    suggested = [remedy.options for remedy in fault.remedies]
    others = [remedy for remedy in other_readings(evidence) if remedy.options not in suggested]
    return fault.revised(remedies=[*others, *fault.remedies])


def if_they_are_ends(evidence: Evidence, columns: Sequence[int]) -> list[Remedy]:
    """Suggest columns that only the user can know to be the ends, unless one is plainly a label."""
    if not evidence.pair(*columns).has_comparable_counts:
        return []
    first, second = columns
    return [Remedy.of_columns(columns, f"columns {first + 1} and {second + 1} hold the nodes")]


def as_lists(evidence: Evidence) -> Remedy:
    """Suggest the format in which a row can have any number of links."""
    return Remedy.of(network_format="sif" if evidence.has_relations else "adjlist")


def with_other_delimiters(evidence: Evidence) -> list[Remedy]:
    """Suggest each other character that splits all the rows alike."""
    layout = evidence.layout
    return [Remedy.of(delimiter=name) for name in other_delimiters(layout.lines, layout.delimiter)]
