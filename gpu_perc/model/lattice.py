"""The periodic hypercubic lattice."""

from dataclasses import dataclass
from typing import Any, Self

from gpu_perc.checks import whole
from gpu_perc.model.graph import DEFAULT_NODES, MAX_NODES, MAX_SLOTS, Graph


@dataclass(frozen=True)
class Lattice(Graph):
    name = "lattice"
    kernel = "Lattice"
    degree_bits = 4
    size_option, size_symbol = "side", "L"
    is_finite = has_links = True

    side: int
    dim: int

    @classmethod
    def make(cls, side: int | None = None, dim: int = 2) -> Self:
        dim = whole("dim", dim, 2, 6)
        widest = int(min(MAX_NODES, MAX_SLOTS // dim) ** (1 / dim))
        side = whole("side", round(DEFAULT_NODES ** (1 / dim)) if side is None else side, 3, widest)
        return cls(side**dim, side, dim)

    @classmethod
    def size_advice(cls, options: dict[str, Any]) -> str:
        nodes = whole("nodes", options["nodes"], 1, 2**64)
        side = max(round(nodes ** (1 / cls.make(3, options.get("dim", 2)).dim)), 3)
        return f"give its size with --side, such as --side {side}"

    def miniature(self, scale: int) -> Self:
        dim = min(self.dim, 4)
        return self.make(round((100 * scale) ** (1 / dim)), dim)

    def words(self, with_size: bool) -> list[str]:
        sizes = [f"L = {self.side:,}", f"N = {self.nodes:,}"]
        return [f"{self.dim}d lattice", *sizes * with_size]

    def tags(self, with_size: bool) -> list[str]:
        return [self.name, f"{self.dim}d", *[self.size_tag] * with_size]

    @property
    def size_power(self) -> int:
        return self.dim

    @property
    def slots(self) -> int:
        return self.nodes * self.dim

    def job(self) -> dict[str, Any]:
        return super().job() | {"side": self.side, "dim": self.dim}
