"""What bonds and sites share in NumPy: the twins of kernels/process/tally.hpp and windings.hpp.

All realizations of a task take each step together. Their forests lie end to end in one array,
so a node or root here is row·N + n.
"""

from abc import ABC, abstractmethod

import numpy as np

from gpu_perc.arrays import Array, Integers
from gpu_perc.engines.task import NEVER, Task, levels


class Windings:
    """A forest in which a node knows how often the way to its parent crosses each boundary."""

    def __init__(self, nodes: int, wraps: Array, tally: Array) -> None:
        self.wraps, self.tally = wraps, tally
        self.parent = np.arange(len(wraps) * nodes)
        self.size = np.ones(len(self.parent), np.int32)
        self.turns = np.zeros((len(self.parent), wraps.shape[1]), np.int32)

    def join(self, rows: Integers, ends: Integers, turns: Integers) -> None:
        """One link in each row. A link inside a cluster closes a cycle, which may wind."""
        (a, from_a), (b, from_b) = map(self._to_root, ends)
        between = turns - from_a + from_b
        is_first = (a == b)[:, None] & (between != 0) & (self.wraps[rows] == 0)
        self.wraps[rows] += is_first * self.tally["links"][rows, None]
        a, b, between = a[a != b], b[a != b], between[a != b]
        a_is_big = self.size[a] > self.size[b]
        big, small = np.where(a_is_big, [a, b], [b, a])
        self.parent[small], self.turns[small] = big, np.where(a_is_big[:, None], -between, between)
        self.size[big] += self.size[small]

    def _to_root(self, nodes: Integers) -> tuple[Integers, Integers]:
        turns = self.turns[nodes]
        while ((above := self.parent[nodes]) != nodes).any():
            nodes, turns = above, turns + self.turns[above]
        return nodes, turns


class Forests(ABC):
    def __init__(self, task: Task, outputs: dict[str, Array], first_size: int) -> None:
        """Every node begins as a cluster of `first_size`."""
        self.model, self.tally = task.model, outputs["tally"]
        count, nodes = len(task), self.model.nodes
        self.parent = np.arange(count * nodes, dtype=np.min_scalar_type(-count * nodes))
        self.size = np.full(count * nodes, first_size, np.int32)  # 0 except at a root
        self.degree = np.zeros(task.degree_rows * nodes, np.int32)
        wraps = outputs["wraps"]
        self.windings = Windings(nodes, wraps, self.tally) if wraps.size else None
        self.levels = np.array(levels(nodes), np.uint64)
        self.stop_above = self.levels[-1] if task.stop_early else NEVER

        self.tally["full_links"], self.tally["crossing"] = nodes, NEVER
        self.tally["largest"], self.tally["squares"] = first_size, first_size * nodes
        self._note_crossings(np.arange(count))

    @abstractmethod
    def step(self, rows: Integers) -> None: ...

    @abstractmethod
    def used_slots(self, row: int) -> Array:
        """Whether each is in use."""

    def roots(self, nodes: Integers) -> Integers:
        roots: Integers = self.parent[nodes]
        while ((above := self.parent[roots]) != roots).any():
            roots = above
        self.parent[nodes] = roots
        return roots

    def note_step(self, rows: Integers, size: Integers, added_squares: Integers) -> None:
        """`size` is that of the cluster which the step has made."""
        tally = self.tally
        tally["links"][rows] += 1
        tally["squares"][rows] += added_squares.astype(np.uint64)
        before = tally["largest"][rows]
        growth = np.maximum(size.astype(np.uint64), before) - before
        if growth.any():
            tally["largest"][rows] += growth
            record = growth > tally["jump"][rows]
            tally["jump"][rows[record]] = growth[record]
            tally["jump_from"][rows[record]] = before[record]
            tally["jump_link"][rows[record]] = tally["links"][rows[record]]
            self._note_crossings(rows[growth > 0])

    def _note_crossings(self, rows: Integers) -> None:
        tally = self.tally
        largest = tally["largest"][rows]
        now = np.where(largest[:, None] > self.levels, tally["links"][rows, None], NEVER)
        tally["crossing"][rows] = np.minimum(tally["crossing"][rows], now)
        tally["ended"][rows] = largest > self.stop_above
