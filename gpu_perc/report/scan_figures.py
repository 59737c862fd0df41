"""The three figures of a scan: scaling at p_c, data collapse, and scaling at the jumps."""

from collections.abc import Sequence
from contextlib import suppress

import numpy as np
from matplotlib.axes import Axes

from gpu_perc.analysis.collapse import COLLAPSED_SIZES, Collapse, collapse_caution, collapse_window
from gpu_perc.analysis.estimate import Undetermined
from gpu_perc.analysis.fits import fits_badly
from gpu_perc.analysis.scaling import WINDOW_EXPONENTS
from gpu_perc.analysis.wrapping import wrapping_points, wrapping_width
from gpu_perc.report import scan_panels, style, ticks
from gpu_perc.report.names import SCAN_NAMES, legend_text
from gpu_perc.report.scan_panels import CURVES, WRAPPING_WIDTH, measure_sizes
from gpu_perc.report.style import BLUE, GREEN, ORANGE
from gpu_perc.results import ScanData

WRAPPING_WIDTHS_SHOWN = 2.5  # on each side of p_c


def draw_scaling(scan: ScanData, axes: Sequence[Axes]) -> None:
    """Draw p_c(N); P, S and χ at p_c; n_s; and the windows, in six panels."""
    _set_title(axes, scan)
    _draw_drift(axes[0], scan)
    for curve, panel in zip(CURVES, axes[1:4], strict=True):
        scan_panels.draw_at_threshold(panel, scan, curve)

    scan_panels.draw_cluster_sizes(axes[4], scan)
    title = scan_panels.size_text(scan.sizes[-1])
    if scan.tau:
        title += f", $p$ = {scan.tau_p:g}"
    axes[4].set_title(title)

    scan_panels.draw_windows(axes[5], scan, list(WINDOW_EXPONENTS))
    axes[5].set_title("slopes over these sizes")


def draw_collapse(scan: ScanData, axes: Sequence[Axes]) -> None:
    """Draw P and S of the largest sizes, as they are and rescaled, in four panels."""
    _set_title(axes, scan)
    _draw_collapse_of(axes[0], axes[1], scan, "P", scan.collapse_P)
    _draw_collapse_of(axes[2], axes[3], scan, "S", scan.collapse_S)


def draw_events(scan: ScanData, axes: Sequence[Axes]) -> None:
    """Draw what is measured at the jumps in four panels, and any wrapping in three more."""
    _set_title(axes, scan)
    scan_panels.draw_at_jumps(axes[0], scan, scan_panels.JUMP_SIZE)
    scan_panels.draw_at_jumps(axes[1], scan, scan_panels.JUMP_WIDTH)
    scan_panels.draw_at_jumps(axes[2], scan, scan_panels.LARGEST_BEFORE_JUMP)
    scan_panels.draw_cluster_sizes_before_jump(axes[3], scan)
    if scan.wrapping:
        _draw_wrapping_curves(axes[4], scan)
        _draw_wrapping_width(axes[5], scan)
        _draw_wrapping_threshold(axes[6], scan)


# The rows and columns of each figure, and the function that draws it.
FIGURES = {
    "scaling": ((3, 2), draw_scaling),
    "collapse": ((2, 2), draw_collapse),
    "events": ((4, 2), draw_events),
}


def _set_title(axes: Sequence[Axes], scan: ScanData) -> None:
    style.set_title(axes[0], scan.sizes[0]._model.describe(with_size=False))


def _draw_drift(panel: Axes, scan: ScanData) -> None:
    """Draw how the peak of S, the jump and any wrapping approach p_c as the size grows."""
    _plot_against_size(panel, scan, "pseudo_critical_p", label="peak of $S$", colour=BLUE)
    _plot_against_size(panel, scan, "jump_p", label="jump", colour=ORANGE)
    if scan.wrapping and scan.wrapping.p_c:
        points = wrapping_points([ensemble._sample for ensemble in scan.sizes])
        sizes = scan_panels.graph_sizes(scan)
        style.plot_means(panel, sizes, points, label="wrapping", colour=GREEN, marker="s")
    if scan.p_c and panel.has_data():
        label = legend_text("p_c", scan.p_c)
        panel.axhline(scan.p_c.value, color="black", linestyle=":", label=label)
    symbol = scan_panels.size_symbol(scan)
    panel.set(xlabel=f"${symbol}$", ylabel=f"$p_c({symbol})$")
    if panel.has_data():
        panel.set_xscale("log")
        ticks.set_log_ticks(panel.xaxis)
    style.legend_above(panel, columns=2)


def _plot_against_size(panel: Axes, scan: ScanData, key: str, *, label: str, colour: str) -> None:
    """Plot one estimate of each size. The label names the sizes that lack it."""
    points = []
    missing = []
    for ensemble in scan.sizes:
        size = ensemble._model.graph.size
        estimate = getattr(ensemble, key)
        if estimate:
            points.append((size, estimate.value, estimate.error))
        else:
            missing.append(f"{size:,}")
    if not points:
        return
    if missing:
        label += f"\n(none at {scan_panels.size_label(scan)} = {'; '.join(missing)})"
    sizes, values, errors = np.transpose(points)
    panel.errorbar(sizes, values, errors, fmt="o", color=colour, label=label)


