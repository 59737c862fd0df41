"""The layouts of kernels/process/job.hpp as NumPy types, read from it so that none can drift."""

import re
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from gpu_perc.arrays import Array

_PACKAGE = Path(__file__).parents[1]
KERNELS = _PACKAGE / "kernels" if (_PACKAGE / "kernels").is_dir() else _PACKAGE.parent / "kernels"

_SCALARS = {
    "i32": np.int32,
    "i64": np.int64,
    "u32": np.uint32,
    "u64": np.uint64,
    "double": np.float64,
}
_FIELD = re.compile(r"^ +(?:const )?(\w+)(\*?) (\w+)(?:\[(\d+)\])?;", re.MULTILINE)


@cache
def _fields(struct: str) -> list[tuple[str, str, str, str]]:
    source = (KERNELS / "process" / "job.hpp").read_text(encoding="utf-8")
    return _FIELD.findall(source.split(f"struct {struct} {{")[1].split("};")[0])


@cache
def layout(name: str) -> np.dtype[Any]:
    """The type of a struct, or of a scalar. A pointer is a uint64."""
    if name in _SCALARS:
        return np.dtype(_SCALARS[name])
    return np.dtype(
        [
            (field, layout("u64" if pointer else kind), (int(length),) if length else ())
            for kind, pointer, field, length in _fields(name)
        ]
    )


def pack(struct: str, values: dict[str, Any], address: Callable[[Any], int]) -> Array:
    """One struct. A pointer field is given an array, which the caller must keep alive."""
    pointees = {field: kind for kind, pointer, field, _ in _fields(struct) if pointer}
    packed = np.zeros(1, layout(struct))
    for field, value in values.items():
        if field in pointees:
            expected = layout(pointees[field])
            # A device has no arrays of structs: it holds their words.
            if value.dtype != expected and not (expected.names and value.dtype == np.uint64):
                raise TypeError(f"{struct}.{field} points to {expected}, not {value.dtype}")
            value = address(value)
        packed[field] = value
    return packed
