"""The table of estimates. A report's text is drawn from this alone."""

import csv
import io
from collections.abc import Iterator
from contextlib import suppress
from operator import attrgetter
from typing import NamedTuple

import numpy as np

from gpu_perc.analysis.estimate import Estimate, Undetermined, from_replicas
from gpu_perc.analysis.tails import degree_exponent
from gpu_perc.api.results import Ensemble, Scan
from gpu_perc.paper.campaign import Finding, Findings
from gpu_perc.paper.objections import AT_THRESHOLD, objections
from gpu_perc.report.files import ESTIMATES_OF_STUDIES

AT_PUBLISHED = "at_published."
LIMITS = (
    *("p_c", "p_c_drift", "p_c_power_law", *AT_THRESHOLD, "alpha", "alpha_tilde"),
    *("eta_plus", "eta_minus", "event.p_c", "event.gap_exponent", "event.spread_exponent"),
    *("event.fractal_dimension", "event.tau"),
)


class Entry(NamedTuple):
    estimate: Estimate | None = None
    remark: str = ""  # why there is none, or why it is not to be compared

    @property
    def sound(self) -> Estimate | None:
        return None if self.remark else self.estimate


class Key(NamedTuple):
    study: str
    quantity: str
    size: int | None = None  # N or L, for what belongs to one size


class Estimates(dict[Key, Entry]):
    @classmethod
    def of(cls, findings: Findings) -> "Estimates":
        return cls(pair for finding in findings.values() for pair in _entries(finding))

    @classmethod
    def from_csv(cls, text: str) -> "Estimates":
        table = cls()
        for study, size, quantity, value, error, remark in list(csv.reader(io.StringIO(text)))[1:]:
            estimate = Estimate(float(value), float(error)) if value else None
            table[Key(study, quantity, int(size) if size else None)] = Entry(estimate, remark)
        return table

    def to_csv(self) -> str:
        writer = csv.writer(stream := io.StringIO(), lineterminator="\n")
        writer.writerow(ESTIMATES_OF_STUDIES)
        for (study, quantity, size), (found, remark) in self.items():
            numbers = (f"{found.value:.9g}", f"{found.error:.3g}") if found else ("", "")
            writer.writerow([study, size, quantity, *numbers, remark])
        return stream.getvalue()

    @property
    def studies(self) -> list[str]:
        return list(dict.fromkeys(key.study for key in self))

    def entry(self, study: str, quantity: str, size: int | None = None) -> Entry:
        return self.get(Key(study, quantity, size), Entry())

    def estimate(self, study: str, quantity: str, size: int | None = None) -> Estimate | None:
        return self.entry(study, quantity, size).estimate

    def by_size(self, study: str, quantity: str) -> dict[int, Estimate]:
        return {
            key.size: found
            for key, (found, _) in self.items()
            if key[:2] == (study, quantity) and key.size and found
        }

    def at_largest(self, study: str, quantity: str) -> Estimate | None:
        return self.estimate(study, quantity, max(self.by_size(study, "realizations")))


def _entries(finding: Finding) -> Iterator[tuple[Key, Entry]]:
    study, ours = finding.study.name, finding.ours
    for name, entry in _limits(ours, ours, LIMITS):
        yield Key(study, name), entry
    if finding.at_published:
        for name, entry in _limits(finding.at_published, ours, AT_THRESHOLD):
            yield Key(study, AT_PUBLISHED + name), entry
    for each in *ours.sizes, *finding.held_out:
        found = {"realizations": Estimate(each.realizations, 0)}
        found |= _of_size(each) if any(each is e for e in ours.sizes) else _jumps(each)
        found |= _of_largest(each) if each is ours.sizes[-1] else {}
        for name, estimate in found.items():
            yield Key(study, name, each._model.graph.size), Entry(estimate)


def _limits(scan: Scan, ours: Scan, names: tuple[str, ...]) -> Iterator[tuple[str, Entry]]:
    remarks = scan.notes | objections(scan, ours)
    return ((name, Entry(attrgetter(name)(scan), remarks.get(name, ""))) for name in names)


def _of_size(size: Ensemble) -> dict[str, Estimate]:
    found = {name: getattr(size, name) for name in ("pseudo_critical_p", "jump_p", "jump_size")}
    with suppress(Undetermined):
        found["jump_p_spread"] = from_replicas(size._sample.deviation("jump_p"), size.realizations)
    return {name: estimate for name, estimate in found.items() if estimate}


def _of_largest(size: Ensemble) -> dict[str, Estimate]:
    """λ_eff is at p_c(N), which exists even where p_c is 0."""
    found = {}
    if size.bimodal.verdict is not None:
        found["peaks"] = Estimate(1 + size.bimodal.verdict, 0)
    with suppress(Undetermined):
        if size._sample.has_power_law:
            found["lambda_eff"] = degree_exponent(size._sample, 0).estimate()
    return found


def _jumps(size: Ensemble) -> dict[str, Estimate]:
    """Of each realization."""
    return {
        f"{name} {index}": Estimate(float(value), np.nan)
        for slab in size._rows.slabs()
        for name in ("jump_p", "jump_size")
        for index, value in zip(slab["realization"], slab[name], strict=True)
    }
