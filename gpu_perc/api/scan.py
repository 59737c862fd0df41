"""gpu-perc scan"""

from collections.abc import Iterable, Mapping, Sequence
from contextlib import ExitStack
from pathlib import Path
from typing import Any, Unpack

from gpu_perc.api import snapshots
from gpu_perc.api.analyze import checked_fix, results_in, scan_of
from gpu_perc.api.arguments import (
    announce,
    engine_from,
    model_from,
    path_from,
    progress_from,
)
from gpu_perc.api.keywords import chosen, with_keywords
from gpu_perc.api.methods import with_default_methods
from gpu_perc.api.options import RunOptions, ScanOptions
from gpu_perc.checks import parse_count
from gpu_perc.errors import InputError
from gpu_perc.model.definition import generated_kind
from gpu_perc.report.files import make_directory, refuse_foreign, scan_reports, write_scan_reports
from gpu_perc.results import Scan, ensemble_of
from gpu_perc.run import growth
from gpu_perc.run.progress import Progress
from gpu_perc.run.request import Request, make_request
from gpu_perc.store.output import open_output, read_rows
from gpu_perc.store.plan import first_difference


@with_keywords
def scan(**options: Unpack[ScanOptions]) -> Scan:
    """Runs one model at several sizes (N, or L for a lattice), and fits threshold and exponents.

    With `out`, a directory, each size has its result file there, beside the tables and figures.
    """
    told, out, force = progress_from(options["progress"]), options["out"], options["force"]
    requests = requests_for(options)
    p_c, fixed = checked_fix(requests[0].model, options["p_c"], options["fix"])
    directory = None if out is None else path_from(out)
    suffix = "" if options["shard"] is None else "-shard{}of{}".format(*requests[0].shard)
    reports = scan_reports(directory, options["format"], suffix)
    with ExitStack() as stack:
        engine = stack.enter_context(engine_from(options, *requests))
        paths = [directory and directory / _file_name(each, suffix) for each in requests]
        if options["method"] is None:
            stored = dict(zip(requests, [None if force else path for path in paths], strict=True))
            requests = with_default_methods(requests, stored.get, engine, told)
        if directory:
            make_directory(directory)
            _refuse_other_models(directory, requests[0], paths)
        outputs = [stack.enter_context(open_output(path, force)) for path in paths]
        for request, output in zip(requests, outputs, strict=True):
            growth.check(request, output, engine)
        refuse_foreign(reports, force)
        announce(engine, told)
        for request, output in zip(requests, outputs, strict=True):
            growth.grow(request, output, engine, told)
            output.finish()
        if options["shard"] is None:
            snapshots.for_scan(outputs, p_c, engine, told)
        ensembles = [ensemble_of(each.finish(), each.path, engine.name) for each in outputs]
        result = scan_of(ensembles, p_c, fixed)
        write_scan_reports(result, reports)
    told.say_written([directory] if directory else [])
    return result


def requests_for(options: Mapping[str, Any]) -> list[Request]:
    """One for each size, the smallest first."""
    sizes = options["sizes"]
    listed = map(parse_count, sizes.split(",")) if isinstance(sizes, str) else sizes
    if not isinstance(listed, Iterable) or not (listed := list(listed)) or None in listed:
        raise InputError(f"--sizes must be a list such as 4096,16384,65536, not {sizes!r}.")
    name = generated_kind(options["graph"] or "er").size_option
    try:
        models = {model_from({**options, name: size}, Progress()) for size in listed}
    except InputError as error:
        raise InputError(str(error).replace(f"--{name} must", "Each of --sizes must")) from None
    shared = chosen(options, RunOptions)
    return [make_request(model, **shared) for model in sorted(models, key=lambda m: m.nodes)]


def _file_name(request: Request, suffix: str) -> str:
    return f"{request.model.graph.size_tag}{suffix}.nc"


def _refuse_other_models(directory: Path, request: Request, own: Sequence[Path | None]) -> None:
    """Files of other sizes must belong to this scan too, or the directory could not be analyzed."""
    for path in set(results_in(directory)) - set(own):
        plan = read_rows(path).plan
        stored = plan.model.family(request.model) | {"seed": plan.seed}
        asked = request.model.family(plan.model) | {"seed": request.seed}
        if field := first_difference(stored, asked):
            raise InputError(f"{path} holds a run that differs in {field}: change --out.")
