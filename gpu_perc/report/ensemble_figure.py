"""The figure of one ensemble: P(p), S(p), the histogram of P, and n_s."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from gpu_perc.analysis import wrapping
from gpu_perc.analysis.peak import peak_width
from gpu_perc.analysis.sample import Sample
from gpu_perc.arrays import Floats
from gpu_perc.report import curves, style
from gpu_perc.report.style import BLUE, GREY, ORANGE
from gpu_perc.results import EnsembleData
from gpu_perc.text import counted, printable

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


def draw(result: EnsembleData, axes: Sequence[Axes]) -> None:
    title = f"{result._model.describe()}, {counted(result.realizations, 'realization')}"
    axes[0].figure.suptitle(printable(title), parse_math=False)
    _order_parameter(result, axes[0])
    _mean_cluster_size(result, axes[1])
    histogram(result, axes[2])
    snapshot = curves.shown_snapshot(result)
    distribution(axes[3], result._sample, snapshot, color=BLUE)
    style.log_log(axes[3], "cluster size s", "clusters for each node, nₛ")
    axes[3].set_title(f"p = {result._sample.snapshots[snapshot]:g}")
    if len(axes) > 4:
        _wrapping(result, axes[4])


def _wrapping(result: EnsembleData, panel: Axes) -> None:
    sample = result._sample
    for name, label in wrapping.CURVES.items():
        marker = "o" if len(sample.p) < 20 else None
        panel.plot(sample.p, sample.mean(name)[0], marker=marker, label=f"round {label}")
    if result.wrap_p and (reach := 4 * sample.deviation("wrap_p")[0]):
        panel.set_xlim(result.wrap_p.value - reach, result.wrap_p.value + reach)
    panel.set_xlabel("p", style="italic")
    panel.set(ylabel="wrapping probability", ylim=(0, 1.02))
    panel.xaxis.set_major_locator(MaxNLocator(5))
    panel.legend(loc="upper left", handlelength=1)


def _around_transition(result: EnsembleData, panel: Axes) -> None:
    p, width = result._sample.p, peak_width(result._sample)
    panel.set_xlabel("p", style="italic")
    panel.xaxis.set_major_locator(MaxNLocator(5))
    if peak := result.pseudo_critical_p:
        panel.set_xlim(max(peak.value - 3 * width, p[0]), min(peak.value + 3 * width, p[-1]))
        panel.axvline(peak.value, color=ORANGE, linestyle=":", label=f"peak of S, {peak}")


def _order_parameter(result: EnsembleData, panel: Axes) -> None:
    sample = result._sample
    marker = "o" if len(sample.p) < 20 else None
    singles = panel.plot(sample.p, sample.kept_P[:SINGLES].T, color=GREY, linewidth=0.5)
    singles[0].set_label("single realizations")
    panel.plot(sample.p, sample.mean("P")[0], color=BLUE, marker=marker, label="mean")
    _around_transition(result, panel)
    in_view = sample.p <= panel.get_xlim()[1]
    panel.set_ylabel("P", style="italic")
    panel.set(ylim=(0, min(1.3 * sample.kept_P[:SINGLES, in_view].max(), 1.02)))
    panel.legend(loc="upper left", handlelength=1, borderaxespad=0.2)


def _mean_cluster_size(result: EnsembleData, panel: Axes) -> None:
    sample = result._sample
    mean, error = sample.mean("S")[0], sample.mean("S")[1:].std(axis=0)
    panel.fill_between(sample.p, mean - error, mean + error, color=BLUE, alpha=0.3, linewidth=0)
    panel.plot(sample.p, mean, color=BLUE, marker="o" if len(sample.p) < 20 else None)
    _around_transition(result, panel)
    panel.set_ylabel("S", style="italic")
    panel.set(ylim=(0, None))


def histogram(result: EnsembleData, panel: Axes) -> None:
    bimodal, columns = result.bimodal, curves.histogram(result)
    edges = np.r_[columns["P_from"], columns["P_to"][-1]]
    panel.stairs(columns["density"], edges, fill=True, color=BLUE, alpha=0.55)
    if result._mixture and bimodal.lower_peak:
        P = np.linspace(max(edges[0], edges[-1] / 1000), edges[-1], 600)
        label = f"peaks at {bimodal.lower_peak}\nand {bimodal.upper_peak}"
        panel.plot(P, result._mixture.density(P[None])[0], color=ORANGE, lw=0.8, label=label)
        # The fit can rise far above the data, at a narrow lower peak.
        panel.set_ylim(0, 1.4 * columns["density"].max())
    panel.set_xlabel("P", style="italic")
    panel.set(ylabel="probability density", title=f"p = {bimodal.p:g}")
    style.few_ticks(panel.xaxis, edges[-1])
    style.legend(panel, loc="upper right", handlelength=1)


def distribution(
    panel: Axes, sample: Sample, snapshot: int, **options: Any
) -> tuple[Floats, Floats]:
    """Plots a snapshot's n_s against s, and returns both."""
    columns = curves.distribution(sample, snapshot)
    if len(columns["s"]):
        panel.plot(columns["s"], columns["n_s"], "o", markersize=1.8, **options)
    return columns["s"], columns["n_s"]
