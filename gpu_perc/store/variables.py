"""The variables of a result that have a row for each realization."""

from typing import Any, NamedTuple

import numpy as np

from gpu_perc.arrays import Array, Batch, Integers
from gpu_perc.bins import bin_count, bin_edges, count_type
from gpu_perc.store.plan import Plan

NOT_TAKEN = -1
COUNT = "count"  # in place of a type: one that holds N


class Variable(NamedTuple):
    dimensions: tuple[str, ...]  # after `realization`
    dtype: str
    meaning: str

    def dtype_for(self, plan: Plan) -> Any:
        return count_type(plan.model.nodes) if self.dtype == COUNT else self.dtype


GROWTH = {
    "P": Variable(("p",), "f8", "largest cluster over N"),
    "S": Variable(("p",), "f8", "mean cluster size, without the largest"),
    "links": Variable((), "i8", "links added, or sites occupied"),
    "full_links": Variable((), "i8", "links at p = 1"),
    "jump_p": Variable((), "f8", "p just after the largest jump"),
    "jump_size": Variable((), "f8", "largest one-step growth of the largest cluster, over N"),
    "largest_before_jump": Variable((), "i8", "largest cluster just before the largest jump"),
    "largest_after_jump": Variable((), "i8", "largest cluster just after the largest jump"),
    "crossing_p": Variable(("level",), "f8", "first p at which P exceeds the level"),
    "wrap_p": Variable(("axis",), "f8", "first p at which a cluster winds round the axis"),
    "robustness": Variable((), "f8", "mean of P over all steps"),
}
SNAPSHOT = {
    "largest": Variable(("snapshot",), COUNT, "largest cluster"),
    "second_largest": Variable(("snapshot",), COUNT, "second-largest cluster"),
    "clusters": Variable(("snapshot",), COUNT, "number of clusters"),
    "size_counts": Variable(("snapshot", "bin"), COUNT, "clusters by size, without the largest"),
    "degree_counts": Variable(("snapshot", "bin"), COUNT, "nodes by degree"),
}
VARIABLES = GROWTH | SNAPSHOT


def variables_of(plan: Plan) -> dict[str, Variable]:
    graph = plan.model.graph
    optional = {"wrap_p": graph.wrapped_axes, "robustness": graph.has_robustness}
    return {name: variable for name, variable in VARIABLES.items() if optional.get(name, True)}


def shared_arrays(plan: Plan) -> dict[str, tuple[tuple[str, ...], Array]]:
    """Everything else in a result, with its dimensions. `bin` is the least value in each bin."""
    edges = bin_edges(bin_count(plan.model.nodes))
    arrays = plan.arrays() | {
        "level": np.array([plan.model.nodes**-0.5, 0.2, 0.5, 0.7]),
        "bin": edges[:-1],
        "bin_width": np.diff(edges),
    }
    if axes := plan.model.graph.wrapped_axes:
        arrays["axis"] = np.arange(axes)
    dimensions = {"snapshot_p": ("snapshot",), "bin_width": ("bin",)}
    named = {name: (dimensions.get(name, (name,)), values) for name, values in arrays.items()}
    return named | plan.model.graph.arrays()


def row_shape(plan: Plan, name: str) -> tuple[int, ...]:
    sizes = {
        "p": len(plan.grid),
        "level": 4,
        "axis": plan.model.graph.wrapped_axes,
        "snapshot": len(plan.snapshots),
        "bin": bin_count(plan.model.nodes),
    }
    return tuple(sizes[dimension] for dimension in VARIABLES[name].dimensions)


def row_bytes(plan: Plan) -> int:
    return sum(array.nbytes for array in blank_rows(plan, np.arange(1)).values())


def blank_rows(plan: Plan, realizations: Integers) -> Batch:
    return {"realization": realizations.astype(np.int64)} | {
        name: np.full(
            (len(realizations), *row_shape(plan, name)), NOT_TAKEN, variable.dtype_for(plan)
        )
        for name, variable in variables_of(plan).items()
    }
