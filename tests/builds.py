"""Builds that tests share, between workers and between runs."""

import hashlib
import io
import os
import tempfile
from importlib.metadata import version
from pathlib import Path

from filelock import FileLock

from gpu_perc.engines.cuda.source import OPTIONS

CACHE = Path(tempfile.gettempdir()) / f"gpu-perc-builds-{os.getuid()}"


def cached(recipe, suffix, make):
    """The file that `make(path)` writes. `recipe` is all that its content depends on."""
    CACHE.mkdir(mode=0o700, exist_ok=True)
    path = CACHE / (hashlib.sha256(recipe.encode()).hexdigest()[:20] + suffix)
    with FileLock(f"{path}.lock"):
        if not path.exists():
            with tempfile.TemporaryDirectory(dir=CACHE) as scratch:
                make(made := Path(scratch, path.name))
                made.replace(path)
    return path


def compiler_log(source, architecture):
    """What NVRTC and ptxas say when they compile this for a real GPU."""

    def make(path):
        from cuda.core import Program, ProgramOptions

        standard = OPTIONS[0].removeprefix("--std=")
        assert OPTIONS[1:] == ("--device-int128",)
        options = ProgramOptions(
            arch=architecture, std=standard, device_int128=True, ptxas_options="-v", no_cache=True
        )
        Program(source, "c++", options).compile("cubin", logs=(log := io.StringIO()))
        path.write_text(log.getvalue())

    recipe = f"{source}{architecture}{OPTIONS}{version('nvidia-cuda-nvrtc')}"
    return cached(recipe, ".log", make).read_text()
