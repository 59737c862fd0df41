"""The results that a user names: files, directories, and those in memory."""

import os
import sys
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple, TypeAlias, Union

from gpu_perc.api.arguments import path_from
from gpu_perc.api.options import PathLike
from gpu_perc.api.results import Ensemble, Scan
from gpu_perc.errors import InputError
from gpu_perc.run.progress import Progress
from gpu_perc.store.journal import journal_of
from gpu_perc.store.merge import holds
from gpu_perc.store.output import read_rows, result_path, results_in
from gpu_perc.store.rows import Rows
from gpu_perc.store.unsealed import from_dataset
from gpu_perc.text import counted

if TYPE_CHECKING:
    from xarray import Dataset

Source: TypeAlias = Union[PathLike, Ensemble, Scan, "Dataset"]
Sources: TypeAlias = Source | Iterable[Source]


class Run(NamedTuple):
    rows: Rows
    path: Path | None
    is_listed: bool = False  # whether it was found in a directory, and not named

    @property
    def file_name(self) -> str:
        tags = [*self.rows.plan.model.tags(with_size=True), f"seed{self.rows.plan.seed}"]
        return self.path.name if self.path else "-".join(tags) + ".nc"

    @property
    def name(self) -> str:
        return str(self.path or f"the result at N = {self.rows.plan.model.nodes:,}")


def gather(sources: Iterable[Any], *, sealed: bool = False) -> list[Run]:
    """In order of size. Of a directory's files, shards beside their merged result are left out."""
    runs = sorted(_runs(sources, sealed), key=lambda run: run.rows.plan.model.nodes)
    if not runs:
        raise InputError("No result was named: give at least one file or directory.")

    def is_merged(run: Run) -> bool:
        larger = (other.rows for other in runs if len(other.rows) > len(run.rows))
        return run.is_listed and any(holds(rows, run.rows) for rows in larger)

    return [run for run in runs if not is_merged(run)]


def runs_of(sources: Iterable[Any], progress: Progress) -> list[Run]:
    """Those that have something to analyze, with a remark on each that is not finished."""
    runs = gather(sources)
    if not any(len(run.rows) for run in runs):
        raise InputError(f"{runs[0].name} holds no realization yet: let its run go on first.")
    for rows, path, _ in runs:
        if path and journal_of(path).exists():
            progress.say(
                f"{path} is not finished: it has {counted(len(rows), 'realization')} so far."
            )
    return [run for run in runs if len(run.rows)]


def _runs(sources: Iterable[Any], sealed: bool) -> Iterator[Run]:
    for each in sources:
        if isinstance(each, Ensemble | Scan):
            sizes = each.sizes if isinstance(each, Scan) else [each]
            yield from (Run(_in_memory(size._rows, sealed), size.path) for size in sizes)
        elif "xarray" in sys.modules and isinstance(each, sys.modules["xarray"].Dataset):
            yield Run(_in_memory(Rows([from_dataset(each, "The Dataset")]), sealed), None)
        elif isinstance(each, str | os.PathLike):
            yield from _stored(path_from(each), sealed)
        elif isinstance(each, Iterable) and getattr(each, "ndim", None) != 0:
            yield from _runs(each, sealed)
        else:
            raise InputError(
                f"A {type(each).__name__} is no result: give a path, Ensemble, Scan or Dataset."
            )


def _in_memory(rows: Rows, sealed: bool) -> Rows:
    if sealed and not rows.is_sealed:
        raise InputError("A Dataset or an unsealed result cannot be merged: use the original.")
    return rows


def _stored(path: Path, sealed: bool) -> Iterator[Run]:
    paths = results_in(path) if path.is_dir() else [result_path(path)]
    if not paths:
        raise InputError(f"{path} holds no .nc result: name a scan's directory, or files.")
    return (Run(read_rows(each, sealed=sealed), each, path.is_dir()) for each in paths)
