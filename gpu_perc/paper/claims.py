"""What the estimates say to each cell of the paper's table, and to its other claims."""

import numpy as np

from gpu_perc.analysis.estimate import Estimate
from gpu_perc.analysis.threshold import VANISHES
from gpu_perc.paper.estimates import Estimates
from gpu_perc.paper.published import AGREES, COLUMNS, DIFFERS, TABLE, Comparison, compare, parse
from gpu_perc.paper.studies import SWEEP

DIMENSIONS = {"2d": 2, "3d": 3, "ziff": 2}


def dimension(study: str) -> int | None:
    return DIMENSIONS.get(study.split("-")[0])


def vanishes(table: Estimates, study: str) -> bool:
    return table.entry(study, "p_c").remark == VANISHES


def against_paper(table: Estimates, study: str, column: str, prefix: str = "") -> Comparison:
    cell = TABLE[study][column]
    if column == "p_c" and vanishes(table, study):
        return Comparison(AGREES if cell == "0" else DIFFERS)
    return compare(parse(cell), table.entry(study, prefix + column).sound)


def comparisons(table: Estimates) -> dict[str, dict[str, Comparison]]:
    """With the exponents at our own p_c."""
    return {
        study: {column: against_paper(table, study, column) for column in COLUMNS}
        for study in table.studies
        if study in TABLE
    }


def from_events(table: Estimates, study: str, column: str) -> Estimate | None:
    """The event-based counterpart. At its jump a realization has S ∝ C1²/N, which gives γ/ν."""
    dim = dimension(study) or 1
    if column == "beta_over_nu" and (gap := table.estimate(study, "event.gap_exponent")):
        return Estimate(dim * gap.value, dim * gap.error)
    if column == "gamma_over_nu" and (fractal := table.estimate(study, "event.fractal_dimension")):
        return Estimate(dim * (2 * fractal.value - 1), 2 * dim * fractal.error)
    return table.estimate(study, f"event.{column}")


def swept(table: Estimates) -> dict[float, str]:
    """The studies of the product rule on scale-free graphs, by degree exponent."""
    return {x: study for x in SWEEP if (study := f"sf{x}-product") in table.studies}


def effective_exponents(table: Estimates) -> dict[float, Estimate]:
    found = {x: table.at_largest(study, "lambda_eff") for x, study in swept(table).items()}
    return {x: estimate for x, estimate in found.items() if estimate}


def effective_line(effective: dict[float, Estimate]) -> np.poly1d | None:
    """The straight line that the paper draws through λ_eff against λ."""
    if len(effective) < 3:
        return None
    return np.poly1d(np.polyfit(list(effective), [each.value for each in effective.values()], 1))


def critical_bracket(table: Estimates) -> tuple[float | None, float | None]:
    """The largest λ whose threshold tends to 0, and the least λ above it that has one."""
    studies = swept(table)
    below = max((x for x, study in studies.items() if vanishes(table, study)), default=None)
    finite = [x for x, study in studies.items() if table.estimate(study, "p_c")]
    return below, min((x for x in finite if x > (below or 0)), default=None)
