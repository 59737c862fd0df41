"""The figures of the report on the paper, one for each of the paper's figures of data."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes

from gpu_perc.api.results import Scan
from gpu_perc.paper import claims, sweep_figures
from gpu_perc.paper.campaign import Finding, Findings
from gpu_perc.paper.estimates import Estimates
from gpu_perc.paper.published import TABLE
from gpu_perc.paper.studies import HISTOGRAM_EXPONENTS, RULE_LABELS
from gpu_perc.paper.validity import failed_checks
from gpu_perc.report import scan_figures, scan_panels, style
from gpu_perc.report.files import write_bytes
from gpu_perc.report.names import legend_text
from gpu_perc.report.style import BLUE, COLOURS, GREY, ORANGE, PURPLE

# Random growth has a threshold above 0 on these systems, so the paper shows both rules.
SYSTEMS_WITH_BOTH_RULES = ("2d", "3d", "er", "sf3.5")
SYSTEMS_WITH_PRODUCT_RULE = ("sf2.5", "sf2.8")
OTHER_FIGURES = ("collapse", "windows", "threshold", "bimodal", "clusters", "degrees")
FIGURE_FILES = tuple(
    f"{name}.png" for name in (*SYSTEMS_WITH_BOTH_RULES, *SYSTEMS_WITH_PRODUCT_RULE, *OTHER_FIGURES)
)
DPI = 130
LEGEND_MARGIN_ROWS = 2  # keeps a legend clear of a level series, such as P above p_c

# How far to each side of p_c the paper plots P and S.
DEFAULT_OFFSET = 0.001
OFFSETS = {"er-random": 0.005, "sf3.5-random": 0.004, "sf2.5-product": 0.01, "sf2.8-product": 0.01}
# A plot at a published p_c that is off by more than this fraction would show no transition.
MAX_THRESHOLD_MISS = 0.1


class CaptionedFigure(NamedTuple):
    """A figure that is yet to be drawn. `shape` and `draw` are those of `style.drawn`."""

    name: str
    shape: tuple[int, int]
    draw: Callable[[Sequence[Axes]], None]
    caption: str


class Series(NamedTuple):
    """One set of points of P or S against size. `scan` has their exponent, if `p` is its p_c."""

    p: float
    colour: str
    marker: str
    scan: Scan | None = None
    decimals: int = 4


def draw_all(figures: Iterable[CaptionedFigure], directory: Path) -> dict[str, str]:
    """Write each figure as a PNG file, and return the captions by file name."""
    captions = {}
    for figure in figures:
        file_name = f"{figure.name}.png"
        image = style.render(style.draw_figure(figure.draw, figure.shape), "png", dpi=DPI)
        write_bytes(directory / file_name, image)
        captions[file_name] = figure.caption
    return captions


def captioned_figures(findings: Findings, table: Estimates) -> Iterator[CaptionedFigure]:
    """Yield the figures whose studies were run, in the order of the report."""
    yield from _figures_of_systems(findings)
    yield from _figures_across_systems(findings, table)


def _figures_of_systems(findings: Findings) -> Iterator[CaptionedFigure]:
    for system in SYSTEMS_WITH_BOTH_RULES:
        rules = _findings_of(system, findings)
        if len(rules) == len(RULE_LABELS):
            caption = (
                f"{rules[0].study.graph_label}. The panels show P and S against size at three "
                "values of p, for RG (a, b) and PR (c, d); n_s at the largest size (e); and the "
                "windows against size (f). In (a) to (d), a line has the slope that the fit gives "
                "for large N."
            )
            yield CaptionedFigure(system, (3, 2), partial(_draw_both_rules, rules), caption)

    for system in SYSTEMS_WITH_PRODUCT_RULE:
        finding = findings.get(f"{system}-product")
        if finding:
            caption = (
                f"{finding.study.label}. The panels show P and S against size at three values of "
                "p. A line has the slope that the fit gives for large N."
            )
            yield CaptionedFigure(system, (1, 2), partial(_draw_P_and_S, finding), caption)

    if "sf2.8-product" in findings:
        caption = (
            "λ = 2.8, PR. The panels show P and S at the largest sizes, as they are and "
            "collapsed. The exponents are fitted to all sizes, with corrections to scaling."
        )
        draw = partial(scan_figures.draw_collapse, findings["sf2.8-product"].fitted)
        yield CaptionedFigure("collapse", (2, 2), draw, caption)

    systems = [_findings_of(system, findings) for system in SYSTEMS_WITH_PRODUCT_RULE]
    systems = [rules for rules in systems if rules]
    if systems:
        caption = "The windows against N for λ < 3, up to P > 0.5 (α) and up to P > 0.2 (α̃)."
        draw = partial(_draw_windows_of_systems, systems)
        yield CaptionedFigure("windows", (1, len(systems)), draw, caption)


def _figures_across_systems(findings: Findings, table: Estimates) -> Iterator[CaptionedFigure]:
    sweep = claims.sweep_studies(table)
    has_sweep = len(sweep) >= claims.MIN_SWEEP_POINTS
    if has_sweep:
        caption = (
            "PR on scale-free graphs. The panels show p_c(N) against λ, with its limit for large "
            "N (a), and p_c(N) against N (b)."
        )
        draw = partial(sweep_figures.draw_thresholds, table)
        yield CaptionedFigure("threshold", (1, 2), draw, caption)

    scans = [
        findings[study].fitted
        for exponent, study in sweep.items()
        if exponent in HISTOGRAM_EXPONENTS
    ]
    if scans:
        caption = (
            "P at p_c(N) under PR, with a row for each λ. The columns show the value in each "
            "realization, the histogram, and the cumulative distribution."
        )
        draw = partial(sweep_figures.draw_distributions_of_P, scans)
        yield CaptionedFigure("bimodal", (len(scans), 3), draw, caption)

    products = [findings[name] for name in TABLE if name in findings and "product" in name]
    if products:
        caption = "The cluster sizes n_s under PR, at our p_c and the largest size."
        yield CaptionedFigure("clusters", (1, 1), partial(_draw_cluster_sizes, products), caption)

    if has_sweep:
        caption = (
            "λ_eff, the degree exponent of the links that are added by p_c(N), against the "
            "degree exponent λ of the whole graph."
        )
        draw = partial(sweep_figures.draw_effective_exponents, table)
        yield CaptionedFigure("degrees", (1, 1), draw, caption)


def _findings_of(system: str, findings: Findings) -> list[Finding]:
    """Return a system's findings under random growth and the product rule, if they were run."""
    names = [f"{system}-{rule}" for rule in RULE_LABELS]
    return [findings[name] for name in names if name in findings]


