"""Read a network from a table of any kind."""

from dataclasses import replace
from statistics import mode

from gpu_perc.errors import InputError
from gpu_perc.messages import Option
from gpu_perc.readers.faults import Fault
from gpu_perc.readers.network import Listing
from gpu_perc.readers.tables import edge_list, lookalikes, matrix, neighbour_lists
from gpu_perc.readers.tables.evidence import Evidence
from gpu_perc.readers.tables.hints import Hints
from gpu_perc.readers.tables.kind import has_names_on_both_sides, recognize_kind
from gpu_perc.readers.tables.layout import Layout, find_layout
from gpu_perc.readers.tables.sample import later_rows
from gpu_perc.readers.text import Text


def read_table(text: Text, hints: Hints, kind: str | None) -> Listing:
    """Find a table's layout and its kind, and read its links.

    `kind` is "edges", "adjlist", "sif" or "matrix", or None if it is to be recognized.
    """
    if kind is None and (hints.columns or edge_list.is_konect(text)):
        kind = "edges"
    if kind is None:
        lookalikes.refuse_other_formats(text)
    if hints.columns and kind != "edges":
        raise InputError(Option("columns"), f" does not apply to the format {kind}: leave it out.")

    try:
        layout = find_layout(text, hints, is_sif=kind == "sif")
        if kind in (None, "matrix"):
            layout = _without_margin_of_matrix(text, hints, layout)
        evidence = Evidence(layout)
        kind = kind or recognize_kind(text, evidence, hints)
        if kind == "edges":
            listing = edge_list.read(text, hints, evidence)
        elif kind == "matrix":
            listing = matrix.read(text, hints, evidence)
        else:
            listing = neighbour_lists.read(text, hints, layout, is_sif=kind == "sif")
    except Fault as fault:
        raise lookalikes.naming_the_format(text, fault) from None
    return replace(listing, spellings=text.spellings)


def _without_margin_of_matrix(text: Text, hints: Hints, layout: Layout) -> Layout:
    """Leave out the empty columns that a spreadsheet has to the left of a labelled matrix.

    Any other table keeps them. An edge list's columns have the numbers that the user sees, and in a
    matrix with no names they may be empty for want of links.
    """
    margin = mode(row.margin for row in later_rows(layout.rows))
    if margin == 0:
        return layout
    trimmed = find_layout(text, hints, is_sif=False, margin=margin)
    return trimmed if has_names_on_both_sides(trimmed) else layout
