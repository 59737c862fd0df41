"""A real Dask cluster on loopback, whose workers are processes."""

import os
import signal
import time
from collections import defaultdict
from contextlib import contextmanager
from dataclasses import replace

import pytest
import xarray
from distributed import Client, LocalCluster, get_worker
from processes import wait_until
from tasks import assert_same, on_cpu, task_of

import gpu_perc
from gpu_perc import InputError, RunError
from gpu_perc.engines.base import LocalEngine
from gpu_perc.engines.cpu import CpuEngine
from gpu_perc.engines.dask import engine as cluster
from gpu_perc.engines.dask import roster, sizing, worker
from gpu_perc.engines.selection import choose_engine
from gpu_perc.model.definition import make_model
from gpu_perc.run.progress import Progress


@pytest.fixture(scope="module")
def client(tmp_path_factory):
    options = {"host": "127.0.0.1", "dashboard_address": None, "threads_per_worker": 1}
    scratch = str(tmp_path_factory.mktemp("dask"))
    with (
        LocalCluster(n_workers=2, local_directory=scratch, **options) as workers,
        Client(workers, set_as_default=False) as client,
    ):
        yield client


class Killer(Progress):
    """Kills a worker once the growth is under way."""

    def __init__(self, process):
        self.process, self.growing = process, False

    def begin(self, stage, total, done=0):
        self.growing = stage != "pilot"

    def advance(self, realizations):
        if self.growing and self.process:
            os.kill(self.process, signal.SIGKILL)
            self.process = None


