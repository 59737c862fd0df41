"""The report on the ER threshold at the largest sizes: its text and its figure."""

from collections.abc import Iterator, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes

from gpu_perc.analysis.estimate import Estimate
from gpu_perc.arrays import Floats
from gpu_perc.paper.campaign import Finding, Findings
from gpu_perc.paper.estimates import Estimates
from gpu_perc.paper.figures import Plate
from gpu_perc.paper.markdown import grid, judged
from gpu_perc.paper.published import KNOWN, TABLE, compare, parse
from gpu_perc.paper.studies import LABELS
from gpu_perc.report import scan_figures, style
from gpu_perc.report.style import BLUE, ORANGE, labelled

TITLE = "The threshold of explosive percolation on ER graphs"
NAMES = ("er-da-costa.png", "er-product.png")
EXPONENTS = {
    "event.gap_exponent": "gap exponent",
    "event.spread_exponent": "exponent of the spread of the jump's p",
    "event.fractal_dimension": "exponent of the largest cluster before the jump",
    "event.tau": "τ, just before each jump",
    "tau": "τ, at p_c",
}


class HeldOut(NamedTuple):
    """The realizations of the size that is not fitted."""

    nodes: int
    jump_p: Floats
    jump_size: Floats
    spread: float  # of their p, as the smaller sizes predict it


def held_out(table: Estimates, study: str) -> HeldOut:
    nodes, count = max(table.by_size(study, "realizations").items())
    p, size = (
        np.array(
            [table.by_size(study, f"{name} {i}")[nodes].value for i in range(int(count.value))]
        )
        for name in ("jump_p", "jump_size")
    )
    spreads, counts = table.by_size(study, "jump_p_spread"), table.by_size(study, "realizations")
    weights = np.sqrt([counts[each].value for each in spreads])
    law = np.polyfit(
        np.log(list(spreads)), np.log(list(map(float, spreads.values()))), 1, w=weights
    )
    return HeldOut(nodes, p, size, float(np.exp(np.polyval(law, np.log(nodes)))))


def thresholds(table: Estimates, study: str) -> tuple[Estimate | None, Estimate, Estimate]:
    """From the fit, from the held-out jumps, and from both.

    The held-out mean is off p_c by less than the fitted sizes' are, in spreads. The largest offset
    that the larger half of them leave open is in its error.
    """
    fitted, lone = table.estimate(study, "p_c"), held_out(table, study)
    mean = float(lone.jump_p.mean())
    means, spreads = table.by_size(study, "jump_p"), table.by_size(study, "jump_p_spread")
    larger = list(means)[len(means) // 2 :]
    p_c = fitted.value if fitted else mean
    offsets = np.array([(means[n].value - p_c) / spreads[n].value for n in larger])
    weights = np.array([spreads[n].value / means[n].error for n in larger]) ** 2
    offset = np.hypot(np.average(offsets, weights=weights), weights.sum() ** -0.5)
    alone = Estimate(mean, float(lone.spread * np.hypot(len(lone.jump_p) ** -0.5, offset)))
    parts = [alone, fitted] if fitted else [alone]
    weights = np.array([each.error**-2 for each in parts])
    value = np.average([each.value for each in parts], weights=weights)
    return fitted, alone, Estimate(float(value), float(weights.sum() ** -0.5))


def sections(table: Estimates) -> Iterator[str]:
    yield (
        "Each realization is grown by the census, and measured at its own largest jump. p_c is "
        "fitted to the mean p of the jumps as `scan` does. The largest size is held out of that "
        "fit, and tests it. The result is the mean of the two, weighted by their errors. "
        "A verdict comes with the gap, in combined errors."
    )
    for study in table.studies:
        fitted, alone, both = thresholds(table, study)
        known = KNOWN.get(study, {}).get("p_c")
        whose = "the known value (arXiv:1009.2534)" if known else "Radicchi and Fortunato"
        theirs = Estimate(known, 0) if known else parse(TABLE[study]["p_c"])
        lone, counts = held_out(table, study), table.by_size(study, "realizations")
        total = sum(nodes * count.value for nodes, count in counts.items())
        yield f"## {LABELS[study]}{': a check of the method' * bool(known)}"
        yield f"**p_c = {both}**, from {total / 1e9:.3g} billion nodes in all."
        yield grid(
            ["p_c from", "value", "held against", "verdict"],
            [
                ["the fit", fitted, None, None],
                [f"N = {_power(lone.nodes)}", alone, "the fit", judged(compare(fitted, alone))],
                ["both", both, f"{theirs}, {whose}", judged(compare(theirs, both))],
            ],
        )
        rows = ([name, table.estimate(study, key)] for key, name in EXPONENTS.items())
        yield grid(["exponent", "from the fitted sizes"], rows)
        yield from _sizes(table, study, lone)


def _power(nodes: int) -> str:
    return "2" + f"{np.log2(nodes):g}".translate(style.SUPERSCRIPTS)


def _sizes(table: Estimates, study: str, lone: HeldOut) -> Iterator[str]:
    names = "realizations", "jump_p", "jump_p_spread", "jump_size"
    rows: list[list[object]] = [
        [_power(nodes), *(table.estimate(study, name, nodes) for name in names)]
        for nodes in table.by_size(study, "jump_p")
    ]
    for p, size in zip(lone.jump_p, lone.jump_size, strict=True):
        expected = f"{lone.spread:.1e}, expected"
        rows.append([_power(lone.nodes), 1, f"{p:.7f}", expected, f"{size:.3f}"])
    yield grid(["N", "realizations", "p of the jump", "its spread", "size of the jump"], rows)


def plates(findings: Findings, table: Estimates) -> Iterator[Plate]:
    for study, finding in findings.items():
        caption = (
            f"{LABELS[study]}. The mean p of the jump (a), its spread (b) and its size (c), with "
            "the held-out realizations in orange; n_s just before the jump (d)."
        )
        yield Plate(study, (2, 2), partial(_draw, finding, table), caption)


def _draw(finding: Finding, table: Estimates, axes: Sequence[Axes]) -> None:
    scan, study = finding.ours, finding.study.name
    lone, p_c, nodes = (
        held_out(table, study),
        thresholds(table, study)[2],
        scan_figures.nodes_of(scan),
    )
    at_lone = np.full(len(lone.jump_p), float(lone.nodes))
    means = np.array([(e.value, e.error) for e in table.by_size(study, "jump_p").values()])
    axes[0].errorbar(nodes, 1e6 * (means[:, 0] - p_c.value), 1e6 * means[:, 1], fmt="o")
    axes[0].errorbar(
        at_lone, 1e6 * (lone.jump_p - p_c.value), 1e6 * lone.spread, fmt="s", color=ORANGE
    )
    band = 1e6 * p_c.error
    axes[0].axhspan(-band, band, color=BLUE, alpha=0.2, linewidth=0, label=labelled("p_c", p_c))
    axes[0].set(xscale="log", xlabel="$N$", ylabel="$(p - p_c)$ × 10⁶")
    style.log_ticks(axes[0].xaxis)
    axes[0].legend()
    axes[2].plot(at_lone, lone.jump_size, "s", color=ORANGE)
    scan_figures.of_jumps(scan, "spread", axes[1])
    scan_figures.of_jumps(scan, "gap", axes[2])
    scan_figures.before_jump(scan, axes[3])
