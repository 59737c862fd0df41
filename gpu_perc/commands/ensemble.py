"""gpu-perc ensemble"""

import os
from collections.abc import Sequence
from typing import Any

from gpu_perc.commands.options import (
    PathLike,
    announce,
    engine_from,
    model_from,
    path_from,
    progress_from,
)
from gpu_perc.report.files import ensemble_reports, refuse_foreign, write_ensemble_reports
from gpu_perc.results import Ensemble, ensemble_of
from gpu_perc.run import growth
from gpu_perc.run.progress import Progress
from gpu_perc.run.request import make_request
from gpu_perc.store.output import open_output


def ensemble(
    *,
    graph: str | None = None,
    network: Any = None,
    degrees: Any = None,
    nodes: int | None = None,
    side: int | None = None,
    dim: int | None = None,
    exponent: float | None = None,
    min_degree: int | None = None,
    max_degree: int | None = None,
    mean_degree: float | None = None,
    rule: str = "product",
    choices: int | None = None,
    intra: str = "keep",
    realizations: int = 1000,
    seed: int = 0,
    p_max: float | None = None,
    at: Sequence[float] | float | None = None,
    shard: str | None = None,
    backend: str = "auto",
    threads: int | None = None,
    max_memory: str | int | None = None,
    scheduler: Any = None,
    out: PathLike | None = None,
    format: Sequence[str] | str = "png",
    force: bool = False,
    network_format: str | None = None,
    delimiter: str | None = None,
    header: bool | None = None,
    columns: Sequence[str | int] | str | None = None,
    comments: str | None = None,
    encoding: str | None = None,
    progress: bool | Progress = False,
) -> Ensemble:
    """Grows realizations of one model, and summarizes its transition.

    With `out`, the result file and its figure are written, and what the file already holds is not
    run again. If `out` is a directory, the file's name is made from the model and seed.
    Without it, nothing is written. docs/commands.md describes every option.
    """
    options = locals().copy()
    told = progress_from(progress)
    request = make_request(model_from(options, told), realizations, seed, p_max, at, shard)
    path = None if out is None else path_from(out)
    if path and os.path.isdir(path):
        path /= request.name() + ".nc"
    reports = ensemble_reports(path, format)
    with engine_from(options) as engine, open_output(path, force) as output:
        growth.check(request, output, engine)
        refuse_foreign(reports, force)
        announce(engine, told)
        if not growth.grow(request, output, engine, told):
            told.say(f"{path} already holds these realizations.")
        result = ensemble_of(output.finish(), path, engine.name)
        write_ensemble_reports(result, reports)
    told.say_written([path, *reports] if path else [])
    return result