@pytest.mark.slow
@pytest.mark.parametrize(
    "model",
    [
        {"lattice": "kagome", "side": 5, "percolation": "site", "wrapping": True},
        {"network": [(n, n // 3) for n in range(1, 99)], "percolation": "site", "order": "degree"},
        {"nodes": 200, "score": "N if same else a / largest + b"},
    ],
)
def test_a_cluster_gives_the_same_sites_and_scores(client, model):
    remote = gpu_perc.ensemble(**model, realizations=20, scheduler=client)
    xarray.testing.assert_identical(remote.data, gpu_perc.ensemble(**model, realizations=20).data)


def test_a_cluster_gives_the_same_numbers_and_refuses_other_versions(client, monkeypatch):
    ring = {"network": [(n, (n + 1) % 99) for n in range(99)], "realizations": 20}
    remote = gpu_perc.ensemble(**ring, scheduler=client.scheduler.address, backend="numpy")
    assert remote.backend == "dask"
    xarray.testing.assert_identical(remote.data, gpu_perc.ensemble(**ring).data)

    options, killer = (
        {"nodes": 20_000, "realizations": 400},
        Killer(min(client.run(os.getpid).values())),
    )
    survived = gpu_perc.ensemble(**options, scheduler=client, progress=killer)
    assert killer.process is None
    xarray.testing.assert_identical(survived.data, gpu_perc.ensemble(**options).data)

    census = {"nodes": 3000, "realizations": 20, "method": "census"}
    assert gpu_perc.ensemble(**census, scheduler=client).data.identical(
        gpu_perc.ensemble(**census).data
    )

    monkeypatch.setattr(cluster, "version", lambda name: "99")
    with pytest.raises(InputError, match="same version"):
        gpu_perc.ensemble(nodes=100, scheduler=client)


def test_a_scheduler_without_the_package_is_refused_up_front(client, monkeypatch):
    monkeypatch.setattr(client, "run_on_scheduler", lambda function: "none")
    monkeypatch.setattr(client, "submit", None)
    with pytest.raises(InputError, match="The scheduler has no gpu-perc"):
        gpu_perc.ensemble(nodes=100, scheduler=client)


@contextmanager
def in_this_process(*threads):
    """A client of workers with so many threads each, which see what a test has patched."""
    options = {
        "host": "127.0.0.1",
        "protocol": "tcp",
        "dashboard_address": "127.0.0.1:0",
        "processes": False,
    }
    with LocalCluster(n_workers=0, local_directory=".", **options) as workers:
        for name, count in enumerate(threads):
            spec = workers.new_spec
            workers.worker_spec[name] = spec | {"options": spec["options"] | {"nthreads": count}}
        workers.scale(len(threads))
        with Client(workers, set_as_default=False) as client:
            client.wait_for_workers(len(threads))
            yield client


def test_batches_lengthen_with_the_cluster():
    with (
        in_this_process(160, 160) as client,
        cluster.ClusterEngine(client, "cpu", None, None) as engine,
    ):
        assert 320 / engine.batch_seconds <= cluster.BATCHES_PER_SECOND


def test_a_workers_threads_keep_within_its_memory_together(monkeypatch):
    running, seen, fill = set(), [], CpuEngine.fill

    def watched(self, task, outputs, pool_id):
        running.add(id(task))
        time.sleep(0.05)
        seen.append(len(running))
        fill(self, task, outputs, pool_id)
        running.remove(id(task))

    monkeypatch.setattr(CpuEngine, "fill", watched)
    job = {"nodes": 10**6, "realizations": 12, "at": 0.001, "p_max": 0.001, "backend": "cpu"}
    with in_this_process(6) as client:
        gpu_perc.ensemble(**job, scheduler=client, max_memory="12MB")
    assert max(seen) == 2  # each takes 5 MB


@pytest.mark.slow
@pytest.mark.parametrize("gpu_leaves", [False, True])
def test_each_kind_of_worker_gets_its_own_batches(emulator, monkeypatch, gpu_leaves):
    rows, timed = defaultdict(list), LocalEngine.run_timed

    def by_threads(backend, threads, *more, **options):
        return choose_engine("cuda" if threads == 1 else "cpu", threads, *more, **options)

    def watched(self, task, **options):
        if task.model.nodes == 50:
            rows[self.name].append(len(task))
            if self.name == "cpu":
                time.sleep(0.6 * len(task))
            elif gpu_leaves:
                get_worker().loop.add_callback(get_worker().close, executor_wait=False)
                time.sleep(0.5)
        return timed(self, task, **options)

    job = {"nodes": 50, "realizations": 8 if gpu_leaves else 100, "at": 0.5, "p_max": 1}
    expected = gpu_perc.ensemble(**job).data
    monkeypatch.setattr(worker, "choose_engine", by_threads)
    monkeypatch.setattr(LocalEngine, "run_timed", watched)
    with in_this_process(1, 2) as client:
        assert gpu_perc.ensemble(**job, scheduler=client).data.identical(expected)
    if gpu_leaves:
        assert sum(rows["cpu"]) == 8 and rows["cuda"]
    else:
        assert max(rows["cpu"]) <= 3 and max(rows["cuda"]) >= 16


@pytest.mark.slow
def test_a_census_pauses_on_a_worker_and_goes_on_at_the_next(monkeypatch):
    job = {"nodes": 2000, "method": "census", "realizations": 2, "at": 0.9, "p_max": 1}
    expected, timed, resumed = gpu_perc.ensemble(**job).data, LocalEngine.run_timed, []

    def at_once(self, task, **options):
        resumed.append(bool(task.states))
        return timed(self, replace(task, time_limit=0), **options)

    monkeypatch.setattr(LocalEngine, "run_timed", at_once)
    with in_this_process(1, 1) as client:
        assert gpu_perc.ensemble(**job, scheduler=client).data.identical(expected)
    assert sum(resumed) > 20


@pytest.fixture
def one_thread_is_too_small(monkeypatch):
    """A worker with one thread has no room for a realization."""

    def by_threads(backend, threads, memory, on_worker):
        memory = 1000 if threads == 1 else memory
        return choose_engine(backend, threads, memory, on_worker=on_worker)

    monkeypatch.setattr(worker, "choose_engine", by_threads)


def close_worker(client, threads):
    for member in client.cluster.workers.values():
        if member.state.nthreads == threads:
            client.sync(member.close)


def test_a_cpu_runs_one_row_of_a_batch_that_was_sized_for_a_gpu():
    gpu = worker.WorkerKind("cuda", "a GPU that has left", 1, None)
    task = task_of(make_model(nodes=100), 5000)
    with in_this_process(1) as client, cluster.ClusterEngine(client, "cpu", None, None) as engine:
        outcome = engine.submit(task, gpu).result(60)
    assert_same(outcome.result, on_cpu(task[:1]))
    assert outcome.seconds is None  # which would be taken for the speed of the GPU


def test_a_worker_that_is_too_small_is_left_out_and_declines_batches(one_thread_is_too_small):
    job = {"nodes": 1000, "realizations": 50, "backend": "cpu"}
    task = task_of(make_model(nodes=1000))
    with in_this_process(1, 2) as client:
        remote = gpu_perc.ensemble(**job, scheduler=client)
        assert remote.data.identical(gpu_perc.ensemble(**job).data)

        with cluster.ClusterEngine(client, "cpu", None, None) as engine:
            [pool] = engine.worker_pools(task)
            assert pool.pool_id.threads == 2
            close_worker(client, threads=2)
            assert engine.submit(task, pool.pool_id).result(60).rows == 0


def test_a_run_waits_a_while_for_a_large_worker_and_then_ends(one_thread_is_too_small, monkeypatch):
    monkeypatch.setattr(roster, "REFRESH_SECONDS", 0)
    task = task_of(make_model(nodes=1000))
    with (
        in_this_process(1, 2) as client,
        cluster.ClusterEngine(client, "cpu", None, None) as engine,
    ):
        assert engine.worker_pools(task)
        close_worker(client, threads=2)
        wait_until(lambda: engine.worker_pools(task) == [])
        monkeypatch.setattr(sizing, "REPLACEMENT_SECONDS", 0)
        with pytest.raises(RunError, match="too small for one realization"):
            engine.worker_pools(task)


def test_a_cluster_of_workers_that_are_all_too_small_is_refused():
    job = {"nodes": 10**6, "backend": "cpu", "max_memory": "1MB"}
    with in_this_process(1, 2) as client, pytest.raises(InputError) as refusal:
        gpu_perc.ensemble(**job, scheduler=client)
    assert "One realization needs" in str(refusal.value)
    assert "raise --max-memory" in refusal.value.with_flags


def test_the_reply_of_another_kind_is_not_taken_for_that_of_a_dead_one():
    task = task_of(make_model(nodes=1000))
    with (
        in_this_process(1, 2) as client,
        cluster.ClusterEngine(client, "cpu", None, None) as engine,
    ):
        close_worker(client, threads=2)
        assert [pool.pool_id.threads for pool in engine.worker_pools(task)] == [1]


def test_a_batch_that_is_lost_and_then_fails_ends_the_run(monkeypatch):
    """The error comes up while the result is being fetched, and not before."""

    def fail(*arguments):
        raise ValueError("the second attempt")

    def lose_results(dask_worker):
        async def get_data(comm, **message):
            monkeypatch.setattr(CpuEngine, "fill", fail)
            dask_worker.loop.add_callback(dask_worker.close)
            comm.abort()

        dask_worker.handlers["get_data"] = get_data

    task = task_of(make_model(nodes=1000))
    with (
        in_this_process(1, 2) as client,
        cluster.ClusterEngine(client, "cpu", None, None) as engine,
    ):
        [pool] = [pool for pool in engine.worker_pools(task) if pool.pool_id.threads == 2]
        lose_results(client.cluster.workers[1])
        with pytest.raises(RunError, match=r"lost a batch.*the second attempt"):
            engine.submit(task, pool.pool_id).result(60)
