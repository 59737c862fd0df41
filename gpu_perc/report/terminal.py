"""The terminal and its progress bar. Text from outside is printed as it is, never as markup."""

import time
from typing import Any

from rich import progress
from rich.console import Console

from gpu_perc.run.progress import Progress
from gpu_perc.text import printable

LOG_SECONDS = 60


def console(**options: Any) -> Console:
    return Console(markup=False, highlight=False, emoji=False, **options)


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
