"""Turns the integers that any engine returns into a batch of observables."""

import numpy as np

from gpu_perc.arrays import Array, Batch
from gpu_perc.bins import bin_of, count_type
from gpu_perc.engines.task import NEVER, Task, links_at
from gpu_perc.errors import InputError
from gpu_perc.model.graph import MAX_SLOTS


def check_stubs(stubs: Array) -> None:
    if stubs.max(initial=0) > MAX_SLOTS:
        raise InputError(
            f"A realization has {stubs.max():,} stubs, and the limit is {MAX_SLOTS:,}: "
            "lower --nodes or --max-degree."
        )


def observe(task: Task, raw: dict[str, Array]) -> Batch:
    tally, nodes = raw["tally"], task.model.nodes
    check_stubs(tally["slots"])
    largest = raw["largest"]
    rest = raw["rest"][..., 0] * 2.0**64 + raw["rest"][..., 1]
    full_links = np.maximum(tally["full_links"], 1)
    crossing = np.where(tally["crossing"] == NEVER, np.nan, tally["crossing"])
    graph, steps = task.model.graph, tally["links"].astype(np.int64)
    in_clusters = np.full(largest.shape, nodes, np.uint64)
    optional = {}
    if graph.percolation == "site":
        in_clusters[...] = np.minimum(links_at(task.grid, nodes), steps[:, None])
    if graph.wrapped_axes:
        optional["wrap_p"] = np.where(raw["wraps"], raw["wraps"] / full_links[:, None], np.nan)
    if graph.has_robustness:
        optional["robustness"] = np.where(steps < nodes, np.nan, tally["summed_largest"] / nodes**2)
    if task.shows_slots:
        optional["used"] = raw["used"]
    return {
        "realization": task.realizations.astype(np.int64),
        "P": largest / nodes,
        "S": rest / np.maximum(in_clusters - largest, 1),
        "links": steps,
        "full_links": tally["full_links"].astype(np.int64),
        "jump_p": np.where(tally["jump"] > 0, tally["jump_link"] / full_links, np.nan),
        "jump_size": tally["jump"] / nodes,
        "largest_before_jump": tally["jump_from"].astype(np.int64),
        "largest_after_jump": (tally["jump_from"] + tally["jump"]).astype(np.int64),
        "crossing_p": crossing / full_links[:, None],
        **optional,
        **_snapshots(task, raw),
    }


def _snapshots(task: Task, raw: dict[str, Array]) -> Batch:
    counts = count_type(task.model.nodes)
    rows, columns = np.indices(task.snapshot_p.shape)
    # Engines take each realization's snapshots in the order of p. Put them back as asked for.
    asked = rows, np.argsort(np.argsort(task.snapshot_p, axis=1, kind="stable"), axis=1)
    largest, ties, next_below = np.moveaxis(raw["leaders"][asked].astype(counts), -1, 0)
    sizes = raw["size_counts"][asked].astype(counts)
    clusters = sizes.sum(axis=-1, dtype=counts)
    sizes[rows, columns, bin_of(largest, task.bins)] -= largest > 0
    degrees = raw["degree_counts"][asked].astype(counts)
    degrees[task.degree_rows :] = -1
    return {
        "largest": largest,
        "second_largest": np.where(ties > 1, largest, next_below),
        "clusters": clusters,
        "size_counts": sizes,
        "degree_counts": degrees,
    }
