"""Node-link JSON, as networkx and D3 write it."""

import json
import re
from typing import Any

import numpy as np

from gpu_perc.errors import InputError
from gpu_perc.readers.names import Declared
from gpu_perc.readers.network import MAX_NESTING, Listing, check_room
from gpu_perc.readers.text import Text

BYTES_A_LINK = 4  # of the text, for the memory of one link: Python's objects are large


def read(text: Text) -> Listing:
    record = _parse(text)
    parts = record if isinstance(record, dict) else {}
    nodes, links = parts.get("nodes"), parts.get("links") or parts.get("edges")
    if not (nodes and links and _is_list_of_objects(nodes) and _is_list_of_objects(links)):
        raise InputError(
            f'{text.name} is JSON with no lists of "nodes" and "links": '
            "save it in that node-link form, or as an edge list."
        )
    graph = Declared(text)
    # D3's nodes need no id, and a link then has their places in the list.
    has_ids = any("id" in node for node in nodes)
    for place, node in enumerate(nodes):
        graph.node(_name(node.get("id")) if has_ids else str(place), None)
    for link in links:
        graph.link(_name(link.get("source")), _name(link.get("target")), None)
    text.zero_weights += sum(link.get("weight") == 0 for link in links)
    return graph.listing()


def _is_list_of_objects(part: Any) -> bool:
    return isinstance(part, list) and all(isinstance(each, dict) for each in part)


def _parse(text: Text) -> Any:
    blocks, size = [], 0
    for _, block in text.blocks(","):
        blocks.append(block)
        check_room(text.name, (size := size + len(block)) // BYTES_A_LINK)
    whole = "".join(blocks)
    bare = re.sub(r'"(?:[^"\\]|\\.)*+"?|[^\[\]{}"]+', "", whole)
    opens = np.frombuffer(bare.encode(), np.uint8) % 4 == 3  # [ and {, but not ] and }
    if np.cumsum(2 * opens - 1).max(initial=0) > MAX_NESTING:
        raise text.fault(None, f"its JSON nests over {MAX_NESTING} deep", "flatten it")
    try:
        return json.loads(whole)
    except ValueError as error:
        cause = f"the JSON is broken ({getattr(error, 'msg', 'a number is too long')})"
        cure = "export it again, or if it is an edge list, say --network-format edges"
        raise text.fault(getattr(error, "lineno", None), cause, cure) from None


def _name(value: Any) -> str | None:
    """A node that is a tuple is written as a list."""
    if value is None or value != value:
        return None
    return str(tuple(value) if isinstance(value, list) else value)
