"""Workers and schedulers are killed, and a run still ends. All are processes on loopback."""

import json
import os
import subprocess
import sys
import threading
from concurrent.futures import Future
from pathlib import Path

import pytest
from distributed import Client
from processes import assert_same_run, size_of, wait_until

import gpu_perc
from gpu_perc import RunError
from gpu_perc.run.progress import Progress

TIME_LIMIT = 90  # seconds, for a job that takes a few
RING = [(node, (node + 1) % 99) for node in range(99)]
JOB = {"network": RING, "realizations": 60, "at": 0.5, "p_max": 1, "backend": "cpu"}
LOOPBACK = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]

# Workers with different memory limits are of different kinds.
MEMORY_LIMITS = {"uniform": ["2GB", "2GB"], "mixed": ["2GB", "3GB"]}
STAGES = [
    "opening its engine",
    "sizing",
    "holding the model",
    "queued",
    "running",
    "finished",
    "being fetched",
]


class Cluster:
    """A scheduler and its workers, none of which is restarted when it dies."""

    def __init__(self):
        self.processes = []

    def _start(self, program, *arguments, **variables):
        command = [sys.executable, "-m", f"distributed.cli.{program}", *LOOPBACK, *arguments]
        process = subprocess.Popen(command, env=os.environ | variables)
        self.processes.append(process)
        return process

    def start_scheduler(self):
        details = Path("scheduler.json")
        self.scheduler = self._start("dask_scheduler", "--port=0", f"--scheduler-file={details}")
        wait_until(lambda: size_of(details))
        self.address = json.loads(details.read_text())["address"]

    def start_worker(self, memory_limit, fatal_stage="never"):
        return self._start(
            "dask_worker",
            self.address,
            "--no-nanny",
            "--nthreads=1",
            "--local-directory=.",
            f"--memory-limit={memory_limit}",
            f"--preload={Path(__file__).with_name('fatal_stages.py')}",
            FATAL_STAGE=fatal_stage,
        )

    def start_workers(self, memory_limits, fatal_stage="never"):
        workers = [self.start_worker(limit, fatal_stage) for limit in memory_limits]
        with Client(self.address, set_as_default=False) as client:
            client.wait_for_workers(len(workers), timeout=TIME_LIMIT)
        return workers

    def run(self, **options):
        """Run JOB, and raise TimeoutError if it hangs."""
        outcome = Future()

        def run_job():
            try:
                outcome.set_result(gpu_perc.ensemble(**JOB, scheduler=self.address, **options))
            except Exception as error:
                outcome.set_exception(error)

        threading.Thread(target=run_job, daemon=True).start()
        return outcome.result(TIME_LIMIT)


class AfterFirstBatch(Progress):
    def __init__(self, action):
        self.action = action
        self.has_acted = False

    def advance(self, realizations):
        if not self.has_acted:
            self.has_acted = True
            self.action()


@pytest.fixture
def cluster():
    cluster = Cluster()
    try:
        cluster.start_scheduler()
        yield cluster
    finally:
        for process in cluster.processes:
            process.kill()
            process.wait()


@pytest.fixture(scope="module")
def local_run():
    return gpu_perc.ensemble(**JOB)


@pytest.mark.slow
@pytest.mark.parametrize("stage", STAGES)
@pytest.mark.parametrize("mixture", MEMORY_LIMITS)
def test_a_worker_dies(cluster, local_run, mixture, stage):
    workers = cluster.start_workers(MEMORY_LIMITS[mixture], stage)
    assert cluster.run().data.identical(local_run.data)
    assert sum(worker.poll() is not None for worker in workers) == 1


@pytest.mark.slow
@pytest.mark.parametrize("mixture", MEMORY_LIMITS)
def test_all_workers_die_and_one_of_a_new_kind_joins(cluster, local_run, mixture):
    workers = cluster.start_workers(MEMORY_LIMITS[mixture])

    def replace_workers():
        for worker in workers:
            worker.kill()
        cluster.start_worker("4GB")

    progress = AfterFirstBatch(replace_workers)
    assert cluster.run(progress=progress).data.identical(local_run.data)
    assert progress.has_acted


@pytest.mark.slow
@pytest.mark.parametrize("mixture", MEMORY_LIMITS)
def test_the_scheduler_dies_and_the_run_goes_on_later(cluster, local_run, mixture):
    cluster.start_workers(MEMORY_LIMITS[mixture])
    with pytest.raises(RunError, match="the same command goes on"):
        cluster.run(out="run.nc", progress=AfterFirstBatch(cluster.scheduler.kill))
    assert 0 < gpu_perc.load("run.nc").sizes["realization"] < JOB["realizations"]
    gpu_perc.ensemble(**JOB, out="run.nc", format=())
    assert_same_run("run.nc", local_run)
