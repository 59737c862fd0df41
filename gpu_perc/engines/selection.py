"""Opens a backend: the one that was named, or the best that works."""

from gpu_perc.checks import one_of, whole
from gpu_perc.engines.base import LocalEngine, Unavailable
from gpu_perc.engines.cpu import CpuEngine
from gpu_perc.engines.cuda.engine import CudaEngine
from gpu_perc.engines.numpy.engine import NumpyEngine
from gpu_perc.errors import InputError
from gpu_perc.resources import cpu_allowance, memory_budget

BACKENDS = ("cuda", "cpu", "numpy")  # the best first
MAX_THREADS = 4096


def open_backend(name: str, threads: int, memory: int) -> LocalEngine:
    """Raises Unavailable."""
    if name == "cuda":
        return CudaEngine(memory)
    return CpuEngine(threads, memory) if name == "cpu" else NumpyEngine(memory)


def choose_engine(
    backend: str = "auto", threads: int | None = None, max_memory: str | int | None = None
) -> LocalEngine:
    one_of("backend", backend, ("auto", *BACKENDS))
    threads = cpu_allowance() if threads is None else whole("threads", threads, 1, MAX_THREADS)
    memory = memory_budget(max_memory)
    passed_over = []
    for name in BACKENDS if backend == "auto" else (backend,):
        try:
            engine = open_backend(name, threads, memory)
        except Unavailable as missing:
            if backend != "auto":
                raise InputError(
                    f"The {name} backend cannot run, because {missing.reason}: {missing.cure}."
                ) from None
            cure = f" (for the fast one, {missing.cure})" if name == "cpu" else ""
            passed_over.append(f"no {name}, because {missing.reason}{cure}")
        else:
            best = "the fastest backend" if backend == "auto" else "as asked"
            engine.reason = "; ".join(passed_over) or best
            return engine
    raise AssertionError("the numpy backend always opens")
