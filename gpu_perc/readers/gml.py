"""GML: nested lists of keys and values, of which only the nodes' ids and the edges' ends count.

networkx's reader refuses accents and repeated links, which real files have.
"""

import re
from collections.abc import Iterator

from gpu_perc.readers.names import Declared, whole_number
from gpu_perc.readers.network import MAX_NESTING, Listing, check_room
from gpu_perc.readers.text import BLOCK, Text, shown

TOKEN = re.compile(r'[^\s\[\]"#][^\s\[\]"]*|[\[\]\n]|"[^"]*"?|#.*')


def read(text: Text) -> Listing:
    graph, graphs, links = Declared(text), 0, 0
    path: list[str] = []
    values: dict[str, str] = {}
    key, line, opened = None, 1, 1
    for line, token in _tokens(text):
        if key is None and token == "]" and path:
            if path == ["graph", "node"]:
                graph.node(values.get("id"), opened)
            elif path == ["graph", "edge"]:
                graph.link(values.get("source"), values.get("target"), opened)
                if (links := links + 1) % 10**6 == 0:
                    check_room(text.name, links)
            path.pop()
        elif token == "]" or (key is None and not token[0].isalpha() and token[0] != "_"):
            raise text.fault(line, f"{shown(token)} is out of place in GML", "correct it")
        elif key is None:
            key = token.lower()
        elif token == "[":
            path.append(key)
            key = None
            if len(path) == 2:
                values, opened = {}, line
            elif path == ["graph"] and (graphs := graphs + 1) > 1:
                raise text.fault(line, "a second graph begins", "keep one graph to a file")
            elif len(path) > MAX_NESTING:
                raise text.fault(line, f"lists nest over {MAX_NESTING} deep", "flatten them")
        else:
            if len(path) == 2 and key in ("id", "source", "target"):
                name = token.strip('"')
                number = None if name.isdecimal() and name[0] != "0" else whole_number(name)
                values[key] = name if number is None else str(number)
            key = None
    if path or key:
        raise text.fault(line, "the file ends inside a list", "get the whole file")
    return graph.listing()


def _tokens(text: Text) -> Iterator[tuple[int, str]]:
    """A string can span lines, and so blocks."""
    rest, line = "", 1
    for _, block in text.blocks("\n" if text.head.count("\n") > 3 else " "):
        tokens, rest = TOKEN.findall(rest + block), ""
        if tokens and tokens[-1][0] == '"' and tokens[-1].count('"') == 1:
            rest = tokens.pop()
        for token in tokens:
            if token == "\n":
                line += 1
            elif token[0] != "#":
                yield line, token
                line += token.count("\n")
        if len(rest) > BLOCK:
            break
    if rest:
        raise text.fault(line, "a quote is not closed", "close it")
