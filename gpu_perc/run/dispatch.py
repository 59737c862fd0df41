"""Cuts a task into batches and keeps an engine busy with them."""

import math
from collections import Counter, defaultdict
from collections.abc import Hashable, Iterator, Sequence
from concurrent.futures import Future
from dataclasses import dataclass
from queue import Empty, SimpleQueue

from gpu_perc.arrays import Batch
from gpu_perc.engines.base import Crew, Engine
from gpu_perc.engines.task import Task


@dataclass
class Pace:
    """What a crew has shown of its speed."""

    rows_a_second: float | None = None  # of one batch
    longest: int = 0  # the most rows that a finished batch has had

    def note(self, rows: int, seconds: float) -> None:
        # A short batch is mostly overhead, and says little once long ones have been seen.
        if 4 * rows >= self.longest:
            self.rows_a_second = rows / max(seconds, 1e-6)
        self.longest = max(self.longest, rows)

    def rows_in(self, seconds: float) -> int:
        return max(min(int((self.rows_a_second or 0) * seconds), 8 * self.longest), 1)


def batches(engine: Engine, task: Task) -> Iterator[Batch]:
    """Yields the batches as they finish, which need not be in order."""
    paces: defaultdict[Hashable, Pace] = defaultdict(Pace)
    flying: dict[Future[tuple[Batch, float]], Hashable] = {}
    finished: SimpleQueue[Future[tuple[Batch, float]]] = SimpleQueue()
    done: list[Future[tuple[Batch, float]]] = []
    sent = 0
    while sent < len(task) or flying or done:
        crews, busy = engine.crews(task), Counter(flying.values())
        for crew, part in zip(crews, _parts(crews, paces), strict=True):
            for _ in range(crew.batches - busy[crew.place]):
                if sent == len(task):
                    break
                rows = _rows(engine, crew, paces[crew.place], part, len(task), len(task) - sent)
                future = engine.submit(task[sent : sent + rows], crew.place)
                flying[future], sent = crew.place, sent + rows
                future.add_done_callback(finished.put)
        # New work has gone out before the finished is handed on, so no worker waits for the disk.
        for future in sorted(done, key=lambda future: future.exception() is not None):
            yield future.result()[0]
        try:
            count = max(finished.qsize(), 1) if flying or sent < len(task) else 0
            done = [finished.get(timeout=0.25) for _ in range(count)]
        except Empty:
            done = []
        for future in done:
            pace = paces[flying.pop(future)]
            if not future.exception():
                batch, seconds = future.result()
                pace.note(len(batch["realization"]), seconds)


def _parts(crews: Sequence[Crew], paces: dict[Hashable, Pace]) -> list[float]:
    """The share of the work that is due to one batch of each crew, if all are to end together."""
    speeds = [paces[crew.place].rows_a_second or 0.0 for crew in crews]
    if not all(speeds):
        speeds = [crew.least_rows for crew in crews]
    total = sum(crew.batches * speed for crew, speed in zip(crews, speeds, strict=True))
    return [speed / total for speed in speeds]


def _rows(engine: Engine, crew: Crew, pace: Pace, part: float, total: int, left: int) -> int:
    # Batches shrink towards the end, but not so far that they come faster than they can be taken.
    shrunk = max(math.ceil(left * part / 2), pace.rows_in(engine.shortest_seconds))
    wanted = min(pace.rows_in(engine.batch_seconds), shrunk, math.ceil(left * part * 2))
    lockstep = min(crew.least_rows, math.ceil(total * part))
    return min(max(wanted, lockstep), crew.most_rows, left)
