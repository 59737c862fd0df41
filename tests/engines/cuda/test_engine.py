"""The CUDA backend's host code, on the emulator."""

import re
from dataclasses import replace

import numpy as np
import pytest
from tasks import assert_same, model_of, on_cpu, on_device, task_of

import gpu_perc
from gpu_perc.engines.cuda import batch
from gpu_perc.engines.cuda.engine import CudaEngine
from gpu_perc.model.definition import make_model

SMALL = {"nodes": 300, "realizations": 40, "at": [0.5, 0.9], "p_max": 1}


def launches(emulator, name):
    return [launch for launch in emulator.machine.launches if launch.name.startswith(name)]


def test_a_whole_ensemble_with_its_pilot_equals_the_cpus(cuda):
    options = {"graph": "scale-free", "exponent": 3, "nodes": 200, "realizations": 20}
    result = gpu_perc.ensemble(**options, backend="cuda")
    assert result.backend == "cuda"
    assert result.data.identical(gpu_perc.ensemble(**options, backend="cpu").data)


def test_every_visible_device_is_used(emulator, monkeypatch):
    expected = gpu_perc.ensemble(**SMALL, backend="cpu").data
    for visible, used in (None, {0, 1}), ("1", {0}):
        emulator.reset(devices=2)
        if visible:
            monkeypatch.setenv("CUDA_VISIBLE_DEVICES", visible)
        assert gpu_perc.ensemble(**SMALL, backend="cuda").data.identical(expected)
        real_work = [launch for launch in launches(emulator, "grow_on_blocks") if launch.blocks > 3]
        assert {launch.device for launch in real_work} == used
    monkeypatch.setenv("CUDA_VISIBLE_DEVICES", "")
    assert gpu_perc.ensemble(**SMALL).backend == "cpu"
    with pytest.raises(gpu_perc.InputError, match="cudaErrorNoDevice"):
        gpu_perc.ensemble(**SMALL, backend="cuda")


LARGER = {"nodes": 6000, "realizations": 40, "at": [0.01], "p_max": 0.02}


def test_batches_are_sized_to_the_devices_memory(emulator):
    emulator.reset(memory=400_000)
    expected = gpu_perc.ensemble(**LARGER, backend="cpu").data
    assert gpu_perc.ensemble(**LARGER, backend="cuda").data.identical(expected)
    assert emulator.machine.refusals == 0
    assert max(launch.blocks for launch in launches(emulator, "grow_on_blocks")) < 16
    with pytest.raises(gpu_perc.InputError, match="a GPU has 360 kB free"):
        gpu_perc.ensemble(nodes=200_000, backend="cuda")


@pytest.mark.slow
def test_running_out_of_memory_makes_batches_smaller(emulator):
    emulator.reset(really_free=200_000)
    expected = gpu_perc.ensemble(**LARGER, backend="cpu").data
    assert gpu_perc.ensemble(**LARGER, backend="cuda").data.identical(expected)
    assert emulator.machine.refusals > 0
    with pytest.raises(gpu_perc.RunError, match="ran out of memory"):
        gpu_perc.ensemble(nodes=200_000, backend="cuda")


def rows_of_a_batch(engine, task):
    """The most that each GPU would take now, by its index."""
    return {pool.pool_id.index: pool.max_rows for pool in engine.worker_pools(task)}


def opening_of(nodes, count):
    return task_of(make_model(nodes=nodes), count, 50 / nodes)


def test_a_batch_is_not_cut_from_the_cached_memory_of_the_last(emulator):
    """The second batch's longer grid would be cut from the first one's forest, and pin it."""
    emulator.reset(memory=10**7)
    with CudaEngine(2**30) as engine:
        for nodes, points in (1_500_000, 2), (2_000_000, 2000):
            task = opening_of(nodes, 1)
            task = replace(task, grid=np.linspace(0, task.p_max, points))
            assert_same(on_device(engine, task, 32), on_cpu(task))
    assert emulator.machine.refusals == 0


