"""What the CUDA kernel by rounds does for a link, counted on the emulator. These are no times.

A collective is a vote, a barrier, or a shuffle of 32 bits, as one warp executes them.
"""

import ctypes
import importlib
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from bench.timing import head, row, task_of
from gpu_perc.engines.cuda.device import Device
from gpu_perc.model.definition import make_model

CASES = [
    ("ER, N = 100,000, to p = 1", make_model(), 1.0, 32),
    ("2d, L = 316, to p = 0.6", make_model("lattice", side=316), 0.6, 32),
    ("the same with --intra skip", make_model("lattice", side=316, intra="skip"), 0.6, 32),
    ("λ = 2.8, N = 100,000, to p = 0.2", make_model("scale-free", exponent=2.8), 0.2, 32),
    ("ER, N = 1,000,000, to p = 1", make_model(nodes=10**6), 1.0, 256),
]


def counts() -> Iterator[dict[str, Any]]:
    sys.path.append(str(Path(__file__).parents[1] / "tests"))
    device = Device(importlib.import_module("emulator.cupy"), 0)
    for case, model, p, lanes in CASES:
        task = task_of(model, p, 1)
        collectives = ctypes.c_uint64.in_dll(device.kernels(model).library, "collectives")
        collectives.value = 0
        device.fill(task, outputs := task.outputs(), np.zeros(1), lanes)
        links, rounds = (int(outputs["tally"][name][0]) for name in ("links", "rounds"))
        yield {
            "case": case,
            "lanes": lanes,
            "steps_per_round": links / rounds,
            "collectives_per_link": collectives.value / links,
        }


def per_link() -> Iterator[str]:
    yield head("case, product rule", "lanes", "steps a round", "collectives a link")
    for each in counts():
        case, lanes, steps, collectives = each.values()
        yield row(case, lanes, f"{steps:.1f}", f"{collectives:.2f}")
