"""The figures of a scan: scaling at p_c, data collapse, and event-based scaling."""

from collections.abc import Callable, Container, Sequence
from contextlib import suppress
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from gpu_perc.analysis.collapse import collapse_window
from gpu_perc.analysis.estimate import Estimate, Undetermined
from gpu_perc.analysis.fits import fits_badly
from gpu_perc.analysis.sample import Sample
from gpu_perc.analysis.summary import window
from gpu_perc.analysis.tails import nearest_snapshot
from gpu_perc.analysis.wrapping import WrappingScaling, wrapping_width
from gpu_perc.arrays import Floats
from gpu_perc.model.definition import AT_JUMP
from gpu_perc.report import style
from gpu_perc.report.ensemble_figure import distribution
from gpu_perc.report.style import BLUE, COLOURS, GREEN, ORANGE, labelled
from gpu_perc.results import ScanData

MOST_CURVES = 5  # in a collapse. The fit corrects the smaller sizes, and the figure cannot.
WINDOWS = {
    "window": ("alpha", r"\alpha"),
    "window_tilde": ("alpha_tilde", r"\tilde\alpha"),
    "window_wide": ("alpha_wide", r"\alpha_{0.7}"),
}
CURVES = {
    "P": ("$P$", "beta_over_nu", r"\beta/\nu", -1),
    "S": ("$S$", "gamma_over_nu", r"\gamma/\nu", 1),
    "chi": (r"$\chi$", "chi_exponent", r"\mathrm{exponent}", 1),
}
JUMPS: dict[str, tuple[str, Callable[[Sample], Floats], str, int]] = {
    "gap": ("largest jump of $P$", lambda s: s.mean("jump_size"), "gap_exponent", -1),
    "spread": ("spread of the jump's $p$", lambda s: s.deviation("jump_p"), "spread_exponent", -1),
    "before": (
        "$C_1$ before the jump",
        lambda s: s.mean("largest_before_jump"),
        "fractal_dimension",
        1,
    ),
}


def nodes_of(scan: ScanData) -> Floats:
    return np.array([each.nodes for each in scan.sizes], float)


def across(scan: ScanData, measure: Callable[[Sample], Floats]) -> Floats:
    return np.column_stack([measure(each._sample) for each in scan.sizes])


