"""The process is the one that docs/model.md defines."""

import csv
import itertools
from collections import Counter
from fractions import Fraction
from functools import cache
from pathlib import Path

import numpy as np
import pytest
from scipy import sparse, stats
from scipy.optimize import brentq
from scores import by_python
from tasks import GRAPHS, assert_same, model_of, on_cpu, on_device, task_of

from gpu_perc.bins import bin_count, bin_edges
from gpu_perc.engines.numpy import process as numpy_process
from gpu_perc.engines.numpy.engine import NumpyEngine
from gpu_perc.engines.task import links_at
from gpu_perc.model.definition import make_model
from gpu_perc.model.user_graphs import Table

REFERENCE = Path(__file__).parents[1] / "fixtures" / "independent_means.csv"
KITE = [(0, 1), (0, 2), (1, 2), (2, 3), (3, 4), (4, 5), (1, 5)]


def clusters(nodes, links):
    """Each node's label and cluster size."""
    a, b = np.array(links, int).reshape(-1, 2).T
    graph = sparse.coo_array((np.ones(len(a)), (a, b)), (nodes, nodes))
    labels = sparse.csgraph.connected_components(graph, directed=False)[1]
    return labels, np.bincount(labels)[labels]


def winner(model, candidates, size, label):
    rule = model.rule.name
    if rule == "score":

        def score_of(link):
            a, b = link
            inputs = size[a], size[b], label[a] == label[b], size.max(), model.nodes
            return by_python(model.rule.score.text, *inputs)

        return min(candidates, key=score_of)
    if rule == "adjacent-edge":
        return candidates[0], min(candidates[1:], key=size.__getitem__)
    if rule == "triangle":
        return tuple(sorted(candidates, key=size.__getitem__)[:2])
    if rule == "bohman-frieze":
        return (
            candidates[0] if size[candidates[0][0]] * size[candidates[0][1]] == 1 else candidates[1]
        )
    if rule == "da-costa":
        return tuple(min(ends, key=size.__getitem__) for ends in zip(*candidates, strict=True))
    score = {"product": np.prod, "sum": np.sum, "random": len}[rule]
    return min(candidates, key=lambda link: score(size[list(link)]))


