"""Each way in which a GPU can be missing has its own cure, and none ends in a traceback."""

import json
import sys
import tomllib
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
    ],
)
def test_a_card_that_cannot_serve_gets_its_cure(emulator, machine, cure):
    emulator.reset(**machine)
    found = gpu_perc.doctor()[0]
    assert not found.available and cure in found.cure


def test_a_v100_serves_under_cuda_12(emulator):
    emulator.reset(capability=(7, 0), runtime=12080)
    assert gpu_perc.ensemble(**SMALL, backend="cuda").backend == "cuda"


def test_an_old_driver_is_sent_to_cuda_12(emulator, monkeypatch):
    def refuse():
        raise RuntimeError("cudaErrorInsufficientDriver: CUDA driver version is insufficient")

    monkeypatch.setattr(emulator.cuda.runtime, "getDeviceCount", refuse)
    with pytest.raises(gpu_perc.InputError, match=r"newer NVIDIA driver.*cuda12"):
        gpu_perc.ensemble(**SMALL, backend="cuda")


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


def test_both_extras_ask_for_a_cupy_that_finds_the_nvrtc_wheel():
    project = tomllib.loads((Path(__file__).parents[3] / "pyproject.toml").read_text())["project"]
    for extra in "cuda12", "cuda13":
        assert f"cupy-{extra}x>=14" in project["optional-dependencies"][extra]
