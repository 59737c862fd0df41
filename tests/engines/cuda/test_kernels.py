"""The kernels under NVRTC, and under the sanitizers on the emulator."""

import os
import re
import subprocess
import sys
from pathlib import Path

import pytest
from builds import compiler_log

from gpu_perc.engines.cuda import shape
from gpu_perc.engines.cuda.source import joined_source
from gpu_perc.engines.structs import KERNELS
from gpu_perc.model.definition import make_model
from gpu_perc.model.rules import RULES


def _graphs_in(header):
    return re.findall(r"INLINE (\w+)\(const Job&", (KERNELS / "process" / header).read_text())


TESTS = Path(__file__).parents[2]
on_linux = pytest.mark.skipif(sys.platform != "linux", reason="needs Linux's NVRTC and sanitizers")
GRAPH_TYPES = ["Census", *_graphs_in("graphs.hpp")]
SITE_TYPES = _graphs_in("site_graphs.hpp")
PRODUCT = "Contest<product_rule, 2>"
ARCHITECTURES = ["sm_75", "sm_80", "sm_90"]
BARRIERS = re.findall(r"__syncthreads\(\); // (.*)", joined_source("ErdosRenyi", PRODUCT))


def builds_of(graphs, quick):
    """Each graph for each architecture. The quick tier has the `quick` graphs for sm_80."""
    assert set(quick) <= set(graphs)
    return [
        pytest.param(g, a, marks=() if g in quick and a == "sm_80" else pytest.mark.slow)
        for g in graphs
        for a in ARCHITECTURES
    ]


@on_linux
@pytest.mark.parametrize("graph", GRAPH_TYPES)
@pytest.mark.slow
@pytest.mark.parametrize("architecture", ARCHITECTURES)
def test_every_kernel_compiles_and_spills_no_register(graph, architecture):
    others = [
        rule for rule in RULES.values() if graph in ("ErdosRenyi", "Census") or not rule.only_on_er
    ]
    for contest in PRODUCT, *(f"Contest<{r.kernel}, {r.choices or 'ANY_NUMBER'}>" for r in others):
        log = compiler_log(joined_source(graph, contest), architecture)
        spills = re.findall(r"(\d+) bytes spill stores, (\d+) bytes spill loads", log)
        assert spills == [("0", "0")] * (1 if graph == "Census" else 7)
        assert "warning" not in log


@on_linux
@pytest.mark.parametrize(("graph", "architecture"), builds_of(GRAPH_TYPES, ["ErdosRenyi"]))
def test_the_product_rule_has_no_stack_and_leaves_room_for_16_warps(graph, architecture):
    log = compiler_log(joined_source(graph, PRODUCT), architecture)
    assert re.findall(r"(\d+) bytes stack frame", log) == ["0"] * (1 if graph == "Census" else 7)
    assert max(map(int, re.findall(r"Used (\d+) registers", log))) * 16 * 32 <= 2**16
    for lanes in 32, 256:  # the least shared memory of any such card is 64 kB
        assert shape.shared_bytes(make_model(), lanes) * (16 * 32 // lanes) <= 2**16


@on_linux
@pytest.mark.parametrize(("graph", "architecture"), builds_of(SITE_TYPES, ["LatticeSites"]))
def test_the_kernels_of_sites_compile_and_spill_no_register(graph, architecture):
    log = compiler_log(joined_source(graph, ""), architecture)
    assert re.findall(r"(\d+) bytes spill stores", log) == ["0"] * 3 and "warning" not in log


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
@pytest.mark.slow
@pytest.mark.parametrize(("mode", "library"), [("address", "libasan.so"), ("thread", "libtsan.so")])
def test_the_sanitizers_find_nothing(mode, library):
    done = sanitized(mode, library)
    assert (done.returncode, done.stdout.split()) == (0, ["agreed"] * 11), done.stderr


@on_linux
@pytest.mark.slow
@pytest.mark.parametrize("purpose", BARRIERS)
def test_a_missing_barrier_is_caught(purpose):
    done = sanitized("thread", "libtsan.so", rf"__syncthreads\(\); // {purpose}", "")
    assert done.returncode != 0 and "data race" in done.stderr


@on_linux
@pytest.mark.slow
def test_an_access_past_the_forest_is_caught():
    done = sanitized("address", "libasan.so", r"node < job\.nodes; node", "node <= job.nodes; node")
    assert done.returncode != 0 and "heap-buffer-overflow" in done.stderr
