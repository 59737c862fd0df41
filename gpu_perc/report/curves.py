"""The numbers behind each figure, as named columns. A column NAME_error has standard errors."""

from collections.abc import Callable
from contextlib import suppress
from typing import TypeAlias

import numpy as np

from gpu_perc.analysis import wrapping
from gpu_perc.analysis.estimate import Undetermined, standard_error
from gpu_perc.analysis.sample import WINDOWS, Sample
from gpu_perc.analysis.tails import bin_centres, nearest_snapshot
from gpu_perc.arrays import Array, Floats
from gpu_perc.bins import bin_edges
from gpu_perc.model.definition import AT_JUMP
from gpu_perc.results import EnsembleData, ScanData

Columns: TypeAlias = dict[str, Array]


def _measured(name: str, replicas: Floats, realizations: int) -> Columns:
    return {name: replicas[0], f"{name}_error": standard_error(replicas, realizations)}


def curves(result: EnsembleData) -> Columns:
    sample = result._sample
    columns = {"p": sample.p}
    for name in "P", "S", "chi", *filter(sample.records, wrapping.CURVES):
        columns |= _measured(name, sample.curve(name), sample.realizations)
    return columns


def histogram(result: EnsembleData) -> Columns:
    """Of P, at the p where it was tested for two peaks. The errors are binomial."""
    sample, p = result._sample, result.bimodal.p
    # A whole number of nodes to a bin, or a small graph's histogram would be a comb.
    sizes = np.rint(sample.kept_P[:, np.searchsorted(sample.p, p)].astype(float) * sample.nodes)
    step = np.ceil((np.ptp(sizes) + 1) / np.clip(1.5 * np.sqrt(len(sizes)), 8, 60))
    edges = np.arange(sizes.min() - 0.5, sizes.max() + step, step)
    counts, unit = np.histogram(sizes, edges)[0], sample.nodes / step / len(sizes)
    return {
        "p": np.full(len(counts), p),
        "P_from": edges[:-1] / sample.nodes,
        "P_to": edges[1:] / sample.nodes,
        "count": counts,
        "density": unit * counts,
        "density_error": unit * np.sqrt(counts * (1 - counts / len(sizes))),
    }


def distribution(sample: Sample, snapshot: int) -> Columns:
    """n_s: clusters for each node and each unit of size, in the bins that have any."""
    name, p = f"size_counts {snapshot}", sample.snapshots[snapshot]
    counts = sample.mean(name) if sample.count(name) else np.zeros((2, 0))
    edges = bin_edges(counts.shape[1])
    columns = {
        "p": np.full(counts.shape[1], np.nan if p == AT_JUMP else p),
        "s": np.where(np.diff(edges) == 1, edges[:-1], bin_centres(counts.shape[1])),
        "s_from": edges[:-1],
        "s_to": edges[1:] - 1,
        **_measured("n_s", counts / np.diff(edges) / sample.nodes, sample.count(name)),
    }
    return {name: values[counts[0] > 0] for name, values in columns.items()}


def shown_snapshot(result: EnsembleData) -> int:
    """The one nearest to p_c(N)."""
    with suppress(Undetermined):
        if peak := result.pseudo_critical_p:
            return nearest_snapshot(result._sample, peak.value)
    return 0


def clusters(result: EnsembleData) -> Columns:
    """Of every snapshot. That before each realization's own jump has no p."""
    sample = result._sample
    return _stacked([distribution(sample, each) for each in range(len(sample.snapshots))])


def sizes(scan: ScanData) -> Columns:
    """What is plotted against N. P, S and χ are at p_c."""
    rows, wraps = [], scan.wrapping is not None
    for each in scan.sizes:
        sample, row = each._sample, {"nodes": np.array(each.nodes)}
        row["realizations"] = np.array(each.realizations)
        for name in "pseudo_critical_p", "jump_p", "jump_size", *WINDOWS, *["wrap_p"] * wraps:
            found = getattr(each, name)
            pair = (found.value, found.error) if found else (np.nan, np.nan)
            row |= dict(zip((name, f"{name}_error"), np.array(pair), strict=True))
        lacking = np.full(len(sample.mean("P")), np.nan)
        p_c = scan.p_c.value if scan.p_c and sample.p[0] <= scan.p_c.value <= sample.p[-1] else None
        measures = {
            "jump_p_spread": sample.deviation("jump_p"),
            "largest_before_jump": sample.mean("largest_before_jump"),
            **{
                name: lacking if p_c is None else sample.at(name, np.array([p_c]))
                for name in ("P", "S", "chi")
            },
        }
        if wraps:
            measures["wrap_p_spread"] = lacking
            with suppress(Undetermined):
                measures["wrap_p_spread"] = wrapping.wrapping_width(sample)
        for name, replicas in measures.items():
            row |= _measured(name, replicas, each.realizations)
        rows.append({name: np.reshape(value, 1) for name, value in row.items()})
    return _stacked(rows)


OF_ONE_SIZE: dict[str, Callable[[EnsembleData], Columns]] = {
    "curves": curves,
    "histogram": histogram,
    "clusters": clusters,
}


def names(kind: type) -> list[str]:
    return [*OF_ONE_SIZE, *["sizes"] * issubclass(kind, ScanData)]


def table(result: EnsembleData | ScanData, name: str) -> Columns:
    """One of `names`. Its first column is `nodes`, and a scan's has all its sizes."""
    if isinstance(result, ScanData):
        return (
            sizes(result) if name == "sizes" else _stacked([table(e, name) for e in result.sizes])
        )
    columns = OF_ONE_SIZE[name](result)
    return {"nodes": np.full(len(columns["p"]), result.nodes)} | columns


def _stacked(parts: list[Columns]) -> Columns:
    return {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}
