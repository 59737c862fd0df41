"""The look of every figure: two journal columns wide, in colours that survive colour blindness."""

import io
import warnings
from collections.abc import Callable, Sequence
from string import ascii_lowercase
from textwrap import fill
from typing import Any

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.ticker import FixedLocator, FuncFormatter, MaxNLocator, NullLocator

from gpu_perc.analysis.estimate import Estimate
from gpu_perc.arrays import Floats

BLUE, ORANGE, GREEN, PURPLE, GREY = "#0072B2", "#D55E00", "#009E73", "#CC79A7", "#8C8C8C"
COLOURS = (BLUE, ORANGE, GREEN, PURPLE, "#E69F00", "#56B4E9", "black")
SUPERSCRIPTS = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")
SETTINGS: dict[Any, Any] = {
    "font.size": 8,
    "axes.titlesize": 8,
    "axes.titley": 1.0,  # else each title is placed by measuring all else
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


def drawn(
    draw: Callable[[Sequence[Axes]], None],
    shape: tuple[int, int],
    margins: dict[str, float] | None = None,
    size: tuple[float, float] | None = None,
    make: Callable[..., Figure] = Figure,
) -> Figure:
    """A figure of lettered panels. Without `margins` it is rendered twice, first to find them."""
    with matplotlib.rc_context(SETTINGS):
        canvas = make(figsize=size or _size(*shape), layout=None if margins else "constrained")
        axes = list(canvas.subplots(*shape, squeeze=False, gridspec_kw=margins).flat)
        draw(axes)
        axes = _without_empty(canvas, axes, shape[1])
        for letter, panel in zip(ascii_lowercase, axes if len(axes) > 1 else [], strict=False):
            panel.set_title(f"({letter})", loc="left", fontweight="bold")
    return canvas


def rendered(canvas: Figure, format: str, dpi: int = 200, stamp: str = "") -> bytes:
    """With `stamp` in its metadata."""
    options: dict[str, Any] = {"metadata": {"Creator": f"made by gpu-perc {stamp}".strip()}}
    if format == "png":
        options["pil_kwargs"] = {"compress_level": 3}
    with matplotlib.rc_context(SETTINGS), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing from")  # in a network's name
        canvas.savefig(stream := io.BytesIO(), format=format, dpi=dpi, **options)
    return stream.getvalue()


def _size(rows: int, columns: int) -> tuple[float, float]:
    return (5, 3.6) if rows * columns == 1 else (7.2, 0.25 + (2.45 if columns < 3 else 1.9) * rows)


def _without_empty(canvas: Figure, axes: list[Axes], columns: int) -> list[Axes]:
    """Closes the gaps of panels that nothing was drawn in."""
    kept = [panel for panel in axes if panel.has_data() or panel.texts]
    if not kept:
        apologize(axes[0], "see the table for the reasons")
        kept = axes[:1]
    if len(kept) < len(axes) and canvas.get_layout_engine():
        columns = min(columns, len(kept))
        grid = canvas.add_gridspec(rows := -(-len(kept) // columns), columns)
        for panel in axes:
            if panel in kept:
                panel.set_subplotspec(grid[kept.index(panel)])
            else:
                panel.remove()
        canvas.set_size_inches(_size(rows, columns))
    return kept


def shades(count: int) -> list[Any]:
    """Light to dark, for rising sizes."""
    return list(matplotlib.colormaps["viridis"](np.linspace(0.85, 0, count)))


def log_log(panel: Axes, x: str, y: str, headroom: float = 0, **legend_options: Any) -> None:
    """`headroom` is the share of the height that is added on top, for the legend."""
    panel.set(xlabel=x, ylabel=y)
    if panel.has_data():
        panel.set(xscale="log", yscale="log")
        if headroom:
            low, high = panel.get_ylim()
            panel.set_ylim(low, high * (high / low) ** headroom)
        log_ticks(panel.xaxis)
        log_ticks(panel.yaxis)
    legend(panel, **legend_options)


def log_ticks(axis: Axis) -> None:
    """A few round ticks in plain text. Typesetting them as mathematics takes most of the time."""
    low, high = axis.get_view_interval()
    decades = np.arange(np.floor(np.log10(low)), np.log10(high))
    for digits in (
        (1,),
        (1, 3),
        (1, 2, 5),
        (1, 1.5, 2, 3, 5, 7),
        range(1, 10),
        np.arange(1, 10, 0.1),
    ):
        ticks = np.outer(10**decades, digits).ravel()
        if len(ticks := ticks[(low <= ticks) & (ticks <= high)]) >= 3:
            break
    is_plain = low > 1e-4 and high < 1e5 and high < 1e4 * low

    def label(tick: float, _: int) -> str:
        digit, power = f"{tick:.1e}".split("e")
        raised = "10" + str(int(power)).translate(SUPERSCRIPTS)
        return f"{tick:g}" if is_plain else f"{float(digit):g}×{raised}".removeprefix("1×")

    axis.set_major_locator(FixedLocator(ticks[:: 1 + len(ticks) // 8].tolist()))
    axis.set_major_formatter(FuncFormatter(label))
    axis.set_minor_locator(NullLocator())


def few_ticks(axis: Axis, top: float) -> None:
    """From 0 to `top`, and so few that their labels fit in a narrow panel."""
    axis.set_major_locator(MaxNLocator(4 if top > 0.002 else 3, steps=[1, 2, 5, 10]))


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
    """A power law with this slope, as near to the points as it can lie."""
    if (y > 0).any():
        height = np.exp(np.log(y[y > 0] / x[y > 0] ** slope).mean())
        panel.plot(x, height * x**slope, "--", color=colour, linewidth=0.8)


def apologize(panel: Axes, reason: str) -> None:
    text = fill(f"Not determined: {reason}.", 34)
    panel.text(
        0.5, 0.5, text, ha="center", va="center", transform=panel.transAxes, parse_math=False
    )
    panel.set(xticks=[], yticks=[])
