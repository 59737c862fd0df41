"""Finds the GPUs that can be used, and for each failure its cure."""

import importlib
from typing import Any

from gpu_perc.engines.base import Unavailable
from gpu_perc.engines.cuda.device import Device, gist
from gpu_perc.model.definition import make_model

INSTALL = "install gpu-perc with its cuda12 or cuda13 extra, whichever the driver supports"
CUDA_12 = "uninstall cupy-cuda13x, and install gpu-perc with its cuda12 extra"


def open_devices(first_only: bool = False) -> tuple[list[Device], list[str]]:
    """Those that work, and why the others were left out. Raises Unavailable if none works."""
    cupy = _import_cupy()
    try:
        count = cupy.cuda.runtime.getDeviceCount()
    except Exception as error:
        raise _unusable(error) from error
    devices: list[Device] = []
    failures: dict[int, Unavailable] = {}
    for index in range(min(count, 1) if first_only else count):
        try:
            devices.append(_open(cupy, index))
        except Unavailable as failure:
            failures[index] = failure
    if not devices:
        raise failures.get(0) or Unavailable("no GPU is visible", "check CUDA_VISIBLE_DEVICES")
    return devices, [f"not GPU {index}, because {each.reason}" for index, each in failures.items()]


def _import_cupy() -> Any:
    try:
        return importlib.import_module("cupy")
    except OSError as error:
        raise Unavailable(
            f"CuPy cannot start ({gist(error)}), as when CUPY_CACHE_DIR is not writable",
            "set CUPY_CACHE_DIR to a folder that you can write in",
        ) from error
    except Exception as error:
        absent = isinstance(error, ModuleNotFoundError) and error.name == "cupy"
        reason = "CuPy is not installed" if absent else f"CuPy does not load ({gist(error)})"
        raise Unavailable(reason, INSTALL) from error


def _open(cupy: Any, index: int) -> Device:
    try:
        device = Device(cupy, index)
        runtime = cupy.cuda.runtime.runtimeGetVersion()
    except Exception as error:
        raise _unusable(error) from error
    named = "{} has compute capability {}.{}".format(device.name, *device.capability)
    if device.warp_size != 32:
        raise Unavailable(f"{device.name} has no 32-lane warps", "use an NVIDIA GPU")
    if device.capability < (7, 0):
        raise Unavailable(f"{named}, below 7.0", "use a V100 or a newer card, or --backend cpu")
    if device.capability < (7, 5) and runtime >= 13000:
        raise Unavailable(f"{named}, which CUDA 13 has dropped", CUDA_12)
    try:
        device.kernels(make_model())
    except OSError as error:
        cure = "set CUPY_CACHE_DIR to a folder that you can write in"
        raise Unavailable(f"its kernels cannot be kept ({gist(error)})", cure) from error
    except Exception as error:
        raise Unavailable(f"its kernels do not compile ({gist(error)})", INSTALL) from error
    return device


def _unusable(error: Exception) -> Unavailable:
    cure = "check nvidia-smi and CUDA_VISIBLE_DEVICES"
    if "InsufficientDriver" in str(error):
        cure = f"install a newer NVIDIA driver, or for a driver from 525 to 579, {CUDA_12}"
    return Unavailable(f"the GPU cannot be used ({gist(error)})", cure)
