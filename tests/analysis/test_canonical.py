"""Canonical curves against exact values. Each bound of 4 errors fails once in 16,000 trials."""

import itertools
import json

import networkx
import numpy as np
import pytest
from scipy import stats

import gpu_perc
from gpu_perc import InputError
from gpu_perc.analysis import canonical

RANDOM = {"rule": "random", "canonical": True}
SQUARE = {"lattice": "square", "side": 22, **RANDOM}
HOUSE = networkx.house_x_graph()  # 5 nodes and 8 links


def assert_agrees(estimate, exact, allowance=0):
    assert abs(estimate.value - exact) <= 4 * estimate.error + allowance


def exact_curves(graph, percolation, p):
    """Sum P, S and χ over every subset of the links or sites, which gives polynomials in p."""
    items = list(graph if percolation == "site" else graph.edges)
    moments = np.zeros(3)
    for is_present in itertools.product([False, True], repeat=len(items)):
        present = list(itertools.compress(items, is_present))
        if percolation == "site":
            part = graph.subgraph(present)
        else:
            part = networkx.create_empty_copy(graph)
            part.add_edges_from(present)
        *rest, largest = sorted([0, *map(len, networkx.connected_components(part))])
        P = largest / len(graph)
        S = np.dot(rest, rest) / max(sum(rest), 1)
        moments += p ** len(present) * (1 - p) ** is_present.count(False) * np.array([P, S, P * P])
    return moments[0], moments[1], len(graph) * np.sqrt(moments[2] - moments[0] ** 2)


@pytest.mark.parametrize("percolation", ["bond", "site"])
def test_a_tiny_graph_has_its_exact_polynomials(percolation):
    points = [0.03, 0.3, 0.55, 0.9]
    result = gpu_perc.ensemble(
        network=HOUSE, percolation=percolation, at=points, realizations=20_000, **RANDOM
    )
    assert [point.p for point in result.at] == points
    for point in result.at:
        exact = exact_curves(HOUSE, percolation, point.p)
        for estimate, value in zip((point.P, point.S, point.chi), exact, strict=True):
            assert_agrees(estimate, value)
            assert estimate.error < 0.005  # a wide error would agree with anything


def test_on_a_star_all_of_chi_is_the_scatter_in_the_number_of_links():
    """Its largest cluster has one node more than there are links, so P is binomial."""
    for leaves in 6, 50_000:
        star = np.column_stack([np.zeros(leaves, int), np.arange(1, leaves + 1)])
        result = gpu_perc.ensemble(network=star, at=[0, 0.01, 0.4, 1], realizations=2, **RANDOM)
        for point in result.at:
            links = stats.binom(leaves, point.p)
            assert point.P.value == pytest.approx((1 + links.mean()) / (1 + leaves), rel=1e-6)
            assert point.chi.value == pytest.approx(links.std(), rel=1e-4, abs=1e-3)


def test_the_22_by_22_torus():
    """The reference values are rounded, which is allowed for by half of their last digit."""
    options = SQUARE | {"realizations": 10_000}
    [by_probability] = gpu_perc.ensemble(**options, at=0.5).at
    [by_share] = gpu_perc.ensemble(**options | {"canonical": False}, at=0.5).at
    for point, P, chi in (by_probability, 0.712, 70), (by_share, 0.726, 55):
        assert_agrees(point.P, P, 0.0005)
        assert_agrees(point.chi, chi, 0.5)


@pytest.mark.slow
@pytest.mark.parametrize(("percolation", "p_c"), [("bond", 0.5), ("site", 0.59274605)])
def test_the_exact_wrapping_probabilities(percolation, p_c):
    options = SQUARE | {"side": 32, "wrapping": True, "percolation": percolation}
    # A fixed share of bonds is off by 0.02, which these realizations resolve by eight errors.
    result = gpu_perc.ensemble(**options, at=p_c, realizations=40_000)
    [point] = result.at
    assert_agrees(point.wraps_one, 0.521058)
    assert_agrees(point.wraps_any, 0.690474)
    assert_agrees(point.wraps_all, 0.351643)

    # As a control, a fixed share must fail: its curves are steeper.
    [by_share] = (point for point in gpu_perc.analyze(result).at if point.p == p_c)
    assert 0.351643 - by_share.wraps_all.value > 4 * by_share.wraps_all.error


