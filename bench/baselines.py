"""The rivals: the textbook C++ loop, cpyrcolate, and the machine's random-access floor."""

import ctypes
import subprocess
from functools import cache, lru_cache
from pathlib import Path

import cpyrcolate
import numpy as np

from gpu_perc.arrays import Array
from gpu_perc.model.definition import Model
from gpu_perc.model.lattice import Lattice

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


@lru_cache(1)
def _neighbours(model: Model) -> tuple[Array, Array, int]:
    """Where each node's begin, all of them in turn, and their number if all nodes have as many."""
    if isinstance(graph := model.graph, Lattice):
        cells = np.arange(graph.cells)
        columns = [graph.follow(hop[None], cells)[0][1].astype(np.int32) for hop in graph.cell.hops]
        return np.zeros(1), np.column_stack(columns), len(columns)
    return model.job()["first_neighbour"], model.job()["network"], 0


def newman_ziff(model: Model, p: float, seed: int) -> Observed:
    """One realization of random sites, on a network or a lattice with one site in a cell."""
    grow, observed = _library()["sites"], (ctypes.c_double * 2)()
    grow.restype = ctypes.c_int64
    first, neighbours, degree = _neighbours(model)
    tables = first.ctypes, neighbours.ctypes, degree
    return grow(model.nodes, *tables, ctypes.c_double(p), seed, observed), list(observed)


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
