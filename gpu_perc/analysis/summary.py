"""What one ensemble says about its transition."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from gpu_perc.analysis.bimodal import Bimodality, bimodality
from gpu_perc.analysis.estimate import Estimate, Undetermined, from_replicas, noting, standard_error
from gpu_perc.analysis.mixture import Mixture
from gpu_perc.analysis.peak import pseudo_critical_p
from gpu_perc.analysis.sample import WINDOWS, Sample
from gpu_perc.analysis.wrapping import mean_wrap_p
from gpu_perc.arrays import Floats

# Leaving out the realizations that never close a window narrows it, so only a few may be.
LEAST_REACHED = 0.99
WINDOW_LEVELS = {"window": 0.5, "window_tilde": 0.2, "window_wide": 0.7}


@dataclass(frozen=True)
class Point:
    """The means at one p. Of one realization, their errors are NaN."""

    p: float
    P: Estimate
    S: Estimate
    chi: Estimate


@dataclass(frozen=True, kw_only=True)
class Summary:
    """An estimate that is None has its reason in `notes`, unless its model has no such thing.

    One realization gives no error, and so no estimate: `single` has its values, by the same names.
    `at` has the points that the user chose for a grid.
    """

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
    wrap_p: Estimate | None = None
    robustness: Estimate | None = None
    bimodal: Bimodality
    notes: dict[str, str]
    single: dict[str, float] = field(default_factory=dict)
    at: tuple[Point, ...] = ()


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
        raise Undetermined("some realizations have no jump on record, as when no cluster grew")
    return sample.mean(name)


def robustness(sample: Sample) -> Floats:
    if sample.count("robustness") < sample.realizations:
        raise Undetermined("it takes every step up to p = 1: leave out --p-max")
    return sample.mean("robustness")


def points(sample: Sample) -> tuple[Point, ...]:
    curves = map(sample.curve, ("P", "S", "chi"))
    columns = (
        map(Estimate, curve[0].tolist(), standard_error(curve, sample.realizations).tolist())
        for curve in curves
    )
    return tuple(map(Point, sample.p.tolist(), *columns))


def summarize(sample: Sample, with_points: bool = False) -> tuple[Summary, Mixture | None]:
    count = sample.realizations
    replicas: dict[str, Floats] = {}
    notes: dict[str, str] = {}
    curves = sample.mean("S")
    # With no peak, as on a grid of one point, the histogram is taken where S is highest.
    p = np.full(len(curves), sample.p[curves[0].argmax()])
    with noting(notes, "pseudo_critical_p", "P", "S", "chi"):
        p = replicas["pseudo_critical_p"] = pseudo_critical_p(sample)
        replicas |= {name: sample.at(name, p) for name in ("P", "S", "chi")}
    for name in ("jump_size", "jump_p", *WINDOWS):
        with noting(notes, name):
            replicas[name] = (window if name in WINDOWS else jump)(sample, name)
    for name, measure in ("wrap_p", mean_wrap_p), ("robustness", robustness):
        with noting(notes, name):
            if sample.records(name):
                replicas[name] = measure(sample)
    found: dict[str, Any] = {"at": points(sample) if with_points else ()}
    for name, each in replicas.items():
        with noting(notes, name):
            found[name] = from_replicas(each, count)
    if count == 1:
        found["single"] = {name: float(each[0]) for name, each in replicas.items() if name != "chi"}
        notes["chi"] = "it is the spread between realizations"
    bimodal, mixture = bimodality(sample, p, notes)
    summary = Summary(nodes=sample.nodes, realizations=count, bimodal=bimodal, notes=notes, **found)
    return summary, mixture
