"""The result file: netCDF-4, followed by a seal with the SHA-256 of all that precedes it.

netCDF readers ignore the seal. This package reads nothing from a file whose seal is wrong.
"""

import hashlib
import io
from collections.abc import Iterator
from importlib.metadata import version
from pathlib import Path
from typing import Any, BinaryIO

import h5netcdf
import h5py
import numpy as np

from gpu_perc.arrays import Batch, Integers
from gpu_perc.errors import InputError
from gpu_perc.store.files import atomically
from gpu_perc.store.plan import Plan
from gpu_perc.store.rows import Rows
from gpu_perc.store.variables import row_shape, shared_arrays, variables_of

SEAL = b"gpu-perc sha256 "
SEAL_BYTES = len(SEAL) + 32


def file_attributes(plan: Plan) -> dict[str, Any]:
    extra = {"seed": np.uint64(plan.seed), "gpu_perc_version": version("gpu-perc")}
    # netCDF has no booleans.
    return {name: 1 if each is True else each for name, each in plan.attributes().items()} | extra


class _Patient(io.FileIO):
    """Keeps a failed write for later, because HDF5 can crash when it closes a file after one."""

    failure: OSError | None = None

    def write(self, data: Any) -> int:
        view = memoryview(data).cast("B")
        size = len(view)
        try:
            while view and not self.failure:
                view = view[super().write(view) :]
        except OSError as error:
            self.failure = error
        return size

    def truncate(self, size: int | None = None) -> int:
        try:
            return super().truncate(size)
        except OSError as error:
            self.failure = self.failure or error
            return 0


def write_result(path: Path, rows: Rows) -> None:
    """The caller holds the lock."""
    with atomically(path, locked=True) as scratch:
        with _Patient(scratch, "w+") as stream:
            try:
                _write_netcdf(stream, rows)
            finally:
                if stream.failure:
                    raise stream.failure
        if rows.is_sealed:
            with scratch.open("r+b") as sealed:
                sealed.write(SEAL + _digest(sealed, scratch.stat().st_size))


def _write_netcdf(stream: _Patient, rows: Rows) -> None:
    with h5netcdf.File(stream, "w") as file:
        file.attrs.update(file_attributes(rows.plan))
        shared = {"realization": (("realization",), rows.realizations)} | shared_arrays(rows.plan)
        for name, (dimensions, values) in shared.items():
            for dimension, size in zip(dimensions, values.shape, strict=True):
                if dimension not in file.dimensions:
                    file.dimensions[dimension] = size
            file.create_variable(name, dimensions, data=values)
        for name, variable in variables_of(rows.plan).items():
            packed = {"compression": "gzip", "compression_opts": 1, "shuffle": True}
            chunks = (min(len(rows), 256), *row_shape(rows.plan, name))
            options = packed | {"chunks": chunks} if "bin" in variable.dimensions else {}
            dimensions = ("realization", *variable.dimensions)
            created = file.create_variable(
                name, dimensions, variable.dtype_for(rows.plan), **options
            )
            created.attrs["long_name"] = variable.meaning
        start = 0
        for slab in rows.slabs():
            stop = start + len(slab["realization"])
            for name in variables_of(rows.plan):
                file[name][start:stop] = slab[name]
            start = stop
            if stream.failure:
                return


def _digest(stream: BinaryIO, size: int) -> bytes:
    digest = hashlib.sha256()
    for start in range(0, size, 2**20):
        digest.update(stream.read(min(2**20, size - start)))
    return digest.digest()


class Unsealed(Exception):
    """A file has no seal at all."""


class ResultFile:
    """A finished file, as a part of a run. It stays open, so a later replacement cannot mix in."""

    is_sealed = True

    def __init__(self, path: Path) -> None:
        try:
            self._stream = path.open("rb")
            size = self._stream.seek(0, io.SEEK_END)
            self._stream.seek(0)
            digest, seal = _digest(self._stream, size - SEAL_BYTES), self._stream.read()
        except OSError as error:
            raise InputError(f"Cannot read {path} ({error.strerror}): check the path.") from None
        if not seal.startswith(SEAL):
            raise Unsealed
        if seal != SEAL + digest:
            raise InputError(
                f"{path} is truncated, corrupted or edited in place: restore it from a copy, or "
                "if you edited it, save it to a new file with xarray."
            )
        with h5py.File(self._stream, "r") as file:
            attributes = {name: np.asarray(value).item() for name, value in file.attrs.items()}
            self.plan = Plan.restore(str(path), attributes, file)
            self.realizations: Integers = file["realization"][...]

    def read(self, first: int, last: int) -> Iterator[Batch]:
        own = slice(*np.searchsorted(self.realizations, [first, last + 1]))
        with h5py.File(self._stream, "r") as file:
            batch = {name: file[name][own] for name in ("realization", *variables_of(self.plan))}
        yield batch | {"snapshot": np.array(self.plan.snapshots)}

    def __del__(self) -> None:
        if hasattr(self, "_stream"):
            self._stream.close()
