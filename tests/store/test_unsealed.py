from pathlib import Path

import numpy as np
import pytest
import xarray

import gpu_perc
from gpu_perc import InputError

SMALL = {"nodes": 300, "realizations": 30, "format": ()}
pytestmark = pytest.mark.filterwarnings("ignore:.*(unsealed|lacks)")


@pytest.fixture(scope="module")
def whole():
    return gpu_perc.ensemble(**SMALL)


@pytest.mark.parametrize("engine", ["h5netcdf", "scipy"])
def test_a_result_saved_again_is_analyzed_with_a_remark(whole, engine):
    whole.data.to_netcdf("again.nc", engine=engine)
    with pytest.warns(UserWarning, match="again.nc is unsealed"):
        again = gpu_perc.analyze("again.nc")
    assert repr(again) == repr(whole)
    xarray.testing.assert_equal(again.data, whole.data)


@pytest.mark.slow
@pytest.mark.parametrize(
    "subset",
    [
        lambda data: data.isel(realization=slice(12)),
        lambda data: data.isel(realization=slice(11, None, -1)).transpose(),
        lambda data: data.where(data.realization < 12),
        lambda data: data.where(data.realization < 12, drop=True),
        lambda data: data.isel(realization=slice(12), snapshot=0, bin=slice(9), level=[0, 2]),
        lambda data: data[["P", "S", "jump_p", "jump_size"]].head(realization=12),
    ],
)
def test_a_subset_gives_what_a_smaller_run_would(whole, subset):
    subset(whole.data).to_netcdf("part.nc")
    part, smaller = (
        gpu_perc.analyze("part.nc", out="."),
        gpu_perc.ensemble(**SMALL | {"realizations": 12}),
    )
    assert (part.pseudo_critical_p, part.jump_size) == (
        smaller.pseudo_critical_p,
        smaller.jump_size,
    )
    assert part.jump_size and Path("part.png").exists()


def test_one_point_one_realization_and_the_curves_alone(whole):
    data = whole.data
    assert gpu_perc.analyze(data.isel(p=40)).jump_p == whole.jump_p
    assert gpu_perc.analyze(data.isel(realization=3)).single["jump_p"] == data.jump_p[3]
    with pytest.warns(UserWarning, match="lacks links, .*jump_p"):
        curves = gpu_perc.analyze(data[["P", "S"]])
    assert curves.pseudo_critical_p.value == whole.pseudo_critical_p.value and not curves.jump_p


def test_a_networks_subset_needs_no_links_until_they_are_asked_for():
    result = gpu_perc.ensemble(network=np.c_[np.arange(30), np.arange(1, 31)], realizations=9)
    result.data.drop_vars("network").to_netcdf("part.nc")
    assert gpu_perc.analyze("part.nc").jump_p == result.jump_p
    with pytest.raises(InputError, match="no network in it"):
        gpu_perc.ensemble(network="part.nc")


@pytest.mark.parametrize(
    ("spoil", "cause"),
    [
        (lambda data: data.drop_vars("S"), "lacks P and S"),
        (lambda data: data.mean("realization", keep_attrs=True), "lacks P and S"),
        (lambda data: data.where(data.P < 0.5), "holes"),
        (lambda data: data.isel(realization=[]), "empty"),
        (lambda data: data.isel(realization=[1, 1]), "twice"),
        (lambda data: data.assign_attrs(rule="mine"), "attributes"),
        (lambda data: data.assign_attrs(nodes="many"), "attributes"),
    ],
)
def test_what_is_no_longer_a_result_is_refused(whole, spoil, cause):
    with pytest.raises(InputError, match=cause):
        gpu_perc.analyze(spoil(whole.data))


def test_only_a_sealed_result_is_extended_or_merged(whole):
    whole.data.to_netcdf("again.nc")
    gpu_perc.analyze("again.nc").save("saved.nc")
    for name in "again.nc", "saved.nc":
        before = Path(name).read_bytes()
        with pytest.raises(InputError, match="unsealed"):
            gpu_perc.ensemble(**SMALL | {"realizations": 31}, out=name)
        with pytest.raises(InputError, match="unsealed"):
            gpu_perc.merge(name, out="all.nc")
        assert Path(name).read_bytes() == before
