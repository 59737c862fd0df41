"""The benchmark of speed against size, at tiny sizes. Nothing here asserts a speed."""

from pathlib import Path

import pytest

from bench import comparison, random_reads, sizes


@pytest.mark.slow
def test_all_curves_of_a_size_are_timed_together_and_plotted(monkeypatch):
    turns = []

    def count_links(workloads, rounds):
        turns.append({name: workload() for name, workload in workloads.items()})
        return dict.fromkeys(workloads, 10.0) | {"L2, 96 ahead": 2.0}

    monkeypatch.setattr(sizes, "nanoseconds_per_link", count_links)
    monkeypatch.setattr(sizes, "PLOT", Path("speed.png"))
    monkeypatch.setattr(comparison, "TIMED_NODES", 400)
    monkeypatch.setattr(comparison, "TIMED_NODES_ON_GPU", 400)
    monkeypatch.setattr(comparison, "NUMPY_REALIZATIONS", 2)
    monkeypatch.setattr(comparison, "NUMPY_MAX_NODES", 100)
    monkeypatch.setattr(random_reads, "TIMED_READS", 4096)

    lines = list(sizes.against_size(rounds=1, sizes=[100, 200]))

    assert ["numpy" in links for links in turns] == [True, False]
    for links in turns:
        assert links["textbook"] == links["cpu"] == links["census"] == 400
        assert {links[name] for name in random_reads.PREFETCHES} == {1024}
    assert lines[3].startswith("| 200 |")
    assert lines[3].endswith("| 2.0 | 1.00 | L2, 96 ahead |")
    assert sizes.PLOT.read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize(
    ("census_times", "sentence"),
    [
        ([4, 2, 0.5, 0.25], "at N ≈ 8,000, interpolated between 4,000 and 16,000"),
        ([2, 0.9, 2, 0.125], "at N ≈ 23,000, interpolated between 16,000 and 64,000"),
        ([2, 1, 0.5, 0.5], "at N ≈ 4,000,"),
        ([0.9, 0.8, 0.7, 0.6], "at every size, from N = 1,000 on"),
        ([2, 0.9, 2, 2], "not faster than the forest at the largest size, N = 64,000"),
    ],
)
def test_the_crossover_is_the_last_one_and_is_interpolated(census_times, sentence):
    timings = {
        nodes: {"cpu": 1.0, "census": time}
        for nodes, time in zip([1000, 4000, 16_000, 64_000], census_times, strict=True)
    }
    assert sentence in sizes.describe_crossover(timings)
