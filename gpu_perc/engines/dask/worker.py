"""What runs on a Dask worker. It needs no file system, and keeps nothing but its engine."""

import threading
import time
from dataclasses import replace
from functools import cache
from importlib import import_module
from importlib.metadata import version

import numpy as np

from gpu_perc.arrays import Batch
from gpu_perc.engines.base import LocalEngine
from gpu_perc.engines.selection import choose_engine
from gpu_perc.engines.task import Task
from gpu_perc.errors import InputError
from gpu_perc.model.definition import Model

_opening = threading.Lock()
VERSION = version("gpu-perc")


@cache
def _engine(backend: str, max_memory: str | int | None) -> LocalEngine:
    return choose_engine(backend, 1, max_memory)


def describe_worker(backend: str, max_memory: str | int | None) -> str:
    with _opening:
        return _engine(backend, max_memory).name


def run_on_worker(
    task: Task, model: Model, expected: str, backend: str, max_memory: str | int | None
) -> tuple[Batch, float]:
    if expected != VERSION:  # this worker joined during the run
        raise InputError(
            f"A worker has gpu-perc version {VERSION}, and the run has {expected}: "
            "install the same version everywhere."
        )
    task, begin = replace(task, model=model), time.perf_counter()
    worker = import_module("distributed").get_worker()
    with _opening:
        engine = _engine(backend, max_memory)
        engine.memory = min(engine.memory, worker.memory_manager.memory_limit or engine.memory)
        # Each of the worker's threads may be running a batch like this one.
        rows = max(engine.capacity(task).most_rows // worker.state.nthreads, 1)
    parts = [engine.simulate(task[start : start + rows]) for start in range(0, len(task), rows)]
    batch = {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}
    return batch, time.perf_counter() - begin
