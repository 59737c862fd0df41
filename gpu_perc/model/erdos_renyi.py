"""The Erdős–Rényi graph, grown as a forest or by the census."""

import math
from dataclasses import dataclass
from typing import Any, Self

from gpu_perc.checks import whole
from gpu_perc.model.graph import DEFAULT_NODES, Graph, checked_nodes

MAX_CENSUS_NODES = 2**40

# What the arrays of kernels/process/census.hpp take for each √N: two classes, four entries of the
# pool, two counts and four cells of the guide.
CENSUS_BYTES_PER_ROOT = 2 * 24 + 4 * 16 + 2 * 8 + 4 * 4

# The time of a link of a census, as the section `sizes` of the benchmark measures it. The second
# part, which is divided by √N, is for numbering the nodes anew. So the census is slower than the
# forest up to about a million nodes, depending on the processor.
CENSUS_LINK_SECONDS = 11.5e-9
CENSUS_RENUMBERING_SECONDS = 2e-6


@dataclass(frozen=True)
class ErdosRenyi(Graph):
    """The Erdős–Rényi graph, on which a candidate is any two nodes."""

    name = "er"
    option_names = ("nodes",)
    title = "Erdős–Rényi"
    kernel = "ErdosRenyi"
    degree_bits = 8
    link_cost = 1
    max_size = MAX_CENSUS_NODES

    @classmethod
    def make(cls, nodes: int = DEFAULT_NODES) -> Self:
        """Check the number of nodes, and return the graph."""
        return cls(checked_nodes(nodes))

    def options(self) -> dict[str, Any]:
        """Return the number of nodes, which is the only option."""
        return {"nodes": self.nodes}

    def miniature(self, scale: int) -> Self:
        """Return the graph with 200 nodes for each unit of `scale`."""
        return self.make(nodes=200 * scale)

    def scaled_down(self, nodes: int) -> Self | None:
        """Return the graph with so many nodes."""
        return self.make(nodes=nodes)


@dataclass(frozen=True)
class ErdosRenyiCensus(ErdosRenyi):
    """The same graph, grown from the counts of its cluster sizes (kernels/process/census.hpp).

    Its memory grows as √N, and it keeps nothing per node, so it counts no degrees.
    """

    method = "census"
    process = "census"
    format_version = 2
    kernel = "Census"
    degree_realizations = 0

    @classmethod
    def make(cls, nodes: int = DEFAULT_NODES) -> Self:
        """Check the number of nodes against the census's higher limit, and return the graph."""
        return cls(whole("nodes", nodes, 2, MAX_CENSUS_NODES))

    @property
    def link_seconds(self) -> float:
        """Roughly how many seconds one link takes on one CPU core."""
        return CENSUS_LINK_SECONDS + CENSUS_RENUMBERING_SECONDS / math.sqrt(self.nodes)

    def words(self, with_size: bool) -> list[str]:
        """Name the method only along with a size, since the sizes of a scan can differ in it."""
        if with_size:
            return [f"{self.title} by census", *self._size_words()]
        return [self.title]

    def tags(self, with_size: bool) -> list[str]:
        """Add the method to the parts of a file name."""
        return [*super().tags(with_size), self.method]

    def job(self) -> dict[str, Any]:
        """Add the lengths of the census's arrays to the fields of a Job."""
        # Fewer than √N sizes lie below √N, and fewer than √N clusters lie above it.
        root = math.isqrt(self.nodes) + 1
        return super().job() | {
            "min_large_size": root,
            "census_length": 2 * root + 2,
            "longest_epoch": 4 * root,
        }

    def workspace_bytes(self, counts_degrees: bool) -> int:
        """Return the memory of one realization's census."""
        return CENSUS_BYTES_PER_ROOT * (math.isqrt(self.nodes) + 2)
