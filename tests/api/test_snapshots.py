import pytest
from processes import assert_same_run

import gpu_perc

JOB = {"nodes": 300, "format": ()}


@pytest.fixture(scope="module")
def whole():
    return gpu_perc.ensemble(**JOB, realizations=1100)


def test_a_large_ensemble_has_a_snapshot_at_its_own_peak():
    result = gpu_perc.ensemble(nodes=10_000)
    peak, data = result.pseudo_critical_p, result.data
    assert abs(data.snapshot_p[-1] - peak.value) < 0.1 * peak.error
    assert (data.largest[:, -1] > 0).sum() == 64


@pytest.mark.slow
def test_it_is_the_same_however_the_result_came_about(whole):
    for count in 900, 1000, 1100:
        gpu_perc.ensemble(**JOB, realizations=count, out="grown.nc")
    assert_same_run("grown.nc", whole)
    parts = [gpu_perc.ensemble(**JOB, realizations=1100, shard=f"{i}/2", out=".") for i in (1, 2)]
    gpu_perc.merge([part.path for part in parts], out="merged.nc")
    assert_same_run("merged.nc", whole)
