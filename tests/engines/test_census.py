"""The census follows the forest's law, and gives the same bits everywhere."""

import ctypes
import subprocess
from dataclasses import replace
from fractions import Fraction

import numpy as np
import pytest
from builds import cached
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats
from tasks import INSTRUCTION_SETS, assert_same, on_cpu, on_device, on_numpy, task_of, tasks

from gpu_perc.engines.cpu import CpuEngine
from gpu_perc.engines.numpy.census_draws import uniform_below
from gpu_perc.engines.numpy.engine import NumpyEngine
from gpu_perc.engines.structs import KERNELS, layout
from gpu_perc.engines.task import Task, census_state
from gpu_perc.model.definition import make_model
from gpu_perc.model.rules import RULES

CONTESTS = [*({"rule": rule} for rule in RULES), {"choices": 5}]


def census(nodes, **options):
    return make_model(nodes=nodes, method="census", **options)


@settings(max_examples=40)
@given(task=tasks("er", 300), threads=st.sampled_from([32, 128]), budget=st.sampled_from([9, 4096]))
def test_every_backend_gives_the_same_bits(cuda, task, threads, budget):
    task = replace(task, model=task.model.by_census())
    expected = on_numpy(task)
    for instruction_set in INSTRUCTION_SETS:
        assert_same(on_cpu(task, instruction_set), expected)
    assert_same(on_device(cuda, task, threads, budget), expected)


@pytest.mark.parametrize("options", CONTESTS, ids=str)
@pytest.mark.slow
def test_backends_agree_across_the_transition_of_a_larger_graph(options, cuda):
    task = task_of(census(20_000, **options), 1, 1.1, snapshots=[0.9, 0.5])
    expected = on_numpy(task)
    assert expected["P"][0, -1] > 0.6
    assert_same(on_cpu(task), expected)
    assert_same(on_device(cuda, task, 32), expected)


@pytest.mark.slow
@pytest.mark.parametrize("options", CONTESTS, ids=str)
def test_its_distributions_are_the_forests(options):
    """Nine tests for each of six contests: by chance, one fails with probability 0.5%."""
    forest, ours = (
        on_cpu(task_of(model, 2000, 1.2, [0.5, 0.85, 1.2], snapshots=[0.8]))
        for model in (make_model(nodes=3000, **options), census(3000, **options))
    )
    measures = [
        *(lambda batch, name=name: batch[name] for name in ("jump_p", "jump_size")),
        *(lambda batch, i=i: batch["S"][:, i] for i in range(3)),
        lambda batch: batch["P"][:, 2],
        lambda batch: batch["crossing_p"][:, 0],
        lambda batch: batch["clusters"][:, 0],
        lambda batch: batch["second_largest"][:, 0],
    ]
    for measure in measures:
        assert stats.ks_2samp(measure(forest), measure(ours), method="asymp").pvalue > 1e-4
    assert (ours["degree_counts"] == -1).all()


@pytest.mark.slow
def test_the_product_rule_follows_its_rate_equations():
    """Their Σs²/N, integrated numerically. With 40 realizations, 4 errors have a 0.03% chance."""
    known = {0.25: 1.62087396, 0.5: 3.05548469, 0.7: 7.37272742, 0.8: 18.1918912}
    nodes = 2**21
    batch = on_cpu(task_of(census(nodes), 40, 0.8, list(known)))
    squares = batch["S"] * (1 - batch["P"]) + nodes * batch["P"] ** 2
    assert (np.abs(squares.mean(axis=0) - list(known.values())) < 4 * stats.sem(squares)).all()


HUGE = {
    1: 2**36 + 1,
    2**20 + 1: 2**16,
    2**32 - 1: 9,
    2**32: 9,
    2**33 + 7: 30,
    2**36 - 3: 5,
    2**37: 2,
}


@pytest.mark.slow
@pytest.mark.parametrize("options", CONTESTS, ids=str)
def test_scores_and_squares_pass_64_bits(options, cuda):
    """2^32 squared is 0 in 64 bits. The twin's Python integers cannot overflow."""
    nodes = sum(size * count for size, count in HUGE.items())
    assert 2**39 < nodes <= 2**40
    grid = np.array([0, 1, 5, 20, 300]) / nodes
    task = task_of(census(nodes, **options), 1, grid[-1], grid, snapshots=[grid[2]])
    task = replace(task, states=(census_state(HUGE),))
    expected = on_numpy(task)
    rest = sum(size**2 * count for size, count in HUGE.items()) - 2**74
    assert expected["S"][0, 0] == pytest.approx(rest / (nodes - 2**37), rel=1e-15)
    assert expected["clusters"].dtype == np.int64 and expected["clusters"][0, 0] > 2**36
    assert expected["P"][0, -1] > expected["P"][0, 0]
    assert expected["jump_size"][0] * nodes > 2**32
    assert_same(on_cpu(task), expected)
    assert_same(on_device(cuda, task, 32), expected)


