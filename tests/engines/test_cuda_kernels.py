"""The kernels under NVRTC, and under the sanitizers on the emulator."""

import io
import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

from gpu_perc.engines.cuda_source import OPTIONS, joined_source
from gpu_perc.engines.task import GRAPH_TYPES

TESTS = Path(__file__).parents[1]
on_linux = pytest.mark.skipif(sys.platform != "linux", reason="needs Linux's NVRTC and sanitizers")


@on_linux
@pytest.mark.parametrize("graph", GRAPH_TYPES)
@pytest.mark.parametrize("architecture", ["sm_75", "sm_80", "sm_90"])
def test_every_kernel_compiles_and_spills_no_register(graph, architecture):
    from cuda.core import Program, ProgramOptions

    for contest in "ProductOfTwo", "NoContest", "AnyContest":
        standard = OPTIONS[0].removeprefix("--std=")
        options = ProgramOptions(arch=architecture, std=standard, ptxas_options="-v", no_cache=True)
        Program(joined_source(graph, contest), "c++", options).compile(
            "cubin", logs=(log := io.StringIO())
        )
        spills = re.findall(r"(\d+) bytes spill stores, (\d+) bytes spill loads", log.getvalue())
        assert spills == [("0", "0")] * 7
        assert "warning" not in log.getvalue()


def sanitized(mode, library, *arguments):
    runtime = subprocess.check_output(["g++", f"-print-file-name={library}"], text=True).strip()
    environment = os.environ | {
        "LD_PRELOAD": runtime,
        "PYTHONPATH": os.pathsep.join([str(TESTS / "emulator"), str(TESTS)]),
        "ASAN_OPTIONS": "detect_leaks=0",
        "TSAN_OPTIONS": "halt_on_error=1 ignore_noninstrumented_modules=1 report_thread_leaks=0",
    }
    command = [sys.executable, TESTS / "emulator" / "sanitize.py", mode, *arguments]
    return subprocess.run(command, env=environment, capture_output=True, text=True)


@on_linux
@pytest.mark.parametrize(("mode", "library"), [("address", "libasan.so"), ("thread", "libtsan.so")])
def test_the_sanitizers_find_nothing(mode, library):
    done = sanitized(mode, library)
    assert (done.returncode, done.stdout.split()) == (0, ["agreed"] * 6), done.stderr


@on_linux
@pytest.mark.parametrize(
    "purpose", ["writes are seen", "finished with the forest", "read the tally"]
)
def test_a_missing_syncwarp_is_caught(purpose):
    done = sanitized("thread", "libtsan.so", rf"__syncwarp\(\); //.*{purpose}.*", "")
    assert done.returncode != 0 and "data race" in done.stderr


@on_linux
def test_an_access_past_the_forest_is_caught():
    done = sanitized("address", "libasan.so", r"node < job\.nodes; node", "node <= job.nodes; node")
    assert done.returncode != 0 and "heap-buffer-overflow" in done.stderr
