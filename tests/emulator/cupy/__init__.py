"""As much of CuPy as gpu-perc uses, on the CPU, and stricter than the real one.

It checks launch arguments against the kernel's signature, and that modules and arrays are used on
their own device. Fresh memory holds rubbish. `machine` has the settings and a log of launches.
"""

import ctypes
import os
import threading
import weakref
from collections import namedtuple
from concurrent.futures import ThreadPoolExecutor
from types import SimpleNamespace

import numpy as np

from gpu_perc.engines.structs import layout

from .build import build, signatures

Launch = namedtuple("Launch", "name device blocks lanes")

machine = SimpleNamespace()
_current = threading.local()
_launcher = ThreadPoolExecutor(1)  # the emulated block belongs to one thread
_arrays = weakref.WeakValueDictionary()
_allocating = threading.RLock()


def reset(devices=1, memory=2**28, really_free=None, mode="plain", edit=str, **more):
    """`really_free` is less than `memory` if another program takes some after we have looked.

    `memory` and `capability` are for all devices, or lists. Those in `busy` cannot be opened.
    """
    defaults = {"capability": (8, 0), "busy": (), "runtime": 13000, "processors": 1, "fault": None}
    vars(machine).update(defaults | locals() | more, launches=[], refusals=0)


def _of_device(setting, index):
    return setting[index] if isinstance(setting, list) else setting


reset(int(os.environ.get("EMULATED_DEVICES", 1)))


def _device():
    assert getattr(_current, "device", None) is not None, "used outside `with Device(i)`"
    return _current.device


class OutOfMemoryError(MemoryError):
    pass


class ndarray:
    def __init__(self, values):
        self.device = _device()
        with _allocating:
            used = sum(a.values.nbytes for a in list(_arrays.values()) if a.device == self.device)
            if used + values.nbytes > (
                machine.really_free or _of_device(machine.memory, self.device)
            ):
                machine.refusals += 1
                raise OutOfMemoryError
            assert values.dtype.names is None, "CuPy has no arrays of structs"
            self.values, self.dtype = values, values.dtype
            self.data = SimpleNamespace(ptr=values.ctypes.data if values.size else 0)
            _arrays[self.data.ptr] = self

    def fill(self, value):
        self.values.fill(value)

    def get(self):
        return self.values.copy()


def asarray(values):
    return ndarray(np.array(values, order="C"))


def zeros(shape, dtype):
    return ndarray(np.zeros(shape, dtype))


def empty(shape, dtype):
    return ndarray(np.full(shape, 0x5A5A5A5A, dtype))


def _argument(kind, value):
    """The bytes that the kernel gets."""
    if kind.endswith("*"):
        if not isinstance(value, ndarray) or value.dtype != layout(kind[:-1]):
            raise TypeError(f"expected a device array for {kind}, not {value!r}")
        value = np.uint64(value.data.ptr)
    elif getattr(value, "dtype", None) != layout(kind) or np.size(value) != 1:
        raise TypeError(f"expected {kind}, not {value!r}")
    for word in np.frombuffer(value.tobytes(), np.uint8 if kind == "u32" else np.uint64):
        array = _arrays.get(int(word)) if word else None
        assert array is None or array.device == _device(), "an array of another device"
    return ctypes.create_string_buffer(value.tobytes())


class RawModule:
    def __init__(self, *, code, options=()):
        self.code, self.library = machine.edit(code), None

    def compile(self):
        if not self.library:
            self.library, self.device = build(self.code, machine.mode), _device()
            self.signatures = signatures(self.code)

    def get_function(self, name):
        self.compile()
        entry = getattr(self.library, f"launch_{name}")
        entry.restype = ctypes.c_char_p

        def launch(grid, block, arguments, shared_mem=0):
            assert block in [(32,), (64,), (128,), (256,)] and len(grid) == 1
            assert 0 < grid[0] < 2**31 and shared_mem <= 48 * 1024
            assert self.device == _device(), "a module of another device"
            if len(arguments) != len(self.signatures[name]):
                raise TypeError(f"{name} takes {len(self.signatures[name])} arguments")
            packed = list(map(_argument, self.signatures[name], arguments))
            pointers = (ctypes.c_void_p * len(packed))(*map(ctypes.addressof, packed))
            machine.launches.append(Launch(name, self.device, grid[0], block[0]))
            if machine.fault:
                raise RuntimeError(machine.fault)
            shape = (ctypes.c_uint * 3)(grid[0], block[0], shared_mem)
            if fault := _launcher.submit(entry, shape, pointers).result():
                raise RuntimeError(fault.decode())

        return launch


class Device:
    def __init__(self, index):
        assert index < _device_count()
        self.index = index

    @property
    def mem_info(self):
        if self.index in machine.busy:
            raise RuntimeError("cudaErrorDevicesUnavailable: CUDA-capable device(s) is/are busy")
        return (_of_device(machine.memory, self.index),) * 2

    def __enter__(self):
        self.outer, _current.device = getattr(_current, "device", None), self.index
        return self

    def __exit__(self, *error):
        _current.device = self.outer


class Stream:
    def __init__(self, non_blocking):
        self.device = _device()

    def __enter__(self):
        assert self.device == _device(), "a stream of another device"

    def __exit__(self, *error):
        pass


def _device_count():
    visible = os.environ.get("CUDA_VISIBLE_DEVICES")
    listed = machine.devices if visible is None else sum(map(str.isdigit, visible.split(",")))
    if not min(listed, machine.devices):
        raise RuntimeError("cudaErrorNoDevice: no CUDA-capable device is detected")
    return min(listed, machine.devices)


def get_default_memory_pool():
    return SimpleNamespace(free_bytes=lambda: 0, get_limit=lambda: 0)


def _properties(index):
    major, minor = _of_device(machine.capability, index)
    sizes = {"warpSize": 32, "multiProcessorCount": machine.processors}
    return {"name": b"emulated GPU", "major": major, "minor": minor, **sizes}


_runtime = SimpleNamespace(
    getDeviceCount=_device_count,
    getDeviceProperties=_properties,
    runtimeGetVersion=lambda: machine.runtime,
)
cuda = SimpleNamespace(Device=Device, Stream=Stream, runtime=_runtime)
