"""Arrays as checked records, which can be appended to a file and found again after damage.

A record is MARK, the length and CRC-32 of its payload, and the payload: a line of JSON that lists
its arrays, then their bytes.
"""

import json
import os
import struct
import zlib
from collections.abc import Iterator
from typing import Any

import numpy as np

from gpu_perc.arrays import Array

MARK = b"gpu-perc journal"
HEAD = struct.Struct("<16sQI")


def encode(arrays: dict[str, Array], attributes: dict[str, Any] | None = None) -> bytes:
    listing = {name: (array.dtype.str, array.shape) for name, array in arrays.items()}
    line = json.dumps({"arrays": listing, "attributes": attributes}).encode() + b"\n"
    payload = b"".join([line, *(array.tobytes() for array in arrays.values())])
    return HEAD.pack(MARK, len(payload), zlib.crc32(payload)) + payload


def decode(payload: bytes) -> tuple[dict[str, Array], dict[str, Any] | None]:
    offset = payload.index(b"\n") + 1
    line, arrays = json.loads(payload[:offset]), {}
    for name, (dtype, shape) in line["arrays"].items():
        arrays[name] = np.frombuffer(payload, dtype, int(np.prod(shape)), offset).reshape(shape)
        offset += arrays[name].nbytes
    return arrays, line["attributes"]


def payload_at(descriptor: int, offset: int) -> bytes | None:
    """None unless a whole and unchanged record begins here."""
    mark, length, checksum = HEAD.unpack(os.pread(descriptor, HEAD.size, offset).ljust(HEAD.size))
    if mark != MARK or not 0 < length <= os.fstat(descriptor).st_size - offset - HEAD.size:
        return None
    with open(descriptor, "rb", closefd=False) as stream:
        stream.seek(offset + HEAD.size)
        payload = stream.read(length)
    return payload if zlib.crc32(payload) == checksum else None


def payloads(descriptor: int) -> Iterator[tuple[int, bytes | None]]:
    """Each record's offset and payload, with None for a damaged stretch or an empty file."""
    size, offset = os.fstat(descriptor).st_size, 0
    while offset < max(size, 1):
        yield offset, (payload := payload_at(descriptor, offset))
        if payload is None:
            offset = _next_mark(descriptor, offset + 1, size)
        else:
            offset += HEAD.size + len(payload)


def _next_mark(descriptor: int, offset: int, size: int) -> int:
    for start in range(offset, size, 2**20):
        found = os.pread(descriptor, 2**20 + len(MARK), start).find(MARK)
        if found >= 0:
            return start + found
    return max(size, offset)
