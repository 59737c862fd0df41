"""Event-based scaling: each realization is measured at its own largest jump."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from gpu_perc.analysis.estimate import Estimate, Undetermined, noting
from gpu_perc.analysis.fits import Fit, exponent
from gpu_perc.analysis.sample import Sample
from gpu_perc.analysis.summary import jump
from gpu_perc.analysis.tails import fisher_exponent, usable_snapshots
from gpu_perc.analysis.threshold import limit, sizes_of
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


def means(samples: Sequence[Sample], name: str) -> Floats:
    for sample in samples:
        # A run cut off in the transition has not seen its largest jump.
        if sample.mean("S")[0].argmax() == len(sample.p) - 1 and len(sample.p) > 20:
            raise Undetermined(
                f"the run ends before the transition at N = {sample.nodes:,}: raise --p-max"
            )
    return np.column_stack([jump(sample, name) for sample in samples])


def spreads(samples: Sequence[Sample]) -> Floats:
    """Of the jump's p between realizations: the width of the transition."""
    means(samples, "jump_p")
    return np.column_stack([sample.deviation("jump_p") for sample in samples])


def jumps_limit(samples: Sequence[Sample]) -> Fit:
    return limit(sizes_of(samples), means(samples, "jump_p"), spreads(samples))


def event_scaling(samples: Sequence[Sample], notes: dict[str, str]) -> EventScaling:
    sizes, top = sizes_of(samples), samples[-1]
    found: dict[str, Estimate] = {}
    with noting(notes, "event.gap_exponent"):
        found["gap_exponent"] = exponent(sizes, means(samples, "jump_size")).estimate(-1)
    with noting(notes, "event.fractal_dimension"):
        before = means(samples, "largest_before_jump")
        found["fractal_dimension"] = exponent(sizes, before).estimate()
    with noting(notes, "event.spread_exponent"):
        found["spread_exponent"] = exponent(sizes, spreads(samples)).estimate(-1)
    with noting(notes, "event.p_c"):
        found["p_c"] = jumps_limit(samples).estimate()
    with noting(notes, "event.tau"):
        if AT_JUMP not in (top.snapshots[index] for index in usable_snapshots(top)):
            raise Undetermined("the largest size has no snapshots at its jumps: `scan` takes them")
        found["tau"] = fisher_exponent(top, top.snapshots.index(AT_JUMP)).estimate()
    return EventScaling(**found)


def conclusion(gap: Estimate | None, largest: int) -> str:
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
    return (
        "These sizes cannot tell whether the largest jump vanishes or levels off: "
        f"add sizes up to N = {16 * largest:,}."
    )
