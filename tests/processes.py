"""The command line as a real process, and the comparison of what runs have stored."""

import subprocess
import sys
import time

import xarray

import gpu_perc


def start(arguments, **options):
    command = [sys.executable, "-m", "gpu_perc", *arguments.split()]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    return subprocess.Popen(command, **pipes, **options)


def finish(process):
    out, err = process.communicate(timeout=200)
    return process.returncode, out, err


def wait_until(condition):
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.005)


def size_of(path):
    try:
        return path.stat().st_size
    except FileNotFoundError:
        return 0


def assert_same_run(path, reference):
    xarray.testing.assert_identical(gpu_perc.load(path), reference.data)
