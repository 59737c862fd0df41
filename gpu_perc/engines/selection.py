"""Opens a backend: the one that was named, or the one that should be the fastest."""

from collections.abc import Sequence
from importlib.util import find_spec

from gpu_perc.checks import one_of, whole
from gpu_perc.engines.base import LocalEngine, Unavailable
from gpu_perc.engines.cpu import CpuEngine
from gpu_perc.engines.cuda.engine import START_SECONDS, CudaEngine
from gpu_perc.engines.numpy.engine import NumpyEngine
from gpu_perc.engines.task import Task
from gpu_perc.errors import InputError
from gpu_perc.resources import cpu_allowance, format_seconds, memory_budget

BACKENDS = ("cuda", "cpu", "numpy")  # the best first
MAX_THREADS = 4096


def open_backend(name: str, threads: int, memory: int, on_worker: bool = False) -> LocalEngine:
    """Raises Unavailable."""
    if name == "cuda":
        return CudaEngine(memory, threads if on_worker else None)
    return CpuEngine(threads, memory) if name == "cpu" else NumpyEngine(memory)


def host_engine(threads: int = 1, memory: int | None = None) -> LocalEngine:
    """The best one that needs no GPU."""
    memory = memory or memory_budget()
    try:
        return CpuEngine(threads, memory)
    except Unavailable as missing:
        fallback = NumpyEngine(memory)
        fallback.reason = f"no cpu, because {missing.reason} (for the fast one, {missing.cure})"
        return fallback


def choose_engine(
    backend: str = "auto",
    threads: int | None = None,
    max_memory: str | int | None = None,
    work: Sequence[Task] = (),
    on_worker: bool = False,
) -> LocalEngine:
    """`work` is roughly what will be run. If it is not known, `auto` takes a GPU that works."""
    one_of("backend", backend, ("auto", *BACKENDS))
    threads = cpu_allowance() if threads is None else whole("threads", threads, 1, MAX_THREADS)
    settings = threads, memory_budget(max_memory), on_worker
    if backend != "auto":
        try:
            return open_backend(backend, *settings)
        except Unavailable as missing:
            raise InputError(
                f"The {backend} backend cannot run, because {missing.reason}: {missing.cure}."
            ) from None

    host = host_engine(*settings[:2])
    reasons = [host.reason] * (host.name != "cpu")
    here = sum(map(host.seconds, work))
    try:
        if work and here < START_SECONDS and _has_cupy():
            raise Unavailable("this job should be done before a GPU has started", "")
        gpu = open_backend("cuda", *settings)
    except Unavailable as missing:
        host.reason = "; ".join([f"no cuda, because {missing.reason}", *reasons])
        return host
    there = START_SECONDS + sum(map(gpu.seconds, work))
    faster, slower = (gpu, host) if there < here or not work else (host, gpu)
    slower.close()
    faster.reason = _comparison(host.name, here, there) if work else "the fastest for long jobs"
    return faster


def _has_cupy() -> bool:
    try:
        return find_spec("cupy") is not None
    except ValueError:  # it is imported already, and was not found as a file
        return True


def _comparison(host: str, here: float, there: float) -> str:
    if there == float("inf"):
        return "no cuda, because one realization does not fit in a GPU's free memory"
    return (
        f"by a rough estimate, cuda would take {format_seconds(there)} "
        f"and {host} {format_seconds(here)}"
    )