def test_the_pilots_grid_gives_what_every_single_link_gives():
    options = SQUARE | {"side": 32, "realizations": 300}
    curves = gpu_perc.ensemble(**options).to_dataframe("curves")
    links = np.arange(2049)
    every_link = gpu_perc.ensemble(**options | {"canonical": False}, at=links / 2048).data
    weights = stats.binom.pmf(links, 2048, curves.p.to_numpy()[:, np.newaxis])
    P, S, P_squared = (
        weights @ values.mean("realization").values
        for values in (every_link.P, every_link.S, every_link.P**2)
    )
    chi = 1024 * np.sqrt(np.maximum(P_squared - P**2, 0))
    # The realizations are the same, so only the interpolation differs, which the errors include.
    for name, expected in ("P", P), ("S", S), ("chi", chi):
        assert (abs(curves[name] - expected) <= curves[f"{name}_error"] + 1e-4).all(), name


@pytest.mark.parametrize("total", [1, 2, 9, 40, 968, 10**5, 4 * 10**9])
def test_the_added_points_always_support_the_asked_ones(total):
    for p in 0, 1e-9, 1e-4, 0.013, 0.3, 0.5, 0.97, 1 - 1e-6, 1:
        steps = canonical.steps_to_record([p], total)
        assert canonical.is_supported(np.array([p]), steps, total, from_pilot=False).all()
        assert len(steps) < 30


def test_a_run_that_stops_early_loses_its_last_points_and_says_so():
    result = gpu_perc.ensemble(**SQUARE, realizations=20, p_max=0.55)
    last = result.to_dataframe("curves").p.max()
    assert 0.45 < last < 0.5 and stats.binom.sf(0.55 * 968, 968, last) < canonical.TAIL_WEIGHT
    assert "raise --p-max" in result.cautions["canonical"] and "curves end at" in str(result)
    with pytest.raises(InputError, match="raise `p_max`"):
        gpu_perc.ensemble(**SQUARE, at=0.5, p_max=0.55)


def test_a_sparse_grid_is_refused_before_it_is_extended():
    fixed = SQUARE | {"canonical": False, "format": (), "out": "a.nc"}
    gpu_perc.ensemble(**fixed, realizations=3, at=np.linspace(0, 1, 26))
    with pytest.raises(InputError, match="too few of them: run it again"):
        gpu_perc.analyze("a.nc", canonical=True)
    with pytest.raises(InputError, match="too few of them"):
        gpu_perc.ensemble(**fixed | {"canonical": True}, realizations=5)
    assert gpu_perc.show("a.nc").realizations == 3


@pytest.mark.parametrize(
    ("options", "reason"),
    [
        ({"lattice": "square"}, "depend on the earlier ones.* use rule='random'"),
        ({"rule": "random"}, "a fixed set of links"),
        ({"lattice": "square", "rule": "random", "intra": "skip"}, "leave out intra='skip'"),
        ({"network": HOUSE, "percolation": "site", "order": "degree"}, "leave out `order`"),
    ],
)
def test_any_other_model_is_refused_with_the_reason(options, reason):
    with pytest.raises(InputError, match=reason):
        gpu_perc.ensemble(**options, canonical=True, realizations=10**7)
    with pytest.raises(InputError, match=reason):
        gpu_perc.analyze(gpu_perc.ensemble(**options, realizations=1), canonical=True)


@pytest.mark.slow
def test_every_command_says_that_its_curves_are_canonical(run):
    model = "--lattice square --rule random --wrapping --realizations 20 --canonical"
    status, out, _ = run(f"scan {model} --sizes 6,9 --at 0.5 --out s --format csv,png")
    assert status == 0 and "The fits above use a fixed share" in " ".join(out.split())
    _, out, _ = run(f"ensemble {model} --side 6 --at 0.5 --out a.nc --json")
    [point] = json.loads(out)["at"]
    for command in "analyze", "show":
        later = json.loads(run(f"{command} s/L6.nc --canonical --json")[1])
        [same] = (other for other in later["at"] if other["p"] == 0.5)
        assert later["canonical"] and same["P"] == pytest.approx(point["P"])
    assert "random growth, canonical" in run("compare a.nc s/L9.nc --canonical")[1]
