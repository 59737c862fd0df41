"""Collect the nodes and links of a format that declares its nodes: GML, GraphML, GEXF or JSON."""

from array import array
from collections.abc import Hashable

import numpy as np

from gpu_perc.readers.faults import excerpt
from gpu_perc.readers.names import NameCodes, labels_if_distinct
from gpu_perc.readers.network import Listing
from gpu_perc.readers.text import Text


class DeclaredGraph:
    """A graph whose file declares each node once, before or after the links that use it.

    The methods take None for an id that the file lacks, and the line that an error should name.
    """

    def __init__(self, text: Text, node_text: Text | None = None) -> None:
        """`node_text` is the file of the nodes, if that is not the `text` of the links."""
        self._text = text
        self._node_text = node_text or text
        self._codes = NameCodes()
        self._ends = array("I")
        self._declared: dict[Hashable, str | None] = {}  # the label of each id
        # For each id that links have used and no node has yet, the line of its first use.
        self._undeclared: dict[str, int | None] = {}

    def add_node(self, name: str | None, line: int | None, label: str | None = None) -> None:
        """Declare the node with the id `name`. If all have distinct labels, those name them."""
        if name is None:
            raise self._node_text.fault(line, "a node has no id", "give it one")
        if name in self._declared:
            cause = f"two nodes have the id {excerpt(name)}"
            raise self._node_text.fault(line, cause, "change one")
        self._declared[name] = label
        self._undeclared.pop(name, None)

    def add_link(self, source: str | None, target: str | None, line: int | None) -> None:
        """Add a link between two ids, which need not have been declared yet."""
        for name in (source, target):
            if name is None:
                raise self._text.fault(line, "a link lacks its source or target", "add it")
            if name not in self._declared:
                self._undeclared.setdefault(name, line)
            self._ends.append(self._codes[name])

    def is_linked(self, name: str) -> bool:
        """Return whether any link so far has this id at an end."""
        return name in self._codes

    def listing(self) -> Listing:
        """Return the links, after checking that all their nodes have been declared."""
        if self._undeclared:
            name, line = next(iter(self._undeclared.items()))
            raise self._text.fault(line, f"no node has the id {excerpt(name)}", "declare it")
        self._codes.encode(self._declared)  # The isolated nodes have no code yet.
        ends, ids = self._codes.decode(np.asarray(self._ends))
        labels = labels_if_distinct([self._declared[name] for name in ids])
        return Listing(ends, nodes=len(ids), names=labels or ids)
