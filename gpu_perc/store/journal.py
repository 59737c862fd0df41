"""The journal: the finished batches of a run that is not finished, appended as they come.

The first record (records.py) is the plan, and so is any that has attributes.
"""

import os
import threading
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from gpu_perc.arrays import Batch, Integers
from gpu_perc.errors import InputError
from gpu_perc.store.files import atomically, beside, writing
from gpu_perc.store.plan import Plan
from gpu_perc.store.records import HEAD, decode, encode, payload_at, payloads
from gpu_perc.store.rows import joined

SUFFIX = ".journal"
SYNC_SECONDS = 2.0


class Entry(NamedTuple):
    offset: int
    first: int
    last: int


def journal_of(path: Path) -> Path:
    return beside(path, SUFFIX)


class Journal:
    """Only the holder of the output's lock may open it as `writable`."""

    plan: Plan
    is_sealed = True

    def __init__(self, path: Path, *, writable: bool = False) -> None:
        self.path = path
        self._entries: list[Entry] = []
        self._grown: list[Integers] = []
        self._end = 0
        self._sync: threading.Timer | None = None
        try:
            self._file = path.open("r+b" if writable else "rb", buffering=0)
        except OSError as error:
            raise InputError(f"Cannot open {path} ({error.strerror}): check the path.") from None
        self._scan()
        if writable:
            self._file.truncate(self._end)

    @classmethod
    def create(cls, path: Path, plan: Plan) -> "Journal":
        with atomically(path, locked=True) as scratch:
            scratch.write_bytes(encode(plan.arrays(), plan.attributes()))
        return cls(path, writable=True)

    @property
    def realizations(self) -> Integers:
        return joined(self._grown)

    def read(self, first: int, last: int) -> Iterator[Batch]:
        for entry in self._entries:
            if entry.first <= last and first <= entry.last:
                payload = payload_at(self._file.fileno(), entry.offset)
                if payload is None:
                    raise InputError(f"{self.path} changed while it was read: run this again.")
                yield decode(payload)[0]

    def append(self, batch: Batch) -> None:
        offset = self._end
        try:
            self._write(encode(batch))
            self._note(offset, batch)
        except BaseException:
            if payload_at(self._file.fileno(), offset):  # a signal came just after the write
                self._note(offset, batch)
            raise

    def replan(self, plan: Plan) -> None:
        self._write(encode(plan.arrays(), plan.attributes()))
        self.plan = plan

    def close(self) -> None:
        if self._sync:
            self._sync.cancel()
            self._sync.join()
            self._flush()
        self._file.close()

    def __del__(self) -> None:
        if hasattr(self, "_file"):
            self._file.close()

    def _write(self, record: bytes) -> None:
        with writing(self.path):
            done = 0
            while done < len(record):
                done += os.pwrite(self._file.fileno(), record[done:], self._end + done)
        self._end += len(record)
        # A written record outlives this process. Syncing lets it outlive the machine too.
        if not (self._sync and self._sync.is_alive()):
            self._sync = threading.Timer(SYNC_SECONDS, self._flush)
            self._sync.start()

    def _flush(self) -> None:
        try:
            os.fsync(self._file.fileno())
        except OSError as error:
            warnings.warn(f"Could not sync {self.path} ({error.strerror}).", stacklevel=1)

    def _note(self, offset: int, batch: Batch) -> None:
        own = batch["realization"]
        self._entries.append(Entry(offset, int(own[0]), int(own[-1])))
        if "P" in batch:
            self._grown.append(own.copy())

    def _scan(self) -> None:
        damaged = False
        for offset, payload in payloads(self._file.fileno()):
            if payload is None and offset == 0:
                raise InputError(
                    f"{self.path} is truncated, corrupted or not a gpu-perc journal: "
                    "delete it to run its realizations again."
                )
            if payload is None:
                damaged = True
                continue
            arrays, attributes = decode(payload)
            if attributes:
                self.plan = Plan.restore(str(self.path), attributes, arrays)
            else:
                self._note(offset, arrays)
            self._end = offset + HEAD.size + len(payload)
        if damaged:
            warnings.warn(
                f"{self.path} has a truncated or corrupted batch, which is left out.", stacklevel=1
            )
