"""The CUDA backend: batches sized to memory, spread over every visible GPU."""

import importlib
import threading
from collections import Counter
from typing import Any

from gpu_perc.arrays import Array
from gpu_perc.engines.base import Capacity, LocalEngine, Unavailable
from gpu_perc.engines.cpu import CpuEngine
from gpu_perc.engines.cuda.device import Device
from gpu_perc.engines.cuda.source import variant
from gpu_perc.engines.numpy.engine import NumpyEngine
from gpu_perc.engines.observables import observe
from gpu_perc.engines.selfcheck import disagreement, miniature
from gpu_perc.engines.task import Task
from gpu_perc.errors import InputError, RunError
from gpu_perc.model.definition import Model, make_model
from gpu_perc.resources import format_bytes

BATCHES_PER_DEVICE = 2
INSTALL = "install gpu-perc with its cuda12 or cuda13 extra, whichever the driver supports"


def open_devices() -> list[Device]:
    try:
        cupy: Any = importlib.import_module("cupy")
    except ImportError as error:
        absent = isinstance(error, ModuleNotFoundError) and error.name == "cupy"
        reason = "CuPy is not installed" if absent else f"CuPy does not load ({_gist(error)})"
        raise Unavailable(reason, INSTALL) from error
    try:
        devices = [Device(cupy, index) for index in range(cupy.cuda.runtime.getDeviceCount())]
    except Exception as error:
        cure = "check nvidia-smi and CUDA_VISIBLE_DEVICES"
        raise Unavailable(f"no GPU can be used ({_gist(error)})", cure) from error
    if not devices or any(device.warp_size != 32 for device in devices):
        raise Unavailable("no GPU with 32-lane warps is visible", "use an NVIDIA GPU")
    try:
        for device in devices:
            device.kernels(make_model())
    except Exception as error:
        raise Unavailable(f"its kernels do not compile ({_gist(error)})", INSTALL) from error
    return devices


def _gist(error: Exception) -> str:
    lines = [line.strip() for line in str(error).splitlines() if line.strip("= ")]
    return " ".join(lines[:2])[:200] or type(error).__name__


class CudaEngine(LocalEngine):
    name = "cuda"

    def __init__(self, memory: int) -> None:
        self.devices = open_devices()
        super().__init__(BATCHES_PER_DEVICE * len(self.devices), memory)
        names = Counter(device.name for device in self.devices)
        self.hardware = ", ".join(f"{count} × {name}" for name, count in names.items())
        self._busy = dict.fromkeys(self.devices, 0)
        self._choosing = threading.Lock()
        self._checked: set[tuple[object, ...]] = set()
        self._room = min(device.memory for device in self.devices)  # shrinks if memory runs out

    def capacity(self, task: Task) -> Capacity:
        self._check(task.model)
        each = task.workspace_bytes + task.result_bytes // 4
        if each > min(device.memory for device in self.devices):
            raise InputError(
                f"One realization needs {format_bytes(each)}, and a GPU has "
                f"{format_bytes(self._room)} free: use a smaller graph, or --backend cpu."
            )
        on_device, on_host = max(self._room // each, 1), self.how_many_fit(task.result_bytes)
        per_device = min(BATCHES_PER_DEVICE, on_device)
        batches = min(per_device * len(self.devices), on_host)
        processors = self.devices[0].processors
        rows = min(on_device // per_device, on_host // batches, 1024 * processors)
        return Capacity(batches, min(rows, 16 * processors), rows)

    def fill(self, task: Task, outputs: dict[str, Array]) -> None:
        with self._choosing:
            device = min(self.devices, key=self._busy.__getitem__)
            self._busy[device] += 1
        try:
            self._fill_in_parts(device, task, outputs)
        finally:
            with self._choosing:
                self._busy[device] -= 1

    def _fill_in_parts(self, device: Device, task: Task, outputs: dict[str, Array]) -> None:
        try:
            return device.fill(task, outputs, self.stop, device.prefers_warps(task))
        except MemoryError:
            # Retried outside this block, where the traceback no longer holds the arrays.
            self._room = min(self._room, len(task) * task.workspace_bytes)
        if len(task) == 1:
            raise RunError(f"{device.name} ran out of memory: free it, or use --backend cpu.")
        for half in slice(len(task) // 2), slice(len(task) // 2, None):
            parts = {name: array[half] for name, array in outputs.items()}
            self._fill_in_parts(device, task[half], parts)

    def _check(self, model: Model) -> None:
        """Runs a miniature of the model with both kernels on each GPU, and on a CPU."""
        if (key := (*variant(model), model.graph.name, model.rule, model.intra)) in self._checked:
            return
        task = miniature(model)
        try:
            reference: LocalEngine = CpuEngine(1, self.memory)
        except Unavailable:
            reference = NumpyEngine(self.memory)
        with reference:
            expected = reference.simulate(task)
        for device in self.devices:
            for by_warps in False, True:
                device.fill(task, outputs := task.outputs(), self.stop, by_warps)
                if name := disagreement(observe(task, outputs), expected):
                    raise RunError(
                        f"{device.name} and the {reference.name} backend disagree on {name} in the "
                        f"self-check: use --backend {reference.name}, and please report this."
                    )
        self._checked.add(key)
