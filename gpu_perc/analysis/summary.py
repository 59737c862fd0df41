"""What one ensemble says about its transition."""

from dataclasses import dataclass

import numpy as np

from gpu_perc.analysis.bimodal import Bimodality, bimodality
from gpu_perc.analysis.estimate import Estimate, Undetermined, from_replicas, noting
from gpu_perc.analysis.mixture import Mixture
from gpu_perc.analysis.peak import pseudo_critical_p
from gpu_perc.analysis.sample import WINDOWS, Sample
from gpu_perc.arrays import Floats

# Leaving out the realizations that never close a window narrows it, so only a few may be.
LEAST_REACHED = 0.99
WINDOW_LEVELS = {"window": 0.5, "window_tilde": 0.2, "window_wide": 0.7}


@dataclass(frozen=True, kw_only=True)
class Summary:
    """An estimate that is None has its reason in `notes`."""

    nodes: int
    realizations: int
    pseudo_critical_p: Estimate | None = None
    P: Estimate | None = None
    S: Estimate | None = None
    chi: Estimate | None = None
    jump_size: Estimate | None = None
    jump_p: Estimate | None = None
    window: Estimate | None = None
    window_tilde: Estimate | None = None
    window_wide: Estimate | None = None
    bimodal: Bimodality
    notes: dict[str, str]


def window(sample: Sample, name: str) -> Floats:
    level, reached = WINDOW_LEVELS[name], sample.count(name)
    if level**2 * sample.nodes <= 1 + 1e-9:
        raise Undetermined(f"1/√N is not below {level} at N = {sample.nodes}")
    if reached < LEAST_REACHED * sample.realizations:
        raise Undetermined(
            f"P > {level} is not reached in {sample.realizations - reached:,} of "
            f"{sample.realizations:,} realizations at N = {sample.nodes:,}"
        )
    return sample.mean(name)


def jump(sample: Sample, name: str) -> Floats:
    if sample.count("jump_p") < sample.realizations:
        raise Undetermined("some realizations end before any cluster grows")
    return sample.mean(name)


def summarize(sample: Sample) -> tuple[Summary, Mixture | None]:
    count = sample.realizations
    found: dict[str, Estimate] = {}
    notes: dict[str, str] = {}
    curves = sample.mean("S")
    # With no peak, as on a grid of one point, the histogram is taken where S is highest.
    p = np.full(len(curves), sample.p[curves[0].argmax()])
    with noting(notes, "pseudo_critical_p", "P", "S", "chi"):
        p = pseudo_critical_p(sample)
        found["pseudo_critical_p"] = from_replicas(p, count)
        found |= {name: from_replicas(sample.at(name, p), count) for name in ("P", "S", "chi")}
    for name in ("jump_size", "jump_p", *WINDOWS):
        with noting(notes, name):
            found[name] = from_replicas((window if name in WINDOWS else jump)(sample, name), count)
    bimodal, mixture = bimodality(sample, p, notes)
    summary = Summary(nodes=sample.nodes, realizations=count, bimodal=bimodal, notes=notes, **found)
    return summary, mixture
