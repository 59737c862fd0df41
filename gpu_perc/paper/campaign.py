"""Runs the studies, through the public commands."""

import time
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np

from gpu_perc.api.arguments import model_from
from gpu_perc.api.ensemble import ensemble
from gpu_perc.api.results import Scan
from gpu_perc.api.scan import scan
from gpu_perc.engines.base import Engine
from gpu_perc.engines.task import Task
from gpu_perc.model.definition import Model
from gpu_perc.paper.published import TABLE, parse
from gpu_perc.paper.studies import Scale, Study
from gpu_perc.run.dispatch import batches
from gpu_perc.run.progress import Progress


@dataclass(frozen=True)
class Finding:
    study: Study
    ours: Scan
    at_published: Scan | None  # the same data, with the exponents taken at the paper's p_c


Findings: TypeAlias = Mapping[str, Finding]  # by the name of the study


class BarsOnly(Progress):
    """Passes on the bars of one study, and none of its remarks."""

    def __init__(self, outer: Progress, label: str) -> None:
        self.outer, self.label = outer, label

    def begin(self, stage: str, total: int, done: int = 0) -> None:
        self.outer.begin(f"{self.label}: {stage}", total, done)

    def advance(self, realizations: int) -> None:
        self.outer.advance(realizations)

    def under_way(self, realizations: float) -> None:
        self.outer.under_way(realizations)


def _size_option(study: Study, size: int) -> dict[str, Any]:
    return {"side" if "dim" in study.options else "nodes": size}


def _file(study: Study, size: int, directory: Path) -> Path:
    return directory / study.name / f"{'L' if 'dim' in study.options else 'N'}{size}.nc"


def run_study(
    study: Study, scale: Scale, directory: Path, settings: dict[str, Any], progress: Progress
) -> Finding:
    options = study.options | settings
    options["progress"] = BarsOnly(progress, study.label)
    runs, p_max = study.runs(scale), study.p_max
    (directory / study.name).mkdir(exist_ok=True)
    for size, count in runs:
        out = _file(study, size, directory)
        sized = options | _size_option(study, size)
        result = ensemble(**sized, realizations=count, p_max=p_max, out=out, format=())
        if study.threshold_only and result.pseudo_critical_p:
            p_max = min(float(f"{1.3 * result.pseudo_critical_p.value:.2g}"), 1)

    options |= {"force": False, "out": directory / study.name, "format": ()}
    options |= {"sizes": [size for size, _ in runs], "realizations": min(n for _, n in runs)}
    published = parse(TABLE[study.name]["p_c"]) if study.name in TABLE else None
    at_published = scan(**options, p_c=published.value) if published and published.value else None
    return Finding(study, scan(**options), at_published)


def estimate_seconds(
    studies: Sequence[Study], scale: Scale, directory: Path, engine: Engine
) -> float:
    """Rough: the links left to add, at the rate of a short trial on a graph of middling size."""
    links = 0.0
    for study in studies:
        for size, count in study.runs(scale):
            if not _file(study, size, directory).exists():
                model = model_from(study.options | _size_option(study, size), Progress())
                # The pilot and the replays come to about fifty realizations more.
                links += (count + 50) * _typical_links(model, study.threshold_only)
    if not links:
        return len(studies)
    nodes = min(scale.sizes[None][-1], 2_000_000 if engine.name != "numpy" else 2000)
    trial = model_from({"graph": "scale-free", "exponent": 3.5, "nodes": nodes}, Progress())
    crews = engine.crews(_trial_task(trial, 1))
    task = _trial_task(trial, 2 * sum(crew.batches * crew.least_rows for crew in crews))
    begin = time.perf_counter()
    added = sum(int(batch["links"].sum()) for batch in batches(engine, task))
    return links * (time.perf_counter() - begin) / added + 3 * len(studies)


def _trial_task(model: Model, count: int) -> Task:
    return Task(model, 0, np.arange(count), 0.2, np.zeros(0), np.zeros((count, 0)))


def _typical_links(model: Model, threshold_only: bool) -> float:
    """P passes 0.7 at about one link for each node, and a scale-free threshold comes sooner."""
    share: float = min(model.attributes().get("exponent", 4) - 2, 1) if threshold_only else 1.1
    return min(share * model.nodes, model.graph.full_links)
