"""The census in plain Python, whose integers cannot overflow, one realization after another.

It is the twin of kernels/process/census.hpp, which explains its classes, pool, hits and epochs.
"""

from bisect import bisect_right
from collections import Counter
from collections.abc import Callable, Iterator
from itertools import accumulate, count
from typing import Any, NamedTuple

import numpy as np

from gpu_perc import philox
from gpu_perc.arrays import Array
from gpu_perc.bins import bin_of
from gpu_perc.engines.task import NEVER, Task, links_at
from gpu_perc.philox import Purpose

STEPS_AHEAD = 256


class End(NamedTuple):
    node: int  # N and above in the pool
    size: int
    kind: int | None  # its class, or None in the pool
    cluster: int  # its place in that class, or its root in the pool


def uniform_below(bound: int, digits: int, more: Iterator[int]) -> int:
    """⌊bound·U⌋, exactly, for the uniform real number U that begins with these 64 bits."""
    bits = 64
    while digits * bound >> bits != ((digits + 1) * bound - 1) >> bits:
        digits, bits = digits << 64 | next(more), bits + 64
    return digits * bound >> bits


class Census:
    def __init__(self, task: Task, outputs: dict[str, Array], row: int) -> None:
        self.task, self.realization = task, int(task.realizations[row])
        self.job = task[row : row + 1].inputs()
        self.out = {name: array[row] for name, array in outputs.items()}
        record = self.out["tally"]
        self.tally: dict[str, Any] = {name: record[name].tolist() for name in record.dtype.names}
        self.squares = self.tally["squares_high"] << 64 | self.tally["squares"]
        self.snapshot_p = self.job["snapshot_p"][0].tolist()
        self.ahead: dict[int, list[int]] = {}
        start, _, size = self.out["census"][: self.tally["classes"] + 1].T.tolist()
        self._number([(s, (b - a) // s) for a, b, s in zip(start, start[1:], size, strict=False)])
        self._note_crossings()

    def run(self, should_pause: Callable[[], bool]) -> None:
        """Goes through the snapshots to p_max, or pauses between two epochs."""
        tally, nodes = self.tally, self.job["nodes"]
        due = links_at(self.task.grid, nodes).tolist()
        goals = links_at(np.array([*self.snapshot_p, self.task.p_max]), nodes).tolist()
        tally["paused"] = False
        while tally["leg"] < len(goals) and not tally["paused"]:
            point, goal = tally["point"], goals[tally["leg"]]
            records = point < len(due) and due[point] <= goal
            if not self._grow(due[point] if records else goal, should_pause):
                tally["paused"] = True
            elif records:
                self.out["largest"][point] = tally["largest"]
                self.out["rest"][point] = divmod(self.squares - tally["largest"] ** 2, 2**64)
                tally["point"] += 1
            else:
                if tally["leg"] < len(self.snapshot_p):
                    self._snapshot(tally["leg"])
                tally["leg"] += 1
        self._put_away()

    def _grow(self, goal: int, should_pause: Callable[[], bool]) -> bool:
        while self.tally["links"] < goal and not self.tally["ended"]:
            if self.tally["links"] == self.epoch_end:
                self._renumber()
                if should_pause():
                    return False
            self._step()
        return True

    def _step(self) -> None:
        model, links = self.task.model, self.tally["links"]
        if links not in self.ahead:
            self._draw_ahead(links - links % STEPS_AHEAD)
        best = self._candidate(0)
        for drawn in range(1, model.choices):
            rival = self._candidate(2 * drawn)
            verdict = model.rule.judge(*([end.size for end in link] for link in (best, rival)))
            best = [
                new if wins else old for old, new, wins in zip(best, rival, verdict, strict=True)
            ]
        self._add(*best)

    def _draw_ahead(self, first: int) -> None:
        ends = 2 * self.task.model.choices
        high, low = (
            philox.words(self.task.seed, self.realization, part, STEPS_AHEAD * ends, first * ends)
            for part in (Purpose.CENSUS, Purpose.CENSUS_LOW)
        )
        self.ahead = dict(enumerate((high << 32 | low).reshape(-1, ends).tolist(), first))

    def _spare_digits(self, end: int) -> Iterator[int]:
        for counter in count(self.tally["links"] << 18 | end << 13):
            yield philox.digits(self.task.seed, self.realization, Purpose.CENSUS_SPARE, counter)

    def _candidate(self, end: int) -> list[End]:
        digits, spare = self.ahead[self.tally["links"]], self._spare_digits(end + 1)
        a, b = self._draw(digits[end], self._spare_digits(end)), self._draw(digits[end + 1], spare)
        while a.node == b.node and self.task.model.rule.distinct_ends:
            b = self._draw(next(spare), spare)
        return [a, b]

    def _draw(self, digits: int, spare: Iterator[int]) -> End:
        node = uniform_below(self.job["nodes"], digits, spare)
        kind = bisect_right(self.start, node) - 1
        if kind == len(self.size):
            return End(node, self.pool_size[0], None, 0)
        if node >= self.first[kind]:
            return End(node, self.size[kind], kind, (node - self.start[kind]) // self.size[kind])
        self.hits += 1
        if self.hits > 8 + len(self.size) // 4:
            self.epoch_end = self.tally["links"] + 1
        node = uniform_below(self.through[-1], next(spare), spare)
        root = bisect_right(self.through, node)
        while self.parent[root] != root:
            root = self.parent[root]
        return End(self.job["nodes"] + node, self.pool_size[root], None, root)

    def _add(self, a: End, b: End) -> None:
        tally, entry = self.tally, len(self.parent)
        clusters = [a] if (a.kind, a.cluster) == (b.kind, b.cluster) else [a, b]
        size = sum(end.size for end in clusters)
        self.squares += size**2 - sum(end.size**2 for end in clusters)
        self.through.append(self.through[-1])
        self.parent.append(entry)
        self.pool_size.append(0)
        for end in clusters:
            if end.kind is not None:
                self.first[end.kind] += end.size
                self.through[entry] += end.size
        members = [entry, *(end.cluster for end in clusters if end.kind is None)]
        root = min(members)
        for member in members:
            self.parent[member], self.pool_size[member] = root, 0
        self.pool_size[root] = size

        tally["links"] += 1
        if (before := tally["largest"]) < size:
            tally["largest"] = size
            if root:
                self.leader, self.epoch_end = root, tally["links"]
            if size - before > tally["jump"]:
                tally.update(jump=size - before, jump_link=tally["links"], jump_from=before)
            self._note_crossings()

    def _note_crossings(self) -> None:
        tally = self.tally
        for i, level in enumerate(self.job["levels"]):
            if tally["largest"] > level and tally["crossing"][i] == NEVER:
                tally["crossing"][i] = tally["links"]
        tally["ended"] = tally["largest"] > self.job["stop_above"]

    def _others(self) -> list[tuple[int, int]]:
        """Sizes with their numbers, of all clusters but the largest."""
        ranges = zip(self.size, self.first, self.start[1:], strict=True)
        left = [(size, (end - first) // size) for size, first, end in ranges if first < end]
        return left + [
            (s, 1) for entry, s in enumerate(self.pool_size) if s and entry != self.leader
        ]

    def _renumber(self) -> None:
        small, large = Counter[int](), []
        for size, clusters in self._others():
            if size < self.job["least_large"]:
                small[size] += clusters
            else:
                large.append((size, clusters))
        self._number(sorted(small.items()) + large)

    def _number(self, classes: list[tuple[int, int]]) -> None:
        self.size = [size for size, _ in classes]
        self.start = list(accumulate((size * clusters for size, clusters in classes), initial=0))
        self.first = self.start[:-1]
        self.through, self.parent, self.pool_size = [0], [0], [self.tally["largest"]]
        self.hits = self.leader = 0
        length = min(1024 + 32 * len(classes), self.job["longest_epoch"])
        self.epoch_end = self.tally["links"] + length

    def _snapshot(self, leg: int) -> None:
        largest = self.tally["largest"]
        size, clusters = np.array([(largest, 1), *self._others()], np.uint64).T
        np.add.at(self.out["size_counts"][leg], bin_of(size, self.task.bins), clusters)
        ties = size == largest
        self.out["leaders"][leg] = largest, clusters[ties].sum(), size[~ties].max(initial=0)

    def _put_away(self) -> None:
        tally = self.tally | {"classes": len(self.size)}
        tally["squares_high"], tally["squares"] = divmod(self.squares, 2**64)
        for name, value in tally.items():
            self.out["tally"][name] = value
        start, size = [*self.start, self.job["nodes"]], [*self.size, tally["largest"], 0]
        self.out["census"][: len(size)] = np.array([start, start, size], np.uint64).T
