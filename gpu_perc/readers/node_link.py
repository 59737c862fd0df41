"""Read node-link JSON, as networkx and D3 write it.

The file is one object, with a list of nodes and a list of links or edges:

    {"nodes": [{"id": "a"}, {"id": "b"}], "links": [{"source": "a", "target": "b"}]}

JSON Graph Format wraps such an object in "graph" or "graphs", and may key its nodes by their ids.
"""

import json
import math
import re
from typing import Any

import numpy as np

from gpu_perc.readers.declared_graph import DeclaredGraph
from gpu_perc.readers.faults import Remedy
from gpu_perc.readers.limits import MAX_NESTING, check_link_count
from gpu_perc.readers.network import Listing
from gpu_perc.readers.text import Text

# JSON is parsed whole, into Python objects, which are large. For the check of memory, this many
# characters of it count as one link.
CHARACTERS_PER_LINK = 4

# A string, which may hold brackets, or a run of anything else that is not a bracket.
NOT_A_BRACKET = re.compile(r'"(?:[^"\\]|\\.)*+"?|[^\[\]{}"]+')


def read(text: Text) -> Listing:
    """Read the graph of a node-link JSON file."""
    members = _graph_object(text, _parse(text))
    nodes: Any = members.get("nodes")
    if isinstance(nodes, dict):
        nodes = [{"id": name} for name in nodes]
    links: Any = members.get("links") or members.get("edges")
    if not links and members.get("hyperedges"):
        cause = "it holds hyperedges in JSON Graph Format, which are not read"
        raise text.fault(None, cause, "turn them into links of two nodes")
    if not (_is_list_of_objects(nodes) and _is_list_of_objects(links)):
        cause = 'it is JSON with no lists of "nodes" and of "links" or "edges"'
        raise text.fault(None, cause, "save it as node-link JSON or in JSON Graph Format")

    graph = DeclaredGraph(text)
    # D3's nodes need no id. A link then gives their indices in the list.
    has_ids = any("id" in node for node in nodes)
    for index, node in enumerate(nodes):
        name = _node_name(node.get("id")) if has_ids else str(index)
        label = None if has_ids else _node_name(node.get("name"))
        graph.add_node(name, line=None, label=label)
    for link in links:
        graph.add_link(_node_name(link.get("source")), _node_name(link.get("target")), line=None)
        if link.get("weight") == 0:
            text.zero_weights += 1
    return graph.listing()


def _graph_object(text: Text, document: Any) -> dict[str, Any]:
    """Return the object that should hold the nodes and links, or an empty one."""
    if isinstance(document, dict) and "nodes" not in document:
        graphs: Any = document.get("graphs")
        if not _is_list_of_objects(graphs):
            document = document.get("graph")
        elif len(graphs) == 1:
            [document] = graphs
        else:
            cause = f"it holds {len(graphs):,} graphs in JSON Graph Format"
            raise text.fault(None, cause, "keep one graph to a file")
    return document if isinstance(document, dict) else {}


def _is_list_of_objects(value: Any) -> bool:
    """Return whether a value is a list of one or more JSON objects."""
    if not isinstance(value, list) or not value:
        return False
    return all(isinstance(item, dict) for item in value)


def _parse(text: Text) -> Any:
    blocks = []
    length = 0
    for _, block in text.blocks(","):
        blocks.append(block)
        length += len(block)
        check_link_count(text.name, length // CHARACTERS_PER_LINK)
    content = "".join(blocks)

    # Python's parser is recursive, so the depth is measured before it runs.
    if _nesting_depth(content) > MAX_NESTING:
        raise text.fault(None, f"its JSON nests over {MAX_NESTING} deep", "flatten it")

    cure = "export it again"
    try:
        return json.loads(content)
    except json.JSONDecodeError as error:
        cause = f"the JSON is broken ({error.msg})"
        as_table = Remedy.of("it is an edge list", network_format="edges")
        raise text.doubt(error.lineno, cause, as_table, cure=cure) from None
    except ValueError:  # Python limits the digits of an integer.
        raise text.fault(None, "the JSON is broken (a number is too long)", cure) from None


def _nesting_depth(content: str) -> int:
    brackets = np.frombuffer(NOT_A_BRACKET.sub("", content).encode(), np.uint8)
    is_opening = (brackets == ord("[")) | (brackets == ord("{"))
    depths = np.cumsum(np.where(is_opening, 1, -1))
    return int(depths.max(initial=0))


def _node_name(value: Any) -> str | None:
    """Return an id as text, or None if it is missing."""
    if value is None or (isinstance(value, float) and math.isnan(value)):
        return None
    if isinstance(value, list):  # networkx writes a tuple as a list.
        return str(tuple(value))
    return str(value)
