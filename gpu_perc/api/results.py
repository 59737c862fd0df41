"""What the commands return: results that can be printed, plotted and saved."""

import base64
import html
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any, cast

from gpu_perc.analysis.scaling import finite_size_scaling
from gpu_perc.analysis.summary import summarize
from gpu_perc.api.arguments import path_from
from gpu_perc.api.options import PathLike
from gpu_perc.api.stored import scan_reports
from gpu_perc.errors import InputError
from gpu_perc.report import content, curves, files, records, tables
from gpu_perc.results import EnsembleData, ScanData, dataset, sample_of
from gpu_perc.run.progress import Progress
from gpu_perc.store.merge import write_rows
from gpu_perc.store.rows import Rows

if TYPE_CHECKING:
    from matplotlib.figure import Figure
    from pandas import DataFrame
    from xarray import Dataset


class Presentable:
    """What an Ensemble and a Scan have in common."""

    @property
    def _own(self) -> EnsembleData | ScanData:
        return cast(EnsembleData | ScanData, self)

    def __repr__(self) -> str:
        return tables.as_text(self._own)

    def _repr_html_(self) -> str:
        image = content.content(self._own, content.figure_names(type(self))[0], "png")
        source = "data:image/png;base64," + base64.b64encode(image).decode()
        return f'<pre>{html.escape(repr(self))}</pre><img src="{source}" width="720" alt="plots">'

    def plot(self, figure: str | None = None) -> "Figure":
        """The command's figure, in pyplot.

        A scan has "scaling", "collapse" and "events". "jump" is the picture of a 2d lattice.
        """
        from matplotlib import pyplot

        names = content.figure_names(type(self))
        return content.figure(self._own, _among("figure", figure, names), make=pyplot.figure)

    def to_dict(self) -> dict[str, Any]:
        """What --json prints."""
        return records.as_dict(self)

    def to_dataframe(self, table: str = "estimates") -> "DataFrame":
        """The "estimates", "curves", "histogram" or "clusters"; or a scan's "sizes"."""
        from pandas import DataFrame

        name = _among("table", table, ["estimates", *curves.names(type(self))])
        return DataFrame(records.table(self._own, name))

    def save(self, path: PathLike, *, force: bool = False) -> Path:
        """Stores all realizations, as `out` would have: in a file, or for a scan in a directory.

        A path that ends in .png, .pdf or .svg gets the figure, and in .json or .csv the estimates.
        Another run, or a file that gpu-perc did not write, is replaced only with `force`.
        """
        target = path_from(path)
        ending = target.suffix[1:].lower()
        try:
            if ending not in (*content.IMAGES, "json", "csv"):
                self._store(target, force)
                return target
            files.refuse_foreign([target], force)
            if not target.parent.is_dir():
                raise InputError(f"There is no directory {target.parent}: change --out.")
        except InputError as error:
            raise InputError(error.with_flags.replace("--out", "the path")) from None
        name = content.figure_names(type(self))[0] if ending in content.IMAGES else "estimates"
        files.write_bytes(target, content.content(self._own, name, ending))
        return target

    def _store(self, target: Path, force: bool) -> None:
        raise NotImplementedError


def _among(keyword: str, value: str | None, names: Sequence[str]) -> str:
    if value is not None and value not in names:
        raise InputError(f"`{keyword}` must be one of {', '.join(names)}, not {value!r}.")
    return value or names[0]


@dataclass(frozen=True, kw_only=True, repr=False)
class Ensemble(Presentable, EnsembleData):
    """The realizations of one model at one size, and their summary."""

    @cached_property
    def data(self) -> "Dataset":
        """All that the result file holds, in memory."""
        return dataset(self._rows)

    def _store(self, target: Path, force: bool) -> None:
        reports = files.Reports.of_ensemble(target, ())
        write_rows({target: self._rows}, force)
        files.warn_of_ending(target)
        reports.write(self)


@dataclass(frozen=True, kw_only=True, repr=False)
class Scan(Presentable, ScanData):
    """The finite-size scaling of one model, and its ensembles in order of size."""

    sizes: tuple[Ensemble, ...]

    def _store(self, target: Path, force: bool) -> None:
        stored = {target / f"{each._model.graph.size_tag}.nc": each for each in self.sizes}
        reports = scan_reports(target, [each._model for each in self.sizes], "png", Progress())
        files.make_directory(target)
        files.refuse_foreign(reports.paths, force)
        write_rows({path: each._rows for path, each in stored.items()}, force)
        sizes = tuple(replace(each, path=path) for path, each in stored.items())
        reports.write(replace(self, sizes=sizes))


def ensemble_of(rows: Rows, path: Path | None, backend: str | None = None) -> Ensemble:
    sample, model = sample_of(rows, path), rows.plan.model
    summary, mixture = summarize(sample, with_points=not rows.plan.from_pilot)
    return Ensemble(
        **vars(summary),
        model=model.attributes() | model.graph.labels(),
        seed=rows.plan.seed,
        backend=backend,
        path=path,
        _rows=rows,
        _sample=sample,
        _mixture=mixture,
    )


def scan_of(
    ensembles: Sequence[Ensemble], p_c: float | None = None, fix: Mapping[str, float] | None = None
) -> Scan:
    model = ensembles[0]._model
    samples = [each._sample for each in ensembles]
    scaling = finite_size_scaling(samples, model.graph.size_power, p_c, fix)
    return Scan(**vars(scaling), model=model.family(ensembles[-1]._model), sizes=tuple(ensembles))
