"""Results as tables for the terminal."""

import io
import math
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

from rich import box
from rich.console import Console, RenderableType
from rich.table import Table

from gpu_perc.analysis.estimate import Estimate, estimates
from gpu_perc.analysis.fits import is_bad
from gpu_perc.analysis.modes import LEAST_P_VALUE
from gpu_perc.report.terminal import console
from gpu_perc.results import EnsembleData, ScanData
from gpu_perc.text import counted, printable

MOST_POINTS = 60
ENSEMBLE_ROWS = {
    "pseudo_critical_p": "p_c(N), the peak of S",
    "P": "  P there",
    "S": "  S there",
    "chi": "  χ there",
    "jump_size": "largest jump of P",
    "jump_p": "  at p",
    "window_tilde": "window from P > 1/√N to 0.2",
    "window": "  to 0.5",
    "window_wide": "  to 0.7",
    "wrap_p": "mean p of wrapping an axis",
    "robustness": "robustness, the mean of P",
}
# In groups: first what a reader comes for, then the cross-checks.
SCAN_ROWS = [
    {
        "p_c": "p_c",
        "inverse_nu": "1/ν, in N",
        "beta_over_nu": "β/ν{L}",
        "gamma_over_nu": "γ/ν{L}",
        "tau": "τ{at}",
        "lambda_eff": "λ_eff{at}",
        "event.gap_exponent": "gap exponent of the jump",
    },
    {
        "event.fractal_dimension": "at the jump: C1's exponent",
        "event.tau": "  τ",
        "chi_exponent": "exponent of χ",
        "hyperscaling": "γ/ν + 2β/ν, in N",
        "eta_plus": "η+",
        "eta_minus": "η−",
        "alpha": "slope over these sizes: α",
        "alpha_tilde": "  α̃",
        "alpha_wide": "  α, to P > 0.7",
    },
    {
        "wrapping.p_c": "wrapping: p_c",
        "wrapping.inverse_nu": "  1/ν, in N",
        "event.p_c": "p_c from the jumps",
        "p_c_drift": "  from the drift of p_c(N)",
        "p_c_power_law": "  from the best power law",
        "collapse_P.p_c": "collapse of P: p_c",
        "collapse_P.inverse_nu": "  1/ν",
        "collapse_P.ratio": "  β/ν{L}",
        "collapse_S.p_c": "collapse of S: p_c",
        "collapse_S.inverse_nu": "  1/ν",
        "collapse_S.ratio": "  γ/ν{L}",
    },
]


def _grid(rows: Iterable[tuple[str, str]]) -> Table:
    table = Table.grid(padding=(0, 2))
    table.add_column(no_wrap=True)
    for row in rows:
        table.add_row(*row)
    return table


def show(result: EnsembleData | ScanData, out: Console | None = None) -> None:
    parts = _of_scan(result) if isinstance(result, ScanData) else _of_ensemble(result)
    for part in parts:
        (out or console()).print(part)


def as_text(result: EnsembleData | ScanData) -> str:
    text = io.StringIO()
    show(result, console(file=text, width=80, color_system=None, force_jupyter=False))
    return "\n".join(map(str.rstrip, text.getvalue().strip("\n").splitlines()))


def _cell(result: EnsembleData, name: str) -> str:
    if name in result.single:
        return f"{result.single[name]:.6g}"
    return str(getattr(result, name) or f"not determined: {result.notes[name]}")


def _points(sizes: Sequence[EnsembleData]) -> Iterator[RenderableType]:
    rows = [(each.nodes, point) for each in sizes for point in each.at]
    heads = [*["N"] * (len(sizes) > 1), "p", "P", "S", "χ"]
    table = Table(*heads, box=box.SIMPLE_HEAD, pad_edge=False)
    for nodes, point in rows[:MOST_POINTS]:
        chi = "" if math.isnan(point.chi.error) else point.chi
        table.add_row(
            *map(str, (f"{nodes:,}", f"{point.p:.10g}", point.P, point.S, chi)[-len(heads) :])
        )
    if rows:
        yield table
    if len(rows) > MOST_POINTS:
        yield f"{len(rows) - MOST_POINTS:,} more are in --json, and in --format csv."


