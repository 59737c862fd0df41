"""The table of lattices. Each is its primitive cell, repeated along each axis of a torus."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from gpu_perc.arrays import Array, Integers

MAX_DIM = 6
HYPERCUBIC = "hypercubic"


@dataclass(frozen=True)
class Cell:
    """A link is (a, b, *steps): from site a of a cell, to site b of the cell so many steps on.

    A step is -1, 0 or 1. All sites have the same number of neighbours, which is at most 15.
    """

    links: tuple[tuple[int, ...], ...]
    angle: float = 90  # between the two axes, for pictures

    @property
    def dim(self) -> int:
        return len(self.links[0]) - 2

    @property
    def basis(self) -> int:
        """The number of its sites."""
        return 1 + max(max(link[:2]) for link in self.links)

    @property
    def coordination(self) -> int:
        return 2 * len(self.links) // self.basis

    @cached_property
    def hops(self) -> Integers:
        """The links in both directions: those that leave site 0, then site 1, and so on."""
        back = [(b, a, *(-step for step in steps)) for a, b, *steps in self.links]
        return np.array(sorted([*self.links, *back], key=lambda link: link[0]))


CELLS = {
    "triangular": Cell(((0, 0, 1, 0), (0, 0, 0, 1), (0, 0, 1, -1)), angle=60),
    "honeycomb": Cell(((0, 1, 0, 0), (1, 0, 1, 0), (1, 0, 0, 1)), angle=60),
    "kagome": Cell(
        ((0, 1, 0, 0), (0, 2, 0, 0), (1, 2, 0, 0), (1, 0, 1, 0), (2, 0, 0, 1), (1, 2, 1, -1)),
        angle=60,
    ),
    "bcc": Cell(((0, 0, 1, 0, 0), (0, 0, 0, 1, 0), (0, 0, 0, 0, 1), (0, 0, 1, 1, 1))),
    "fcc": Cell(
        (
            *((0, 0, 1, 0, 0), (0, 0, 0, 1, 0), (0, 0, 0, 0, 1)),
            *((0, 0, 1, -1, 0), (0, 0, 0, 1, -1), (0, 0, -1, 0, 1)),
        )
    ),
}


def hypercubic(dim: int) -> Cell:
    return Cell(tuple((0, 0, *step) for step in np.eye(dim, dtype=int).tolist()))


def packed(links: Integers) -> Array:
    """A word for each, as kernels/process/cells.hpp reads them."""
    steps = np.pad(links[:, 2:], [(0, 0), (0, MAX_DIM + 2 - links.shape[1])]) + 1
    words = links[:, 0] << 24 | links[:, 1] << 16 | steps @ 4 ** np.arange(MAX_DIM)
    return np.asarray(words, np.uint32)
