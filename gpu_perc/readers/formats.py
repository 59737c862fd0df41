"""The formats of a network file: how each is recognized, and who reads it or why nobody does."""

import re
from collections.abc import Callable
from typing import NamedTuple

from gpu_perc.errors import InputError
from gpu_perc.readers import gml, matrix_market, node_link, pajek, xml_graphs
from gpu_perc.readers.network import Listing
from gpu_perc.readers.text import Text


class Format(NamedTuple):
    mark: str | None  # what its first lines hold
    endings: tuple[str, ...]
    read: Callable[[Text], Listing] | None = None  # None for a table, which tables.py reads


FORMATS = {
    "edges": Format(None, ()),
    "adjlist": Format(None, (".adjlist",)),
    "sif": Format(None, (".sif",)),
    "matrix": Format(None, ()),
    "gexf": Format(r"\A\s*(<[?!][^>]*>\s*)*<gexf\b", (".gexf",), xml_graphs.read),
    "graphml": Format(r"\A\s*<(\?xml|graphml|!--|!DOCTYPE)", (".graphml",), xml_graphs.read),
    "mtx": Format(r"\A\s*%+ ?MatrixMarket", (".mtx",), matrix_market.read),
    "pajek": Format(r"^[ \t]*\*(vertices\s+\d|network\b)", (), pajek.read),
    "gml": Format(r"(^|\"[ \t])[ \t]*graph\s*\[(?![^\]]*=)", (".gml",), gml.read),
    "json": Format(r'\A\s*(\{\s*"|\[)', (), node_link.read),
}

C_COMMENTS = r"(?:\s|/\*(?:[^*]|\*(?!/))*\*/|//.*\n|#.*\n)*+"
NOT_READ = {
    "DOT": Format(rf"\A{C_COMMENTS}(strict +)?(di)?graph\b[^\n,;]*\s*\{{", (".dot", ".gv")),
    "DIMACS": Format(r"^p +[a-z]+ +\d+ +\d+ *$", ()),
    "UCINET's DL": Format(r"\A\s*dl\s*,?\s*n[rm]?\s*[= ]\s*\d", (".dl",)),
    "GDF": Format(r"^nodedef>", (".gdf",)),
    "LEDA": Format(r"^LEDA\.GRAPH", ()),
    "Tulip": Format(r'\A\s*\(tlp\s+"', (".tlp",)),
    "Netdraw's VNA": Format(r"^\*(node|tie) data", (".vna",)),
    "LGL": Format(None, (".lgl",)),
    "graph6": Format(r"\A>>(graph|sparse|digraph)6<<", (".g6", ".s6")),
    "TGF": Format(None, (".tgf",)),
    "METIS": Format(None, (".metis",)),
    "networkx's multiline adjacency list": Format(None, (".multiline_adjlist",)),
}


def format_of(text: Text) -> str:
    """By what the file says of itself, and else by its ending."""
    known = NOT_READ | FORMATS
    flags = re.IGNORECASE | re.MULTILINE
    marked = (
        name for name, each in known.items() if each.mark and re.search(each.mark, text.head, flags)
    )
    ended = (name for name, each in known.items() if text.ending in each.endings)
    name = next(marked, None) or next(ended, "edges")
    if name in NOT_READ:
        raise not_read(text, name)
    return name


def not_read(text: Text, name: str) -> InputError:
    return InputError(
        f"{text.name} is in the format {name}, which is not read: "
        "save it as an edge list or as GraphML."
    )
