"""Event-based scaling, which measures each realization at its own largest jump.

The realizations of one size go through their transitions at different p, so a mean at a fixed p
mixes some that have jumped with some that have not. Measuring each at its own jump avoids that,
and needs no value of p_c.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from gpu_perc.analysis.estimate import Estimate, Undetermined, note_if_undetermined
from gpu_perc.analysis.exponents import Sizes, fit_exponent
from gpu_perc.analysis.fits import Fit
from gpu_perc.analysis.onset import require_jump_at_onset, require_passed_transition
from gpu_perc.analysis.sample import Sample
from gpu_perc.analysis.size import Size
from gpu_perc.analysis.summary import mean_at_jump
from gpu_perc.analysis.tails import fisher_exponent, usable_snapshots
from gpu_perc.analysis.threshold import extrapolate_threshold, require_growing_peak
from gpu_perc.arrays import Floats
from gpu_perc.model.definition import AT_JUMP

# A gap exponent below this changes the jump by under 7% over three decades of N.
NEGLIGIBLE_GAP_EXPONENT = 0.01
# The jump is said to vanish if its exponent is this many errors above 0.
ERRORS_TO_VANISH = 3
# It is said to level off if its exponent is negligible with this many errors to spare.
ERRORS_TO_LEVEL_OFF = 2


@dataclass(frozen=True)
class EventScaling:
    """The threshold and the exponents from the largest jumps. The exponents are in terms of N.

    Attributes:
        p_c: The limit of the mean p of the jump.
        spread_exponent: x, where the standard deviation of the jump's p falls as N^-x.
        gap_exponent: x, where the mean jump of P falls as N^-x.
        fractal_dimension: x, where the largest cluster just before the jump grows as N^x.
        tau: The exponent of the cluster sizes just before the jump, at the largest size.
    """

    p_c: Estimate | None = None
    spread_exponent: Estimate | None = None
    gap_exponent: Estimate | None = None
    fractal_dimension: Estimate | None = None
    tau: Estimate | None = None


def event_scaling(samples: Sequence[Sample], notes: dict[str, str]) -> EventScaling:
    """Fit the quantities of the jump across sizes, and note the reason for any that fails."""
    sizes = Sizes.of(samples)
    estimates = {}
    with note_if_undetermined(notes, "event.gap_exponent"):
        jump_sizes = _means_at_jump(samples, "jump_size")
        estimates["gap_exponent"] = fit_exponent(sizes, jump_sizes).estimate(-1)
    with note_if_undetermined(notes, "event.fractal_dimension"):
        largest_clusters = _means_at_jump(samples, "largest_before_jump")
        estimates["fractal_dimension"] = fit_exponent(sizes, largest_clusters).estimate()
    with note_if_undetermined(notes, "event.spread_exponent"):
        widths = transition_widths(samples)
        estimates["spread_exponent"] = fit_exponent(sizes, widths).estimate(-1)
    with note_if_undetermined(notes, "event.p_c"):
        estimates["p_c"] = threshold_from_jumps(samples).estimate()
    with note_if_undetermined(notes, "event.tau"):
        estimates["tau"] = _tau_at_jump(samples[-1])
    return EventScaling(**estimates)


def threshold_from_jumps(samples: Sequence[Sample]) -> Fit:
    """Fit p_c as the limit of the mean p of the largest jump."""
    jump_p = _means_at_jump(samples, "jump_p")
    require_jump_at_onset(samples)
    p_c = extrapolate_threshold(Sizes.of(samples), jump_p, transition_widths(samples))
    if samples[-1].has_dense_grid:
        require_growing_peak(samples)
    return p_c


def transition_widths(samples: Sequence[Sample]) -> Floats:
    """Return σ, the standard deviation of the jump's p, with the shape (replicas, sizes)."""
    _means_at_jump(samples, "jump_p")  # raises unless every realization has its jump
    return np.column_stack([sample.deviation("jump_p") for sample in samples])


def _means_at_jump(samples: Sequence[Sample], name: str) -> Floats:
    """Return the mean of a quantity of the largest jump, with the shape (replicas, sizes)."""
    require_passed_transition(samples)
    return np.column_stack([mean_at_jump(sample, name) for sample in samples])


def _tau_at_jump(sample: Sample) -> Estimate:
    for snapshot in usable_snapshots(sample):
        if sample.snapshots[snapshot] == AT_JUMP:
            return fisher_exponent(sample, snapshot).estimate()
    raise Undetermined("the largest size has no snapshots at its jumps: `scan` takes them")


def verdict(gap_exponent: Estimate | None, samples: Sequence[Sample], note: str | None) -> str:
    """Return the `conclusion`, or else say why the largest jump tells nothing of a transition.

    `note` is the reason why the gap exponent is not determined, if it is not.
    """
    try:
        require_passed_transition(samples)
        require_jump_at_onset(samples)
    except Undetermined as reason:
        return f"There is no verdict on the transition: {reason}."
    if note is not None:
        return f"There is no verdict on the transition: {note}."
    return conclusion(gap_exponent, samples[-1].size)


def conclusion(gap_exponent: Estimate | None, largest: Size) -> str:
    """Say in one sentence whether the largest jump vanishes as N grows, or levels off."""
    if gap_exponent is not None:
        value = gap_exponent.value
        error = gap_exponent.error
        if value > max(ERRORS_TO_VANISH * error, NEGLIGIBLE_GAP_EXPONENT):
            return (
                "Over these sizes the largest jump vanishes as a power of N, "
                f"with exponent {gap_exponent}, which is what a continuous transition would show."
            )
        if abs(value) + ERRORS_TO_LEVEL_OFF * error < NEGLIGIBLE_GAP_EXPONENT:
            return (
                "Over these sizes the largest jump levels off, as a discontinuous transition's "
                "would, though a very slow decay cannot be ruled out."
            )
    return (
        "These sizes cannot tell whether the largest jump vanishes or levels off: "
        f"{largest.advice_to_add()}."
    )
