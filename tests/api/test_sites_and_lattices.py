"""Sites, the other lattices and wrapping, through the commands."""

import json
import sys
from pathlib import Path

import numpy as np
import pytest
import xarray
from processes import assert_same_run
from scipy import stats
from tasks import random_network

import gpu_perc
from gpu_perc import InputError
from gpu_perc.analysis.wrapping import wrapping_width
from gpu_perc.engines.cpu import CpuEngine
from gpu_perc.engines.cuda.engine import CudaEngine
from gpu_perc.model.definition import make_model
from gpu_perc.report import content, picture
from gpu_perc.run.replay import EMPTY, clusters_around_step
from gpu_perc.run.request import make_request

NETWORK = {"network": random_network(150, 300).values, "percolation": "site"}
MODELS = [
    {"lattice": "kagome", "side": 6, "percolation": "site", "wrapping": True},
    {"lattice": "fcc", "side": 4, "wrapping": True, "rule": "sum"},
    {"lattice": "triangular", "side": 8, "intra": "skip"},
    NETWORK | {"order": "degree"},
    NETWORK | {"choices": 3},
]


@pytest.mark.slow
@pytest.mark.parametrize("model", MODELS)
def test_shards_of_any_backend_merge_and_extend_into_one_run(model, cuda):
    parts = [
        gpu_perc.ensemble(**model, realizations=6, shard=shard, backend=backend, out=".", format=())
        for shard, backend in (("1/2", "cpu"), ("2/2", "cuda"))
    ]
    gpu_perc.merge(parts, out="all.nc")
    gpu_perc.ensemble(**model, realizations=8, backend="numpy", out="all.nc", format=())
    assert_same_run("all.nc", whole := gpu_perc.ensemble(**model, realizations=8))
    with xarray.open_dataset("all.nc") as data:
        assert data.format_version == 2 and ("wrap_p" in data) == ("wrapping" in model)
        assert repr(gpu_perc.analyze(data)) == repr(whole)


def test_each_model_has_a_default_name_of_its_own():
    others = [
        {"lattice": "kagome", "side": 6},
        MODELS[0] | {"wrapping": False},
        NETWORK,
        NETWORK | {"rule": "random"},
    ]
    for model in *MODELS, *others:
        gpu_perc.ensemble(**model, realizations=1, out=".", format=())
    assert len(list(Path().glob("*seed0.nc"))) == 9


def test_an_attack_reports_a_lower_robustness_than_failures_do(run):
    np.savetxt("net.txt", NETWORK["network"], "%d")
    command = "ensemble --network net.txt --percolation site --realizations 50 --format csv"
    attack = json.loads(run(f"{command} --order degree --json")[1])["robustness"]
    failures = json.loads(run(f"{command} --rule random --json")[1])["robustness"]
    assert 0 < attack["value"] < failures["value"] - 10 * failures["error"] < 0.5
    assert "robustness, the mean of P    0." in run(f"{command} --order degree")[1]
    assert (
        "every step" in gpu_perc.ensemble(**NETWORK, realizations=3, p_max=0.5).notes["robustness"]
    )


@pytest.mark.slow
def test_a_scan_gives_the_threshold_and_nu_from_wrapping():
    options = {"lattice": "triangular", "percolation": "site", "rule": "random", "wrapping": True}
    scan = gpu_perc.scan(**options, sizes=[8, 16, 32, 64], realizations=1000)
    for found, exact in (scan.wrapping.p_c, 1 / 2), (scan.wrapping.inverse_nu, 3 / 8):
        assert abs(found.value - exact) < 3 * found.error < 0.2 * exact
    assert (scan.p_c, scan.p_c_method) == (scan.wrapping.p_c, "wrapping")
    assert "p_c from wrapping" in str(scan) and len(scan.plot("events").axes) == 7
    top = scan.sizes[-1]
    curves = top.to_dataframe("curves")
    wrapped = top.data.wrap_p <= top.data.p
    np.testing.assert_allclose(curves.wraps_all, wrapped.all("axis").mean("realization"))
    assert top.plot().axes[-1].get_ylabel() == "wrapping probability"


