"""Batches on the workers of a Dask cluster, each of which uses its own best backend."""

import importlib
import time
from collections import Counter
from concurrent.futures import Future
from dataclasses import replace
from importlib.metadata import version
from typing import Any

from gpu_perc.arrays import Batch
from gpu_perc.checks import one_of
from gpu_perc.engines.base import Capacity, Engine
from gpu_perc.engines.dask.worker import describe_worker, run_on_worker
from gpu_perc.engines.selection import BACKENDS
from gpu_perc.engines.task import Task
from gpu_perc.errors import InputError, RunError
from gpu_perc.model.definition import Model
from gpu_perc.resources import memory_budget

PATIENCE = 10  # seconds to reach the scheduler
LOOK_EVERY = 2.0  # seconds between counts of the workers, which come and go
BATCH_BYTES = 2**25


def _installed_version() -> Any:
    """A function that runs on a worker even if that has no gpu-perc, since it is sent by value."""

    def installed() -> str:
        from importlib import metadata

        try:
            return metadata.version("gpu-perc")
        except metadata.PackageNotFoundError:
            return "none"

    return installed


class ClusterEngine(Engine):
    name = "dask"
    reason = "each worker uses its own backend"
    batch_seconds = 2.0

    def __init__(
        self, scheduler: Any, backend: str, threads: int | None, max_memory: str | int | None
    ) -> None:
        try:
            self._dask: Any = importlib.import_module("distributed")
        except ImportError:
            raise InputError("--scheduler needs Dask: install gpu-perc's dask extra.") from None
        if threads is not None:
            raise InputError("Dask workers have their own thread counts: leave out --threads.")
        self._memory, self._version = memory_budget(max_memory), version("gpu-perc")
        self._settings = one_of("backend", backend, ("auto", *BACKENDS)), max_memory
        self._own_client = not isinstance(scheduler, self._dask.Client)
        self._client = self._connect(scheduler) if self._own_client else scheduler
        self._flying: set[Any] = set()
        self._models: dict[Model, Any] = {}
        self._workers: dict[str, tuple[str, int]] = {}  # the backend and threads of each
        self._looked = -LOOK_EVERY
        try:
            self._look()
        except BaseException:
            self.close()
            raise
        kinds = Counter(backend for backend, _ in self._workers.values())
        self.hardware = ", ".join(f"{count} × {kind}" for kind, count in kinds.items())
        self.hardware = self.hardware or "waiting for a worker"

    def _connect(self, address: Any) -> Any:
        try:
            return self._dask.Client(address, timeout=PATIENCE, set_as_default=False)
        except (OSError, ValueError, TypeError, RuntimeError) as error:
            raise InputError(
                f"No Dask scheduler answers at {address!r} ({error}): check --scheduler."
            ) from None

    def _look(self) -> None:
        """Counts the workers, and refuses a new one that cannot give the same numbers."""
        if time.monotonic() - self._looked < LOOK_EVERY:
            return
        if self._client.status != "running":
            raise RunError("The Dask scheduler is gone: restart it, and the same command goes on.")
        threads = self._client.nthreads()
        self._workers = {key: value for key, value in self._workers.items() if key in threads}
        for address in threads.keys() - self._workers.keys():
            try:
                theirs = self._client.run(_installed_version(), workers=[address])[address]
                if theirs != self._version:
                    raise InputError(
                        f"The worker at {address} has gpu-perc version {theirs}, and this is "
                        f"{self._version}: install the same version everywhere."
                    )
                found = self._client.run(describe_worker, *self._settings, workers=[address])
            except (OSError, KeyError):
                continue  # it left meanwhile
            self._workers[address] = found[address], threads[address]
        self._looked = time.monotonic()

    def capacity(self, task: Task) -> Capacity:
        self._look()
        # Two for each thread, so that none waits for the network.
        batches = 2 * max(sum(threads for _, threads in self._workers.values()), 1)
        rows = max(min(self._memory // batches, BATCH_BYTES) // task.result_bytes, 1)
        in_lockstep = any(backend != "cpu" for backend, _ in self._workers.values())
        return Capacity(batches, min(rows, 1024) if in_lockstep else 1, rows)

    def submit(self, task: Task) -> Future[tuple[Batch, float]]:
        # A model can hold a large network, so it is sent once. As a task's result and not as
        # scattered data, it survives the death of the workers that have it.
        if task.model not in self._models:
            self._models[task.model] = self._client.submit(_same, task.model, pure=False)
        light = replace(task, model=task.model.miniature())
        arguments = light, self._models[task.model], self._version, *self._settings
        remote = self._client.submit(run_on_worker, *arguments, pure=False, retries=1)
        local: Future[tuple[Batch, float]] = Future()
        self._flying.add(remote)
        remote.add_done_callback(lambda done: self._deliver(done, local))
        return local

    def _deliver(self, remote: Any, local: Future[tuple[Batch, float]]) -> None:
        try:
            local.set_result(remote.result())
        except (InputError, RunError) as error:
            local.set_exception(error)
        except BaseException as error:
            message = f"The cluster lost a batch ({error!r}): the same command goes on from here."
            local.set_exception(RunError(message))
        self._flying.discard(remote)
        remote.release()

    def close(self) -> None:
        if self._own_client:
            self._client.close(timeout=PATIENCE)
        elif self._client.status == "running":
            self._client.cancel([*self._flying, *self._models.values()])


def _same(model: Model) -> Model:
    return model
