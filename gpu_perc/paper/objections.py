"""Why an exponent is not to be compared with another: the data behind it are no power law."""

from contextlib import suppress

import numpy as np

from gpu_perc.analysis import fits, tails
from gpu_perc.analysis.estimate import Estimate, Undetermined, spread
from gpu_perc.analysis.scaling import WINDOW_EXPONENTS
from gpu_perc.analysis.summary import window
from gpu_perc.api.results import Scan
from gpu_perc.arrays import Floats

CURVES = {"beta_over_nu": "P", "gamma_over_nu": "S"}
AT_THRESHOLD = (*CURVES, "tau", "hyperscaling")
MOST_BEND = 0.05  # in an exponent of N. The paper's errors are mostly 0.01 to 0.04.
MOST_WIDTHS = 3


def objections(scan: Scan, ours: Scan) -> dict[str, str]:
    """By quantity. `scan` may be `ours` taken at another p_c."""
    found = {}
    samples = [each._sample for each in scan.sizes]
    nodes = np.array([sample.nodes for sample in samples], float)
    for name, kind in WINDOW_EXPONENTS.items():
        with suppress(Undetermined):
            widths = np.column_stack([window(sample, kind) for sample in samples])
            found[name] = bend("the window", nodes, widths)
    if scan.p_c:
        for name, curve in CURVES.items():
            with suppress(Undetermined):
                at = np.array([scan.p_c.value])
                values = np.column_stack([sample.at(curve, at) for sample in samples])
                found[name] = bend(curve, nodes, values)
        found["hyperscaling"] = found.get("beta_over_nu") or found.get("gamma_over_nu", "")
        if scan.tau and fits.fits_badly(scan.tau):
            found["tau"] = "n_s does not follow the fit: its χ² is bad"
        elif scan.tau:
            snapshot = tails.nearest_snapshot(samples[-1], scan.p_c.value)
            tail = tails.cluster_tail(samples[-1], snapshot)
            found["tau"] = tails.against_tau(scan.tau.value, tail)
        if outside := _outside(scan.p_c.value, ours):
            found |= dict.fromkeys(AT_THRESHOLD, outside)
    return {name: reason for name, reason in found.items() if reason and getattr(scan, name)}


def bend(name: str, nodes: Floats, values: Floats) -> str:
    """Whether replicas `values` have clearly other slopes over the smaller and the larger sizes."""
    half, x, y = (len(nodes) + 1) // 2, np.log(nodes), fits.logarithm(values).T
    small, large = (np.polyfit(x[part], y[part], 1)[0] for part in (np.s_[:half], np.s_[-half:]))
    if abs(large[0] - small[0]) <= max(MOST_BEND, 3 * float(spread(large - small))):
        return ""
    first, last = (Estimate(float(each[0]), float(spread(each))) for each in (small, large))
    return f"{name} is no power law: its slope against N goes from {first} to {last}"


def _outside(p: float, ours: Scan) -> str:
    """Far from the transition P and S are clean powers of N again, but trivial ones."""
    if not ours.p_c:
        return ""
    width = np.hypot(ours.sizes[-1]._sample.deviation("jump_p")[0], ours.p_c.error)
    if abs(widths := (p - ours.p_c.value) / width) <= MOST_WIDTHS:
        return ""
    side = "above" if widths > 0 else "below"
    return f"p = {p:g} is outside the transition, {abs(widths):.0f} of its widths {side} p_c"