def test_the_width_of_random_wrapping_is_that_of_independent_links():
    """The k-th of M links comes at a time with the beta law of k and M + 1 - k."""
    result = gpu_perc.ensemble(lattice="honeycomb", side=4, rule="random", wrapping=True, p_max=1)
    steps = np.rint(result.data.wrap_p.values.ravel() * 48)
    times = stats.beta(steps, 49 - steps)
    variance = times.var().mean() + times.mean().var()
    assert wrapping_width(result._sample)[0] == pytest.approx(variance**0.5, rel=1e-9)


def test_wrapping_that_is_cut_short_gives_no_mean():
    result = gpu_perc.ensemble(graph="lattice", side=16, wrapping=True, realizations=20, p_max=0.5)
    assert result.wrap_p is None and "not yet wound round" in result.notes["wrap_p"]


@pytest.mark.parametrize("model", [*MODELS[::2][:2], {"graph": "lattice", "side": 20}])
@pytest.mark.parametrize("has_extension", [True, False])
def test_the_picture_shows_the_stored_jump(model, has_extension, monkeypatch):
    result = gpu_perc.ensemble(**model, realizations=4, shard="2/2")
    if not has_extension:
        monkeypatch.setitem(sys.modules, "gpu_perc._cpu", None)
    first = result.data.isel(realization=0)
    index = int(first.realization)
    before, after = clusters_around_step(result._rows, index, float(first.jump_p))
    assert (before == 0).sum() == first.largest_before_jump
    assert (after == 0).sum() == first.largest_after_jump
    assert (after != EMPTY).mean() == (first.jump_p if "percolation" in model else 1)

    panels = content.figure(result, "jump").axes
    p_before = (np.rint(first.jump_p * first.full_links) - 1) / first.full_links
    assert panels[0].get_title().startswith(f"p = {float(p_before):.6g}:")
    before, after = (panel.images[0].get_array().reshape(-1, 4) for panel in panels)
    assert (before == picture.PALETTE[0]).all(axis=1).sum() == first.largest_before_jump
    assert panels[1].get_title().endswith(f"P = {first.largest_after_jump / result.nodes:.3f}")
    is_occupied = (after != picture.PALETTE[-1]).any(axis=1)
    assert is_occupied.mean() == (first.jump_p if "percolation" in model else 1)


def test_the_picture_is_written_when_asked_for(run):
    run("ensemble --lattice honeycomb --side 9 --realizations 2 --out a.nc --picture --format csv")
    run("analyze a.nc --picture --format pdf")
    assert sorted(path.name for path in Path().glob("*jump*")) == ["a-jump.pdf", "a-jump.png"]
    with pytest.raises(InputError, match="2d lattice"):
        gpu_perc.ensemble(nodes=99, realizations=2).plot("jump")


@pytest.mark.parametrize(
    "options",
    [
        {"order": "degree", "rule": "product"},
        {"order": "degree", "choices": 2},
        {"order": "degree", "percolation": "bond"},
        {"wrapping": True},
        {"lattice": "fcc"},
        {"intra": "skip"},
    ],
)
def test_what_makes_no_sense_on_a_network_is_refused(options):
    with pytest.raises(InputError, match=next(iter(options))):
        gpu_perc.ensemble(**NETWORK | options)


def test_auto_leaves_a_few_large_realizations_of_sites_to_the_cpu(emulator):
    """A GPU would give each a single thread. The same bonds have a block of lanes each."""
    with CudaEngine(2**34) as gpu, CpuEngine(2, 2**34) as cpu:
        bonds, sites = (
            make_request(make_model("lattice", side=1024, percolation=each), 8, 0).outline
            for each in ("bond", "site")
        )
        assert gpu.estimate_seconds(sites) > max(
            10 * cpu.estimate_seconds(sites), gpu.estimate_seconds(bonds)
        )