def _draw_collapse_of(
    raw: Axes, rescaled: Axes, scan: ScanData, curve: str, collapse: Collapse | None
) -> None:
    """Draw the curves of P or S in one panel, and their collapse, if there is one, in another."""
    law = CURVES[curve]
    ensembles = scan.sizes[-COLLAPSED_SIZES:]
    largest = ensembles[-1]._sample
    largest_size = ensembles[-1]._model.graph.size
    # The figure shows the range of p that was fitted, and as much again on each side.
    fitted_p = collapse_window(largest)
    margin = np.ptp(fitted_p)
    p_limits = np.array([fitted_p[0] - margin, fitted_p[-1] + margin])

    for ensemble, colour in zip(ensembles, style.shades(len(ensembles)), strict=True):
        sample = ensemble._sample
        size = ensemble._model.graph.size
        p = sample.p
        values = sample.mean(curve)[0]
        if collapse:
            p_c = collapse.p_c.value
            power = scan_panels.size_power(scan) * collapse.inverse_nu.value
            x = (p - p_c) * size**power
            low, high = (p_limits - p_c) * largest_size**power
            shown = (low <= x) & (x <= high)
            p = p[shown]
            values = values[shown]
            rescaled.plot(
                x[shown], values / size ** (law.sign * collapse.ratio.value), color=colour
            )
        raw.plot(p, values, color=colour, label=scan_panels.size_text(ensemble))
    raw.set(xlabel="$p$", ylabel=law.axis_label)
    raw.locator_params(axis="x", nbins=5)
    raw.legend()
    if collapse:
        _label_collapse(rescaled, scan, curve, collapse)


def _label_collapse(panel: Axes, scan: ScanData, curve: str, collapse: Collapse) -> None:
    """Label the axes of a collapse, and list its parameters in a corner."""
    law = CURVES[curve]
    power = SCAN_NAMES[law.key].tex
    if law.sign > 0:
        power = f"-{power}"
    size = scan_panels.size_symbol(scan)
    panel.set_xlabel(rf"$(p - p_c)\,{size}^{{{scan_panels.size_power(scan)}/\nu}}$")
    panel.locator_params(axis="x", nbins=5)
    panel.set_ylabel(rf"${curve}\,{size}^{{{power}}}$")

    parameters = {"p_c": collapse.p_c, "inverse_nu": collapse.inverse_nu, law.key: collapse.ratio}
    lines = []
    for key, estimate in parameters.items():
        line = legend_text(key, estimate)
        if key == "inverse_nu":
            line += scan_panels.in_terms_of_nodes(scan)
        if fits_badly(estimate):
            line += ", bad χ²"
        lines.append(line)
    lines.append(f"quality {collapse.quality:.1f}")
    if collapse_caution(collapse):
        panel.set_title("a poor collapse: the curves still differ")
    panel.text(0.04, 0.96, "\n".join(lines), va="top", fontsize=7, transform=panel.transAxes)


def _draw_wrapping_curves(panel: Axes, scan: ScanData) -> None:
    """Draw each size's probability of wrapping, and mark p_c."""
    for ensemble, colour in zip(scan.sizes, style.shades(len(scan.sizes)), strict=True):
        sample = ensemble._curves
        label = scan_panels.size_text(ensemble)
        panel.plot(sample.p, sample.mean("wraps_one")[0], color=colour, label=label)
    if scan.wrapping and scan.wrapping.p_c:
        p_c = scan.wrapping.p_c
        widths = measure_sizes(scan, wrapping_width)[0]
        reach = WRAPPING_WIDTHS_SHOWN * np.median(widths)
        panel.axvline(p_c.value, color="black", linestyle=":")
        panel.set_xlim(p_c.value - reach, p_c.value + reach)
        panel.set_title(legend_text("wrapping.p_c", p_c))
    p_label = "$p$, canonical" if scan.sizes[0].canonical else "$p$"
    panel.set(xlabel=p_label, ylabel="probability of wrapping an axis")
    panel.locator_params(axis="x", nbins=5)
    panel.legend()


def _draw_wrapping_threshold(panel: Axes, scan: ScanData) -> None:
    """Draw the points to which p_c is fitted against the width, with p_c at a width of 0."""
    if not scan.wrapping or not scan.wrapping.p_c:
        return
    samples = [ensemble._sample for ensemble in scan.sizes]
    widths = measure_sizes(scan, wrapping_width)[0]
    label = "where the curves cross" if samples[0].is_random else "mean"
    points = wrapping_points(samples)
    style.plot_means(panel, widths, points, label=label, colour=GREEN, marker="s")

    p_c = scan.wrapping.p_c
    low = p_c.value - p_c.error
    high = p_c.value + p_c.error
    panel.axhspan(low, high, color=GREEN, alpha=0.2, linewidth=0)
    panel.axhline(p_c.value, color="black", linestyle=":", label=legend_text("wrapping.p_c", p_c))
    panel.set(xlabel=WRAPPING_WIDTH.axis_label, ylabel="$p$ of wrapping")
    panel.set_xlim(left=0)
    style.legend_above(panel)


def _draw_wrapping_width(panel: Axes, scan: ScanData) -> None:
    with suppress(Undetermined):
        widths = measure_sizes(scan, wrapping_width)
        scan_panels.plot_power_law(panel, scan, WRAPPING_WIDTH, widths)
    style.log_log(panel, scan_panels.size_label(scan), WRAPPING_WIDTH.axis_label)