@pytest.mark.slow
@pytest.mark.parametrize("links", [2**32 - 100, 2**38 + 1])
def test_backends_agree_after_more_than_32_bits_of_links(links, cuda):
    nodes, state = sum(size * count for size, count in HUGE.items()), census_state(HUGE)
    state["tally"].view(layout("Tally"))["links"] = links
    grid = (links + np.array([1, 20, 300])) / nodes
    task = replace(task_of(census(nodes), 1, grid[-1], grid), states=(state,))
    expected = on_numpy(task)
    assert expected["links"][0] == links + 300 and expected["jump_p"][0] > links / nodes
    assert_same(on_cpu(task), expected)
    assert_same(on_device(cuda, task, 32), expected)


@pytest.mark.parametrize("nodes", [2**31 - 1, 2**31])
@pytest.mark.parametrize("threads", [32, 256])
def test_the_gpu_agrees_on_either_side_of_32_bits(nodes, threads, cuda):
    """Clusters this large are soon in the pool, so that most steps have hits."""
    clusters = {3: 2**20, 2**16: 2**12, 2**21 + 1: 100, 2**28: 3, 2**29: 1}
    clusters[1] = nodes - sum(size * count for size, count in clusters.items())
    task = task_of(census(nodes), 1, 1500 / nodes, snapshots=[700 / nodes])
    task = replace(task, states=(census_state(clusters),))
    assert_same(on_device(cuda, task, threads), on_cpu(task))


@pytest.mark.parametrize("options", CONTESTS, ids=str)
@pytest.mark.parametrize("nodes", [2**23, 2**33])
def test_the_gpu_agrees_with_more_classes_than_its_shared_memory_holds(nodes, options, cuda):
    clusters = {size: nodes // (size * 2000) for size in range(2, 1500)}
    clusters[1] = nodes - sum(size * count for size, count in clusters.items())
    task = task_of(census(nodes, **options), 1, 2500 / nodes, snapshots=[2000 / nodes])
    task = replace(task, states=(census_state(clusters),))
    assert_same(on_device(cuda, task, 32, budget=3000), on_cpu(task))


def test_a_round_goes_on_past_most_hits(emulated):
    """A draw that hits the pool and loses changes nothing that later steps depend on."""
    nodes = 2**23
    clusters = {size: nodes // (size * 600) for size in range(2, 400)}
    clusters[1] = nodes - sum(size * count for size, count in clusters.items())
    task = replace(task_of(census(nodes), 1, 1500 / nodes), states=(census_state(clusters),))
    outputs = task.outputs()
    emulated.devices[0].fill(task, outputs, emulated.stop, 256)
    assert outputs["tally"]["rounds"][0] < outputs["tally"]["hits"][0]


def test_backends_agree_where_the_lower_words_matter(cuda):
    task = task_of(census(2**36 - 5), 1, 2**-22)
    expected = on_numpy(task)
    assert_same(on_cpu(task), expected)
    assert_same(on_device(cuda, task, 256), expected)


@pytest.fixture(scope="module")
def kernel_uniform():
    source = """#include "process/uniform.hpp"
    struct Listed { const u64* at; u64 next() { return *at++; } };
    extern "C" u64 below(u64 bound, const u64* digits) {
        Listed more{digits + 1};
        return uniform_below(bound, digits[0], more);
    }"""
    command = ["g++", "-std=c++17", "-shared", "-fPIC", f"-I{KERNELS}", "-xc++", "-", "-o"]
    recipe = source + (KERNELS / "process" / "uniform.hpp").read_text()
    path = cached(recipe, ".so", lambda to: subprocess.run([*command, to], input=source.encode()))
    below = ctypes.CDLL(str(path)).below
    below.restype = ctypes.c_uint64
    return lambda bound, digits: below(ctypes.c_uint64(bound), (ctypes.c_uint64 * 5)(*digits))


@given(bound=st.integers(2, 2**40), data=st.data(), side=st.sampled_from([-1, 1]))
def test_a_draw_is_exact_however_near_it_falls_to_a_boundary(kernel_uniform, bound, data, side):
    boundary = data.draw(st.integers(1, bound - 1))
    near = Fraction(boundary, bound) + Fraction(side, 2 ** data.draw(st.integers(41, 250)))
    digits = [int(near * 2 ** (64 * place)) % 2**64 for place in range(1, 6)]
    assert uniform_below(bound, digits[0], iter(digits[1:])) == boundary - (side < 0)
    assert kernel_uniform(bound, digits) == boundary - (side < 0)


@pytest.mark.parametrize("stop_early", [False, True])
def test_pauses_change_no_bit_even_between_backends(cuda, stop_early):
    whole = replace(task_of(census(3000), 3, 1.3, snapshots=[0.9, 0.2]), stop_early=stop_early)
    outcome, pauses = replace(whole, time_limit=0), 0
    with CpuEngine(1, 2**30) as cpu, NumpyEngine(2**30) as plain:
        while isinstance(outcome, Task):
            outcome, _ = (cpu, cuda, plain)[pauses % 3].run_timed(outcome)
            pauses += 1
    assert pauses > 15
    assert_same(outcome, on_cpu(whole))
