"""The paper's table, and how a value of ours is judged against it."""

import math
import re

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
ERRORS_ALLOWED = 3
WIDEST_ERROR = 0.2  # an exponent that is known less well would agree with anything


def parse(cell: str) -> Estimate | None:
    match = re.fullmatch(r"(-?\d+(?:\.(\d+))?)(?:\((\d+)\))?", cell)
    if not match:
        return None
    return Estimate(float(match[1]), int(match[3] or 0) / 10 ** len(match[2] or ""))


def verdict(cell: str, ours: Estimate | None) -> str:
    return compare(parse(cell), ours)


def compare(theirs: Estimate | None, ours: Estimate | None) -> str:
    if not ours or not theirs:
        return "not determined"
    allowed = ERRORS_ALLOWED * math.hypot(ours.error, theirs.error)
    if abs(ours.value - theirs.value) > allowed:
        return "differs"
    return "agrees" if max(ours.error, theirs.error) <= WIDEST_ERROR else "not determined"
