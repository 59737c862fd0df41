"""The progress bar and the tables. Text from outside is printed as it is, never as markup."""

import time
from collections.abc import Iterable
from typing import Any

from rich import box, progress
from rich.console import Console
from rich.table import Table

from gpu_perc.analysis.estimate import Estimate
from gpu_perc.report.records import estimates
from gpu_perc.report.text import printable
from gpu_perc.results import Ensemble, Scan
from gpu_perc.run.progress import Progress

LOG_SECONDS = 60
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
}
SCAN_ROWS = {
    "p_c": "p_c",
    "p_c_drift": "  from the drift of p_c(N)",
    "p_c_power_law": "  from the best power law",
    "inverse_nu": "1/ν",
    "beta_over_nu": "β/ν{L}",
    "gamma_over_nu": "γ/ν{L}",
    "chi_exponent": "exponent of χ",
    "hyperscaling": "γ/ν + 2β/ν, in N",
    "tau": "τ",
    "lambda_eff": "λ_eff",
    "alpha": "α",
    "alpha_tilde": "α̃",
    "alpha_wide": "α, to P > 0.7",
    "eta_plus": "η+",
    "eta_minus": "η−",
    "collapse_P.p_c": "collapse of P: p_c",
    "collapse_P.inverse_nu": "  1/ν",
    "collapse_P.ratio": "  β/ν{L}",
    "collapse_S.p_c": "collapse of S: p_c",
    "collapse_S.inverse_nu": "  1/ν",
    "collapse_S.ratio": "  γ/ν{L}",
    "event.p_c": "at each jump: p_c",
    "event.spread_exponent": "  spread exponent",
    "event.gap_exponent": "  gap exponent",
    "event.fractal_dimension": "  fractal dimension",
    "event.tau": "  τ",
}
METHODS = {
    "drift": "The headline p_c is from the drift of p_c(N), the better-founded fit here.",
    "power_law": "The headline p_c is from the best power law of P, the better-founded fit here.",
    "given": "The headline p_c is the one given.",
}


def console(*, stderr: bool = False) -> Console:
    return Console(stderr=stderr, markup=False, highlight=False, emoji=False)


class TerminalProgress(Progress):
    """Remarks go to standard error, and so does a bar if that is a terminal."""

    def __init__(self) -> None:
        self._console = console(stderr=True)
        self._bar: progress.Progress | None = None

    def say(self, message: str) -> None:
        self._console.print(printable(message), soft_wrap=not self._console.is_terminal)

    def begin(self, stage: str, total: int, done: int = 0) -> None:
        self.close()
        self._stage, self._total, self._done, self._begun = stage, total, done, 0.0
        self._said = time.monotonic()
        if self._console.is_terminal:
            self._bar = progress.Progress(
                progress.TextColumn("{task.description}", markup=False),
                progress.BarColumn(24),
                progress.TaskProgressColumn("{task.percentage:.1f}%"),
                progress.TextColumn("{task.fields[done]:,}/{task.total:,}"),
                progress.TextColumn("{task.fields[rate]}"),
                progress.TimeRemainingColumn(),
                console=self._console,
                transient=True,
                refresh_per_second=4,
                speed_estimate_period=300,
            )
            self._bar.add_task(stage, total=total, completed=done, done=done, rate="")
            self._bar.start()

    def advance(self, realizations: int) -> None:
        self._done += realizations
        self._show()

    def under_way(self, realizations: float) -> None:
        self._begun = realizations
        self._show()
        # A log has no bar, and would be silent for hours.
        if not self._console.is_terminal and time.monotonic() - self._said >= LOG_SECONDS:
            self._said = time.monotonic()
            self.say(f"{self._stage}: {(self._done + self._begun) / self._total:.1%} done.")

    def _show(self) -> None:
        if self._bar:
            task = self._bar.tasks[0]
            rate = f"{task.speed:,.1f}/s" if (task.speed or 0) >= 0.1 else ""
            completed = min(self._done + self._begun, self._total)
            self._bar.update(task.id, completed=completed, done=self._done, rate=rate)
            if self._done >= self._total:
                self.close()

    def close(self) -> None:
        if self._bar:
            self._bar.stop()
            self._bar = None


def _grid(rows: Iterable[tuple[str, str]]) -> Table:
    table = Table.grid(padding=(0, 2))
    table.add_column(no_wrap=True)
    for row in rows:
        table.add_row(*row)
    return table


def print_ensemble(result: Ensemble) -> None:
    rows = [
        (label, str(getattr(result, name) or f"not determined: {result.notes[name]}"))
        for name, label in ENSEMBLE_ROWS.items()
    ]
    found = result.bimodal
    if found.verdict is None:
        verdict = f"cannot tell: {result.notes['bimodal.verdict']}"
    else:
        verdict = (
            f"{'yes' if found.verdict else 'no'} (test of one mode: p-value {found.p_value:.2g})"
        )
    rows.append((f"P bimodal at p = {found.p:g}", verdict))
    if found.lower_peak:
        rows.append(("  lower peak", f"{found.lower_peak}, with weight {found.lower_weight}"))
        rows.append(("  upper peak", f"{found.upper_peak}, with weight {found.upper_weight}"))
        rows.append(("  valley", str(found.valley)))
    elif found.verdict:
        rows.append(("  peaks", f"not determined: {result.notes['bimodal.lower_peak']}"))
    out = console()
    out.print(f"\n{result._model.describe()}: {result.realizations:,} realizations\n")
    out.print(_grid(rows))
    if found.verdict:
        out.print("\nTwo peaks occur in continuous transitions too: `scan` tests how they scale.")


def _fit_cells(estimate: Estimate) -> list[str]:
    fit = estimate.fit
    if not fit:
        return [str(estimate), "fixed"]
    goodness = f"{fit.chi_squared:.1f}/{fit.degrees_of_freedom}"
    return [str(estimate), f"{fit.statistical:.1e}", f"{fit.systematic:.1e}", goodness]


def print_scan(result: Scan) -> None:
    table = Table("", "value", "stat.", "syst.", "χ²/dof", box=box.SIMPLE_HEAD, pad_edge=False)
    found, reasons = dict(estimates(result)), dict[str, int]()
    for name, template in SCAN_ROWS.items():
        label = template.format(L=", in L" if "dim" in result.model else "")
        if name in found:
            table.add_row(label, *_fit_cells(found[name]))
        elif name != "lambda_eff" or "exponent" in result.model:
            reason = result.notes.get(name) or result.notes[name.split(".")[0]]
            number = reasons.setdefault(reason, len(reasons) + 1)
            table.add_row(label, f"not determined [{number}]")
    model, top = result.sizes[0]._model, result.sizes[-1]._model
    out = console()
    span = f"{model.graph.size_symbol} = {model.graph.size:,} to {top.graph.size:,}"
    out.print(f"\n{model.describe(with_size=False)}: {len(result.sizes)} sizes, {span}")
    out.print(table)
    for reason, number in reasons.items():
        out.print(f"[{number}] {reason}")
    if result.p_c_method:
        out.print(METHODS[result.p_c_method])
    out.print(result.conclusion)


def print_diagnoses(diagnoses: Iterable[Any]) -> None:
    rows = []
    for each in diagnoses:
        lines = [f"{each.hardware}; self-check {each.self_check}"] if each.hardware else []
        if not each.available:
            lines += [f"not available, because {each.reason}", f"cure: {each.cure}"]
        rows.append((each.backend, "\n".join(lines)))
    console().print(_grid(rows))