def test_a_scan_that_fits_never_runs_out_of_memory(emulator):
    emulator.reset(memory=10**6)
    job = {"sizes": [20_000, 50_000, 200_000], "realizations": 6, "at": [0.001], "p_max": 0.002}
    gpu_perc.scan(**job, backend="cuda")
    assert emulator.machine.refusals == 0


def test_a_run_leaves_no_memory_in_the_pool(emulator):
    gpu_perc.ensemble(**SMALL, backend="cuda")
    assert emulator.get_default_memory_pool().total_bytes() == 0


def test_a_failed_batch_leaves_none_either(emulator, emulated):
    emulator.machine.fault = "cudaErrorLaunchTimeout"
    with pytest.raises(gpu_perc.RunError) as failure:
        emulated.simulate(opening_of(100, 1))
    assert failure.traceback and emulator.get_default_memory_pool().total_bytes() == 0


def test_batches_follow_the_memory_that_another_program_takes_and_gives_back(emulator):
    emulator.reset(memory=10**7)
    task = opening_of(100_000, 20)
    with CudaEngine(2**30) as engine:
        assert rows_of_a_batch(engine, task) == {0: 22}
        emulator.machine.memory = 2 * 10**6
        assert_same(engine.simulate(task), on_cpu(task))
        assert emulator.machine.refusals > 0
        assert rows_of_a_batch(engine, task) == {0: 4}
        emulator.machine.memory = 10**5
        with pytest.raises(gpu_perc.RunError, match="ran out of memory"):
            engine.worker_pools(task)
        emulator.machine.memory = 10**8
        assert rows_of_a_batch(engine, task) == {0: 222}


def test_a_running_batch_does_not_lower_the_estimate(emulator, monkeypatch):
    emulator.reset(memory=10**7)
    task = opening_of(100_000, 20)
    during_the_batch = []

    def look(device_batch):
        run(device_batch)
        during_the_batch.append(rows_of_a_batch(engine, task))

    with CudaEngine(2**30) as engine:
        before = rows_of_a_batch(engine, task)
        run = batch.DeviceBatch.run
        monkeypatch.setattr(batch.DeviceBatch, "run", look)
        engine.simulate(task)
    assert during_the_batch == [before]


@pytest.mark.parametrize("machine", [{"memory": 10**7}, {"memory_limit": 10**7}])
def test_a_users_own_arrays_are_not_taken_for_free_memory(emulator, machine):
    """One of them pins a cached block, of which the pool calls nearly all free."""
    emulator.reset(**machine)
    emulator.zeros(5 * 10**6, np.uint8)
    pin = emulator.zeros(1, np.uint8)
    task = opening_of(100_000, 20)
    with CudaEngine(2**30) as engine:
        assert rows_of_a_batch(engine, task) == {0: 11}
        del pin
        assert rows_of_a_batch(engine, task) == {0: 22}


def test_a_gpu_that_was_too_full_to_be_checked_is_checked_before_its_use(emulator):
    emulator.reset(devices=2, memory=[10**7, 20_000])
    task = opening_of(100, 20)
    with CudaEngine(2**30) as engine:
        assert list(rows_of_a_batch(engine, task)) == [0]
        emulator.machine.memory = 10**7
        emulator.machine.launches.clear()
        assert list(rows_of_a_batch(engine, task)) == [0, 1]
    assert {launch.device for launch in emulator.machine.launches} == {1}


def pools_of_the_papers_job(**engine):
    with CudaEngine(2**32, **engine) as cuda:
        return cuda.worker_pools(task_of(make_model(nodes=8_192_000), 1000, snapshots=[0.9]))


def test_the_papers_job_is_one_batch_on_40_gb(emulator):
    emulator.reset(memory=40 * 10**9, processors=108)
    [pool] = pools_of_the_papers_job()
    assert pool.concurrent_batches == 1 and pool.min_rows >= 1000


def test_a_nearly_full_gpu_shortens_only_its_own_batches(emulator):
    emulator.reset(devices=3, memory=[10**6, 250 * 10**6, 40 * 10**9], processors=108)
    small, large = pools_of_the_papers_job()
    assert (small.pool_id.index, small.max_rows) == (1, 5) and large.min_rows >= 1000


