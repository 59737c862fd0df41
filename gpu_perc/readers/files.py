"""List the links in a file of any format, and refuse it with advice that has been tried."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from functools import partial
from typing import Any

from gpu_perc.checks import one_of
from gpu_perc.errors import InputError
from gpu_perc.messages import Message, Option
from gpu_perc.readers import binary, matrix_market, objects, paired_tables
from gpu_perc.readers.advice import with_tried_advice
from gpu_perc.readers.faults import Fault, Remedy, excerpt
from gpu_perc.readers.formats import BIPARTITE_FORMATS, FORMATS, recognize_format
from gpu_perc.readers.network import Listing
from gpu_perc.readers.packing import UnpackedFile
from gpu_perc.readers.remarks import in_both_spellings, listed, zero_weight_remarks
from gpu_perc.readers.tables.hints import Hints
from gpu_perc.readers.tables.reader import read_table
from gpu_perc.readers.text import Text, open_text

Options = Mapping[str, Any]

# These options apply to a network from any source.
GENERAL_OPTIONS = ("nodes", "bipartite")


def list_links(file: UnpackedFile, options: Options, notes: list[str]) -> Listing:
    """List a file's links. `options` are those that the user gave, and `notes` gets the remarks."""
    if file.node_table is not None:
        refuse_options(_without(options, "nodes", "encoding"), "a pair of tables")
        return paired_tables.read(file, file.node_table, options.get("encoding"), notes)

    binary_format = binary.recognize_format(file)
    if binary_format is None:
        if file.has_node_table_beside:
            notes.append("To count any isolated nodes in nodes.csv, give the path of its folder.")
        text = open_text(file, options.get("encoding"))
        return _read_with_advice(text, _without(options, "encoding"), notes)

    with binary_format.open(file) as parts:
        if binary_format.part_option is None:
            return _read_with_advice(parts[file.name](), options, notes)
        return _read_one_part(file.name, parts, binary_format.part_option, options, notes)


def open_as_text(file: UnpackedFile, encoding: str | None) -> Text:
    """Open a file that must be one table of text, such as a degree sequence."""
    if binary.recognize_format(file) or file.node_table:
        raise InputError(f"{file.name} is not one table of text: save it as CSV.")
    return open_text(file, encoding)


def refuse_options(names: Iterable[str], source: str) -> None:
    """Refuse the first of these options, if there are any, since none applies to the source."""
    name = next(iter(names), None)
    if name is not None:
        raise InputError(Option(name), f" does not apply to {source}: leave it out.")


def _without(options: Options, *names: str) -> dict[str, Any]:
    return {name: value for name, value in options.items() if name not in names}


def _read_one_part(
    name: str, parts: binary.Parts, option: str, options: Options, notes: list[str]
) -> Listing:
    """Read the sheet or variable that the `option` names, or else the only one that is likely."""
    given_part = None if options.get(option) is None else str(options[option])
    other_options = _without(options, option)
    if given_part is not None and given_part not in parts:
        raise InputError(
            f"{name} has no {option} {given_part!r} with a table in it: give ",
            Option(option),
            f" one of {listed(parts)}.",
        )
    candidates = parts.likeliest if given_part is None else [given_part]
    if len(candidates) > 1:
        cause = f"it is unclear which {option} of {listed(candidates)} holds the network"
        cure = Message("name it with ", Option(option))
        remedies = [Remedy.of(**{option: part}) for part in candidates[: binary.MAX_PARTS_TRIED]]

        def attempt(advice: Options) -> Listing:
            content = parts[advice[option]]()
            return _attempt(content, other_options, _without(advice, option))

        fault = Fault.at(name, None, cause, cure, remedies)
        raise with_tried_advice(fault, attempt)

    [part] = candidates
    other_parts = [other for other in parts if other != part]
    left_out = f", and not {listed(other_parts)}" if other_parts else ""
    notes.append(f"Took the {option} {excerpt(part)}{left_out}.")
    try:
        listing = _read_with_advice(parts[part](), other_options, notes)
    except InputError as error:
        if given_part is not None or not other_parts:
            raise
        raise InputError(
            error.message,
            f" That is the {option} {excerpt(part)}: ",
            Option(option),
            f" can name {listed(other_parts)} instead.",
        ) from None

    node_tables = [other for other in other_parts if binary.NODE_TABLE_NAME.fullmatch(other)]
    if node_tables and not listing.nodes and options.get("nodes") is None:
        count_option = in_both_spellings(Option("nodes"))
        notes.append(
            f"If {listed(node_tables)} has isolated nodes, give the total with {count_option}."
        )
    return listing


def _read_with_advice(content: binary.Content, options: Options, notes: list[str]) -> Listing:
    try:
        listing = _read(content, options)
    except Fault as fault:
        attempt: Callable[[Options], Listing] = partial(_attempt, content, options)
        raise with_tried_advice(fault, attempt) from None
    if isinstance(content, Text):
        notes.extend(content.notes)
        notes.extend(zero_weight_remarks(content.zero_weights))
    return listing


def _attempt(content: binary.Content, options: Options, advice: Options) -> Listing:
    """Read the content again, or just its first block if it is text, with some more options."""
    if not isinstance(content, Text):
        return _read(content, {**options, **advice})
    sample = content.sample()
    return replace(_read(sample, {**options, **advice}), is_partial=sample.is_cut)


def _read(content: binary.Content, options: Options) -> Listing:
    bipartite = bool(options.get("bipartite"))
    if isinstance(content, Text):
        listing = _read_text(content, options)
    elif isinstance(content, Listing):
        refuse_options(_without(options, "nodes"), "this format")
        listing = content
    else:
        refuse_options(_without(options, *GENERAL_OPTIONS), "a matrix or an array of pairs")
        listing = objects.list_links(content, columns=None, bipartite=bipartite, notes=[])
    return replace(listing, is_bipartite=True) if bipartite else listing


def _read_text(text: Text, options: Options) -> Listing:
    bipartite = bool(options.get("bipartite"))
    given_format = options.get("network_format")
    format_name = one_of("network_format", given_format or recognize_format(text), FORMATS)
    if bipartite and format_name not in BIPARTITE_FORMATS:
        raise InputError(
            f"In the format {format_name} every node has its own id: leave out ",
            Option("bipartite"),
            ".",
        )

    layout_options = _without(options, "network_format", *GENERAL_OPTIONS)
    reader = FORMATS[format_name].reader
    if reader is not None:
        refuse_options(layout_options, f"a file in the format {format_name}")
        return matrix_market.read(text, bipartite=True) if bipartite else reader(text)

    refuse_options(_without(layout_options, *Hints.LAYOUT_OPTIONS), "this file")
    hints = Hints.from_options(column_count=2, **_without(options, "network_format"))
    # "edges" is only the default for a file that does not say what it is.
    is_known = bool(given_format) or format_name != "edges"
    return read_table(text, hints, kind=format_name if is_known else None)
