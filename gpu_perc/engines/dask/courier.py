"""Brings finished batches home from a cluster.

Fetching one result is a round trip through the scheduler, of about 20 ms. So all those that have
finished meanwhile are fetched together.
"""

import threading
from concurrent.futures import Future
from queue import SimpleQueue
from typing import Any

from gpu_perc.errors import InputError, RunError


class Courier:
    def __init__(self, client: Any) -> None:
        self._client = client
        self._awaited: dict[Any, Future[Any]] = {}
        self._finished: SimpleQueue[Any] = SimpleQueue()
        threading.Thread(target=self._deliver, name="gpu-perc courier", daemon=True).start()

    def watch(self, remote: Any, local: Future[Any]) -> None:
        self._awaited[remote] = local
        remote.add_done_callback(self._finished.put)

    def recall(self, remote: Any) -> Future[Any] | None:
        """Cancels a task. Returns its local future, unless that is being delivered."""
        local = self._awaited.pop(remote, None)
        if local:
            remote.cancel()
        return local

    def close(self) -> list[Any]:
        """Returns the tasks that are still out."""
        self._finished.put(None)
        return list(self._awaited.copy())

    def _deliver(self) -> None:
        while True:
            remotes = [self._finished.get() for _ in range(max(self._finished.qsize(), 1))]
            if any(remote is None for remote in remotes):
                return
            due = {each: local for each in remotes if (local := self._awaited.pop(each, None))}
            try:
                for local, result in zip(due.values(), self._client.gather(list(due)), strict=True):
                    local.set_result(result)
            except BaseException:
                for remote, local in due.items():
                    _deliver_alone(remote, local)
            for remote in remotes:
                remote.release()


def _deliver_alone(remote: Any, local: Future[Any]) -> None:
    try:
        local.set_result(remote.result())
    except (InputError, RunError) as error:
        local.set_exception(error)
    except BaseException as error:
        message = f"The cluster lost a batch ({error!r}): the same command goes on from here."
        local.set_exception(RunError(message))
