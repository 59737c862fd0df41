"""Our version of each of the paper's data figures."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes

from gpu_perc.api.results import Scan
from gpu_perc.paper import claims
from gpu_perc.paper.campaign import Finding, Findings
from gpu_perc.paper.estimates import Estimates
from gpu_perc.paper.objections import objections
from gpu_perc.paper.published import CRITICAL_EXPONENT, TABLE, published_threshold
from gpu_perc.paper.studies import BIMODAL
from gpu_perc.report import scan_figures, style
from gpu_perc.report.ensemble_figure import histogram
from gpu_perc.report.files import write_bytes
from gpu_perc.report.style import BLUE, COLOURS, GREY, ORANGE, PURPLE, labelled

SIX_PANELS = ("2d", "3d", "er", "sf3.5")
OTHERS = ("sf2.5", "sf2.8", "collapse", "windows", "threshold", "bimodal", "clusters", "degrees")
NAMES = tuple(f"{name}.png" for name in (*SIX_PANELS, *OTHERS))

# How far to each side of p_c the paper plots P and S. It is 0.001 for the rest.
OFFSETS = {"er-random": 0.005, "sf3.5-random": 0.004, "sf2.5-product": 0.01, "sf2.8-product": 0.01}


class Plate(NamedTuple):
    name: str
    shape: tuple[int, int]
    draw: Callable[[Sequence[Axes]], None]
    caption: str


def draw_all(plates: Iterable[Plate], directory: Path) -> dict[str, str]:
    """Returns their captions by file name."""
    captions = {}
    for plate in plates:
        content = style.rendered(style.drawn(plate.draw, plate.shape), "png", dpi=130)
        write_bytes(directory / f"{plate.name}.png", content)
        captions[f"{plate.name}.png"] = plate.caption
    return captions


def plates(findings: Findings, table: Estimates) -> Iterator[Plate]:
    """Those that the findings allow."""

    def both(system: str) -> list[Finding]:
        names = (f"{system}-{rule}" for rule in ("random", "product"))
        return [findings[name] for name in names if name in findings]

    for system in SIX_PANELS:
        if len(pair := both(system)) == 2:
            caption = (
                f"{pair[0].study.label.removesuffix(', RG')}. P and S against size at three p, for "
                "RG (a, b) and PR (c, d); n_s at the largest size (e); the window test (f). "
                "In (a) to (d) a line has the slope that the fit gives for large N."
            )
            yield Plate(system, (3, 2), partial(_six_panels, pair), caption)
    for system in "sf2.5", "sf2.8":
        if finding := findings.get(f"{system}-product"):
            caption = (
                f"{finding.study.label}. P and S against size at three p. "
                "A line has the slope that the fit gives for large N."
            )
            yield Plate(system, (1, 2), partial(_against_size, finding), caption)
    if finding := findings.get("sf2.8-product"):
        caption = (
            "λ = 2.8, PR. P and S at the largest sizes, as they are and collapsed. The exponents "
            "are fitted to all sizes, with corrections to scaling."
        )
        yield Plate("collapse", (2, 2), partial(scan_figures.collapse, finding.ours), caption)
    if pairs := [pair for system in ("sf2.5", "sf2.8") if (pair := both(system))]:
        caption = "The window tests below λ = 3: to P > 0.5 (α) and to P > 0.2 (α̃)."
        yield Plate("windows", (1, len(pairs)), partial(_all_windows, pairs), caption)

    scans = {x: findings[study].ours for x, study in claims.swept(table).items()}
    if len(scans) >= 3:
        caption = "PR on scale-free graphs: p_c(N) against λ, and its limit for large N."
        yield Plate("threshold", (1, 2), partial(_thresholds, table), caption)
    if shown := [scans[exponent] for exponent in BIMODAL if exponent in scans]:
        caption = "P at p_c(N) under PR: each realization's, the histogram, and the cumulative."
        yield Plate("bimodal", (len(shown), 3), partial(_bimodal, shown), caption)
    if products := [findings[name] for name in TABLE if name in findings and "product" in name]:
        caption = "n_s under PR, at our p_c and the largest size."
        yield Plate("clusters", (1, 1), partial(_all_cluster_sizes, products), caption)
    if len(scans) >= 3:
        caption = "The degree exponent of the links added by p_c(N), against that of the stubs."
        yield Plate("degrees", (1, 1), partial(_effective_exponents, table), caption)


def _threshold_to_show(finding: Finding) -> tuple[Scan, str]:
    """The paper's p_c, unless it misses the transition so far that a plot would show nothing."""
    ours, theirs = finding.ours, finding.at_published
    if (
        theirs
        and theirs.p_c
        and not (ours.p_c and abs(theirs.p_c.value / ours.p_c.value - 1) > 0.1)
    ):
        return theirs, "the paper's"
    return ours, "our"


