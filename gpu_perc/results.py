"""What a report is made from: stored rows, with their analysis."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from gpu_perc.analysis.estimate import FitReport, estimates
from gpu_perc.analysis.mixture import Mixture
from gpu_perc.analysis.sample import Sample
from gpu_perc.analysis.scaling import Scaling
from gpu_perc.analysis.summary import Summary
from gpu_perc.errors import InputError
from gpu_perc.model.definition import Model
from gpu_perc.store.netcdf import file_attributes
from gpu_perc.store.rows import Rows
from gpu_perc.store.variables import blank_rows, shared_arrays, variables_of

if TYPE_CHECKING:
    from xarray import Dataset


@dataclass(frozen=True, kw_only=True)
class EnsembleData(Summary):
    """The realizations of one model at one size, and their summary.

    `backend` is None if nothing was run, and `path` if nothing was stored.
    """

    model: dict[str, Any]
    seed: int
    backend: str | None
    path: Path | None
    _rows: Rows = field(repr=False, compare=False)
    _sample: Sample = field(repr=False, compare=False)
    _mixture: Mixture | None = field(repr=False, compare=False)

    @property
    def _model(self) -> Model:
        return self._rows.plan.model


@dataclass(frozen=True, kw_only=True)
class ScanData(Scaling):
    """The finite-size scaling of one model, and its ensembles in order of size."""

    model: dict[str, Any]
    sizes: tuple[EnsembleData, ...] = field(repr=False)

    @property
    def fits(self) -> dict[str, FitReport]:
        """How each estimate was fitted, under its dotted name."""
        return {name: each.fit for name, each in estimates(self) if each.fit}


def sample_of(rows: Rows, path: Path | None = None) -> Sample:
    if not len(rows):
        raise InputError(f"{path} holds no realization yet: let its run go on first.")
    plan, graph = rows.plan, rows.plan.model.graph
    return Sample.of(
        graph.nodes,
        plan.p,
        plan.snapshots,
        rows.slabs(),
        has_power_law=graph.has_power_law,
        is_random=plan.model.choices == 1,
        wrapped_axes=graph.wrapped_axes,
    )


def dataset(rows: Rows) -> "Dataset":
    from xarray import Dataset  # slow to import, and the command line never needs it

    whole = blank_rows(rows.plan, rows.realizations)
    for slab in rows.slabs():
        places = np.searchsorted(rows.realizations, slab["realization"])
        for name in whole:
            whole[name][places] = slab[name]
    variables = {
        name: (("realization", *variable.dimensions), whole[name], {"long_name": variable.meaning})
        for name, variable in variables_of(rows.plan).items()
    }
    coordinates = {"realization": whole["realization"]}
    return Dataset(variables | shared_arrays(rows.plan), coordinates, file_attributes(rows.plan))
