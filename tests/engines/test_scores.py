"""Every backend grows the same realizations under a user's score, and they are the right ones."""

from dataclasses import replace

import numpy as np
import pytest
from scores import HARD_SCORES, random_score
from tasks import (
    GRAPHS,
    INSTRUCTION_SETS,
    assert_same,
    model_of,
    on_cpu,
    on_device,
    on_numpy,
    task_of,
)

from gpu_perc.engines.cuda import shape
from gpu_perc.engines.cuda.source import NARROW_CENSUS_NODES
from gpu_perc.engines.selfcheck import supercritical_census_task
from gpu_perc.engines.task import census_state
from gpu_perc.model.definition import make_model
from gpu_perc.model.graph import CACHED_NODES

# A kind of graph, and its options.
SETTINGS = [
    *((graph, {}) for graph in (*GRAPHS, "wrapping")),
    ("er", {"method": "census"}),
    ("lattice", {"intra": "skip"}),
    ("lattice", {"lattice": "kagome"}),
]
METHODS = ["forest", "census"]


def assert_cpu_gives(expected, task):
    for instruction_set in INSTRUCTION_SETS:
        assert_same(on_cpu(task, instruction_set), expected)


@pytest.mark.parametrize(("graph", "options"), SETTINGS, ids=str)
@pytest.mark.parametrize("choices", [1, 2, 3, 16])
def test_two_scores_give_the_realizations_of_the_named_rules(graph, options, choices):
    for score, rule in ("a*b", "product"), ("a+b", "sum"):
        scored, named = (
            task_of(model_of(graph, 5000, choices=choices, **options, **contest), snapshots=[0.5])
            for contest in ({"score": score}, {"rule": rule})
        )
        assert_cpu_gives(on_cpu(named), scored)


@pytest.mark.parametrize("method", METHODS)
def test_they_do_so_on_a_graph_that_does_not_fit_the_cache(method):
    scored, named = (
        task_of(make_model(nodes=CACHED_NODES + 1, method=method, **contest), 1)
        for contest in ({"score": "a*b"}, {"rule": "product"})
    )
    assert_cpu_gives(on_cpu(named), scored)


@pytest.mark.parametrize("seed", range(40))
def test_numpy_and_the_cpu_agree_on_random_scores(seed):
    graph, options = SETTINGS[seed % len(SETTINGS)]
    choices = [2, 2, 5][seed % 3]
    model = model_of(graph, 100, score=random_score(seed), choices=choices, **options)
    task = task_of(model, snapshots=[0.5], seed=seed)
    assert_cpu_gives(on_numpy(task), task)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("name", HARD_SCORES)
def test_forecasts_are_exact_for_hard_scores(name, method):
    """The graph is large enough for many forecasts to be right, and for many to be wrong."""
    task = task_of(make_model(nodes=1500, method=method, score=HARD_SCORES[name]), 2, 1.2)
    assert_cpu_gives(on_numpy(task), task)


def assert_rounds_are_exact(cuda, monkeypatch, graph, **options):
    for nodes, count in (12, 20), (300, 4), (6000, 1):
        task = task_of(model_of(graph, nodes, **options), count, snapshots=[0.5])
        expected = on_cpu(task)
        assert_same(on_device(cuda, task, shape.ONE_THREAD), expected)
        if not shape.has_rounds(task.model):
            continue
        for threads, is_crowded in (32, True), (128, False):
            monkeypatch.setattr(shape, "is_crowded", lambda *_, answer=is_crowded: answer)
            assert_same(on_device(cuda, task, threads, budget=3000), expected)


@pytest.mark.slow
@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(
    "name",
    [
        pytest.param(name, marks=() if name == "chaotic" else pytest.mark.slow)
        for name in HARD_SCORES
    ],
)
def test_rounds_are_exact_for_hard_scores(name, method, cuda, monkeypatch):
    assert_rounds_are_exact(cuda, monkeypatch, "er", method=method, score=HARD_SCORES[name])


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(len(SETTINGS)))
def test_rounds_are_exact_for_random_scores_on_every_graph(seed, cuda, monkeypatch):
    graph, options = SETTINGS[seed]
    options = options | {"score": random_score(seed), "choices": 2 + seed % 2}
    assert_rounds_are_exact(cuda, monkeypatch, graph, **options)


@pytest.mark.slow
@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("seed", range(100, 108))
def test_all_backends_agree_on_random_scores(seed, method, cuda, monkeypatch):
    options = {"method": method, "score": random_score(seed), "choices": 2 + seed % 2}
    task = task_of(make_model(nodes=1000, **options), 2, 1.2)
    assert_cpu_gives(on_numpy(task), task)
    assert_rounds_are_exact(cuda, monkeypatch, "er", **options)


@pytest.mark.slow
def test_rounds_ignore_the_losers_of_a_score_that_never_falls(cuda, monkeypatch):
    score = "min(a, b) + sqrt(a * b)"
    assert make_model(score=score).rule.losers_stay_losers
    assert_rounds_are_exact(cuda, monkeypatch, "er", score=score)


@pytest.mark.parametrize("scale", [1, pytest.param(2**21, marks=pytest.mark.slow)])
def test_the_census_knows_which_nodes_of_a_class_share_a_cluster(scale, cuda):
    """Most nodes are in a few clusters of one class, so a candidate is often inside one."""
    clusters = {1: 1000 * scale, 50 * scale: 20, 60 * scale: 30, 200 * scale: 1}
    nodes = sum(size * count for size, count in clusters.items())
    assert (nodes >= NARROW_CENSUS_NODES) == (scale > 1)
    model = make_model(nodes=nodes, method="census", score=HARD_SCORES["same"])
    task = task_of(model, 30, 40 / nodes)
    task = replace(task, states=(census_state(clusters),) * len(task))
    expected = on_numpy(task)
    assert_cpu_gives(expected, task)
    for first in range(0, len(task), 10):  # all of them would not fit the emulator's memory
        part = task[first : first + 10]
        assert_same(on_device(cuda, part, 32), on_cpu(part))

    blind = make_model(
        nodes=nodes, method="census", score=model.rule.score.text.replace("same", "0")
    )
    assert not np.array_equal(on_cpu(replace(task, model=blind))["S"], expected["S"])


@pytest.mark.parametrize("nodes", [10**6, pytest.param(5 * 10**9, marks=pytest.mark.slow)])
def test_long_rounds_of_a_census_follow_its_giant_cluster(nodes, cuda):
    model = make_model(method="census", score=HARD_SCORES["chaotic"])
    task = supercritical_census_task(model, nodes)
    expected = on_numpy(task)
    assert_cpu_gives(expected, task)
    assert_same(on_device(cuda, task, 256), expected)
