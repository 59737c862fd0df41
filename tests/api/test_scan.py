"""A scan whose sizes have their own numbers of realizations."""

import json

import pytest
from processes import assert_same_run

import gpu_perc


def counts(scan):
    return {size.nodes: size.realizations for size in scan.sizes}


@pytest.mark.parametrize("realizations", [[10, 40, 20], (10, 40, 20), "10,40,2e1"])
def test_each_count_goes_with_its_size_in_the_order_given(realizations):
    scan = gpu_perc.scan(sizes=[800, 200, 400], realizations=realizations)
    assert counts(scan) == {200: 40, 400: 20, 800: 10}


@pytest.mark.parametrize("realizations", [12, 12.0, "12", [12]])
def test_one_count_goes_with_every_size(realizations):
    assert counts(gpu_perc.scan(sizes=[200, 400], realizations=realizations)) == {200: 12, 400: 12}


@pytest.mark.slow
def test_the_command_takes_them_and_shards_of_it_merge(run):
    command = "scan --sizes 200,400 --realizations 30,12 --format csv"
    whole = json.loads(run(f"{command} --out whole --json")[1])
    assert [size["realizations"] for size in whole["sizes"]] == [30, 12]
    for shard in 1, 2:
        assert run(f"{command} --shard {shard}/2 --out parts")[0] == 0
    assert run("merge parts --out merged")[0] == 0
    assert_same_run("merged/N400.nc", gpu_perc.show("whole/N400.nc"))


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ("--sizes 200,400,800 --realizations 30,20", "has 2 numbers for 3 sizes"),
        ("--sizes 200,400 --realizations 30,many", "or a list such as"),
        ("--sizes 200,400 --realizations 30,", "or a list such as"),
        ("--sizes 200,400 --realizations 30,0", "--realizations must be a whole number from 1"),
        ("--sizes 200,200 --realizations 30,20", "--sizes has 200 twice"),
    ],
)
def test_counts_that_do_not_fit_are_refused(run, options, words):
    status, _, errors = run(f"scan {options}")
    assert status == 2 and words in " ".join(errors.split())


def test_the_advised_extension_keeps_the_counts():
    job = {"sizes": [200, 400], "out": "scan", "format": ()}
    gpu_perc.scan(**job, realizations=10)
    with pytest.raises(gpu_perc.InputError, match=r"realizations=\[30, 20\]"):
        gpu_perc.scan(**job, realizations=[30, 20], seed=1)


def test_counts_cannot_be_paired_with_a_set():
    with pytest.raises(gpu_perc.InputError, match="a set has none"):
        gpu_perc.scan(sizes={200, 400}, realizations=[30, 20])
