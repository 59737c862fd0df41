"""What an engine is asked for, and the arrays that it fills."""

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from gpu_perc.arrays import Array, Floats, Integers
from gpu_perc.bins import bin_count
from gpu_perc.engines.law import law_of
from gpu_perc.engines.structs import layout
from gpu_perc.model import RULES, Model

NEVER = 2**64 - 1

# The width of a node's counter, as in kernels/graphs.hpp. Stubs need none.
DEGREE_BYTES = {"er": 1, "lattice": 1, "chung-lu": 4, "network": 4}

# A graph's place here is its GraphKind in kernels/cpu.hpp.
GRAPH_TYPES = ("ErdosRenyi", "ChungLu", "Lattice", "Network", "Stubs")


def graph_type(model: Model) -> str:
    """The struct of kernels/graphs.hpp that runs this model."""
    names = {"er": "ErdosRenyi", "chung-lu": "ChungLu", "lattice": "Lattice", "network": "Network"}
    return names.get(model.graph, "Stubs")


def levels(nodes: int) -> list[int]:
    """P > 1/√N, 0.2, 0.5 and 0.7 hold just when C1 exceeds these."""
    return [math.isqrt(nodes), nodes // 5, nodes // 2, 7 * nodes // 10]


def links_at(p: Floats | float, full_links: Integers | int) -> Integers:
    """⌊p·M⌋. The nudge of four roundoffs makes 0.29 × 100 give 29."""
    return np.asarray(np.multiply(p, full_links) * (1 + 2.0**-50)).astype(np.int64)


def typical_slots(model: Model) -> int:
    """The number of links or stubs that can be taken; for random degrees, its mean."""
    law = law_of(model)
    return round(model.nodes * law.mean) if law and model.has_stubs else model.link_slots


def typical_full_links(model: Model) -> int:
    """M, or its mean."""
    return typical_slots(model) // (2 if model.has_stubs else 1) or model.nodes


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

    def inputs(self) -> dict[str, Any]:
        """The fields of a Job (kernels/job.hpp) that an engine reads."""
        model, law = self.model, law_of(self.model)
        values = {
            "seed": self.seed,
            "nodes": model.nodes,
            "slots": model.link_slots,
            "side": model.side or 0,
            "rule": RULES.index(model.rule),
            "choices": model.choices,
            "skip_intra": model.intra == "skip",
            "distinct_ends": model.rule != "da-costa",
            "levels": levels(model.nodes),
            "stop_above": levels(model.nodes)[-1] if self.stop_early else NEVER,
            "law_is_census": model.graph == "degrees",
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
        if law:
            values |= {"law_start": law.start, "law_value": law.value, "law_guide": law.guide}
        if model.graph == "network" and model.table:
            values["network"] = model.table.values
        return values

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


def workspace_bytes(task: Task) -> int:
    """The arrays of one running realization, on a CPU or a GPU."""
    model = task.model
    counters = DEGREE_BYTES.get(model.graph, 0) if task.degree_rows else 0
    # A heavy tail can add a few hubs' worth of stubs to the mean.
    slots = typical_slots(model) + 2 * (model.max_degree or 0)
    tables = 12 * math.isqrt(2 * slots) + 2**16 if model.has_stubs else 0
    return model.nodes * (4 + counters) + slots // 8 + tables
