import gc
import importlib.util
import os
import sys
from pathlib import Path

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import pytest
from hypothesis import HealthCheck, settings

from gpu_perc import cli
from gpu_perc.engines.base import Unavailable
from gpu_perc.engines.cuda.discovery import open_devices
from gpu_perc.engines.cuda.engine import CudaEngine

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


def pytest_addoption(parser):
    parser.addoption("--require-gpu", action="store_true", help="fail if there is no real GPU")


def pytest_configure(config):
    try:
        config.has_gpu = bool(open_devices())
    except Unavailable as missing:
        config.has_gpu = False
        if config.getoption("--require-gpu"):
            raise pytest.UsageError(f"--require-gpu: {missing.reason}") from None


def pytest_collection_finish():
    """Spares the garbage collector its walks through every imported library."""
    gc.freeze()
    gc.set_threshold(200_000)


def pytest_report_header(config):
    return "CUDA kernels run on " + ("a real GPU" if config.has_gpu else "the CPU emulator")


@pytest.fixture(scope="session")
def emulated_cupy():
    path = Path(__file__).parent / "emulator" / "cupy" / "__init__.py"
    spec = importlib.util.spec_from_file_location("emulated_cupy", path)
    sys.modules[spec.name] = module = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    return module


@pytest.fixture
def emulator(emulated_cupy, monkeypatch):
    """Puts the emulator in CuPy's place, even on a machine with a GPU."""
    monkeypatch.setitem(sys.modules, "cupy", emulated_cupy)
    monkeypatch.delenv("CUDA_VISIBLE_DEVICES", raising=False)
    emulated_cupy.reset()
    return emulated_cupy


@pytest.fixture
def cuda(request):
    """The CUDA engine: on a real GPU if there is one, and otherwise on the emulator."""
    if not request.config.has_gpu:
        request.getfixturevalue("emulator")
    with CudaEngine(2**30) as engine:
        yield engine


@pytest.fixture
def emulated(emulator):
    """The CUDA engine on the emulator, whatever the machine has."""
    with CudaEngine(2**30) as engine:
        yield engine


@pytest.fixture(autouse=True)
def in_scratch_directory(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def run(monkeypatch, capsys):
    """The command line, in this process."""

    def run(*arguments):
        words = arguments[0].split() + list(arguments[1:])
        monkeypatch.setattr(sys, "argv", ["gpu-perc", *words])
        monkeypatch.setattr("signal.signal", lambda *_: None)
        monkeypatch.setattr("warnings.showwarning", None)
        with pytest.raises(SystemExit) as end:
            cli.main()
        return end.value.code or 0, *capsys.readouterr()

    return run
