"""The rivals: the textbook C++ loop, cpyrcolate, and the machine's random-access floor."""

import ctypes
import subprocess
from functools import cache
from pathlib import Path

import cpyrcolate
import numpy as np

from gpu_perc.model.definition import Model

Observed = tuple[int, list[float]]  # the links added, and then P and perhaps S


@cache
def _library() -> ctypes.CDLL:
    source = Path(__file__).with_name("textbook.cpp")
    flags = ["-std=c++17", "-O3", "-march=native", "-shared", "-fPIC"]
    subprocess.run(["c++", *flags, source, "-o", "textbook.so"], check=True)
    return ctypes.CDLL(str(Path("textbook.so").resolve()))


def textbook(model: Model, p: float, seed: int) -> Observed:
    """One realization of the product rule."""
    grow, observed = _library()[model.graph.name.replace("-", "_")], (ctypes.c_double * 2)()
    grow.restype = ctypes.c_int64
    options = model.attributes()
    shape = ctypes.c_double(options.get("dim") or options.get("exponent", 0))
    links = grow(model.graph.size, shape, ctypes.c_double(p), seed, observed)
    return links, list(observed)


def library(model: Model, p: float, seed: int) -> Observed:
    """One realization of random growth on ER, by cpyrcolate, which needs its links drawn first."""
    pairs = np.random.default_rng(seed).integers(model.nodes, size=(int(p * model.nodes), 2))
    found = cpyrcolate.compute_percolation_single(pairs.astype(np.int32))
    return len(pairs), [found["max_cluster_size"][-1] / model.nodes]


def random_read(nodes: int) -> float:
    """Nanoseconds for one random read of an array of this many words, with many in flight."""
    read = _library()["random_read"]
    read.restype = ctypes.c_double
    return float(np.median([read(nodes, ctypes.c_int64(10**7)) for _ in range(3)]) * 1e9)
