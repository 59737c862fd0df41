"""One GPU: its compiled kernels, and the launches that make up a batch."""

import math
import threading
import time
from typing import Any

import numpy as np

from gpu_perc.arrays import Array
from gpu_perc.engines.base import Stopped
from gpu_perc.engines.cuda.shape import BY_THREADS, HISTOGRAM_BYTES, WARP, queue_words, shared_bytes
from gpu_perc.engines.cuda.source import OPTIONS, joined_source, variant
from gpu_perc.engines.observables import check_stubs
from gpu_perc.engines.structs import pack
from gpu_perc.engines.task import Task
from gpu_perc.errors import InputError, RunError
from gpu_perc.model.definition import Model

# A display's watchdog ends a kernel after about 2 s, and Ctrl-C waits for the one that is running.
LAUNCH_SECONDS = 0.15
FIRST_BUDGET = 4096  # draws for each realization in the first launch


class Device:
    def __init__(self, cupy: Any, index: int) -> None:
        self.cupy, self.index = cupy, index
        properties = cupy.cuda.runtime.getDeviceProperties(index)
        self.name = properties["name"].decode()
        self.warp_size, self.processors = properties["warpSize"], properties["multiProcessorCount"]
        self.capability = properties["major"], properties["minor"]
        self._modules: dict[tuple[str, ...], Any] = {}
        self._compiling = threading.Lock()
        self._thread = threading.local()
        with cupy.cuda.Device(index) as device:
            pool = cupy.get_default_memory_pool()
            # The driver counts the pool's cached blocks as used, and knows nothing of its limit.
            free = device.mem_info[0] + pool.free_bytes()
            self.memory = int(0.9 * min(free, pool.get_limit() or free))

    def kernels(self, model: Model) -> Any:
        key = variant(model)
        with self._compiling, self.cupy.cuda.Device(self.index):
            if key not in self._modules:
                module = self.cupy.RawModule(code=joined_source(*key), options=OPTIONS)
                module.get_function("begin")  # which compiles it
                self._modules[key] = module
        return self._modules[key]

    def fill(
        self,
        task: Task,
        outputs: dict[str, Array],
        stop: Array,
        lanes: int,
        budget: int | None = None,
    ) -> None:
        """`lanes` is for each realization. `budget` fixes the draws of a launch, for checks."""
        try:
            with self.cupy.cuda.Device(self.index):
                # Each host thread has its own stream, so one batch is copied while another runs.
                if not hasattr(self._thread, "stream"):
                    self._thread.stream = self.cupy.cuda.Stream(non_blocking=True)
                with self._thread.stream:
                    DeviceBatch(self, task, outputs, stop, lanes, budget).run()
        except (Stopped, MemoryError, InputError):
            raise
        except Exception as error:  # CuPy's errors have no common base
            raise RunError(
                f"{self.name} failed ({gist(error)}): check nvidia-smi, or use --backend cpu."
            ) from error


def gist(error: Exception) -> str:
    lines = [line.strip() for line in str(error).splitlines() if line.strip("= ")]
    return " ".join(lines[:2])[:200] or type(error).__name__


class DeviceBatch:
    def __init__(
        self,
        device: Device,
        task: Task,
        outputs: dict[str, Array],
        stop: Array,
        lanes: int,
        budget: int | None,
    ) -> None:
        self.cupy, self.task, self.outputs, self.stop = device.cupy, task, outputs, stop
        self.lanes, self.budget, self.adapts = lanes, budget or FIRST_BUDGET, budget is None
        self.kernels = device.kernels(task.model)
        self.words = outputs | {"tally": outputs["tally"].view(np.uint64)}
        self.fields = {
            name: self.cupy.asarray(value) if isinstance(value, np.ndarray) else value
            for name, value in task.inputs().items()
        } | {name: self.cupy.zeros(array.shape, array.dtype) for name, array in self.words.items()}
        self.job = pack("Job", self.fields, _address)
        self.arrays = {"forest": self.cupy.empty(len(task) * task.model.nodes, np.int32)}
        # A sweep over nodes gives each lane a few dozen, in no more blocks than fill the GPU.
        each = min(task.model.nodes // (32 * WARP), 256 * device.processors // len(task)) + 1
        self.sweep_blocks = each * len(task)

    def run(self) -> None:
        task, model = self.task, self.task.model
        if model.graph.has_stubs:
            self._make_stubs()
        else:
            self._allocate("taken", "taken_words", model.graph.slots // 32 + 1, len(task))
            words = model.nodes * model.graph.degree_bytes // 4 + 1
            self._allocate("degrees", "degree_words", words, task.degree_rows)
        self._allocate("queue", "queue_words", queue_words(model, self.lanes), len(task))
        self.arrays["forest"].fill(-1)
        self._launch("begin", math.ceil(len(task) / WARP), self.job)
        for leg in range(task.snapshot_p.shape[1]):
            self._grow(leg)
            self._launch("snapshot", self.sweep_blocks, self.job, self._space(), np.uint64(leg))
        self._grow(task.snapshot_p.shape[1])
        for name, array in self.words.items():
            array[...] = self.fields[name].get()

    def _make_stubs(self) -> None:
        self.arrays["forest"].fill(0)
        self._launch("draw_degrees", self.sweep_blocks, self.job, self._space())
        self.words["tally"][...] = self.fields["tally"].get()
        tally, rows = self.outputs["tally"], len(self.task)
        check_stubs(tally["slots"])
        stubs = int(tally["slots"].max())
        # c distinct degrees have at least c(c - 1)/2 stubs between them.
        classes = min(int(tally["top_degree"].max()), math.isqrt(2 * stubs)) + 2
        self._allocate("taken", "taken_words", stubs // 32 + 1, rows)
        self._allocate("classes", "class_words", 3 * classes, rows)
        self._allocate("guide", "guide_cells", min(self.task.model.nodes // 16 + 2, 2**12), rows)
        self._launch("index_stubs", rows, self.job, self._space())

    def _grow(self, leg: int) -> None:
        name, blocks = "grow_by_rounds", len(self.task)
        block = {"lanes": self.lanes, "shared": shared_bytes(self.task.model, self.lanes)}
        if self.lanes == BY_THREADS:
            name, blocks, block = "grow_by_threads", math.ceil(blocks / WARP), {"shared": 0}
        while True:
            unfinished, begin = self.cupy.zeros(1, np.uint32), time.perf_counter()
            limits = np.uint64(leg), np.uint64(self.budget)
            self._launch(name, blocks, self.job, self._space(), *limits, unfinished, **block)
            if not unfinished.get()[0]:
                return
            if self.adapts:
                self.budget = next_budget(self.budget, time.perf_counter() - begin)

    def _allocate(self, name: str, length_field: str, length: int, rows: int) -> None:
        self.arrays |= {name: self.cupy.zeros(length * rows, np.uint32), length_field: length}

    def _space(self) -> Array:
        return pack("Workspace", self.arrays, _address)

    def _launch(
        self,
        name: str,
        blocks: int,
        *arguments: Any,
        lanes: int = WARP,
        shared: int = HISTOGRAM_BYTES,
    ) -> None:
        if self.stop[0]:
            raise Stopped
        self.kernels.get_function(name)((blocks,), (lanes,), arguments, shared_mem=shared)


def next_budget(budget: int, seconds: float) -> int:
    return max(round(budget * min(LAUNCH_SECONDS / max(seconds, 1e-6), 4)), 1)


def _address(array: Any) -> int:
    return int(array.data.ptr)