def _scan_to_show(finding: Finding) -> Scan:
    """Return the scan at the paper's p_c, unless that misses the transition by far."""
    fitted = finding.fitted
    at_published = finding.at_published
    if not at_published or not at_published.p_c:
        return fitted
    if fitted.p_c and abs(at_published.p_c.value / fitted.p_c.value - 1) > MAX_THRESHOLD_MISS:
        return fitted
    return at_published


def _draw_both_rules(rules: Sequence[Finding], axes: Sequence[Axes]) -> None:
    random, product = rules
    _draw_P_and_S(random, axes[0:2])
    _draw_P_and_S(product, axes[2:4])
    for finding, colour in ((random, BLUE), (product, ORANGE)):
        scan = _scan_to_show(finding)
        scan_panels.draw_cluster_sizes(
            axes[4],
            scan,
            prefix=f"{finding.study.rule_label}, ",
            colour=colour,
            invalid=failed_checks(scan, finding.fitted),
        )
    _draw_windows(axes[5], rules)


def _draw_P_and_S(finding: Finding, axes: Sequence[Axes]) -> None:
    _draw_against_size(axes[0], finding, "P", legend_place="upper right")
    _draw_against_size(axes[1], finding, "S", legend_place="upper left")


def _draw_against_size(panel: Axes, finding: Finding, curve: str, legend_place: str) -> None:
    """Draw P or S at the paper's three p. If its p_c gives no power law, add the fitted p_c."""
    fitted = finding.fitted
    scan = _scan_to_show(finding)
    if not scan.p_c:
        style.show_not_determined(panel, scan.notes["p_c"])
        return

    law = scan_panels.CURVES[curve]
    p_c = scan.p_c.value
    offset = OFFSETS.get(finding.study.name, DEFAULT_OFFSET)
    all_series = [
        Series(p_c - offset, PURPLE, "d"),
        Series(p_c, ORANGE, "o", scan=scan),
        Series(p_c + offset, GREY, "s"),
    ]
    if scan is not fitted and fitted.p_c and law.key in failed_checks(scan, fitted):
        all_series.append(Series(fitted.p_c.value, BLUE, "^", scan=fitted, decimals=5))
    for series in all_series:
        _plot_series(panel, series, curve, fitted)

    whose = "our" if scan is fitted else "the paper's"
    panel.set_title(f"{finding.study.label}, around {whose} $p_c$")
    size_label = scan_panels.size_label(scan)
    headroom = style.LEGEND_ROW_HEADROOM * (len(all_series) + LEGEND_MARGIN_ROWS)
    style.log_log(panel, size_label, law.axis_label, headroom=headroom, loc=legend_place)


