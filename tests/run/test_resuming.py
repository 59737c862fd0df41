"""A run that is broken off at any moment ends with the numbers of an unbroken one."""

import errno
import os
import random
import resource
import signal
from pathlib import Path

import pytest
from processes import assert_same_run, finish, size_of, start, wait_until

import gpu_perc
from gpu_perc import InputError, RunError
from gpu_perc.run.progress import Progress

SMALL = {"nodes": 500, "realizations": 40}
JOURNAL = Path("run.nc.journal")


class StopAfter(Progress):
    def __init__(self, batches, stage="N ="):
        self.left, self.wanted, self.stage = batches, stage, ""

    def begin(self, stage, total, done=0):
        self.stage = stage

    def advance(self, realizations):
        self.left -= self.stage.startswith(self.wanted)
        if not self.left:
            raise KeyboardInterrupt


def interrupted(**options):
    with pytest.raises(KeyboardInterrupt):
        gpu_perc.ensemble(**options, out="run.nc", threads=1, progress=StopAfter(2))


@pytest.fixture(scope="module")
def unbroken():
    return gpu_perc.ensemble(**SMALL)


@pytest.mark.parametrize(
    "model",
    [
        {"lattice": "bcc", "side": 5, "wrapping": True},
        {"network": [(n, n // 3) for n in range(1, 99)], "percolation": "site"},
    ],
)
def test_wrapping_and_robustness_pass_through_the_journal(model):
    interrupted(**model, realizations=40)
    assert 0 < gpu_perc.load("run.nc").sizes["realization"] < 40
    gpu_perc.ensemble(**model, realizations=40, out="run.nc", format=())
    assert_same_run("run.nc", gpu_perc.ensemble(**model, realizations=40))


@pytest.mark.slow
def test_signals_at_random_moments():
    command, moments = (
        "ensemble --nodes 20000 --realizations 2000 --threads 1 --out run.nc",
        random.Random(0),
    )
    stored = 0
    for number in signal.SIGKILL, signal.SIGINT, signal.SIGTERM, signal.SIGKILL:
        goal = size_of(JOURNAL) + moments.randrange(20_000, 300_000)
        process = start(command)
        wait_until(lambda: size_of(JOURNAL) > goal)  # noqa: B023
        with pytest.raises(InputError, match="Another process"):
            gpu_perc.ensemble(nodes=20_000, out="run.nc")
        process.send_signal(number)
        status, _, err = finish(process)
        assert status == (-number if number == signal.SIGKILL else 128 + number)
        assert "Traceback" not in err
        assert stored < (stored := gpu_perc.load("run.nc").sizes["realization"]) < 2000
        assert number == signal.SIGKILL or f"Stopped. run.nc keeps {stored:,} realization" in err
    gpu_perc.ensemble(nodes=20_000, realizations=2000, out="run.nc", format=())
    assert_same_run("run.nc", gpu_perc.ensemble(nodes=20_000, realizations=2000))
    assert [path.name for path in Path().iterdir()] == ["run.nc"]


@pytest.mark.filterwarnings("ignore:.*truncated or corrupted batch")
def test_a_write_past_the_quota(unbroken):
    def quota():
        resource.setrlimit(resource.RLIMIT_FSIZE, (50_000, 50_000))

    status, _, err = finish(
        start("ensemble --nodes 500 --realizations 40 --out run.nc", preexec_fn=quota)
    )
    assert status == 1
    assert "make room" in err and "Traceback" not in err
    gpu_perc.ensemble(**SMALL, out="run.nc", format=())
    assert_same_run("run.nc", unbroken)


def test_a_disk_that_fills_while_the_result_is_written(unbroken, monkeypatch):
    gpu_perc.ensemble(nodes=500, realizations=10, out="run.nc", format=())
    replace = Path.replace

    def full(path, target):
        if target.suffix == ".nc":
            raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))
        return replace(path, target)

    with monkeypatch.context() as patch, pytest.raises(RunError, match="No space"):
        patch.setattr(Path, "replace", full)
        gpu_perc.ensemble(**SMALL, out="run.nc", format=())
    assert_same_run("run.nc", unbroken)


@pytest.mark.parametrize("backend", ["numpy", "cuda"])
def test_another_backend_goes_on(unbroken, backend, cuda):
    interrupted(**SMALL)
    assert 0 < gpu_perc.analyze("run.nc").realizations < 40
    gpu_perc.ensemble(**SMALL, out="run.nc", backend=backend, format=())
    assert_same_run("run.nc", unbroken)


@pytest.mark.parametrize("damage", [lambda b: b[:-7], lambda b: b[:-99] + b"x" + b[-98:]])
def test_a_damaged_batch_is_named_and_run_again(unbroken, damage):
    interrupted(**SMALL)
    JOURNAL.write_bytes(damage(JOURNAL.read_bytes()))
    with pytest.warns(UserWarning, match="run.nc.journal has a truncated or corrupted batch"):
        gpu_perc.ensemble(**SMALL, out="run.nc", format=())
    assert_same_run("run.nc", unbroken)


def test_more_extends_and_fewer_drops_none(unbroken):
    for count in 15, 40, 5:
        result = gpu_perc.ensemble(nodes=500, realizations=count, out="run.nc", format=())
    assert result.realizations == 40
    assert_same_run("run.nc", unbroken)


def test_a_finished_command_runs_nothing(monkeypatch):
    first = gpu_perc.ensemble(**SMALL, out="run.nc", format=())
    monkeypatch.setattr("gpu_perc.engines.base.LocalEngine.submit", None)
    assert gpu_perc.ensemble(**SMALL, out="run.nc", format=()) == first


@pytest.mark.parametrize("change", [{"seed": 1}, {"rule": "sum"}, {"nodes": 501}, {"p_max": 2}])
def test_another_model_is_refused_by_the_field(change):
    interrupted(**SMALL)
    before = JOURNAL.read_bytes()
    with pytest.raises(InputError, match=f"differs in {next(iter(change))}"):
        gpu_perc.ensemble(**SMALL | change, out="run.nc")
    assert JOURNAL.read_bytes() == before


def test_a_scan_goes_on_from_growth_and_from_replay():
    options = {"sizes": [200, 400, 800, 1600], "realizations": 40, "p_c": 0.888, "format": ()}
    for stop in StopAfter(7), StopAfter(2, "replay"):
        with pytest.raises(KeyboardInterrupt):
            gpu_perc.scan(**options, out="scan", threads=1, progress=stop)
    resumed, whole = gpu_perc.scan(**options, out="scan"), gpu_perc.scan(**options)
    assert resumed.beta_over_nu == whole.beta_over_nu is not None
    for ours, theirs in zip(resumed.sizes, whole.sizes, strict=True):
        assert_same_run(ours.path, theirs)


def test_a_network_is_stored_and_a_changed_file_is_noticed():
    ring = "".join(f"{node} {(node + 1) % 50}\n" for node in range(50))
    Path("ring.txt").write_text(ring)
    gpu_perc.ensemble(network="ring.txt", realizations=5, out="run.nc", format=())
    whole = gpu_perc.ensemble(network="ring.txt", realizations=9)
    Path("ring.txt").write_text(ring + "0 25\n")
    with pytest.raises(InputError, match="content of the network"):
        gpu_perc.ensemble(network="ring.txt", out="run.nc")
    Path("ring.txt").unlink()
    gpu_perc.ensemble(network="run.nc", realizations=9, out="run.nc", format=())
    assert_same_run("run.nc", whole)
