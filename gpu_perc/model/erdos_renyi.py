"""The Erdős–Rényi graph: a candidate is any two nodes."""

from dataclasses import dataclass
from typing import Self

from gpu_perc.model.graph import DEFAULT_NODES, Graph, checked_nodes


@dataclass(frozen=True)
class ErdosRenyi(Graph):
    name = "er"
    title = "Erdős–Rényi"
    kernel = "ErdosRenyi"
    degree_bytes = 1

    @classmethod
    def make(cls, nodes: int = DEFAULT_NODES) -> Self:
        return cls(checked_nodes(nodes))

    def miniature(self, scale: int) -> Self:
        return self.make(200 * scale)
