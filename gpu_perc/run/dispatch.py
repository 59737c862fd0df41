"""Cuts a task into batches and keeps an engine busy with them."""

import math
from collections.abc import Iterator
from concurrent.futures import FIRST_COMPLETED, Future, wait

from gpu_perc.arrays import Batch
from gpu_perc.engines.base import Engine
from gpu_perc.engines.task import Task


def batches(engine: Engine, task: Task) -> Iterator[Batch]:
    """Yields the batches as they finish, which need not be in order."""
    flying: set[Future[tuple[Batch, float]]] = set()
    done: set[Future[tuple[Batch, float]]] = set()
    sent, rows = 0, 1
    while sent < len(task) or flying or done:
        capacity = engine.capacity(task)
        while sent < len(task) and len(flying) < capacity.batches:
            # Batches shrink towards the end, so that all workers finish together.
            share = math.ceil((len(task) - sent) / capacity.batches / 2)
            even = math.ceil(len(task) / capacity.batches)
            count = min(max(min(rows, share), min(capacity.least_rows, even)), capacity.most_rows)
            flying.add(engine.submit(task[sent : sent + count]))
            sent += count
        # New work has gone out before the finished is handed on, so no worker waits for the disk.
        for future in sorted(done, key=lambda future: future.exception() is not None):
            yield future.result()[0]
        done, flying = wait(flying, timeout=0.25, return_when=FIRST_COMPLETED)
        for batch, seconds in (future.result() for future in done if not future.exception()):
            count = len(batch["realization"])
            rows = max(int(count * min(engine.batch_seconds / max(seconds, 1e-6), 8)), 1)