def _against_size(finding: Finding, axes: Sequence[Axes]) -> None:
    """At the paper's three p. Where its p_c gives no power law, ours is shown too."""
    (scan, whose), ours = _threshold_to_show(finding), finding.ours
    offset = OFFSETS.get(finding.study.name, 0.001)
    sizes = np.array([each._model.graph.size for each in scan.sizes], float)
    for name, panel in zip("PS", axes, strict=False):
        if not scan.p_c:
            style.apologize(panel, scan.notes["p_c"])
            continue
        axis, key, symbol, sign = scan_figures.CURVES[name]
        p_c = scan.p_c.value
        series = [
            (p_c - offset, None, PURPLE, "d"),
            (p_c, scan, ORANGE, "o"),
            (p_c + offset, None, GREY, "s"),
        ]
        if scan is not ours and ours.p_c and key in objections(scan, ours):
            series.append((ours.p_c.value, ours, BLUE, "^"))
        for p, fitted, colour, marker in series:
            values = np.column_stack([each._sample.at(name, np.array([p])) for each in scan.sizes])
            label, fit = f"$p$ = {p:.{5 if colour == BLUE else 4}f}", None
            if fitted and key in objections(fitted, ours):
                label += ", no power law"
            elif fitted:
                label += f", {labelled(symbol, fit := getattr(fitted, key))}"
            scan_figures.power_law(panel, sizes, values, fit, sign, label, color=colour, fmt=marker)
        panel.set_title(f"{finding.study.label}, around {whose} $p_c$")
        size = "$L$" if "dim" in scan.model else "$N$"
        place = {"P": "lower left", "S": "upper left"}[name]
        style.log_log(panel, size, axis, headroom=0.15 * (name == "S"), loc=place)


def _six_panels(pair: Sequence[Finding], axes: Sequence[Axes]) -> None:
    for index, (finding, colour) in enumerate(zip(pair, (BLUE, ORANGE), strict=True)):
        _against_size(finding, axes[2 * index :])
        rule, scan = finding.study.label[-2:], _threshold_to_show(finding)[0]
        bent = objections(scan, finding.ours)
        scan_figures.cluster_sizes(scan, axes[4], f"{rule}, ", colour, bent)
    _windows(pair, axes[5])


def _windows(pair: Sequence[Finding], panel: Axes) -> None:
    for index, finding in enumerate(pair):
        rule = finding.study.label[-2:]
        scan_figures.windows(
            finding.ours,
            panel,
            ["window", "window_tilde"],
            f"{rule}, ",
            2 * index,
            objections(finding.ours, finding.ours),
        )
    style.log_log(panel, "$N$", r"window $\Delta p$", headroom=0.3, ncols=2, loc="upper center")


def _all_windows(pairs: Sequence[Sequence[Finding]], axes: Sequence[Axes]) -> None:
    for pair, panel in zip(pairs, axes, strict=True):
        _windows(pair, panel)
        panel.set_title(pair[0].study.label[:-4])


