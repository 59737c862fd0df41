"""gpu-perc analyze"""

import os
from collections.abc import Iterable, Mapping, Sequence
from itertools import pairwise
from pathlib import Path
from typing import TYPE_CHECKING, Unpack

from gpu_perc.analysis.scaling import FIXABLE, finite_size_scaling
from gpu_perc.api.arguments import path_from, progress_from
from gpu_perc.api.keywords import with_keywords
from gpu_perc.api.options import AnalyzeOptions, PathLike
from gpu_perc.checks import one_of, real
from gpu_perc.errors import InputError
from gpu_perc.model.definition import Model
from gpu_perc.report import files
from gpu_perc.results import Ensemble, Scan, dataset, ensemble_of
from gpu_perc.store.journal import journal_of
from gpu_perc.store.output import read_rows, result_path
from gpu_perc.store.plan import first_difference

if TYPE_CHECKING:
    from xarray import Dataset


def load(path: PathLike) -> "Dataset":
    """All that is stored of a run, finished or not, after its checksums have been verified."""
    return dataset(read_rows(path_from(path)))


@with_keywords
def analyze(
    *paths: PathLike | Iterable[PathLike], **options: Unpack[AnalyzeOptions]
) -> Ensemble | Scan:
    """The summary of one stored result, or the finite-size scaling of several.

    A directory stands for the results in it. With `out`, a directory, tables and figures are
    written there.
    """
    told, out, format = progress_from(options["progress"]), options["out"], options["format"]
    p_c, fix = options["p_c"], options["fix"]
    stored = sorted(
        ((path, read_rows(path)) for path in expand(paths)), key=lambda run: run[1].plan.model.nodes
    )
    for (one, ours), (other, theirs) in pairwise(stored):
        model, next_model = ours.plan.model, theirs.plan.model
        if field := first_difference(model.family(next_model), next_model.family(model)):
            raise InputError(f"{one} and {other} differ in {field}: analyze one model at a time.")
        if model.nodes == next_model.nodes:
            raise InputError(f"{one} and {other} have the same size: merge them, or leave one out.")
    if len(stored) == 1 and (p_c is not None or fix):
        raise InputError("--p-c and --fix apply to several sizes: give more files, or drop them.")
    p_c, fixed = checked_fix(stored[0][1].plan.model, p_c, fix)
    directory = None if out is None else path_from(out)
    if len(stored) == 1:
        reports = files.ensemble_reports(directory and directory / stored[0][0].name, format, True)
    else:
        reports = files.scan_reports(directory, format)
    if directory:
        files.make_directory(directory)
    files.refuse_foreign(reports, options["force"])

    ensembles = [ensemble_of(rows, path) for path, rows in stored]
    for path, rows in stored:
        if journal_of(path).exists():
            told.say(f"{path} is not finished: it has {len(rows):,} realizations so far.")
    result: Ensemble | Scan
    if len(ensembles) == 1:
        files.write_ensemble_reports(result := ensembles[0], reports)
    else:
        files.write_scan_reports(result := scan_of(ensembles, p_c, fixed), reports)
    told.say_written(reports)
    return result


def results_in(directory: Path) -> list[Path]:
    found = {result_path(path) for end in ("*.nc", "*.nc.journal") for path in directory.glob(end)}
    return sorted(path for path in found if not path.name.startswith("."))


def expand(paths: Iterable[PathLike | Iterable[PathLike]]) -> list[Path]:
    found: list[Path] = []
    for each in paths:
        if not isinstance(each, str | os.PathLike):
            found += expand(each)
        elif (path := path_from(each)).is_dir():
            if not results_in(path):
                raise InputError(f"{path} holds no .nc result: name a scan's directory, or files.")
            found += results_in(path)
        else:
            found.append(result_path(path))
    if not found:
        raise InputError("No result was named: give at least one file or directory.")
    return found


def checked_fix(
    model: Model, p_c: float | None, fix: Mapping[str, float] | None
) -> tuple[float | None, dict[str, float]]:
    limits = {"p_c": (0, model.graph.p_limit), "inverse_nu": (0.02, 2)}
    fixed = {
        one_of("fix", name, FIXABLE): real("fix", value, *limits.get(name, (-12, 12)))
        for name, value in (fix or {}).items()
    }
    return None if p_c is None else real("p_c", p_c, 0, model.graph.p_limit, above=True), fixed


def scan_of(
    ensembles: Sequence[Ensemble], p_c: float | None = None, fix: Mapping[str, float] | None = None
) -> Scan:
    model = ensembles[0]._model
    samples = [each._sample for each in ensembles]
    scaling = finite_size_scaling(samples, model.graph.size_power, p_c, fix)
    return Scan(**vars(scaling), model=model.family(ensembles[-1]._model), sizes=tuple(ensembles))
