"""Users' networks and degree sequences, from files and from Python objects."""

import os
import re
from pathlib import Path
from typing import Any

from gpu_perc.checks import flag, one_of
from gpu_perc.errors import InputError
from gpu_perc.model.tabled import Table
from gpu_perc.readers import degrees, edge_list, gml, graphml, matrix_market, objects, pajek
from gpu_perc.readers.layout import Hints
from gpu_perc.readers.network import simple_network
from gpu_perc.readers.text import Text, open_text

# The formats that announce themselves, and how their first lines do it.
PARSERS = {"mtx": matrix_market, "pajek": pajek, "gml": gml, "graphml": graphml}
MARKS = {
    "graphml": r"\A\s*<(\?xml|graphml|!--|!DOCTYPE)",
    "mtx": r"\A\s*%+ ?MatrixMarket",
    "pajek": r"^[ \t]*\*(vertices\s+\d|network\b)",
    "gml": r"(^|\"[ \t])[ \t]*graph\s*\[",
}
ENDINGS = {".mtx": "mtx", ".gml": "gml", ".graphml": "graphml"}


def read_network(source: Any, nodes: int | None, **reading: Any) -> tuple[Table, int, str]:
    """The links of the simple graph, its number of nodes, and a remark on what was read."""
    if not isinstance(source, str | os.PathLike):
        _refuse(reading, "a Python object")
        return simple_network("the network", objects.listing_of(source), nodes, [])
    kind = reading.pop("network_format", None)
    with open_text(Path(source), reading.pop("encoding", None)) as text:
        kind = one_of("network_format", kind or _format_of(text), ("edges", *PARSERS))
        if kind == "edges":
            listing = edge_list.read(text, Hints.of(2, **reading))
        else:
            _refuse(reading, f"a file in the format {kind}")
            listing = PARSERS[kind].read(text)
    return simple_network(text.name, listing, nodes, text.notes)


def read_degrees(source: Any, **reading: Any) -> tuple[Table, str]:
    if not isinstance(source, str | os.PathLike):
        _refuse(reading, "a Python object")
        return degrees.sequence("the degrees", objects.degrees_of(source), [])
    _refuse(reading.keys() & {"network_format"}, "degrees")
    with open_text(Path(source), reading.pop("encoding", None)) as text:
        return degrees.sequence(text.name, degrees.read(text, Hints.of(1, **reading)), text.notes)


def _format_of(text: Text) -> str:
    for kind, mark in MARKS.items():
        if re.search(mark, text.head, re.IGNORECASE | re.MULTILINE):
            return kind
    if re.match(r'\s*(\{\s*"|\[|(strict +)?(di)?graph\b[^\n,;]*\{)', text.head):
        raise InputError(
            f"{text.name} looks like JSON or DOT: save it as an edge list or GraphML, "
            "or if it is an edge list, say --network-format edges."
        )
    return ENDINGS.get(Path(text.name.lower().removesuffix(".gz")).suffix, "edges")


def _refuse(options: Any, source: str) -> None:
    for name in options:
        raise InputError(f"{flag(name)} does not apply to {source}: leave it out.")
