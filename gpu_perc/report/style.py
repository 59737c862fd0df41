"""The look of every figure: two journal columns wide, in colours that survive colour blindness."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from string import ascii_lowercase
from textwrap import fill
from typing import Any

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import NullFormatter

from gpu_perc.analysis.estimate import Estimate
from gpu_perc.arrays import Floats
from gpu_perc.store.files import atomically

BLUE, ORANGE, GREEN, PURPLE, GREY = "#0072B2", "#D55E00", "#009E73", "#CC79A7", "#8C8C8C"
COLOURS = (BLUE, ORANGE, GREEN, PURPLE, "#E69F00", "#56B4E9", "black")
SETTINGS: dict[Any, Any] = {
    "font.size": 8,
    "axes.titlesize": 8,
    "axes.linewidth": 0.6,
    "axes.formatter.useoffset": False,
    "axes.prop_cycle": matplotlib.rcsetup.cycler(color=COLOURS),
    "legend.fontsize": 7,
    "legend.frameon": False,
    "lines.linewidth": 1.1,
    "lines.markersize": 3.5,
    "xtick.direction": "in",
    "ytick.direction": "in",
    "pdf.fonttype": 42,
    "svg.hashsalt": "gpu-perc",
}


@contextmanager
def figure(path: Path, rows: int, columns: int, dpi: int = 200) -> Iterator[list[Axes]]:
    """Gives lettered panels to draw in, and then saves them."""
    with matplotlib.rc_context(SETTINGS):
        canvas = Figure((min(3.6 * columns, 7.2), 0.25 + 2.45 * rows), layout="constrained")
        axes = list(canvas.subplots(rows, columns, squeeze=False).flat)
        yield axes
        for letter, panel in zip(ascii_lowercase, axes if len(axes) > 1 else [], strict=False):
            panel.set_title(f"({letter})", loc="left", fontweight="bold")
        with atomically(path) as scratch:
            metadata = {"Creator": "made by gpu-perc"}
            canvas.savefig(scratch, format=path.suffix[1:], dpi=dpi, metadata=metadata)


def shades(count: int) -> list[Any]:
    """Light to dark, for rising sizes."""
    return list(matplotlib.colormaps["viridis"](np.linspace(0.85, 0, count)))


def log_log(panel: Axes, x: str, y: str) -> None:
    panel.set(xlabel=x, ylabel=y)
    if panel.has_data():
        panel.set(xscale="log", yscale="log")
        panel.xaxis.set_minor_formatter(NullFormatter())
    legend(panel)


def legend(panel: Axes, **options: Any) -> None:
    if panel.get_legend_handles_labels()[0]:
        panel.legend(**options)


def labelled(symbol: str, estimate: Estimate | None) -> str:
    return f"${symbol}$ = {estimate}" if estimate else f"${symbol}$ not determined"


def points(panel: Axes, x: Sequence[float] | Floats, replicas: Floats, **options: Any) -> None:
    """Means with their error bars. Those that a logarithmic axis cannot show are left out."""
    shown = replicas[0] > 0
    if shown.any():
        errors = replicas[1:, shown].std(axis=0)
        style = {"fmt": "o", "elinewidth": 0.7} | options
        panel.errorbar(np.asarray(x)[shown], replicas[0, shown], errors, **style)  # type: ignore[arg-type]


def guide(panel: Axes, x: Floats, y: Floats, slope: float, colour: Any) -> None:
    """A power law through the middle of the points."""
    if (y > 0).any():
        height = np.exp(np.median(np.log(y[y > 0]) - slope * np.log(x[y > 0])))
        panel.plot(x, height * x**slope, "--", color=colour, linewidth=0.8)


def apologize(panel: Axes, reason: str) -> None:
    text = fill(f"Not determined: {reason}.", 34)
    panel.text(
        0.5, 0.5, text, ha="center", va="center", transform=panel.transAxes, parse_math=False
    )
    panel.set(xticks=[], yticks=[])
