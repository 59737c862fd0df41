"""What the findings say to each cell of the paper's table, and to its other claims."""

from contextlib import suppress

import numpy as np

from gpu_perc.analysis.estimate import Estimate, Undetermined
from gpu_perc.analysis.tails import degree_exponent
from gpu_perc.analysis.threshold import VANISHES
from gpu_perc.api.results import Scan
from gpu_perc.paper.campaign import Findings
from gpu_perc.paper.published import COLUMNS, TABLE, verdict
from gpu_perc.paper.studies import SWEEP


def vanishes(scan: Scan) -> bool:
    return scan.notes.get("p_c") == VANISHES


def cell_verdict(name: str, column: str, scan: Scan | None) -> str:
    cell = TABLE[name][column]
    if scan and column == "p_c" and vanishes(scan):
        return "agrees" if cell == "0" else "differs"
    return verdict(cell, getattr(scan, column, None))


def verdicts(findings: Findings) -> dict[str, dict[str, str]]:
    """With the exponents at our own p_c."""
    return {
        name: {column: cell_verdict(name, column, findings[name].ours) for column in COLUMNS}
        for name in TABLE
        if name in findings
    }


def from_events(scan: Scan, column: str) -> Estimate | None:
    """The event-based counterpart. At its jump a realization has S ∝ C1²/N, which gives γ/ν."""
    event, dim = scan.event, scan.model.get("dim", 1)
    if column == "beta_over_nu" and (gap := event.gap_exponent):
        return Estimate(dim * gap.value, dim * gap.error)
    if column == "gamma_over_nu" and (fractal := event.fractal_dimension):
        return Estimate(dim * (2 * fractal.value - 1), 2 * dim * fractal.error)
    return {"p_c": event.p_c, "tau": event.tau}.get(column)


def swept(findings: Findings) -> dict[float, Scan]:
    """The product rule on scale-free graphs, by degree exponent."""
    names = {exponent: f"sf{exponent}-product" for exponent in SWEEP}
    return {exponent: findings[name].ours for exponent, name in names.items() if name in findings}


def effective_exponents(findings: Findings) -> dict[float, Estimate]:
    """λ_eff at p_c(N) of the largest size, which exists even where p_c is 0."""
    found = {}
    for exponent, scan in swept(findings).items():
        with suppress(Undetermined):
            found[exponent] = degree_exponent(scan.sizes[-1]._sample, 0).estimate()
    return found


def effective_line(effective: dict[float, Estimate]) -> np.poly1d | None:
    """The straight line that the paper draws through λ_eff against λ."""
    if len(effective) < 3:
        return None
    return np.poly1d(np.polyfit(list(effective), [each.value for each in effective.values()], 1))


def critical_bracket(findings: Findings) -> tuple[float | None, float | None]:
    """The largest λ whose threshold tends to 0, and the least λ above it that has one."""
    scans = swept(findings)
    below = max((exponent for exponent, scan in scans.items() if vanishes(scan)), default=None)
    finite = [x for x, scan in scans.items() if (scan.p_c or scan.event.p_c) and x > (below or 0)]
    return below, min(finite, default=None)
