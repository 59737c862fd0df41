"""Builds CUDA source, unchanged, into a library that runs on the emulated warp."""

import ctypes
import hashlib
import os
import re
import subprocess
import tempfile
from pathlib import Path

from filelock import FileLock

HERE = Path(__file__).parents[1]
KERNEL = re.compile(r'extern "C" __global__ void (\w+)\(([^)]*)\)')

# For each mode: the flags of the kernels, of the emulator, and of the link.
MODES = {
    "plain": ("", "", ""),
    "address": (
        "-g -fsanitize=address,undefined -fno-sanitize-recover=all --param=asan-stack=0",
        "-DSANITIZED",
        "-fsanitize=address,undefined",
    ),
    "thread": ("-g -fsanitize=thread", "-DSANITIZED -DWITH_TSAN", "-fsanitize=thread"),
    "traffic": ("-fsanitize=thread -fno-tree-vectorize", str(HERE / "traffic.cpp"), ""),
}


def signatures(source):
    """The type of each parameter of each kernel."""
    return {
        name: [parameter.split()[0] for parameter in parameters.split(",")]
        for name, parameters in KERNEL.findall(source)
    }


def build(source, mode):
    source += "".join(f"\nENTRY({name})" for name in signatures(source))
    own = "".join(path.read_text() for path in sorted(HERE.glob("*.?pp")))
    name = hashlib.sha256(f"{source}{own}{MODES[mode]}".encode()).hexdigest()[:20]
    cache = Path(tempfile.gettempdir()) / f"gpu-perc-emulator-{os.getuid()}"
    cache.mkdir(mode=0o700, exist_ok=True)
    library = cache / f"{name}.so"
    with FileLock(cache / f"{name}.lock"), tempfile.TemporaryDirectory(dir=cache) as scratch:
        if not library.exists():
            kernels, emulator, link = (flags.split() for flags in MODES[mode])
            Path(scratch, "kernels.cpp").write_text(source)
            _compile(scratch, "-c", *kernels, "-include", HERE / "cuda.hpp", "kernels.cpp")
            _compile(scratch, "-c", *emulator, HERE / "warp.cpp")
            objects = Path(scratch).glob("*.o")
            _compile(scratch, "-shared", "-Wl,-Bsymbolic", *link, *objects, "-o", "out.so")
            Path(scratch, "out.so").replace(library)
    return ctypes.CDLL(str(library))


def _compile(directory, *arguments):
    flags = ["-std=c++20", "-O1", "-fPIC", "-U_FORTIFY_SOURCE", "-fno-gnu-unique"]
    environment = {name: value for name, value in os.environ.items() if name != "LD_PRELOAD"}
    subprocess.run(["g++", *flags, *arguments], cwd=directory, env=environment, check=True)
