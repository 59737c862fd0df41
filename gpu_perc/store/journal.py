"""The journal: the finished batches of a run that is not finished, appended as they come.

A record is MARK, the length and CRC-32 of its payload, and the payload: a line of JSON that lists
its arrays, then their bytes. The first record is the plan, and so is any that has attributes.
"""

import json
import os
import struct
import threading
import warnings
import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from gpu_perc.arrays import Array, Batch, Integers
from gpu_perc.errors import InputError
from gpu_perc.store.files import atomically, beside, writing
from gpu_perc.store.plan import Plan
from gpu_perc.store.rows import joined

SUFFIX = ".journal"
MARK = b"gpu-perc journal"
HEAD = struct.Struct("<16sQI")
SYNC_SECONDS = 2.0


class Entry(NamedTuple):
    offset: int
    first: int
    last: int


def journal_of(path: Path) -> Path:
    return beside(path, SUFFIX)


def _encode(arrays: dict[str, Array], attributes: dict[str, Any] | None = None) -> bytes:
    listing = {name: (array.dtype.str, array.shape) for name, array in arrays.items()}
    line = json.dumps({"arrays": listing, "attributes": attributes}).encode() + b"\n"
    payload = b"".join([line, *(array.tobytes() for array in arrays.values())])
    return HEAD.pack(MARK, len(payload), zlib.crc32(payload)) + payload


def _decode(payload: bytes) -> tuple[dict[str, Array], dict[str, Any] | None]:
    offset = payload.index(b"\n") + 1
    line, arrays = json.loads(payload[:offset]), {}
    for name, (dtype, shape) in line["arrays"].items():
        arrays[name] = np.frombuffer(payload, dtype, int(np.prod(shape)), offset).reshape(shape)
        offset += arrays[name].nbytes
    return arrays, line["attributes"]


class Journal:
    """Only the holder of the output's lock may open it as `writable`."""

    plan: Plan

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
            scratch.write_bytes(_encode(plan.arrays(), plan.attributes()))
        return cls(path, writable=True)

    @property
    def realizations(self) -> Integers:
        return joined(self._grown)

    def read(self, first: int, last: int) -> Iterator[Batch]:
        for entry in self._entries:
            if entry.first <= last and first <= entry.last:
                payload = self._payload(entry.offset)
                if payload is None:
                    raise InputError(f"{self.path} changed while it was read: run this again.")
                yield _decode(payload)[0]

    def append(self, batch: Batch) -> None:
        offset = self._end
        self._write(_encode(batch))
        self._note(offset, batch)

    def replan(self, plan: Plan) -> None:
        self._write(_encode(plan.arrays(), plan.attributes()))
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

    def _payload(self, offset: int) -> bytes | None:
        """None unless a whole and unchanged record begins here."""
        descriptor = self._file.fileno()
        mark, length, checksum = HEAD.unpack(
            os.pread(descriptor, HEAD.size, offset).ljust(HEAD.size)
        )
        if mark != MARK or not 0 < length <= os.fstat(descriptor).st_size - offset - HEAD.size:
            return None
        with open(descriptor, "rb", closefd=False) as stream:
            stream.seek(offset + HEAD.size)
            payload = stream.read(length)
        return payload if zlib.crc32(payload) == checksum else None

    def _scan(self) -> None:
        size, offset, damaged = os.fstat(self._file.fileno()).st_size, 0, False
        while offset < max(size, 1):
            payload = self._payload(offset)
            if payload is None and offset == 0:
                raise InputError(
                    f"{self.path} is truncated, corrupted or not a gpu-perc journal: "
                    "delete it to run its realizations again."
                )
            if payload is None:
                damaged, offset = True, self._next_mark(offset + 1, size)
                continue
            arrays, attributes = _decode(payload)
            if attributes:
                self.plan = Plan.restore(str(self.path), attributes, arrays)
            else:
                self._note(offset, arrays)
            self._end = offset = offset + HEAD.size + len(payload)
        if damaged:
            warnings.warn(
                f"{self.path} has a truncated or corrupted batch, which is left out.", stacklevel=1
            )

    def _next_mark(self, offset: int, size: int) -> int:
        for start in range(offset, size, 2**20):
            found = os.pread(self._file.fileno(), 2**20 + len(MARK), start).find(MARK)
            if found >= 0:
                return start + found
        return size
