"""Builds CUDA source, unchanged, into a library that runs on the emulated block."""

import ctypes
import os
import re
import subprocess
from pathlib import Path

from builds import cached

HERE = Path(__file__).parents[1]
KERNEL = re.compile(r'extern "C" __global__ void (?:__launch_bounds__\(.*\)\s+)?(\w+)\(([^)]*)\)')

# For each mode: the flags of the kernels, of the emulator, and of the link.
MODES = {
    "plain": ("-Og", "", ""),
    "address": (
        "-g -fsanitize=address,undefined -fno-sanitize-recover=all --param=asan-stack=0",
        "-DSANITIZED",
        "-fsanitize=address,undefined",
    ),
    "thread": ("-g -fsanitize=thread", "-DSANITIZED -DWITH_TSAN", "-fsanitize=thread"),
}


def signatures(source):
    """The type of each parameter of each kernel."""
    return {
        name: [parameter.split()[0] for parameter in parameters.split(",")]
        for name, parameters in KERNEL.findall(source)
    }


def build(source, mode):
    source += "".join(f"\nENTRY({name})" for name in signatures(source))
    own = "".join(path.read_text() for path in sorted(HERE.glob("*.?pp"))) + str(MODES[mode])
    kernels, emulator, link = (flags.split() for flags in MODES[mode])

    def make_runtime(target):
        _compile(target.parent, "-r", *emulator, HERE / "block.cpp", "-o", target)

    def make_library(target):
        Path(target.parent, "kernels.cpp").write_text(source)
        _compile(target.parent, "-c", *kernels, "-include", HERE / "cuda.hpp", "kernels.cpp")
        objects = "kernels.o", cached(own, ".o", make_runtime)
        _compile(target.parent, "-shared", "-Wl,-Bsymbolic", *link, *objects, "-o", target)

    return ctypes.CDLL(str(cached(source + own, ".so", make_library)))


def _compile(directory, *arguments):
    flags = ["-std=c++20", "-O1", "-fPIC", "-U_FORTIFY_SOURCE", "-fno-gnu-unique"]
    environment = {name: value for name, value in os.environ.items() if name != "LD_PRELOAD"}
    subprocess.run(["g++", *flags, *arguments], cwd=directory, env=environment, check=True)
