"""gpu-perc ensemble"""

import os
from typing import Unpack

from gpu_perc.api.arguments import (
    announce,
    engine_from,
    model_from,
    path_from,
    progress_from,
)
from gpu_perc.api.keywords import chosen, with_keywords
from gpu_perc.api.options import EnsembleOptions, RunOptions
from gpu_perc.report.files import ensemble_reports, refuse_foreign, write_ensemble_reports
from gpu_perc.results import Ensemble, ensemble_of
from gpu_perc.run import growth
from gpu_perc.run.request import make_request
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
    path = None if out is None else path_from(out)
    if path and os.path.isdir(path):
        path /= request.name() + ".nc"
    reports = ensemble_reports(path, options["format"])
    with engine_from(options, request) as engine, open_output(path, force) as output:
        growth.check(request, output, engine)
        refuse_foreign(reports, force)
        announce(engine, told)
        if not growth.grow(request, output, engine, told):
            told.say(f"{path} already holds these realizations.")
        result = ensemble_of(output.finish(), path, engine.name)
        write_ensemble_reports(result, reports)
    told.say_written([path, *reports] if path else [])
    return result
