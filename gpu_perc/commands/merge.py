"""gpu-perc merge"""

import warnings
from collections.abc import Iterable

from gpu_perc.commands.analyze import expand
from gpu_perc.commands.options import PathLike, path_from, progress_from
from gpu_perc.results import Ensemble, ensemble_of
from gpu_perc.run.progress import Progress
from gpu_perc.store.merge import describe_gaps, merge_files


def merge(
    *paths: PathLike | Iterable[PathLike],
    out: PathLike,
    force: bool = False,
    progress: bool | Progress = False,
) -> Ensemble:
    """Joins shards, in any order, into the result that one run would have given.

    Missing realizations get a warning, and a note under `gaps`. `ensemble` on `out` fills them in.
    """
    path = path_from(out)
    rows = merge_files(expand(paths), path, force)
    result = ensemble_of(rows, path)
    if gaps := describe_gaps(rows.realizations):
        result.notes["gaps"] = gaps
        warnings.warn(f"{path} has {gaps}.", stacklevel=2)
    progress_from(progress).say_written([path])
    return result
