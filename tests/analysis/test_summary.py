from types import SimpleNamespace

import diptest
import numpy as np
import pytest

import gpu_perc
from gpu_perc.analysis.bimodal import verdict_at
from gpu_perc.analysis.mixture import fit_mixture
from gpu_perc.analysis.modes import excess_mass, one_mode_p_value
from gpu_perc.analysis.sample import group_weights


def test_the_excess_mass_approaches_twice_hartigans_dip_from_below():
    random = np.random.RandomState(0)
    values = np.r_[random.normal(0, 1, 600), random.normal(5, 1, 400)]
    # It tries fewer intervals.
    assert 0.9 < excess_mass(values) / (2 * diptest.dipstat(values)) <= 1


def test_the_test_of_one_mode_is_calibrated_on_a_flat_top_and_spares_a_skewed_peak():
    random = np.random.RandomState(0)
    flat = np.array([one_mode_p_value(random.uniform(size=500)) for _ in range(400)])
    assert abs((flat < 0.1).mean() - 0.1) < 3 * np.sqrt(0.09 / 400)
    assert min(one_mode_p_value(random.lognormal(size=500)) for _ in range(50)) > 0.05


def test_the_mixture_finds_a_skewed_lower_peak():
    random = np.random.RandomState(0)
    values = np.r_[random.lognormal(np.log(0.06), 0.6, 600), random.normal(0.45, 0.05, 400)]
    mixture = fit_mixture(values, group_weights()[:, :1000])
    fitted = np.column_stack([mixture.peaks, mixture.upper_weight])
    truth = [0.06 * np.exp(-(0.6**2)), 0.45, 0.4]
    assert (np.abs(fitted[0] - truth) < 3 * fitted[1:].std(axis=0)).all()
    assert (fitted[1:].std(axis=0) < [0.005, 0.015, 0.025]).all()


@pytest.mark.parametrize("graph", [{"nodes": 16_384}, {"graph": "lattice", "side": 128}])
@pytest.mark.slow
def test_the_product_rule_has_two_peaks_and_random_growth_has_not(graph):
    found = gpu_perc.ensemble(**graph).bimodal
    assert found.verdict is True
    assert found.lower_peak.value < found.valley.value < found.upper_peak.value
    assert gpu_perc.ensemble(**graph, rule="random").bimodal.verdict is False


def test_the_fitted_upper_peak_is_where_the_histogram_has_it():
    result = gpu_perc.ensemble(nodes=30_000)
    values = result.data.P.sel(p=result.bimodal.p).values
    counts, edges = np.histogram(values[values > result.bimodal.valley.value], 10)
    assert edges[counts.argmax() - 1] < result.bimodal.upper_peak.value < edges[counts.argmax() + 2]
    above = np.linspace(result.bimodal.upper_peak.value, 1, 2000)
    predicted = np.trapezoid(result._mixture.density(above[None])[0], above)
    assert predicted == pytest.approx((values > above[0]).mean(), rel=0.2)


def test_too_little_data_cannot_tell():
    result = gpu_perc.ensemble(nodes=2000, realizations=20)
    assert result.bimodal.verdict is result.bimodal.lower_peak is None
    assert "realizations" in result.notes["bimodal.verdict"]


@pytest.mark.slow
def test_errors_match_the_scatter_between_seeds():
    results = [gpu_perc.ensemble(nodes=1000, realizations=40, seed=seed) for seed in range(25)]
    for name in "pseudo_critical_p", "S", "jump_size", "window":
        values, errors = np.array(
            [(getattr(r, name).value, getattr(r, name).error) for r in results]
        ).T
        assert 0.6 < values.std(ddof=1) / np.sqrt(np.mean(errors**2)) < 1.5, name


@pytest.mark.slow
@pytest.mark.parametrize("count", [2, 5, 10])
def test_a_few_realizations_get_an_honest_error(count):
    """Misses of two errors have a rate of 4.6%. Over 6 in 40 have a chance of 0.2%."""
    truth = gpu_perc.ensemble(nodes=2000, realizations=4000, seed=99).pseudo_critical_p.value
    found = [gpu_perc.ensemble(nodes=2000, realizations=count, seed=seed) for seed in range(40)]
    misses = [abs(r.pseudo_critical_p.value - truth) / r.pseudo_critical_p.error for r in found]
    assert sum(miss > 2 for miss in misses) <= 6 and np.median(misses) > 0.05


@pytest.mark.slow
def test_a_shallow_valley_is_not_denied():
    """A false "no" may have a rate of 2%. Over 2 in 20 then have a chance of 0.7%."""
    found = [gpu_perc.ensemble(nodes=2000, realizations=200, seed=seed) for seed in range(20)]
    assert sum(result.bimodal.verdict is False for result in found) <= 2


@pytest.mark.slow
def test_two_peaks_are_claimed_of_a_flat_top_in_under_one_percent():
    """Over 10 in 400 have a chance of 0.3% at that rate, and of 99% at a rate of 5%."""
    random, claims = np.random.RandomState(0), 0
    for _ in range(400):
        flat = SimpleNamespace(nodes=10**9, kept_P=random.uniform(size=(300, 2)) * [1, 2])
        claims += verdict_at(flat, 0)[1] is True
    assert claims <= 10


def test_a_run_that_stops_early_gives_reasons():
    result = gpu_perc.ensemble(nodes=2000, realizations=30, p_max=0.5)
    assert result.pseudo_critical_p is result.window is None
    assert "edge" in result.notes["pseudo_critical_p"]
    assert "not reached" in result.notes["window"]


@pytest.mark.parametrize(
    "links",
    [[(0, 1)], [(0, leaf) for leaf in range(1, 200)], [(2 * i, 2 * i + 1) for i in range(50)]],
    ids=["one link", "star", "pairs"],
)
def test_degenerate_networks_leave_out_what_makes_no_sense(links):
    result = gpu_perc.ensemble(network=links, realizations=60, out="net.nc")
    assert result.bimodal.verdict is None
    assert result.data.links.values.max() <= len(links)
    for name in "pseudo_critical_p", "window", "window_wide":
        assert (getattr(result, name) is None) == (name in result.notes)