def power_law(
    panel: Axes, x: Floats, y: Floats, fit: Estimate | None, sign: int, label: str, **options: Any
) -> None:
    """The exponent is that of large N, so its line is drawn over the larger half of the sizes."""
    style.points(panel, x, y, label=label, **options)
    if fit:
        larger = np.s_[(len(x) - 1) // 2 :]
        style.guide(panel, x[larger], y[0, larger], sign * fit.value, options["color"])


def _labelled(symbol: str, fit: Estimate | None, is_bent: bool) -> str:
    return f"${symbol}$: no good fit" if is_bent else labelled(symbol, fit)


def at_threshold(scan: ScanData, name: str, panel: Axes) -> None:
    if not scan.p_c:
        return
    p_c, (axis, key, symbol, sign) = scan.p_c.value, CURVES[name]
    in_side = "dim" in scan.model and name != "chi"
    x = (
        np.array([each._model.graph.size for each in scan.sizes], float)
        if in_side
        else nodes_of(scan)
    )
    fit = getattr(scan, key)
    values = across(scan, lambda sample: sample.at(name, np.array([p_c])))
    power_law(panel, x, values, fit, sign, labelled(symbol, fit), color=BLUE)
    style.log_log(panel, "$L$" if in_side else "$N$", f"{axis} at $p_c$")


def windows(
    scan: ScanData,
    panel: Axes,
    kinds: Sequence[str],
    prefix: str = "",
    shift: int = 0,
    bent: Container[str] = (),
) -> None:
    """No line is drawn for the exponents in `bent`."""
    for kind, colour, marker in zip(kinds, COLOURS[shift:], "osd", strict=False):
        key, symbol = WINDOWS[kind]
        with suppress(Undetermined):
            widths = np.column_stack([window(each._sample, kind) for each in scan.sizes])
            label = prefix + _labelled(symbol, fit := getattr(scan, key), key in bent)
            style.points(panel, nodes_of(scan), widths, label=label, color=colour, fmt=marker)
            if fit and key not in bent:
                style.guide(panel, nodes_of(scan), widths[0], -fit.value, colour)
    style.log_log(panel, "$N$", r"window $\Delta p$")


def tail(
    panel: Axes, sample: Sample, snapshot: int, fit: Estimate | None, label: str, colour: Any
) -> None:
    s, density = distribution(panel, sample, snapshot, color=colour, label=label)
    if fit and fit.fit:
        low, high = fit.fit.fitted_range
        fitted = (low <= s) & (s <= high)
        style.guide(panel, s[fitted], 4 * density[fitted], -fit.value, colour)
    style.log_log(panel, "cluster size $s$", "$n_s$")


def cluster_sizes(
    scan: ScanData,
    panel: Axes,
    prefix: str = "",
    colour: Any = BLUE,
    bent: Container[str] = (),
    guided: bool = True,
) -> None:
    top = scan.sizes[-1]._sample
    if scan.p_c and scan.tau:
        label = prefix + _labelled(r"\tau", scan.tau, "tau" in bent)
        snapshot = nearest_snapshot(top, scan.p_c.value)
        tail(
            panel, top, snapshot, scan.tau if guided and "tau" not in bent else None, label, colour
        )
    else:
        tail(panel, top, 0, None, f"{prefix}at $p$ = {top.snapshots[0]:g}", colour)


def _drift(scan: ScanData, panel: Axes) -> None:
    for key, label, colour in (
        ("pseudo_critical_p", "peak of $S$", BLUE),
        ("jump_p", "jump", ORANGE),
    ):
        found = [(each.nodes, e.value, e.error) for each in scan.sizes if (e := getattr(each, key))]
        if found:
            nodes, values, errors = np.array(found).T
            if lacking := [f"{each.nodes:,}" for each in scan.sizes if each.nodes not in nodes]:
                label += f" (none at $N$ = {'; '.join(lacking)})"
            panel.errorbar(nodes, values, errors, fmt="o", color=colour, label=label)
    if scan.p_c and panel.has_data():
        panel.axhline(scan.p_c.value, color="black", linestyle=":", label=labelled("p_c", scan.p_c))
    panel.set(xlabel="$N$", ylabel="$p_c(N)$", xscale="log" if panel.has_data() else "linear")
    style.legend(panel)


def _title(scan: ScanData, axes: Sequence[Axes]) -> None:
    axes[0].figure.suptitle(scan.sizes[0]._model.describe(with_size=False))


def scaling(scan: ScanData, axes: Sequence[Axes]) -> None:
    _title(scan, axes)
    _drift(scan, axes[0])
    for name, panel in zip(CURVES, axes[1:], strict=False):
        at_threshold(scan, name, panel)
    cluster_sizes(scan, axes[4])
    where = f", $p$ = {scan.tau_p:g}" if scan.tau else ""
    axes[4].set_title(f"$N$ = {scan.sizes[-1].nodes:,}{where}")
    windows(scan, axes[5], list(WINDOWS))
    axes[5].set_title("slopes over these sizes")


def collapse(scan: ScanData, axes: Sequence[Axes]) -> None:
    """For P and for S: the curves of the largest sizes as they are, and rescaled."""
    _title(scan, axes)
    samples = [each._sample for each in scan.sizes[-MOST_CURVES:]]
    compared = collapse_window(samples[-1])
    reach = compared[[0, -1]] + np.ptp(compared) * np.array([-1, 1])
    for name, raw, scaled in ("P", axes[0], axes[1]), ("S", axes[2], axes[3]):
        fit, (axis, _, symbol, sign) = getattr(scan, f"collapse_{name}"), CURVES[name]
        for sample, colour in zip(samples, style.shades(len(samples)), strict=True):
            p, curve = sample.p, sample.mean(name)[0]
            shown = np.ones(len(p), bool)
            if fit:
                stretch = sample.nodes**fit.inverse_nu.value
                x = (p - fit.p_c.value) * stretch
                low, high = (reach - fit.p_c.value) * samples[-1].nodes ** fit.inverse_nu.value
                shown = (low <= x) & (x <= high)
                power = sign * fit.ratio.value / scan.model.get("dim", 1)
                scaled.plot(x[shown], curve[shown] / sample.nodes**power, color=colour)
            raw.plot(p[shown], curve[shown], color=colour, label=f"$N$ = {sample.nodes:,}")
        raw.set(xlabel="$p$", ylabel=axis)
        raw.locator_params(axis="x", nbins=5)
        raw.legend()
        if not fit:
            continue
        size = "L" if "dim" in scan.model else "N"
        scaled.set_xlabel(r"$(p - p_c)\,N^{1/\nu}$")
        scaled.set_ylabel(f"${name}\\,{size}^{{{'-' * (sign > 0)}{symbol}}}$")
        found = {"p_c": fit.p_c, r"1/\nu": fit.inverse_nu, symbol: fit.ratio}
        lines = (labelled(key, each) + ", bad χ²" * fits_badly(each) for key, each in found.items())
        text = "\n".join([*lines, f"quality {fit.quality:.1f}"])
        scaled.text(0.04, 0.96, text, va="top", fontsize=7, transform=scaled.transAxes)


def of_jumps(scan: ScanData, name: str, panel: Axes) -> None:
    """One of JUMPS against N."""
    axis, measure, key, sign = JUMPS[name]
    if all(each.jump_p for each in scan.sizes):
        fit = getattr(scan.event, key)
        label = f"{key.replace('_', ' ')} {fit or 'not determined'}"
        power_law(panel, nodes_of(scan), across(scan, measure), fit, sign, label, color=BLUE)
        style.log_log(panel, "$N$", axis)


def before_jump(scan: ScanData, panel: Axes) -> None:
    if tau := scan.event.tau:
        top, label = scan.sizes[-1]._sample, "at the jump, " + labelled(r"\tau", tau)
        tail(panel, top, top.snapshots.index(AT_JUMP), tau, label, GREEN)
        panel.set_title(f"$N$ = {top.nodes:,}")


def events(scan: ScanData, axes: Sequence[Axes]) -> None:
    _title(scan, axes)
    for name, panel in zip(JUMPS, axes, strict=False):
        of_jumps(scan, name, panel)
    before_jump(scan, axes[3])
    if scan.wrapping:
        _wrapping(scan, scan.wrapping, *axes[4:])


def _wrapping(scan: ScanData, found: WrappingScaling, crossing: Axes, spread: Axes) -> None:
    samples = [each._sample for each in scan.sizes]
    for each, colour in zip(scan.sizes, style.shades(len(samples)), strict=True):
        sample, label = each._sample, f"$L$ = {each._model.graph.size:,}"
        crossing.plot(sample.p, sample.mean("wraps_one")[0], color=colour, label=label)
    if found.p_c:
        reach = 2.5 * np.median(across(scan, wrapping_width)[0])
        crossing.axvline(found.p_c.value, color="black", linestyle=":")
        crossing.set(
            xlim=(found.p_c.value - reach, found.p_c.value + reach),
            title=labelled("p_c", found.p_c),
        )
    crossing.set(xlabel="$p$", ylabel="probability of wrapping an axis")
    crossing.locator_params(axis="x", nbins=5)
    crossing.legend()
    with suppress(Undetermined):
        widths, label = across(scan, wrapping_width), labelled(r"1/\nu", found.inverse_nu)
        power_law(spread, nodes_of(scan), widths, found.inverse_nu, -1, label, color=BLUE)
    style.log_log(spread, "$N$", "spread of the wrapping $p$")


FIGURES = {"scaling": ((3, 2), scaling), "collapse": ((2, 2), collapse), "events": ((3, 2), events)}
