"""The tables of the coverage benchmark, on made-up scans whose z-scores are known."""

import pytest

from bench import coverage, coverage_tables
from bench.coverage_models import LARGE_SCANS, MODELS, true_values
from bench.coverage_tables import LARGE, ScanRecord

LARGE_P_C = 0.5
LARGE_ERROR = 0.003
SMALL_ERROR = 0.004  # in quadrature, the two errors make 0.005


def made_up_scans():
    """The wide scans are exact. The narrow ones are 0.015 too high, or 3 combined errors."""
    reference = {"p_c": (LARGE_P_C, LARGE_ERROR), "event.fractal_dimension": (1.0, LARGE_ERROR)}
    for name in LARGE_SCANS:
        yield ScanRecord(name, coverage.LARGE_SCAN_SEED, 100, LARGE, reference)
    for name, checked in MODELS.items():
        truth = checked.truth or true_values(LARGE_P_C) | {"tau": 2.0, "event.tau": 2.0}
        for realizations in checked.seeds:
            for size_range in checked.ranges:
                bias = 0.015 if size_range == "narrow" else 0
                values = {key: (value + bias, SMALL_ERROR) for key, value in truth.items()}
                yield ScanRecord(name, 0, realizations, size_range, values)


@pytest.mark.filterwarnings("error")
def test_a_row_gives_the_share_within_two_errors_and_the_rms():
    lines = list(coverage_tables.tables(list(made_up_scans())))
    assert "| sum | 16,000 | 2 | 50% | +1.5 | 2.12 | 0.004 | 50% | +1.5 | 2.12 | 0.004 |" in lines
    assert (
        "| da Costa | 1,000 | 2 | 50% | +1.9 | 2.65 | 0.004 | 50% | +1.9 | 2.65 | 0.004 |" in lines
    )
    assert (
        "| `tau` | 50% (+1.5) | 50% (+1.5) | 50% (+1.5) | 50% (+1.9) | 0% (+3.0) | 0% (+3.0) |"
        in lines
    )
    assert "| `p_c` | 0 of 20 | 50.0% | 2.65 | 2.65 | 2.65 | 2.65 | 2.65 | 2.65 |" in lines


def test_the_seeds_that_are_reported_are_not_the_one_on_which_the_method_was_chosen():
    cases = coverage.all_cases()
    assert len(set(cases)) == len(cases)
    assert 1000 not in {case.seed for case in cases}