def _plot_series(panel: Axes, series: Series, curve: str, fitted: Scan) -> None:
    law = scan_panels.CURVES[curve]
    label = f"$p$ = {series.p:.{series.decimals}f}"
    exponent = None
    if series.scan:
        if law.key in failed_checks(series.scan, fitted):
            label += ", no power law"
        else:
            exponent = scan_panels.exponent_of(series.scan, law.key)
            label += f", {legend_text(law.key, exponent)}"

    sizes = scan_panels.graph_sizes(fitted)
    values = scan_panels.curve_at(fitted, curve, series.p)
    style.plot_means(panel, sizes, values, label=label, colour=series.colour, marker=series.marker)
    if exponent:
        scan_panels.plot_exponent(panel, sizes, values, law.sign * exponent.value, series.colour)


def _draw_windows(panel: Axes, rules: Sequence[Finding]) -> None:
    keys = ["alpha", "alpha_tilde"]
    for index, finding in enumerate(rules):
        first_colour = index * len(keys)
        scan_panels.draw_windows(
            panel,
            finding.fitted,
            keys,
            prefix=f"{finding.study.rule_label}, ",
            colours=COLOURS[first_colour:],
            invalid=failed_checks(finding.fitted, finding.fitted),
        )
    label = scan_panels.WINDOW_AXIS_LABEL
    scan = rules[0].fitted
    legend = {"ncols": 2, "loc": "upper center", **scan_panels.window_legend_options(scan)}
    style.log_log(panel, scan_panels.size_label(scan), label, headroom=0.45, **legend)


def _draw_windows_of_systems(systems: Sequence[Sequence[Finding]], axes: Sequence[Axes]) -> None:
    for rules, panel in zip(systems, axes, strict=True):
        _draw_windows(panel, rules)
        panel.set_title(rules[0].study.graph_label)


def _draw_cluster_sizes(findings: Sequence[Finding], axes: Sequence[Axes]) -> None:
    [panel] = axes
    for finding, colour in zip(findings, COLOURS, strict=False):
        scan_panels.draw_cluster_sizes(
            panel,
            finding.fitted,
            prefix=f"{finding.study.graph_label}, ",
            colour=colour,
            invalid=failed_checks(finding.fitted, finding.fitted),
            with_line=False,
        )
    # One line serves for all, since every τ is near 2. It ends about where the data do.
    largest_nodes = findings[0].fitted.sizes[-1].nodes
    s = np.array([1, largest_nodes**0.8])
    panel.plot(s, s**-2, "k--", linewidth=0.8, label="slope −2")
    style.log_log(panel, "cluster size $s$", "$n_s$", loc="lower left", labelspacing=0.2)
