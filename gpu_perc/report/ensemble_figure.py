"""The figure of one ensemble: P(p), S(p), the histogram of P, and n_s."""

from collections.abc import Sequence
from contextlib import suppress
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from gpu_perc.analysis.estimate import Undetermined
from gpu_perc.analysis.peak import peak_width
from gpu_perc.analysis.sample import Sample
from gpu_perc.analysis.tails import bin_centres, nearest_snapshot
from gpu_perc.arrays import Floats
from gpu_perc.bins import bin_edges
from gpu_perc.report import style
from gpu_perc.report.style import BLUE, GREY, ORANGE
from gpu_perc.results import Ensemble

SINGLES = 6
# Every run draws this figure, so it has fixed margins and no typeset mathematics, which are slow.
MARGINS = {
    "left": 0.085,
    "right": 0.975,
    "bottom": 0.075,
    "top": 0.91,
    "wspace": 0.23,
    "hspace": 0.33,
}


def draw(result: Ensemble, axes: Sequence[Axes]) -> None:
    title = f"{result._model.describe()}, {result.realizations:,} realizations"
    axes[0].figure.suptitle(title, y=0.99)
    _order_parameter(result, axes[0])
    _mean_cluster_size(result, axes[1])
    histogram(result, axes[2])
    snapshot, peak = 0, result.pseudo_critical_p
    with suppress(Undetermined):
        snapshot = nearest_snapshot(result._sample, peak.value) if peak else 0
    distribution(axes[3], result._sample, "size_counts", snapshot, color=BLUE)
    style.log_log(axes[3], "cluster size s", "clusters for each node, nₛ")
    axes[3].set_title(f"p = {result._sample.snapshots[snapshot]:g}")


def _around_transition(result: Ensemble, panel: Axes) -> None:
    p, width = result._sample.p, peak_width(result._sample)
    panel.set_xlabel("p", style="italic")
    panel.xaxis.set_major_locator(MaxNLocator(5))
    if peak := result.pseudo_critical_p:
        panel.set_xlim(max(peak.value - 3 * width, p[0]), min(peak.value + 3 * width, p[-1]))
        panel.axvline(peak.value, color=ORANGE, linestyle=":", label=f"peak of S, {peak}")


def _order_parameter(result: Ensemble, panel: Axes) -> None:
    sample = result._sample
    marker = "o" if len(sample.p) < 20 else None
    singles = panel.plot(sample.p, sample.kept_P[:SINGLES].T, color=GREY, linewidth=0.5)
    singles[0].set_label("single realizations")
    panel.plot(sample.p, sample.mean("P")[0], color=BLUE, marker=marker, label="mean")
    _around_transition(result, panel)
    in_view = sample.p <= panel.get_xlim()[1]
    panel.set_ylabel("P", style="italic")
    panel.set(ylim=(0, 1.3 * sample.kept_P[:SINGLES, in_view].max()))
    panel.legend(loc="upper left", handlelength=1, borderaxespad=0.2)


def _mean_cluster_size(result: Ensemble, panel: Axes) -> None:
    sample = result._sample
    mean, error = sample.mean("S")[0], sample.mean("S")[1:].std(axis=0)
    panel.fill_between(sample.p, mean - error, mean + error, color=BLUE, alpha=0.3, linewidth=0)
    panel.plot(sample.p, mean, color=BLUE, marker="o" if len(sample.p) < 20 else None)
    _around_transition(result, panel)
    panel.set_ylabel("S", style="italic")
    panel.set(ylim=(0, None))


def histogram(result: Ensemble, panel: Axes) -> None:
    sample, bimodal = result._sample, result.bimodal
    values = sample.kept_P[:, np.searchsorted(sample.p, bimodal.p)]
    # A whole number of nodes to a bin, or a small graph's histogram would be a comb.
    sizes = np.rint(values.astype(float) * sample.nodes)
    step = np.ceil((np.ptp(sizes) + 1) / np.clip(1.5 * np.sqrt(len(values)), 8, 60))
    edges = np.arange(sizes.min() - 0.5, sizes.max() + step, step) / sample.nodes
    density = np.histogram(sizes / sample.nodes, edges, density=True)[0]
    panel.stairs(density, edges, fill=True, color=BLUE, alpha=0.55)
    if result._mixture and bimodal.lower_peak:
        P = np.linspace(max(edges[0], edges[-1] / 1000), edges[-1], 600)
        label = f"peaks {bimodal.lower_peak}, {bimodal.upper_peak}"
        panel.plot(P, result._mixture.density(P[None])[0], color=ORANGE, label=label)
        panel.set_ylim(0, 1.15 * panel.get_ylim()[1])
    panel.set_xlabel("P", style="italic")
    panel.set(ylabel="probability density", title=f"p = {bimodal.p:g}")
    panel.xaxis.set_major_locator(MaxNLocator(5))
    style.legend(panel, loc="upper center", handlelength=1)


def distribution(
    panel: Axes, sample: Sample, name: str, snapshot: int, **options: Any
) -> tuple[Floats, Floats]:
    """Plots a snapshot's counts, for each node and for each unit of size, and returns them."""
    if not sample.count(f"{name} {snapshot}"):
        return np.zeros(0), np.zeros(0)
    counts = sample.mean(f"{name} {snapshot}")[0]
    edges = bin_edges(len(counts))
    x = np.where(np.diff(edges) == 1, edges[:-1], bin_centres(len(counts)))
    shown = (counts > 0) & (x > 0)
    density = counts / np.diff(edges) / sample.nodes
    if shown.any():
        panel.plot(x[shown], density[shown], "o", markersize=1.8, **options)
    return x[shown], density[shown]
