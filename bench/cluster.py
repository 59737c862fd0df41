"""Dask: two real workers against two threads, and how busy a client keeps 320 sleeping threads."""

import importlib
import time
from collections.abc import Iterator
from functools import partial
from typing import Any

import gpu_perc
from bench.jobs import Stopwatch
from bench.timing import PAPER_NODES, seconds
from gpu_perc.arrays import Array
from gpu_perc.engines.cpu import CpuEngine
from gpu_perc.engines.task import Task

LOOPBACK = {"host": "127.0.0.1", "dashboard_address": None}
REALIZATION_SECONDS = 1.0  # about what one takes at the paper's size


def two_workers() -> Iterator[str]:
    distributed = importlib.import_module("distributed")
    run = partial(gpu_perc.ensemble, nodes=10**6, backend="cpu")
    watch = Stopwatch()
    run(realizations=100, threads=2, progress=watch)
    count = round(60 * 100 / watch.seconds)
    local = seconds(partial(run, realizations=count, threads=2))
    settings = {"threads_per_worker": 1, **LOOPBACK}
    with distributed.LocalCluster(n_workers=2, **settings) as cluster:
        remote = seconds(partial(run, realizations=count, scheduler=cluster.scheduler_address))
    yield f"Two Dask workers reach {local / remote:.0%} of two threads, on a job of {local:.0f} s."


def _sleep_in_place_of_work() -> None:
    def sleep(engine: Any, task: Task, outputs: dict[str, Array], place: None) -> None:
        outputs["largest"][...] = outputs["rest"][...] = outputs["leaders"][...] = 1
        time.sleep(len(task) * REALIZATION_SECONDS)

    CpuEngine.fill = sleep  # type: ignore[assignment]


def crowd(threads: int = 320, realizations: int = 100_000) -> Iterator[str]:
    """The manual's example, with results of the real size, which go to a journal on the disk."""
    distributed, watch = importlib.import_module("distributed"), Stopwatch()
    settings = {"threads_per_worker": threads // 10, "memory_limit": 0, **LOOPBACK}
    with (
        distributed.LocalCluster(n_workers=10, **settings) as cluster,
        distributed.Client(cluster) as client,
    ):
        client.run(_sleep_in_place_of_work)
        gpu_perc.ensemble(
            nodes=PAPER_NODES,
            realizations=realizations,
            at=[point / 200 for point in range(200)],
            p_max=1,
            backend="cpu",
            scheduler=client,
            out="crowd.nc",
            format=(),
            progress=watch,
        )
    busy = realizations * REALIZATION_SECONDS / threads / watch.seconds
    yield f"{threads} sleeping threads are busy {busy:.0%} of a job of {watch.seconds:.0f} s."
