"""Large runs that earlier versions began, with the grid of a full-size pilot."""

import re
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

import pytest
from processes import assert_same_run

import gpu_perc
from gpu_perc import InputError
from gpu_perc.run import growth, pilot
from gpu_perc.store.output import Output

JOB = {"nodes": 20_000, "realizations": 6, "format": ()}
SCAN = {"sizes": [500, 20_000], "realizations": 6, "format": ()}


@pytest.fixture(autouse=True)
def small_graphs_count_as_large(monkeypatch):
    monkeypatch.setattr(pilot, "LARGEST_PILOTED_FOREST", 10_000)


@contextmanager
def earlier_version(*, is_first_release=False):
    make_plan = growth.make_plan

    def make_earlier_plan(request, engine, progress):
        plan = make_plan(request, engine, progress, full_size_pilot=True)
        return replace(plan, p_max_from=None) if is_first_release else plan

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(growth, "make_plan", make_earlier_plan)
        yield


def leave_a_journal(**options):
    def interrupt(output):
        raise KeyboardInterrupt

    with pytest.MonkeyPatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(Output, "finish", interrupt)
        gpu_perc.ensemble(**options)


def grid_of(result):
    return result.data.p.values.tolist()


@pytest.mark.parametrize("is_first_release", [False, True])
@pytest.mark.parametrize("begin", [gpu_perc.ensemble, leave_a_journal])
def test_an_earlier_run_goes_on_under_its_default_name(begin, is_first_release):
    with earlier_version(is_first_release=is_first_release):
        begin(**JOB | {"realizations": 2}, out=".")
        whole = gpu_perc.ensemble(**JOB)
    assert grid_of(whole) != grid_of(gpu_perc.ensemble(**JOB))
    extended = gpu_perc.ensemble(**JOB, out=".")
    assert extended.path == Path("er-N20000-product-seed0.nc")
    assert_same_run(extended.path, whole)


def test_a_run_of_the_first_release_with_a_given_end_is_left_alone():
    with earlier_version(is_first_release=True):
        gpu_perc.ensemble(**JOB, p_max=0.95, out=".")
    assert gpu_perc.ensemble(**JOB, out=".").path == Path("er-N20000-product-seed0-2.nc")


@pytest.mark.slow
@pytest.mark.parametrize("is_first_release", [False, True])
@pytest.mark.parametrize("options", [{}, {"p_max": 0.95}, {"at": [0.5]}], ids=str)
def test_a_new_shard_takes_the_grid_of_an_earlier_one(options, is_first_release):
    job = JOB | options
    with earlier_version(is_first_release=is_first_release):
        leave_a_journal(**job, shard="2/3", out="part2.nc")
        whole = gpu_perc.ensemble(**job)
    for number in 1, 2, 3:
        gpu_perc.ensemble(**job, shard=f"{number}/3", out=f"part{number}.nc")
    gpu_perc.merge("part1.nc", "part2.nc", "part3.nc", out="all.nc")
    assert_same_run("all.nc", whole)


@pytest.mark.slow
def test_a_new_shard_of_a_scan_takes_the_grids_of_an_earlier_one():
    with earlier_version():
        gpu_perc.scan(**SCAN, shard="1/2", out="shards")
        whole = gpu_perc.scan(**SCAN)
    gpu_perc.scan(**SCAN, shard="2/2", out="shards")
    assert_same_run(gpu_perc.merge("shards", out="all").sizes[-1].path, whole.sizes[-1])


@pytest.mark.slow
@pytest.mark.parametrize(
    "other",
    [
        {"seed": 1},
        {"rule": "sum"},
        {"p_max": 0.95},
        {"at": [0.5]},
        {"shard": None},
        {"out": "b.nc"},
    ],
    ids=str,
)
def test_a_new_shard_takes_nothing_from_another_run(other):
    with earlier_version():
        gpu_perc.ensemble(**JOB | {"shard": "1/2", "out": "part1.nc"} | other)
    Path("part3.nc").write_text("not a result")
    shard = gpu_perc.ensemble(**JOB, shard="2/2", out="part2.nc")
    assert grid_of(shard) == grid_of(gpu_perc.ensemble(**JOB))


def test_shards_with_different_pilots_are_refused_with_advice_that_works():
    with earlier_version():
        gpu_perc.ensemble(**JOB, shard="2/3", out="b.nc")
        gpu_perc.ensemble(**JOB, shard="3/3", out="c.nc")
        whole = gpu_perc.ensemble(**JOB)
    gpu_perc.ensemble(**JOB, shard="1/3", out="a.nc")
    advice = "merge all but a.nc. Then repeat the run with no `shard`"
    with pytest.raises(InputError, match=re.escape(advice)):
        gpu_perc.merge("a.nc", "b.nc", "c.nc", out="all.nc")

    with pytest.warns(UserWarning, match="2 missing"):
        gpu_perc.merge("b.nc", "c.nc", out="all.nc")
    gpu_perc.ensemble(**JOB, out="all.nc")
    assert_same_run("all.nc", whole)


def test_shards_with_different_options_are_not_blamed_on_their_pilots():
    gpu_perc.ensemble(**JOB, shard="1/2", out="part1.nc")
    gpu_perc.ensemble(**JOB, shard="2/2", p_max=0.95, out="part2.nc")
    with pytest.raises(InputError, match=r"differ in .*: merge only shards of one run"):
        gpu_perc.merge("part1.nc", "part2.nc", out="all.nc")
