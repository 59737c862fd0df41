"""Event-based scaling: each realization is measured at its own largest jump."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from gpu_perc.analysis.estimate import Estimate, Undetermined, noting
from gpu_perc.analysis.fits import ACCEPTABLE, Fit, drift, exponent, settle
from gpu_perc.analysis.sample import Sample
from gpu_perc.analysis.summary import jump
from gpu_perc.analysis.tails import fisher_exponent, usable_snapshots
from gpu_perc.analysis.threshold import from_drift, nodes_of, refuse_vanishing
from gpu_perc.arrays import Floats
from gpu_perc.model.definition import AT_JUMP

FLAT = 0.01  # an exponent below this changes the jump by under 7% over three decades of N


@dataclass(frozen=True)
class EventScaling:
    """Exponents of N: the spread of the jump's p and its size fall, and C1 before it grows."""

    p_c: Estimate | None = None
    spread_exponent: Estimate | None = None
    gap_exponent: Estimate | None = None
    fractal_dimension: Estimate | None = None
    tau: Estimate | None = None


def event_scaling(samples: Sequence[Sample], notes: dict[str, str]) -> EventScaling:
    nodes, top = nodes_of(samples), samples[-1]
    found: dict[str, Estimate] = {}

    def means(name: str) -> Floats:
        for sample in samples:
            # A run cut off in the transition has not seen its largest jump.
            if sample.mean("S")[0].argmax() == len(sample.p) - 1 and len(sample.p) > 20:
                raise Undetermined(f"the run ends before the transition at N = {sample.nodes:,}")
        return np.column_stack([jump(sample, name) for sample in samples])

    with noting(notes, "event.gap_exponent"):
        found["gap_exponent"] = exponent(nodes, means("jump_size")).estimate(factor=-1)
    with noting(notes, "event.fractal_dimension"):
        found["fractal_dimension"] = exponent(nodes, means("largest_before_jump")).estimate()
    with noting(notes, "event.spread_exponent", "event.p_c"):
        places = means("jump_p")
        narrowing = exponent(nodes, np.column_stack([s.deviation("jump_p") for s in samples]))
        found["spread_exponent"] = narrowing.estimate(factor=-1)
        with noting(notes, "event.p_c"):
            found["p_c"] = _threshold(nodes, places, narrowing).estimate()
    with noting(notes, "event.tau"):
        if AT_JUMP not in top.snapshots:
            raise Undetermined("the largest size has no snapshots at its jumps: `scan` takes them")
        snapshot = top.snapshots.index(AT_JUMP)
        if snapshot not in usable_snapshots(top):
            raise Undetermined("too few realizations have been replayed to their jumps")
        found["tau"] = fisher_exponent(top, snapshot).estimate()
    return EventScaling(**found)


def _threshold(nodes: Floats, places: Floats, narrowing: Fit) -> Fit:
    refuse_vanishing(nodes, places)
    try:
        return from_drift(nodes, places)
    except Undetermined:
        # A drift too small to show its own exponent is given that of the spread, if that fits.
        # It can fade faster than that, so the shift at twice the exponent joins the error.
        spread = -narrowing.replicas[:, 0]
        fit = settle(drift(nodes, places, spread), len(nodes), 3)
        if fit.chance < ACCEPTABLE or fit.estimate().value < 3 * fit.estimate().error:
            raise
        faster = fit.over_same_sizes(drift(nodes, places, 2 * spread), nodes)
        return fit.widened(faster - fit.replicas[0])


def conclusion(gap: Estimate | None) -> str:
    if gap and gap.value > max(3 * gap.error, FLAT):
        return (
            f"Over these sizes the largest jump vanishes as a power of N, with exponent {gap}, "
            "which is what a continuous transition would show."
        )
    if gap and abs(gap.value) + 2 * gap.error < FLAT:
        return (
            "Over these sizes the largest jump levels off, as a discontinuous transition's would, "
            "though a very slow decay cannot be ruled out."
        )
    return "These sizes cannot tell whether the largest jump vanishes or levels off."
