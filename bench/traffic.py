"""The CUDA kernels' accesses to the forest and the taken bits, counted on the emulator.

A round is a set of loads that can all be in flight at once. A thread's loads each wait for the
last, so they are a round each. These are counts, and not times on any GPU.
"""

import ctypes
import importlib
import sys
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from bench.timing import head, row, task_of
from gpu_perc.engines.cuda.device import Device
from gpu_perc.model.definition import make_model

CASES = {
    "ER, to p = 1": (make_model(nodes=32_768), 1.0),
    "2d, to p = 0.6": (make_model("lattice", side=181), 0.6),
    "λ = 2.8, to p = 0.2": (make_model("scale-free", nodes=32_768, exponent=2.8), 0.2),
}


def per_link() -> Iterator[str]:
    sys.path.append(str(Path(__file__).parents[1] / "tests"))
    emulator = importlib.import_module("emulator.cupy")
    emulator.reset(mode="traffic")
    device = Device(emulator, 0)
    yield head("N ≈ 32,768", "kernel", "loads", "stores", "rounds")
    for case, (model, p) in CASES.items():
        task, library = task_of(model, p, 1), device.kernels(model).library
        counters = np.ctypeslib.as_array((ctypes.c_uint64 * 3).in_dll(library, "traffic"))
        for by_warps in False, True:
            counters[:] = 0
            device.fill(task, outputs := task.outputs(), np.zeros(1), by_warps)
            loads, stores, rounds = counters / outputs["tally"]["links"].sum()
            cells = (f"{count:.2f}" for count in (loads, stores, rounds if by_warps else loads))
            yield row(case, "warp" if by_warps else "thread", *cells)
