"""Site percolation: the links of a lattice or network are all there, and its nodes are occupied."""

from abc import abstractmethod
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self

import numpy as np

from gpu_perc.arrays import Integers
from gpu_perc.checks import one_of
from gpu_perc.errors import InputError
from gpu_perc.model.cells import packed
from gpu_perc.model.graph import Graph, checked_nodes
from gpu_perc.model.lattice import Lattice
from gpu_perc.model.tabled import Network, Table

ORDERS = ("random", "degree")
PADDING = 16  # after the last row of neighbours, which the CPU reads ahead of


@dataclass(frozen=True)
class Sites(Graph):
    """A slot is a node."""

    process = "sites"
    percolation = "site"
    format_version = 2
    degree_realizations = 0

    @property
    @abstractmethod
    def top_degree(self) -> int: ...

    @property
    def slots(self) -> int:
        return self.nodes

    def words(self, with_size: bool) -> list[str]:
        title, *rest = super().words(with_size)
        return [f"sites of the {title}", *rest]

    def tags(self, with_size: bool) -> list[str]:
        return [*super().tags(with_size), "site"]

    def workspace_bytes(self, counts_degrees: bool) -> int:
        return (8 + 8 * bool(self.wrapped_axes)) * self.nodes + 20 * (self.top_degree + 2)


@dataclass(frozen=True)
class LatticeSites(Sites, Lattice):
    @property
    def kernel(self) -> str:
        return "WrappingSites" if self.wrapping else "LatticeSites"

    @property
    def top_degree(self) -> int:
        return self.cell.coordination

    def job(self) -> dict[str, Any]:
        return super().job() | {"hops": packed(self.cell.hops), "top_degree": self.top_degree}


@dataclass(frozen=True)
class NetworkSites(Sites, Network):
    kernel = "NetworkSites"
    has_robustness = True

    order: str = "random"

    @classmethod
    def make(cls, table: Table, nodes: int, order: str = "random") -> Self:
        if len(table.values) >= 2**31:
            raise InputError("--percolation site takes under 2^31 links: use a smaller network.")
        return cls(checked_nodes(nodes), table, one_of("order", order, ORDERS))

    @classmethod
    def restore(cls, attributes: dict[str, Any], arrays: Any) -> Self:
        return replace(super().restore(attributes, arrays), order=attributes["order"])

    def miniature(self, scale: int) -> Self:
        return replace(super().miniature(scale), order=self.order)

    @property
    def fixed_order(self) -> str | None:
        return "by rising degree" if self.order == "degree" else None

    def tags(self, with_size: bool) -> list[str]:
        return [*super().tags(with_size), *["degree"] * (self.order == "degree")]

    @property
    def top_degree(self) -> int:
        return int(self._neighbours["top_degree"])

    def job(self) -> dict[str, Any]:
        return super().job() | self._neighbours

    @cached_property
    def _neighbours(self) -> dict[str, Any]:
        """Each node's, in turn. For an order by degree, the nodes are numbered so."""
        links: Integers = self.table.values
        degrees = np.bincount(links.ravel(), minlength=self.nodes)
        fields: dict[str, Any] = {"top_degree": int(degrees.max())}
        if self.order == "degree":
            rank = np.argsort(np.argsort(degrees, kind="stable")).astype(np.uint32)
            links, degrees = rank[links], np.sort(degrees)
            ties_end = np.searchsorted(degrees, degrees, side="right")
            fields |= {"by_degree": True, "ties_end": ties_end.astype(np.uint32)}
        # A node in the upper half of a word, and a neighbour in the lower, are quick to sort.
        pairs = np.ascontiguousarray(np.r_[links, links[:, ::-1]], "<u4").view("<u8").ravel()
        pairs.sort()
        return fields | {
            "network": np.pad(pairs.astype(np.uint32), (0, PADDING)),
            "first_neighbour": np.r_[0, np.cumsum(degrees)].astype(np.uint32),
        }