def _of_ensemble(result: EnsembleData) -> Iterator[RenderableType]:
    names = [name for name in ENSEMBLE_ROWS if getattr(result, name) or name in result.notes]
    rows = [(ENSEMBLE_ROWS[name], _cell(result, name)) for name in names]
    if not (result.pseudo_critical_p or "P" in result.single):
        rows = [row for row in rows if not row[0].endswith(" there")]
    found = result.bimodal
    if found.verdict is None:
        verdict = f"cannot tell: {result.notes['bimodal.verdict']}"
    else:
        bound = "≤ " * (found.p_value == LEAST_P_VALUE)
        verdict = "yes" if found.verdict else "no"
        verdict += f" (test of one mode: p-value {bound}{found.p_value:.2g})"
    rows.append((f"P bimodal at p = {found.p:g}", verdict))
    if found.lower_peak:
        rows.append(("  lower peak", f"{found.lower_peak}, with weight {found.lower_weight}"))
        rows.append(("  upper peak", f"{found.upper_peak}, with weight {found.upper_weight}"))
        rows.append(("  valley", str(found.valley)))
    elif found.verdict:
        rows.append(("  peaks", f"not determined: {result.notes['bimodal.lower_peak']}"))
    title = f"{result._model.describe()}: {counted(result.realizations, 'realization')}"
    yield f"\n{printable(title)}" + "\n" * (not result.at)
    yield from _points([result])
    yield _grid(rows)
    if result.realizations == 1:
        yield "\nThese are the values of one realization, which gives no error."
    if found.verdict:
        yield "\nTwo peaks occur in continuous transitions too: `scan` tests how they scale."


def _fit_cells(estimate: Estimate) -> list[str]:
    fit = estimate.fit
    if not fit:
        return [str(estimate), "fixed"]
    goodness = f"{fit.chi_squared:.1f}/{fit.degrees_of_freedom}"
    goodness += " bad" * is_bad(fit.chi_squared, fit.degrees_of_freedom)
    return [str(estimate), f"{fit.statistical:.1e}", f"{fit.systematic:.1e}", goodness]


def _of_scan(result: ScanData) -> Iterator[RenderableType]:
    table = Table("", "value", "stat.", "syst.", "χ²/dof", box=box.SIMPLE_HEAD, pad_edge=False)
    found, footnotes = dict(estimates(result)), dict[str, int]()
    graph, top = result.sizes[0]._model.graph, result.sizes[-1]._model.graph
    words = {
        "L": f", in {graph.size_symbol}" * (graph.size_power > 1),
        "at": "" if result.tau_p is None else f", at p = {result.tau_p:.6g}",
    }
    for group in SCAN_ROWS:
        for name, template in group.items():
            if name == "lambda_eff" and not graph.has_power_law:
                continue
            if name.startswith("wrapping") and not result.wrapping:
                continue
            cells = _fit_cells(found[name]) if name in found else ["not determined"]
            remark = result.cautions.get(name)
            if name not in found:
                remark = result.notes.get(name) or result.notes[name.split(".")[0]]
            if remark:
                cells[0] += f" [{footnotes.setdefault(remark, len(footnotes) + 1)}]"
            table.add_row(template.format(**words), *cells)
        if group is not SCAN_ROWS[-1]:
            table.add_row()
    title = result.sizes[0]._model.describe(with_size=False)
    span = " to ".join(dict.fromkeys(f"{each.size:,}" for each in (graph, top)))
    sizes = f"{counted(len(result.sizes), 'size')}, {graph.size_symbol} = {span}"
    yield f"\n{printable(title)}: {sizes}\n"
    if result.p_c:
        yield f"p_c = {result.p_c}{', as given' * (result.p_c_method == 'given')}."
    yield result.conclusion
    if caution := result.cautions.get("all"):
        yield f"Caution: {caution}."
    yield table
    yield from (f"[{number}] {remark}" for remark, number in footnotes.items())
    yield from _points(result.sizes)


def print_diagnoses(diagnoses: Iterable[Any]) -> None:
    rows = []
    for each in diagnoses:
        lines = [f"{each.hardware}; self-check {each.self_check}"] if each.hardware else []
        if not each.available:
            lines += [f"not available, because {each.reason}", f"cure: {each.cure}"]
        rows.append((each.backend, "\n".join(lines)))
    console().print(_grid(rows))
