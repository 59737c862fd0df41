"""What an engine is asked for, and the arrays that it fills."""

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from gpu_perc.arrays import Array, Floats, Integers
from gpu_perc.bins import bin_count
from gpu_perc.engines.structs import layout
from gpu_perc.model.definition import Model

NEVER = 2**64 - 1


def levels(nodes: int) -> list[int]:
    """P > 1/√N, 0.2, 0.5 and 0.7 hold just when C1 exceeds these."""
    return [math.isqrt(nodes), nodes // 5, nodes // 2, 7 * nodes // 10]


def links_at(p: Floats | float, full_links: Integers | int) -> Integers:
    """⌊p·M⌋. The nudge of four roundoffs makes 0.29 × 100 give 29."""
    return np.asarray(np.multiply(p, full_links) * (1 + 2.0**-50)).astype(np.int64)


@dataclass(frozen=True)
class Task:
    """Realizations of one model, in rising order, each grown to `p_max` or its last snapshot."""

    model: Model
    seed: int
    realizations: Integers
    p_max: float
    grid: Floats
    snapshot_p: Floats  # (realization, snapshot), in any order
    stop_early: bool = False  # end a realization once P > 0.7

    def __len__(self) -> int:
        return len(self.realizations)

    def __getitem__(self, rows: slice) -> "Task":
        return replace(self, realizations=self.realizations[rows], snapshot_p=self.snapshot_p[rows])

    @property
    def bins(self) -> int:
        return bin_count(self.model.nodes)

    @property
    def degree_rows(self) -> int:
        """Counting degrees costs random accesses, and few graphs give their distribution well."""
        wanted = self.realizations < (128 if self.model.nodes <= 2**20 else 16)
        return int(wanted.sum()) if self.snapshot_p.size else 0

    @property
    def result_bytes(self) -> int:
        """Host memory for one realization's results, with their copies on the way to the disk."""
        return 64 * len(self.grid) + 32 * int(self.snapshot_p.shape[1]) * self.bins + 1024

    @property
    def typical_links(self) -> float:
        """Over all its realizations. P passes 0.7 at about one link for each node."""
        links = self.p_max * self.model.graph.full_links
        return len(self) * (min(links, self.model.nodes) if self.stop_early else links)

    @property
    def workspace_bytes(self) -> int:
        return self.model.graph.workspace_bytes(counts_degrees=self.degree_rows > 0)

    def inputs(self) -> dict[str, Any]:
        """The fields of a Job (kernels/process/job.hpp) that an engine reads."""
        return self.model.job() | {
            "seed": self.seed,
            "levels": levels(self.model.nodes),
            "stop_above": levels(self.model.nodes)[-1] if self.stop_early else NEVER,
            "count": len(self),
            "realization": np.ascontiguousarray(self.realizations, np.uint32),
            "p_max": self.p_max,
            "points": len(self.grid),
            "grid": np.ascontiguousarray(self.grid, np.float64),
            "snapshots": self.snapshot_p.shape[1],
            "bins": self.bins,
            "degree_rows": self.degree_rows,
            "snapshot_p": np.ascontiguousarray(np.sort(self.snapshot_p, axis=1), np.float64),
        }

    def outputs(self) -> dict[str, Array]:
        """The fields of a Job that an engine writes, zeroed."""
        rows, snapshots = self.snapshot_p.shape
        return {
            "tally": np.zeros(rows, layout("Tally")),
            "largest": np.zeros((rows, len(self.grid)), np.uint32),
            "squares": np.zeros((rows, len(self.grid)), np.uint64),
            "size_counts": np.zeros((rows, snapshots, self.bins), np.uint32),
            "degree_counts": np.zeros((rows, snapshots, self.bins), np.uint32),
            "leaders": np.zeros((rows, snapshots, 3), np.uint32),
        }
