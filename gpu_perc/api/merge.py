"""gpu-perc merge"""

import warnings
from collections.abc import Iterable
from typing import Unpack

from gpu_perc.api import snapshots
from gpu_perc.api.analyze import expand
from gpu_perc.api.arguments import path_from, progress_from
from gpu_perc.api.keywords import with_keywords
from gpu_perc.api.options import MergeOptions, PathLike
from gpu_perc.engines.selection import choose_engine
from gpu_perc.results import Ensemble, ensemble_of
from gpu_perc.store.merge import describe_gaps, merge_files
from gpu_perc.store.output import open_output


@with_keywords
def merge(*paths: PathLike | Iterable[PathLike], **options: Unpack[MergeOptions]) -> Ensemble:
    """Joins shards, in any order, into the result that one run would have given.

    Missing realizations get a warning, and a note under `gaps`. `ensemble` on `out` fills them in.
    """
    path = path_from(options["out"])
    told = progress_from(options["progress"])
    merge_files(expand(paths), path, options["force"])
    with open_output(path) as output:
        if output.rows and snapshots.lacks_pseudo_critical(output.rows):
            with choose_engine() as engine:
                snapshots.at_pseudo_critical_p(output, engine, told)
        rows = output.finish()
    result = ensemble_of(rows, path)
    if gaps := describe_gaps(rows.realizations):
        result.notes["gaps"] = gaps
        warnings.warn(f"{path} has {gaps}.", stacklevel=2)
    told.say_written([path])
    return result
