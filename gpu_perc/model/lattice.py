"""Periodic lattices: `side` cells of model/cells.py along each axis."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self

import numpy as np

from gpu_perc.arrays import Integers
from gpu_perc.checks import one_of, switch, whole
from gpu_perc.errors import InputError
from gpu_perc.model.cells import CELLS, HYPERCUBIC, MAX_DIM, Cell, hypercubic, packed
from gpu_perc.model.graph import DEFAULT_NODES, MAX_NODES, MAX_SLOTS, Graph


@dataclass(frozen=True)
class Lattice(Graph):
    """Node b·cells + c is site b of cell c, and slot k·cells + c is its link k."""

    name = "lattice"
    degree_bits = 4
    size_option, size_symbol = "side", "L"
    is_finite = has_links = True

    side: int
    dim: int
    lattice: str = HYPERCUBIC
    wrapping: bool = False

    @classmethod
    def make(
        cls,
        side: int | None = None,
        dim: int | None = None,
        lattice: str = HYPERCUBIC,
        wrapping: bool = False,
    ) -> Self:
        cell = _cell(lattice, dim)
        most_cells = min(MAX_NODES // cell.basis, MAX_SLOTS // len(cell.links))
        side = _side_for(DEFAULT_NODES, cell) if side is None else side
        side = whole("side", side, 3, int(most_cells ** (1 / cell.dim)))
        return cls(
            cell.basis * side**cell.dim, side, cell.dim, lattice, switch("wrapping", wrapping)
        )

    @classmethod
    def size_advice(cls, options: dict[str, Any]) -> str:
        cell = _cell(options.get("lattice", HYPERCUBIC), options.get("dim"))
        side = _side_for(whole("nodes", options["nodes"], 1, 2**64), cell)
        return f"give its size with --side, such as --side {side}"

    @cached_property
    def cell(self) -> Cell:
        return _cell(self.lattice, self.dim)

    @property
    def cells(self) -> int:
        return self.nodes // self.cell.basis

    def follow(self, links: Integers, cells: Integers) -> tuple[Integers, Integers]:
        """Rows of a cell's table, each from one of these cells.

        Returns the nodes at both ends, and for each axis how often the link crosses the boundary.
        """
        strides = self.side ** np.arange(self.dim)
        turns, reached = np.divmod(cells[:, None] // strides % self.side + links[:, 2:], self.side)
        return links[:, :2].T * self.cells + np.array([cells, reached @ strides]), turns

    def bonds(self, slots: Integers) -> tuple[Integers, Integers]:
        kinds, cells = np.divmod(slots, self.cells)
        return self.follow(np.array(self.cell.links)[kinds], cells)

    def miniature(self, scale: int) -> Self:
        dim = min(self.dim, 4)
        side = _side_for(100 * scale, _cell(self.lattice, dim))
        return self.make(side, dim, self.lattice, self.wrapping)

    @property
    def kernel(self) -> str:
        if self.wrapping:
            return "WrappingLattice"
        return "Lattice" if self.lattice == HYPERCUBIC else "CellLattice"

    @property
    def format_version(self) -> int:
        return 1 if self.kernel == "Lattice" else 2

    @property
    def wrapped_axes(self) -> int:
        return self.dim * self.wrapping

    @property
    def title(self) -> str:
        return f"{self._kind} lattice"

    @property
    def _kind(self) -> str:
        return f"{self.dim}d" if self.lattice == HYPERCUBIC else self.lattice

    def words(self, with_size: bool) -> list[str]:
        title, *size = super().words(with_size)
        return [title, *[f"L = {self.side:,}"] * with_size, *size]

    def tags(self, with_size: bool) -> list[str]:
        name, *size = super().tags(with_size)
        return [name, self._kind, *size, *["wrapping"] * self.wrapping]

    @property
    def size_power(self) -> int:
        return self.dim

    @property
    def slots(self) -> int:
        return self.cells * len(self.cell.links)

    def workspace_bytes(self, counts_degrees: bool) -> int:
        return super().workspace_bytes(counts_degrees) + 8 * self.nodes * self.wrapping

    def job(self) -> dict[str, Any]:
        shape = {"side": self.side, "dim": self.dim, "basis": self.cell.basis}
        return super().job() | shape | {"hops": packed(np.array(self.cell.links))}

    @classmethod
    def restore(cls, attributes: dict[str, Any], arrays: Any) -> Self:
        return replace(super().restore(attributes, arrays), wrapping="wrapping" in attributes)


def _cell(lattice: str, dim: int | None) -> Cell:
    if one_of("lattice", lattice, (HYPERCUBIC, *CELLS)) == HYPERCUBIC:
        return hypercubic(whole("dim", 2 if dim is None else dim, 2, MAX_DIM))
    if dim not in (None, (cell := CELLS[lattice]).dim):
        raise InputError(f"The {lattice} lattice has {cell.dim} dimensions: leave out --dim.")
    return cell


def _side_for(nodes: int, cell: Cell) -> int:
    return max(round(math.pow(nodes / cell.basis, 1 / cell.dim)), 3)