def test_a_dask_worker_has_its_first_gpu_alone_and_all_of_its_memory(emulator):
    emulator.reset(devices=4, memory=400 * 10**9, processors=8)
    [pool] = pools_of_the_papers_job(worker_threads=1)
    assert (pool.pool_id.index, pool.concurrent_batches) == (0, 1)
    assert {launch.device for launch in emulator.machine.launches} == {0}


def plant(emulator, right, wrong):
    """Start afresh, with one piece of the kernels' text replaced wherever it occurs."""
    emulator.reset(edit=lambda source: source.replace(right, wrong))


WRONG_SUMS = "if (warp < thread() / WARP) {", "if (warp < thread() / WARP && warp < 4) {"
FOREST_FAULTS = {
    "of sums in the widest block": WRONG_SUMS,
    "of conflicts in the widest block": (
        "least = warp < threads() / WARP ?",
        "least = warp < lesser(threads() / WARP, 4u) ?",
    ),
    "of a resumed launch": ("queue.store();", ""),
    "of eager climbing": ("end[i].size = -entry[i];", "end[i].size = -entry[i] | 1;"),
    "of lazy climbing": ("code.least_size(entry[i])", "code.least_size(entry[i]) + 1"),
}


@pytest.mark.parametrize("fault", FOREST_FAULTS)
def test_the_self_check_finds_a_fault(emulator, fault):
    plant(emulator, *FOREST_FAULTS[fault])
    with pytest.raises(gpu_perc.RunError, match="disagree"):
        gpu_perc.ensemble(**SMALL, backend="cuda")


def check_a_census(nodes):
    with CudaEngine(2**30) as engine:
        engine.worker_pools(task_of(make_model(nodes=nodes, method="census"), 1))


def test_the_self_check_of_a_census_has_long_rounds(emulator):
    plant(emulator, *WRONG_SUMS)
    with pytest.raises(gpu_perc.RunError, match="disagree"):
        check_a_census(300)


def test_the_self_check_finds_a_fault_in_the_upper_word_of_a_census(emulator):
    plant(emulator, "of_lower_half + u64(word) * u32(job.nodes >> 32)", "of_lower_half")
    with pytest.raises(gpu_perc.RunError, match="disagree"):
        check_a_census(2**31)


def test_every_trial_of_a_64_bit_census_is_on_its_own_kernels(emulator):
    compiled = []

    def record(source):
        compiled.append(source)
        return source

    emulator.reset(edit=record)
    check_a_census(2**31)
    node_types = [re.findall(r"#define NODE (\w+)", source) for source in compiled]
    assert node_types == [[], ["u64"]]  # the first is the forest by which a GPU is tried


def test_a_kernel_that_computes_wrongly_stops_the_run(emulator, tmp_path):
    emulator.reset(edit=lambda source: source.replace("< held.product()", "<= held.product()"))
    with pytest.raises(gpu_perc.RunError, match="disagree"):
        gpu_perc.ensemble(**SMALL, backend="cuda", out="a.nc")
    assert not list(tmp_path.iterdir())
    assert gpu_perc.doctor()[0].self_check == "failed"


@pytest.mark.parametrize(
    ("nodes", "count", "kernel"), [(50, 200, "threads"), (50, 5, "blocks"), (70_000, 200, "blocks")]
)
def test_the_kernel_is_chosen_by_size_and_batch(emulator, nodes, count, kernel):
    task = task_of(make_model(nodes=nodes), count, 5 / nodes)
    with CudaEngine(2**30) as engine:
        assert_same(engine.simulate(task), on_cpu(task))
    assert {launch.name for launch in launches(emulator, "grow")} == {f"grow_on_{kernel}"}


def test_launches_are_bounded(emulator):
    with CudaEngine(2**30) as engine:
        on_device(engine, task_of(model_of("er", 5000), 1), 32)
    assert len(launches(emulator, "grow")) > 1
    assert batch.next_budget(1000, 10 * batch.LAUNCH_SECONDS) == 100
