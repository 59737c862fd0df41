from pathlib import Path

import pytest
from processes import assert_same_run

import gpu_perc
from gpu_perc import InputError

SMALL = {"nodes": 300, "realizations": 12, "format": ()}


def shards(*numbers, **options):
    return [
        gpu_perc.ensemble(**SMALL | options, shard=f"{number}/3", out=".").path
        for number in numbers
    ]


def test_shards_in_any_order_merge_into_one_run():
    merged, whole = gpu_perc.merge(shards(3, 1, 2), out="all.nc"), gpu_perc.ensemble(**SMALL)
    assert_same_run("all.nc", whole)
    assert merged.jump_p == whole.jump_p


def test_a_gap_is_reported_and_can_be_filled():
    with pytest.warns(UserWarning, match="4 missing .*: 1, 4, 7, 10"):
        gpu_perc.merge(shards(1, 3), out="all.nc")
    gpu_perc.ensemble(**SMALL, out="all.nc")
    assert_same_run("all.nc", gpu_perc.ensemble(**SMALL))


def test_overlaps_and_mixed_models_are_refused():
    [one], [other] = shards(1), shards(2, rule="sum")
    with pytest.raises(InputError, match="overlap"):
        gpu_perc.merge(one, one, out="all.nc")
    with pytest.raises(InputError, match="differ in rule"):
        gpu_perc.merge(one, other, out="all.nc")
    assert not Path("all.nc").exists()
    larger = gpu_perc.ensemble(**SMALL | {"nodes": 400}, choices=3, out="larger.nc")
    with pytest.raises(InputError, match="differ in choices"):
        gpu_perc.analyze(one, larger.path)


@pytest.mark.slow
def test_the_shards_of_a_scan_merge_in_one_call():
    options = {"sizes": [100, 200, 400, 800], "realizations": 20, "format": ()}
    for number in 2, 1:
        gpu_perc.scan(**options, shard=f"{number}/2", out="shards")
    with pytest.raises(InputError, match="give `out` a directory"):
        gpu_perc.merge("shards", out="all.nc")
    whole = gpu_perc.scan(**options)
    for out in "elsewhere", "shards":
        merged = gpu_perc.merge("shards", out=out)
        assert Path(out, "analysis.json").exists()
        assert str(merged) == str(whole) == str(gpu_perc.analyze(out))
        for merged_size, whole_size in zip(merged.sizes, whole.sizes, strict=True):
            assert_same_run(merged_size.path, whole_size)


def test_a_merge_can_be_repeated_but_replaces_no_other_run():
    parts = shards(1, 2, 3)
    assert gpu_perc.merge(parts, out="all.nc") == gpu_perc.merge(parts, out="all.nc")
    with pytest.raises(InputError, match="exists"):
        gpu_perc.merge(parts[:2], out="all.nc")
