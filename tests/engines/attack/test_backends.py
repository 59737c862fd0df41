"""Every backend gives the same orders, wherever a realization pauses."""

import networkx as nx
import numpy as np
import pytest
from attacks import (
    CHOICES,
    MEMORY,
    TARGETS,
    awkward_graphs,
    engine_of,
    model_of,
    on_cpu,
    orders_of,
)
from hypothesis import given, settings
from hypothesis import strategies as st
from tasks import INSTRUCTION_SETS

import gpu_perc
from gpu_perc import philox
from gpu_perc.engines.attack.base import PartialOrder
from gpu_perc.engines.attack.cpu import CpuAttack
from gpu_perc.engines.attack.selection import attack_engine_on
from gpu_perc.engines.attack.selfcheck import attack_fault
from gpu_perc.engines.base import Stopped
from gpu_perc.engines.cpu import CpuEngine
from gpu_perc.model.attack import STRATEGIES

EXCHANGES = st.sampled_from([0, 3])


@given(awkward_graphs(), TARGETS, CHOICES, EXCHANGES)
@settings(max_examples=30)
def test_every_build_of_the_cpu_gives_numpys_orders(graph, target, choices, exchanges):
    model = model_of(graph, target, choices, exchanges)
    with engine_of(model, "numpy") as reference:
        expected = {kind: orders_of(reference, kind, [5]) for kind in STRATEGIES}
    for instruction_set in INSTRUCTION_SETS:
        with engine_of(model, "cpu", instruction_set) as engine:
            assert {kind: orders_of(engine, kind, [5]) for kind in STRATEGIES} == expected


@given(awkward_graphs(), TARGETS, CHOICES, EXCHANGES, st.sampled_from([32, 64, 256]))
@settings(max_examples=20)
def test_a_gpu_gives_the_cpus_orders(cuda, graph, target, choices, exchanges, threads):
    model = model_of(graph, target, choices, exchanges)
    with attack_engine_on(cuda, model) as engine:
        engine.threads = threads
        engine.budget = 40
        assert orders_of(engine, "explosive", [0, 7]) == on_cpu(model, indices=[0, 7])


@pytest.mark.parametrize("choices", [3, 300])
def test_all_three_agree_on_a_larger_network_with_hubs(cuda, choices):
    model = model_of(nx.barabasi_albert_graph(900, 3, seed=1), 0.02, choices, exchanges=2)
    with engine_of(model, "numpy") as reference, attack_engine_on(cuda, model) as engine:
        engine.threads = 64
        assert orders_of(reference, "explosive", [0]) == on_cpu(model)
        assert orders_of(engine, "explosive", [0]) == on_cpu(model)


def test_all_three_skip_a_rejected_word(cuda):
    model = model_of(nx.path_graph(100_000), choices=20_000)
    realization = next(
        index
        for index in range(100)
        if philox.NO_SLOT in philox.uniform_below(first_words(model, index), model.nodes)
    )
    winners = []
    with (
        engine_of(model) as cpu,
        engine_of(model, "numpy") as reference,
        attack_engine_on(cuda, model) as gpu,
    ):
        gpu.budget = 1
        for engine in cpu, reference, gpu:
            order = PartialOrder(realization, np.arange(model.nodes, dtype=np.uint32))
            assert engine.immunize([order], stops_at_target=False, seconds=0) == [False]
            winners.append(order.nodes[0])
    assert len(set(winners)) == 1


@pytest.mark.slow
def test_all_three_tell_apart_scores_that_are_too_high_for_a_bound(cuda):
    graph = nx.complete_bipartite_graph(4, 66_000)
    graph.remove_edges_from([(2, 4), (2, 5), (0, 6)])
    model = model_of(graph, target=0.01, choices=4)
    with (
        engine_of(model) as cpu,
        engine_of(model, "numpy") as reference,
        attack_engine_on(cuda, model) as gpu,
    ):
        for engine in cpu, reference, gpu:
            order = PartialOrder(0, np.arange(model.nodes, dtype=np.uint32)[::-1].copy(), 66_000)
            assert engine.immunize([order], stops_at_target=False, seconds=100) == [True]
            assert order.nodes[66_000:66_002].tolist() == [2, 0]


def first_words(model, realization):
    return philox.words(model.seed, realization, philox.Purpose.ATTACK_CANDIDATES, model.choices)


@pytest.mark.parametrize(("backend", "nodes"), [("cpu", 20_000), ("numpy", 60), ("cuda", 150)])
def test_pausing_as_often_as_possible_changes_nothing(backend, nodes, cuda):
    model = model_of(nx.barabasi_albert_graph(nodes, 2, seed=1), 0.05, choices=20, exchanges=4)
    opened = attack_engine_on(cuda, model) if backend == "cuda" else engine_of(model, backend)
    with opened as engine:
        engine.budget = 20
        order = PartialOrder(0, np.arange(nodes, dtype=np.uint32))
        assert engine.immunize([order], stops_at_target=False, seconds=0) == [False]
        assert orders_of(engine, "explosive", [0, 1], seconds=0) == on_cpu(model, indices=[0, 1])


@pytest.mark.parametrize("backend", ["cpu", "numpy", "cuda"])
def test_a_cancelled_engine_stops(backend, cuda):
    model = model_of(nx.path_graph(5000), choices=100)
    opened = attack_engine_on(cuda, model) if backend == "cuda" else engine_of(model, backend)
    with opened as engine, pytest.raises(Stopped):
        engine.cancel()
        engine.immunize([PartialOrder(0, np.arange(5000, dtype=np.uint32))], False, 100)


@pytest.mark.parametrize("instruction_set", INSTRUCTION_SETS)
def test_every_build_passes_the_self_check(instruction_set):
    with CpuEngine(1, MEMORY, instruction_set) as backend:
        assert attack_fault(backend) is None


@pytest.mark.slow
@pytest.mark.parametrize(
    ("method", "kind"),
    [
        ("shuffle_ties", "random"),
        ("adapt_to_degrees", "adaptive-degree"),
        ("exchange", "explosive"),
    ],
)
def test_doctor_notices_an_operation_that_does_nothing(method, kind, monkeypatch):
    monkeypatch.setattr(CpuAttack, method, lambda engine, *_: engine.model.exchanges)
    [diagnosis] = [diagnosis for diagnosis in gpu_perc.doctor() if diagnosis.backend == "cpu"]
    assert diagnosis.self_check == "failed"
    assert f"'{kind}'" in diagnosis.reason
