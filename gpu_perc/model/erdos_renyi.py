"""The Erdős–Rényi graph: a candidate is any two nodes."""

import math
from dataclasses import dataclass
from typing import Any, Self

from gpu_perc.checks import whole
from gpu_perc.model.graph import DEFAULT_NODES, Graph, checked_nodes

MAX_CENSUS_NODES = 2**40


@dataclass(frozen=True)
class ErdosRenyi(Graph):
    name = "er"
    title = "Erdős–Rényi"
    kernel = "ErdosRenyi"
    degree_bits = 8

    @classmethod
    def make(cls, nodes: int = DEFAULT_NODES) -> Self:
        return cls(checked_nodes(nodes))

    def miniature(self, scale: int) -> Self:
        return self.make(200 * scale)


@dataclass(frozen=True)
class ErdosRenyiCensus(ErdosRenyi):
    """The same graph, grown from the counts of its cluster sizes (kernels/process/census.hpp)."""

    method = process = "census"
    format_version = 2
    kernel = "Census"
    degree_realizations = 0
    link_seconds = 1.6e-8

    @classmethod
    def make(cls, nodes: int = DEFAULT_NODES) -> Self:
        return cls(whole("nodes", nodes, 2, MAX_CENSUS_NODES))

    def words(self, with_size: bool) -> list[str]:
        title, *size = super().words(with_size)
        return [title + " by census" * with_size, *size]

    def tags(self, with_size: bool) -> list[str]:
        return [*super().tags(with_size), self.method]

    def job(self) -> dict[str, Any]:
        # Fewer than √N sizes lie below √N, and fewer than √N clusters above it.
        root = math.isqrt(self.nodes) + 1
        lengths = {"least_large": root, "census_length": 2 * root + 2, "longest_epoch": 4 * root}
        return super().job() | lengths

    def workspace_bytes(self, counts_degrees: bool) -> int:
        """For each √N: two classes, four entries of the pool, two counts and four guide cells."""
        return (48 + 64 + 16 + 16) * (math.isqrt(self.nodes) + 2)