def _thresholds(table: Estimates, axes: Sequence[Axes]) -> None:
    """Against λ, as the paper has it, and against N, which shows what is being extrapolated."""
    studies = claims.swept(table)
    peaks = {x: table.by_size(study, "pseudo_critical_p") for x, study in studies.items()}
    sizes = sorted({nodes for each in peaks.values() for nodes in each})
    for nodes, colour in zip(sizes, style.shades(len(sizes)), strict=True):
        points = [(x, float(each.get(nodes, np.nan))) for x, each in peaks.items()]
        axes[0].plot(*np.transpose(points), ".-", color=colour, linewidth=0.6, label=f"{nodes:,}")
    limits = [(x, p.value, p.error) for x, s in studies.items() if (p := table.estimate(s, "p_c"))]
    limits += [(x, 0, 0) for x, study in studies.items() if claims.vanishes(table, study)]
    if limits:
        x, p_c, errors = np.transpose(limits)
        axes[0].errorbar(x, p_c, errors, fmt="o", mfc="none", ms=5, color="black", label="$N$ → ∞")
    printed = [(x, published_threshold(study)) for x, study in studies.items() if study in TABLE]
    axes[0].plot(*np.array(printed, float).T, "x", color=ORANGE, label="paper")
    axes[0].axvline(CRITICAL_EXPONENT, color=GREY, linestyle=":", linewidth=0.7)
    axes[0].set(xlabel="λ", ylabel="$p_c(N)$")
    axes[0].legend(loc="lower right", labelspacing=0.25)
    for (exponent, each), colour in zip(peaks.items(), style.shades(len(peaks)), strict=True):
        if points := [(nodes, p.value) for nodes, p in each.items()]:
            axes[1].plot(*np.transpose(points), ".-", color=colour, label=f"λ = {exponent}")
    style.log_log(
        axes[1],
        "$N$",
        "$p_c(N)$",
        ncols=4,
        headroom=0.3,
        loc="upper center",
        columnspacing=0.6,
        handlelength=1,
    )


def _bimodal(scans: Sequence[Scan], axes: Sequence[Axes]) -> None:
    for row, scan in enumerate(scans):
        top, (each, counted, cumulative) = scan.sizes[-1], axes[3 * row : 3 * row + 3]
        values = top._sample.kept_P[:, np.searchsorted(top._sample.p, top.bimodal.p)]
        each.plot(values, ".", markersize=1.5)
        each.set(xlabel="realization", ylabel="$P$", title=f"λ = {scan.model['exponent']}")
        histogram(top, counted)
        cumulative.ecdf(values)
        cumulative.set(xlabel="$P$", ylabel="cumulative", title=f"$N$ = {top.nodes:,}")
        style.few_ticks(cumulative.xaxis, values.max())


def _all_cluster_sizes(findings: Sequence[Finding], axes: Sequence[Axes]) -> None:
    for finding, colour in zip(findings, COLOURS, strict=False):
        label, bent = f"{finding.study.label[:-4]}, ", objections(finding.ours, finding.ours)
        scan_figures.cluster_sizes(finding.ours, axes[0], label, colour, bent, guided=False)
    s = np.array([1, findings[0].ours.sizes[-1].nodes ** 0.8])
    axes[0].plot(s, s**-2, "k--", linewidth=0.8, label="slope −2")
    style.log_log(axes[0], "cluster size $s$", "$n_s$", loc="lower left", labelspacing=0.2)


def _effective_exponents(table: Estimates, axes: Sequence[Axes]) -> None:
    effective = claims.effective_exponents(table)
    if (line := claims.effective_line(effective)) is None:
        return style.apologize(axes[0], "the degrees span too short a range")
    x, found = list(effective), effective.values()
    axes[0].errorbar(x, [e.value for e in found], [e.error for e in found], fmt="o", label="ours")
    axes[0].plot(x, line(x), "--", color=BLUE, linewidth=0.8)
    axes[0].plot([CRITICAL_EXPONENT, 3], [3, 4], "x", color=ORANGE, label="the paper's text")
    axes[0].set(xlabel="λ", ylabel=r"$\lambda_\mathrm{eff}$")
    axes[0].legend()
