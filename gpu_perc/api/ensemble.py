"""gpu-perc ensemble"""

import os
from contextlib import ExitStack
from pathlib import Path
from typing import Unpack

from gpu_perc.api import snapshots
from gpu_perc.api.arguments import (
    announce,
    engine_from,
    model_from,
    path_from,
    progress_from,
)
from gpu_perc.api.keywords import chosen, with_keywords
from gpu_perc.api.methods import with_default_methods
from gpu_perc.api.options import EnsembleOptions, RunOptions
from gpu_perc.report.files import ensemble_reports, refuse_foreign, write_ensemble_reports
from gpu_perc.results import Ensemble, ensemble_of
from gpu_perc.run import growth
from gpu_perc.run.request import Request, make_request
from gpu_perc.store.output import open_output


@with_keywords
def ensemble(**options: Unpack[EnsembleOptions]) -> Ensemble:
    """Grows realizations of one model, and summarizes its transition.

    With `out`, the result file and its figure are written, and what the file already holds is not
    run again. If `out` is a directory, the file's name is made from the model and seed.
    Without it, nothing is written.
    """
    told, out, force = progress_from(options["progress"]), options["out"], options["force"]
    request = make_request(model_from(options, told), **chosen(options, RunOptions))
    target = None if out is None else path_from(out)

    def path_of(request: Request) -> Path | None:
        return target / f"{request.name()}.nc" if target and os.path.isdir(target) else target

    with ExitStack() as stack:
        engine = stack.enter_context(engine_from(options, request))
        if options["method"] is None:
            stored = (lambda _: None) if force else path_of
            [request] = with_default_methods([request], stored, engine, told)
        path = path_of(request)
        reports = ensemble_reports(path, options["format"])
        output = stack.enter_context(open_output(path, force))
        growth.check(request, output, engine)
        refuse_foreign(reports, force)
        announce(engine, told)
        if not growth.grow(request, output, engine, told):
            told.say(f"{path} already holds these realizations.")
        snapshots.at_pseudo_critical_p(output, engine, told)
        result = ensemble_of(output.finish(), path, engine.name)
        write_ensemble_reports(result, reports)
    told.say_written([path, *reports] if path else [])
    return result
