"""What the benchmarks share: tasks, clocks and table rows."""

import statistics
import subprocess
import sys
import time
from collections.abc import Callable, Mapping

import numpy as np

from gpu_perc.engines.base import Engine
from gpu_perc.engines.task import Task
from gpu_perc.model.definition import Model
from gpu_perc.run.dispatch import batches

PAPER_NODES = 8_192_000


def task_of(model: Model, p: float, count: int, snapshots: int = 0) -> Task:
    grid, snapshot_p = np.linspace(0, p, 101), np.full((count, snapshots), 0.9 * p)
    return Task(model, 0, np.arange(count), p, grid, snapshot_p)


def grow(engine: Engine, task: Task) -> int:
    """Returns the number of links added."""
    return sum(int(batch["links"].sum()) for batch in batches(engine, task))


def seconds(work: Callable[[], object]) -> float:
    begin = time.perf_counter()
    work()
    return time.perf_counter() - begin


def nanoseconds(rivals: Mapping[str, Callable[[], int]], rounds: int = 3) -> dict[str, float]:
    """The median time for a link. Rivals take turns, so that a slow spell hits them all."""
    times: dict[str, list[float]] = {name: [] for name in rivals}
    for _ in range(rounds):
        for name, work in rivals.items():
            begin = time.perf_counter()
            links = work()
            times[name].append((time.perf_counter() - begin) / links * 1e9)
    return {name: statistics.median(each) for name, each in times.items()}


def in_fresh_process(setup: str, work: str) -> tuple[float, float, float]:
    """The seconds that `work` takes, and the peak bytes of the process before and after it."""
    peak = "int(open('/proc/self/status').read().split('VmHWM:')[1].split()[0]) * 1024"
    code = f"import time\n{setup}\nbefore, begin = {peak}, time.perf_counter()\n{work}\n"
    code += f"print(time.perf_counter() - begin, before, {peak})"
    spent, before, after = subprocess.check_output([sys.executable, "-c", code]).split()[-3:]
    return float(spent), float(before), float(after)


def row(*cells: object) -> str:
    return f"| {' | '.join(map(str, cells))} |"


def head(*cells: str) -> str:
    return f"{row(*cells)}\n{row(*['---'] * len(cells))}"