def contests(model, added, label):
    """Every equally likely list of candidates, each a pair of slots, or else of three nodes."""
    if model.rule.name in ("adjacent-edge", "triangle"):
        return list(itertools.product(range(model.nodes), repeat=3))
    if model.graph.name == "er":
        pairs = itertools.product if model.rule.name == "da-costa" else None
        links = (
            pairs(range(model.nodes), repeat=2)
            if pairs
            else itertools.combinations(range(model.nodes), 2)
        )
        if model.rule.score:  # it can tell a link's two ends apart
            links = itertools.permutations(range(model.nodes), 2)
        return list(itertools.product(list(links), repeat=model.choices))
    if model.graph.name == "degrees":
        free = set(range(int(model.graph.table.values.sum()))) - set(itertools.chain(*added))
        drawn = itertools.permutations(free, min(2 * model.choices, len(free) // 2 * 2))
        return [list(zip(stubs[::2], stubs[1::2], strict=True)) for stubs in drawn]
    free = [(a, b) for a, b in KITE if (a, b) not in added]
    if model.intra == "skip":
        free = [(a, b) for a, b in free if label[a] != label[b]]
    return list(itertools.permutations(free, min(model.choices, len(free))))


@cache
def enumerate_exactly(model, steps):
    """The probability of each (C1, Σs²) after so many steps."""
    nodes = np.arange(model.nodes)
    owner = np.repeat(nodes, model.graph.table.values) if model.graph.name == "degrees" else nodes
    states = Counter({frozenset(): Fraction(1)})
    for _ in range(steps):
        following = Counter()
        for added, chance in states.items():
            label, size = clusters(model.nodes, [owner[list(link)] for link in added])
            wins = Counter(
                winner(model, c, size[owner], label[owner]) for c in contests(model, added, label)
            )
            for link, count in wins.items():
                following[added | {tuple(sorted(link))}] += chance * count / wins.total()
        states = following
    outcomes = Counter()
    for added, chance in states.items():
        size = clusters(model.nodes, [owner[list(link)] for link in added])[1]
        outcomes[size.max(), size.sum()] += chance
    return outcomes


def chance_of_simulation(model, exact, steps, count=40_000):
    full_links = on_cpu(task_of(model, 1))["full_links"][0]
    batch = on_cpu(task_of(model, count, grid=[steps / full_links]))
    largest = np.rint(batch["P"][:, 0] * model.nodes)
    squares = np.rint(batch["S"][:, 0] * (model.nodes - largest)) + largest**2
    seen = Counter(zip(largest, squares, strict=True))
    if not seen.keys() <= exact.keys():
        return 0
    assert len(exact) > 1
    return stats.chisquare(
        [seen[k] for k in exact], [float(count * exact[k]) for k in exact]
    ).pvalue


TINY = [
    *(make_model(nodes=5, rule=rule) for rule in ("product", "sum", "random", "bohman-frieze")),
    make_model(nodes=5, rule="da-costa"),
    make_model(nodes=5, rule="adjacent-edge"),
    make_model(nodes=5, rule="triangle"),
    make_model(nodes=5, choices=3),
    make_model(nodes=5, score="-a * b"),
    make_model(nodes=5, score="-same"),
    make_model(nodes=5, score="N if same else abs(2 * a - b - largest)"),
    make_model("network", nodes=6, table=Table.of(np.array(KITE)), score="same - b / largest"),
    make_model("degrees", table=Table.of(np.array([1, 1, 1, 2, 3])), score="a - 2 * b - same"),
    make_model("network", nodes=6, table=Table.of(np.array(KITE))),
    make_model("network", nodes=6, table=Table.of(np.array(KITE)), intra="skip"),
    make_model("degrees", table=Table.of(np.array([1, 1, 1, 2, 3]))),
]

TINY += [census for model in TINY if (census := model.by_census())]


@pytest.mark.slow
@pytest.mark.parametrize("model", TINY, ids=lambda model: model.describe())
def test_tiny_graphs_match_exact_enumeration(model):
    steps = 4 if model.graph.name == "network" else 3
    exact = enumerate_exactly(model.by_census() or model, steps)
    assert chance_of_simulation(model, exact, steps) > 1e-3


def test_enumeration_rejects_a_wrong_rule():
    exact = enumerate_exactly(make_model(nodes=5), 3)
    assert chance_of_simulation(make_model(nodes=5, rule="bohman-frieze"), exact, 3) < 1e-9


@pytest.mark.parametrize("method", ["forest", "census"])
def test_enumeration_rejects_a_score_that_takes_equal_sizes_for_one_cluster(method):
    exact = enumerate_exactly(make_model(nodes=5, score="-same"), 3)
    wrong = make_model(nodes=5, method=method, score="-(a == b > 1)")
    assert chance_of_simulation(wrong, exact, 3) < 1e-9


@pytest.mark.parametrize(
    ("rule", "mean", "error"), [("adjacent-edge", 0.7970, 0.0005), ("triangle", 0.8490, 0.0002)]
)
def test_the_rules_of_three_nodes_jump_where_an_independent_simulation_does(rule, mean, error):
    jump_p = on_cpu(task_of(make_model(nodes=2**18, rule=rule), 40))["jump_p"]
    assert abs(jump_p.mean() - mean) < 4 * np.hypot(stats.sem(jump_p), error)


def test_random_growth_matches_the_exact_erdos_renyi_results():
    batch = on_cpu(task_of(make_model(nodes=200_000, rule="random"), 30, grid=[0.2, 0.35, 0.7, 1]))
    giants = [brentq(lambda P, p=p: 1 - np.exp(-2 * p * P) - P, 0.1, 1) for p in (0.7, 1)]
    measured = np.hstack([batch["S"][:, :2], batch["P"][:, 2:]])
    errors = np.abs(measured.mean(axis=0) - [1 / 0.6, 1 / 0.3, *giants])
    assert (errors < 4 * stats.sem(measured)).all()


@pytest.mark.parametrize(
    "model",
    [*(model_of(graph, 300) for graph in GRAPHS), model_of("lattice", 343, dim=3, intra="skip")],
    ids=lambda model: model.describe(),
)
def test_observables_match_csgraph_on_the_links_added(model, monkeypatch):
    links, add = [], numpy_process.Process.add

    def recording(self, rows, link):
        links.extend(link.node.T.tolist())
        add(self, rows, link)

    monkeypatch.setattr(numpy_process.Process, "add", recording)
    task = task_of(model, 1, snapshots=[0.3])
    with NumpyEngine(2**30) as engine:
        engine.simulate(task)
    got = {name: values[0] for name, values in on_cpu(task).items()}
    N, M = model.nodes, got["full_links"]
    assert got["links"] == len(links)
    sizes = [np.sort(np.bincount(clusters(N, links[:t])[0])) for t in range(len(links) + 1)]
    for column, t in enumerate(np.arange(11) * M // 10):
        *rest, largest = sizes[min(t, len(links))]
        assert got["P"][column] == largest / N
        assert got["S"][column] == (np.dot(rest, rest) / sum(rest) if rest else 0)

    largest = np.array([each[-1] for each in sizes])
    step = np.diff(largest).argmax()
    assert (got["largest_before_jump"], got["largest_after_jump"]) == tuple(
        largest[step : step + 2]
    )
    assert (got["jump_p"], got["jump_size"]) == ((step + 1) / M, np.diff(largest).max() / N)
    above = largest[:, None] / N > [N**-0.5, 0.2, 0.5, 0.7]
    first = np.where(above.any(axis=0), above.argmax(axis=0) / M, np.nan)
    np.testing.assert_array_equal(got["crossing_p"], first)

    then, edges = sizes[3 * M // 10], bin_edges(bin_count(N))
    degrees = np.bincount(np.ravel(links[: 3 * M // 10]), minlength=N)
    assert [got[k][0] for k in ("largest", "second_largest")] == [then[-1], then[-2]]
    assert got["clusters"][0] == len(then)
    assert np.array_equal(got["size_counts"][0], np.histogram(then[:-1], edges)[0])
    assert np.array_equal(got["degree_counts"][0], np.histogram(degrees, edges)[0])


def deviations(row, count, **changes):
    """Of four means from the independent ones, in combined standard errors."""
    extra = float(row["dim_or_exponent"] or 0)
    shape = {"side": int(row["size"]), "dim": int(extra)}
    if row["graph"] != "lattice":
        shape = {"nodes": int(row["size"]), "exponent": extra or None}
    options = {"rule": row["rule"], "choices": int(row["choices"]), "intra": row["intra"]} | changes
    model = make_model(row["graph"], **shape, **options)
    batch = on_cpu(task_of(model, count, float(row["p_max"]), [float(row["p"])]))
    return np.array(
        [
            (batch[name].mean() - float(row[name]))
            / np.hypot(stats.sem(batch[name].ravel()), float(row[f"{name}_error"]))
            for name in ("jump_p", "jump_size", "P", "S")
        ]
    )


ROWS = list(csv.DictReader(REFERENCE.read_text().splitlines()))


@pytest.mark.slow
@pytest.mark.parametrize("row", ROWS, ids=lambda row: "-".join(list(row.values())[:6]))
def test_means_match_an_independent_implementation(row):
    """Of 56 honest means, one is 4 errors off with a chance of 0.4%."""
    assert np.abs(deviations(row, 2000)).max() < 4


def test_those_means_reject_a_wrong_rule():
    assert np.abs(deviations(ROWS[0], 200, rule="sum")).min() > 4


@pytest.mark.slow
def test_products_and_squares_pass_32_bits(cuda):
    """Past the transition most candidates lie inside the giant, whose square is above 2^32.

    Were it cut to 32 bits, the rule would choose wrongly, and NumPy's int64 would disagree.
    """
    task = task_of(make_model(nodes=80_000), 1, grid=[0.95, 1])
    expected = on_cpu(task)
    assert (expected["P"][0, 0] * 80_000) ** 2 > 2**32
    assert 1 < expected["S"][0, 0] < 10
    assert_same(on_device(cuda, task, 1), expected)
    with NumpyEngine(2**30) as engine:
        assert_same(engine.simulate(task), expected)


def test_the_state_at_p_is_after_floor_p_m_links():
    hundredths = np.arange(101)
    assert np.array_equal(links_at(hundredths / 100, 100), hundredths)
    assert on_cpu(task_of(make_model(nodes=100), 1, 0.29))["links"][0] == 29
    assert on_cpu(task_of(make_model(nodes=100), 1, 0.2899))["links"][0] == 28
