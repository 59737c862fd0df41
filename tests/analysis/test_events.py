import pytest

import gpu_perc
from gpu_perc import Estimate
from gpu_perc.analysis.events import conclusion
from gpu_perc.analysis.size import Size


@pytest.mark.parametrize(
    ("gap", "words"),
    [
        (Estimate(0.07, 0.01), "vanishes as a power"),
        (Estimate(0.001, 0.002), "levels off, as"),
        (Estimate(0.02, 0.02), "cannot tell"),
        (None, "cannot tell"),
    ],
)
def test_the_conclusion_is_hedged(gap, words):
    assert words in conclusion(gap, Size(1000))


def test_with_no_gap_exponent_the_conclusion_gives_the_reason():
    scan = gpu_perc.scan(sizes=[100, 200, 400, 800], realizations=[20, 20, 20, 5])
    assert "N = 800 has fewer than 10 realizations" in scan.conclusion
