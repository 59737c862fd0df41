"""Every backend gives the same bits."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from tasks import (
    GRAPHS,
    INSTRUCTION_SETS,
    ONE_THREAD_ONLY,
    assert_same,
    model_of,
    on_cpu,
    on_device,
    on_numpy,
    task_of,
    tasks,
)

from gpu_perc import philox
from gpu_perc.engines.cpu import extension
from gpu_perc.engines.cuda.shape import ONE_THREAD
from gpu_perc.model.definition import make_model
from gpu_perc.model.user_graphs import Table

# Random123's known answers for Philox4x32-10: counter, key, output.
KNOWN_ANSWERS = [
    ("0 0 0 0", "0 0", "6627e8d5 e169c58d bc57ac4c 9b00dbd8"),
    ("ffffffff " * 4, "ffffffff " * 2, "408f276d 41c83b0e a20bc7c6 6d5451fd"),
    (
        "243f6a88 85a308d3 13198a2e 03707344",
        "a4093822 299f31d0",
        "d16cfe09 94fdcceb 5001e420 24126ea1",
    ),
]

# The quick tests take one graph for each kind of slot, and one for sites.
QUICK_GRAPHS = ("er", "lattice", "scale-free", "network sites")


def by_tier(graphs):
    """Return these graphs as parameters, with the mark `slow` on all but the quick ones."""
    return [
        graph if graph in QUICK_GRAPHS else pytest.param(graph, marks=pytest.mark.slow)
        for graph in graphs
    ]


@pytest.mark.parametrize("known", KNOWN_ANSWERS)
def test_philox_gives_the_published_answers(known, cuda):
    counter, key, expected = ([int(word, 16) for word in part.split()] for part in known)
    seed, realization, purpose = key[0] | key[1] << 32, counter[2], counter[3]
    first = counter[0] | counter[1] << 32
    assert philox.quartets(seed, realization, purpose, [first])[0].tolist() == expected
    for build in extension().instruction_sets().values():
        build.random_words(seed, realization, purpose, first, words := np.zeros(32, np.uint32))
        assert words[:4].tolist() == expected
    device = cuda.devices[0]
    with device.current():
        words = device.cupy.zeros(32, np.uint32)
        address = np.uint64(seed), np.uint32(realization), np.uint32(purpose), np.uint64(first)
        device.kernels(make_model()).get_function("random_words")((1,), (32,), (*address, words))
        assert words.get()[:4].tolist() == expected


def test_bounded_integers_are_exactly_uniform():
    bound = 3 * 2**30  # a quarter of all words are surplus
    slots = philox.uniform_below(np.arange(2**31, 2**31 + 4000, dtype=np.uint64), bound)
    assert (slots == philox.NO_SLOT).sum() == 1000
    assert np.array_equal(np.diff(slots[slots != philox.NO_SLOT]), np.ones(2999))


@pytest.mark.parametrize("graph", by_tier(GRAPHS + ONE_THREAD_ONLY))
@settings(max_examples=30)
@given(data=st.data())
def test_numpy_and_every_instruction_set_agree(graph, data):
    task = data.draw(tasks(graph, 120))
    expected = on_numpy(task)
    for instruction_set in INSTRUCTION_SETS:
        assert_same(on_cpu(task, instruction_set), expected)


@pytest.mark.parametrize("graph", by_tier(GRAPHS))
@settings(max_examples=30)
@given(
    data=st.data(), budget=st.sampled_from([1, 7, 64, 4096]), threads=st.sampled_from([32, 64, 256])
)
def test_both_kernels_agree_with_the_cpu_wherever_launches_are_cut(
    graph, cuda, data, budget, threads
):
    task = data.draw(tasks(graph, 40 if budget == 1 else 200))
    for each in ONE_THREAD, threads:
        assert_same(on_device(cuda, task, each, budget), on_cpu(task))


@pytest.mark.parametrize("graph", by_tier(ONE_THREAD_ONLY))
@settings(max_examples=30)
@given(data=st.data(), budget=st.sampled_from([1, 7, 64, 4096]))
def test_sites_and_windings_agree_with_the_cpu_wherever_launches_are_cut(graph, cuda, data, budget):
    task = data.draw(tasks(graph, 40 if budget == 1 else 200))
    assert_same(on_device(cuda, task, ONE_THREAD, budget), on_cpu(task))


@pytest.mark.parametrize(
    ("graph", "options"),
    [
        ("wrapping", {"lattice": "fcc"}),
        ("wrapping", {"dim": 6}),
        ("lattice sites", {"lattice": "kagome", "wrapping": True}),
        ("lattice sites", {"dim": 5, "rule": "sum"}),
        ("network sites", {}),
    ],
)
@pytest.mark.slow
def test_they_agree_on_larger_graphs_and_where_draws_are_rejected(graph, options, cuda):
    whole = task_of(model_of(graph, 12_000, **options), 2, snapshots=[0.9, 0.3])
    expected = on_device(cuda, whole, ONE_THREAD)
    model = model_of(graph, 300_000 if "network" in graph else 3_000_000, **options)
    opening = task_of(model, 2, 1500 / model.graph.full_links)
    assert_same(on_device(cuda, opening, ONE_THREAD), begun := on_numpy(opening))
    for instruction_set in INSTRUCTION_SETS:
        assert_same(on_cpu(whole, instruction_set), expected)
        assert_same(on_cpu(opening, instruction_set), begun)


@pytest.mark.parametrize(
    ("options", "sides"),
    [
        ({"dim": 2}, [3, 5, 31, 32, 33, 34, 63, 66, 101]),
        ({"lattice": "kagome"}, [7, 33, 67]),
        ({"dim": 3}, [3, 7, 8, 9, 10, 17, 27]),
        ({"lattice": "fcc"}, [5, 9, 19]),
        ({"dim": 4}, [3, 4, 7]),
        ({"dim": 6}, [3, 5]),
    ],
)
def test_sides_that_leave_thin_tiles_and_columns(options, sides, cuda):
    """Two cells in one place would leave a node alone. Only the CPU tables offsets."""
    for side in sides:
        bonds = make_model("lattice", side=side, **options)
        assert on_cpu(task_of(bonds, 1))["P"][0, -1] == 1
        sites = make_model("lattice", side=side, percolation="site", rule="random", **options)
        expected = on_device(cuda, task := task_of(sites, 2, snapshots=[0.4]), ONE_THREAD)
        for instruction_set in INSTRUCTION_SETS:
            assert_same(on_cpu(task, instruction_set), expected)


@pytest.mark.parametrize("order", ["random", "degree"])
def test_hubs_that_overrun_a_block_of_sites(order):
    links = [(hub, n) for hub in (0, 1) for n in range(2 + hub, 1500, 1 + hub)]
    options = {"percolation": "site", "rule": "random", "order": order}
    model = make_model("network", nodes=1510, table=Table.of(np.array(links)), **options)
    expected = on_numpy(task := task_of(model, 2, 0.5, snapshots=[1.0]))
    for instruction_set in INSTRUCTION_SETS:
        assert_same(on_cpu(task, instruction_set), expected)


@pytest.mark.parametrize("graph", GRAPHS)
@pytest.mark.slow
def test_backends_agree_across_the_transition_of_a_larger_graph(graph, cuda):
    task = task_of(model_of(graph, 12_000), 2, snapshots=[0.9, 0.3])
    expected = on_cpu(task, "portable")
    assert expected["P"][:, -1].min() > 0.6
    for threads in ONE_THREAD, 32, 128:
        assert_same(on_device(cuda, task, threads), expected)
    for instruction_set in INSTRUCTION_SETS:
        assert_same(on_cpu(task, instruction_set), expected)


@pytest.mark.parametrize("graph", GRAPHS[:5])
@pytest.mark.slow
def test_backends_agree_where_draws_are_rejected_and_laws_are_binned(graph, cuda):
    options = {"exponent": 2.0} if graph == "scale-free" else {}
    model = model_of(graph, 300_000 if graph == "network" else 3_000_000, **options)
    p_max = 1e-4 if graph == "scale-free" else 1e-3
    task = task_of(model, 1, p_max)
    expected = on_numpy(task)
    assert_same(on_device(cuda, task, 256), expected)
    for instruction_set in INSTRUCTION_SETS:
        assert_same(on_cpu(task, instruction_set), expected)
