import hashlib
from collections import Counter

import numpy as np
import pytest

import gpu_perc
from gpu_perc.engines.cpu import CpuEngine
from gpu_perc.model.definition import make_model
from gpu_perc.model.user_graphs import Table
from gpu_perc.run import pilot
from gpu_perc.run.growth import make_plan
from gpu_perc.run.progress import Progress
from gpu_perc.run.request import make_request


@pytest.mark.slow
@pytest.mark.parametrize("rule", ["product", "random", "da-costa"])
def test_a_large_census_takes_a_grid_that_resolves_it_from_smaller_graphs(rule, monkeypatch):
    links, timed = {}, CpuEngine.run_timed

    def counting(self, task, *more):
        links[task.model.nodes] = links.get(task.model.nodes, 0) + len(task) * task.model.nodes
        return timed(self, task, *more)

    monkeypatch.setattr(CpuEngine, "run_timed", counting)
    monkeypatch.setattr(pilot, "LARGEST_PILOTED_CENSUS", 2**16)
    job = {"nodes": 2**20, "method": "census", "rule": rule, "backend": "cpu"}
    data = gpu_perc.ensemble(**job, realizations=30).data
    assert links[2**14] == 2**20 / 8 and links[2**20] == 30 * 2**20
    S = data.S.mean("realization").values
    assert (S.max() / 2 < S).sum() >= 8 and 0 < S.argmax() < len(S) - 1
    assert np.isfinite(data.crossing_p).all()


def count_nodes_grown(monkeypatch):
    """Return a counter of the nodes that the CPU engine grows from now on, by size of graph."""
    nodes_grown = Counter()
    run_timed = CpuEngine.run_timed

    def counting(self, task, *more):
        nodes_grown[task.model.nodes] += len(task) * task.model.nodes
        return run_timed(self, task, *more)

    monkeypatch.setattr(CpuEngine, "run_timed", counting)
    return nodes_grown


def plan_of(options, *, threads=2, full_size_pilot=False, p_max=None):
    request = make_request(make_model(**options), realizations=1, seed=0, p_max=p_max)
    with CpuEngine(threads, 2**30) as engine:
        return make_plan(request, engine, Progress(), full_size_pilot=full_size_pilot)


LARGE = 2**20 + 1
SQUARE = {"graph": "lattice", "side": 1025}
CUBIC = {"graph": "lattice", "dim": 3, "side": 102}
LARGE_FORESTS = [{"nodes": LARGE}]
MORE_LARGE_FORESTS = [
    {"nodes": LARGE, "rule": "random"},
    {"nodes": LARGE, "rule": "sum"},
    {"nodes": LARGE, "rule": "da-costa"},
    {"nodes": LARGE, "rule": "bohman-frieze"},
    {"nodes": LARGE, "graph": "scale-free", "exponent": 3.5},
    {"nodes": LARGE, "graph": "scale-free", "exponent": 4, "mean_degree": 3, "max_degree": 20},
    {"nodes": LARGE, "graph": "chung-lu", "exponent": 3.5, "rule": "random"},
    SQUARE,
    SQUARE | {"wrapping": True},
    SQUARE | {"intra": "skip"},
    SQUARE | {"percolation": "site"},
    SQUARE | {"rule": "random", "percolation": "site", "wrapping": True},
    CUBIC,
    CUBIC | {"rule": "random", "wrapping": True},
    {"lattice": "kagome", "side": 600},
    {"graph": "lattice", "dim": 6, "side": 11},
]


@pytest.mark.parametrize(
    "options",
    [*LARGE_FORESTS, *(pytest.param(row, marks=pytest.mark.slow) for row in MORE_LARGE_FORESTS)],
    ids=str,
)
def test_a_large_forest_takes_a_grid_that_resolves_it_from_smaller_graphs(options, monkeypatch):
    nodes_grown = count_nodes_grown(monkeypatch)
    result = gpu_perc.ensemble(**options, realizations=16, backend="cpu")
    assert nodes_grown.pop(result.nodes) == 16 * result.nodes
    assert nodes_grown.total() < result.nodes / 2

    data = result.data
    S = data.S.mean("realization").values
    assert (S.max() / 2 < S).sum() >= 8
    assert 0 < S.argmax() < len(S) - 1
    last_events = data.crossing_p.values.ravel()
    if options.get("wrapping"):
        last_events = np.append(last_events, data.wrap_p)
    assert last_events.max() < data.attrs["p_max"] < 1.15 * last_events.max()


def test_the_grid_of_a_large_forest_never_changes():
    """Shards that ran on other machines, or under other versions, must be able to merge."""
    for threads in 1, 3:
        plan = plan_of({"nodes": LARGE}, threads=threads)
        digest = hashlib.sha256(repr((plan.p_max, plan.snapshots, plan.grid)).encode())
        assert digest.hexdigest()[:16] == "2b19b8b6c38ba18c"


def test_the_full_size_pilot_gives_a_large_forest_the_grid_of_earlier_versions():
    plan = plan_of({"nodes": LARGE}, full_size_pilot=True)
    digest = hashlib.sha256(repr((plan.p_max, plan.snapshots, plan.grid)).encode())
    assert digest.hexdigest()[:16] == "f385967c01b97880"


@pytest.mark.parametrize("p_max", [0.01, 0.5, 0.888, 3.0])
def test_a_large_forest_ends_where_it_is_told_to(p_max):
    plan = plan_of({"nodes": LARGE}, p_max=p_max)
    assert plan.grid[0] == 0
    assert plan.grid[-1] == plan.p_max == p_max
    assert plan.snapshots[0] == pytest.approx(min(p_max, 0.888), abs=0.005)
    assert 50 <= len(plan.grid) < 1000


@pytest.mark.parametrize(
    "options",
    [
        {"nodes": 2**20},
        {"nodes": LARGE, "choices": 3},
        {"nodes": 2**22, "method": "census"},
        {"nodes": LARGE, "graph": "scale-free", "exponent": 3.4},
        {"nodes": LARGE, "graph": "scale-free", "exponent": 4, "min_degree": 33},
        {"nodes": LARGE, "graph": "chung-lu", "exponent": 3.4},
        {"nodes": LARGE, "graph": "network", "table": Table.of(np.array([[0, 1]]))},
        {"graph": "degrees", "table": Table.of(np.full(LARGE, 3))},
    ],
)
def test_some_models_have_no_smaller_graphs(options):
    assert pilot.smaller_models(make_model(**options)) is None


def test_a_model_that_never_fills_falls_back_on_the_full_size_pilot():
    options = {"nodes": LARGE, "graph": "scale-free", "exponent": 4, "min_degree": 1}
    assert pilot.smaller_models(make_model(**options)) is not None
    assert plan_of(options, p_max=0.01) == plan_of(options, p_max=0.01, full_size_pilot=True)
