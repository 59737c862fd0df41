"""Each way in which a GPU can be missing has its own cure, and none ends in a traceback."""

import json
import re
import sys
from pathlib import Path

import pytest

import gpu_perc

SMALL = {"nodes": 300, "realizations": 40, "at": [0.5, 0.9], "p_max": 1}


def test_cupy_that_cannot_write_its_cache_is_passed_over(run, monkeypatch, tmp_path):
    Path("cupy.py").write_text("raise OSError(30, 'Read-only file system', '/home/x/.cupy')")
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.delitem(sys.modules, "cupy", raising=False)
    monkeypatch.setattr("gpu_perc.engines.selection.START_SECONDS", 0)
    status, out, err = run("ensemble --nodes 50 --realizations 3 --json")
    assert (status, json.loads(out)["backend"]) == (0, "cpu")
    assert "CUPY_CACHE_DIR" in err
    assert "CUPY_CACHE_DIR" in gpu_perc.doctor()[0].cure


@pytest.mark.parametrize(
    ("machine", "cure"),
    [
        ({"capability": (7, 0)}, "cuda12"),
        ({"capability": (6, 1), "runtime": 12080}, "V100 or a newer"),
        ({"busy": [0]}, "nvidia-smi"),
        ({"memory": 1000}, "nvidia-smi"),
        ({"memory": 20_000}, "nvidia-smi"),
    ],
)
def test_a_card_that_cannot_serve_gets_its_cure(emulator, machine, cure):
    emulator.reset(**machine)
    diagnosis = gpu_perc.doctor()[0]
    assert not diagnosis.available and cure in diagnosis.cure


def test_a_v100_serves_under_cuda_12(emulator):
    emulator.reset(capability=(7, 0), runtime=12080)
    assert gpu_perc.ensemble(**SMALL, backend="cuda").backend == "cuda"


def test_an_old_driver_is_sent_to_cuda_12(emulator, monkeypatch):
    def refuse():
        raise RuntimeError("cudaErrorInsufficientDriver: CUDA driver version is insufficient")

    monkeypatch.setattr(emulator.cuda.runtime, "getDeviceCount", refuse)
    with pytest.raises(gpu_perc.InputError, match=r"newer NVIDIA driver.*cuda12"):
        gpu_perc.ensemble(**SMALL, backend="cuda")
    emulator.machine.runtime = 12090
    assert gpu_perc.doctor()[0].cure == "install an NVIDIA driver of version 525 or newer"


def test_an_error_of_a_launch_is_one_sentence(emulator, run):
    emulator.reset(fault="cudaErrorIllegalAddress: an illegal memory access was encountered")
    status, _, err = run("ensemble --nodes 50 --backend cuda")
    assert (status, err.count("\n")) == (1, 1) and "cudaErrorIllegalAddress" in err
    status, out, _ = run("doctor --json")
    assert status == 0 and "IllegalAddress" in json.loads(out)["backends"][0]["reason"]


@pytest.mark.parametrize("machine", [{"busy": [0]}, {"capability": [(6, 0), (8, 0)]}])
def test_one_bad_gpu_leaves_the_other_at_work(emulator, run, machine):
    emulator.reset(devices=2, **machine)
    status, _, err = run("ensemble --nodes 50 --realizations 3 --at 0.5 --p-max 1 --backend cuda")
    assert status == 0 and "not GPU 0, because" in err
    assert {launch.device for launch in emulator.machine.launches} == {1}


def test_a_busy_gpu_0_leaves_all_others_at_work_on_every_thread(emulator):
    emulator.reset(devices=3, busy=[0])
    result = gpu_perc.ensemble(**SMALL, backend="cuda")
    assert result.data.identical(gpu_perc.ensemble(**SMALL, backend="cpu").data)
    real_work = [launch for launch in emulator.machine.launches if launch.blocks > 3]
    assert {launch.device for launch in real_work} == {1, 2}


@pytest.mark.slow
@pytest.mark.parametrize("current", [0, 1, 2])
def test_the_callers_current_gpu_is_left_as_it_was(emulator, current):
    emulator.reset(devices=3)
    emulator.cuda.Device(current).use()
    gpu_perc.ensemble(**SMALL, backend="cuda")
    assert emulator.cuda.runtime.getDevice() == current


@pytest.mark.parametrize(
    ("runtime", "nvrtc", "cure"),
    [
        (12090, (13, 0), "uninstall nvidia-cuda-nvrtc and nvidia-cuda-runtime, .* cuda12 extra"),
        (13000, (12, 9), "^install gpu-perc with its cuda13 extra"),
    ],
)
@pytest.mark.parametrize("devices", [0, 1])
def test_an_nvrtc_of_another_cuda_is_named(emulator, devices, runtime, nvrtc, cure):
    emulator.reset(devices=devices, capability=(7, 0), runtime=runtime, nvrtc=nvrtc)
    diagnosis = gpu_perc.doctor()[0]
    assert not diagnosis.available
    assert f"CUDA {runtime // 1000}" in diagnosis.reason
    assert f"NVRTC {nvrtc[0]}.{nvrtc[1]}" in diagnosis.reason
    assert re.search(cure, diagnosis.cure)


def test_an_nvrtc_of_another_minor_version_serves(emulator):
    emulator.reset(runtime=12090, nvrtc=(12, 4))
    assert gpu_perc.ensemble(**SMALL, backend="cuda").backend == "cuda"


def test_a_missing_nvrtc_gets_its_cure(emulator, monkeypatch):
    def fail():
        raise RuntimeError('Failure finding "libnvrtc.so"')

    monkeypatch.setattr(emulator.cuda.nvrtc, "getVersion", fail)
    diagnosis = gpu_perc.doctor()[0]
    assert "libnvrtc.so" in diagnosis.reason and "extra" in diagnosis.cure


def test_two_builds_of_cupy_are_named(emulator, monkeypatch, tmp_path):
    for build in "cupy_cuda12x", "cupy_cuda13x":
        folder = tmp_path / f"{build}-14.2.0.dist-info"
        folder.mkdir()
        (folder / "METADATA").write_text(f"Name: {build}\nVersion: 14.2.0\n")
    monkeypatch.syspath_prepend(tmp_path)
    diagnosis = gpu_perc.doctor()[0]
    assert not diagnosis.available
    assert "cupy-cuda12x and cupy-cuda13x" in diagnosis.reason
    assert diagnosis.cure.startswith("uninstall cupy-cuda12x, cupy-cuda13x, nvidia-cuda-nvrtc")
