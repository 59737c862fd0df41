"""The values that we compare ours with, and how one is judged against another."""

import math
import re
from typing import NamedTuple

from gpu_perc.analysis.estimate import Estimate

COLUMNS = ("p_c", "beta_over_nu", "gamma_over_nu", "tau", "alpha", "alpha_tilde")

_TABLE = """
2d-random      0.5        0.11(1)   1.76(1)  2.05(1)   0.15(1)   0.16(1)
2d-product     0.5266(2)  0.07(3)   1.7(1)   1.9(1)    0.24(1)   0.23(1)
3d-random      0.2488(3)  0.48(1)   2.0(1)   2.20(1)   0.10(1)   0.10(1)
3d-product     0.3876(2)  0.02(2)   2.1(1)   1.99(4)   0.30(1)   0.31(1)
er-random      0.5        0.33(1)   0.34(1)  2.51(2)   0.03(1)   0.04(1)
er-product     0.8882(2)  0.02(1)   0.48(4)  2.08(5)   0.36(1)   0.36(1)
sf2.5-random   0          –         –        –        -0.04(1)  -0.06(1)
sf2.5-product  0.0629(1)  0.59(1)   0.24(1)  2.15(2)  -0.26(3)   0.31(1)
sf2.8-random   0          –         –        –        -0.04(1)  -0.07(1)
sf2.8-product  0.1329(1)  0.50(1)   0.42(1)  2.13(6)   0.04(1)   0.32(1)
sf3.5-random   0.078(1)   0.38(1)   0.15(2)  2.94(1)  -0.02(1)  -0.02(1)
sf3.5-product  0.2224(2) -0.06(3)   0.40(9)  2.2(1)    0.34(1)   0.35(1)
"""

# Each row's cells, as printed.
TABLE = {
    name: dict(zip(COLUMNS, cells, strict=True))
    for name, *cells in map(str.split, _TABLE.strip().splitlines())
}
ZIFF_ALPHA = "0.34(1)"  # the paper quotes no error: this is its last digit
CRITICAL_EXPONENT = 2.3  # λ_c

# Exact, but for da Costa's rule (arXiv:1009.2534) and 3d (arXiv:1302.0421, and hyperscaling).
KNOWN = {
    "2d-random": {"p_c": 1 / 2, "beta_over_nu": 5 / 48, "gamma_over_nu": 43 / 24, "tau": 187 / 91},
    "3d-random": {"p_c": 0.2488118, "beta_over_nu": 0.477, "gamma_over_nu": 2.046, "tau": 2.189},
    "er-random": {"p_c": 1 / 2, "beta_over_nu": 1 / 3, "gamma_over_nu": 1 / 3, "tau": 5 / 2},
    "sf3.5-random": {"p_c": 0.0795, "beta_over_nu": 2 / 5, "gamma_over_nu": 1 / 5, "tau": 8 / 3},
    "er-da-costa": {"p_c": 0.9232075},
}

ERRORS_ALLOWED = 2
WIDEST_ERROR = 0.2  # an exponent that is known less well would agree with anything
AGREES, DIFFERS, NOT_DETERMINED = VERDICTS = "agrees", "differs", "not determined"


class Comparison(NamedTuple):
    verdict: str
    gap: float | None = None  # ours less theirs, in combined errors


def parse(cell: str) -> Estimate | None:
    match = re.fullmatch(r"(-?\d+(?:\.(\d+))?)(?:\((\d+)\))?", cell)
    if not match:
        return None
    return Estimate(float(match[1]), int(match[3] or 0) / 10 ** len(match[2] or ""))


def published_threshold(study: str) -> float | None:
    """None where the paper has none, or has 0."""
    found = parse(TABLE[study]["p_c"]) if study in TABLE else None
    return found.value if found and found.value else None


def compare(theirs: Estimate | None, ours: Estimate | None) -> Comparison:
    if not ours or not theirs:
        return Comparison(NOT_DETERMINED)
    # Rounded as it is printed, so that no 2.0 differs.
    gap = round((ours.value - theirs.value) / math.hypot(ours.error, theirs.error), 1) + 0.0
    if abs(gap) > ERRORS_ALLOWED:
        return Comparison(DIFFERS, gap)
    is_sharp = max(ours.error, theirs.error) <= WIDEST_ERROR
    return Comparison(AGREES if is_sharp else NOT_DETERMINED, gap)
