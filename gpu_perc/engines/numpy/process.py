"""The growth process in plain NumPy, the twin of kernels/process/process.hpp."""

import numpy as np

from gpu_perc.arrays import Array, Integers
from gpu_perc.engines.numpy.forests import Forests
from gpu_perc.engines.numpy.graphs import Lattice, Stream, make_graph
from gpu_perc.engines.task import Task

# Candidates are an array (field, end, row) with these fields.
SLOT, NODE, ROOT, SIZE = range(4)
NONE = -1


class Process(Forests):
    def __init__(self, task: Task, outputs: dict[str, Array]) -> None:
        super().__init__(task, outputs, first_size=1)
        self.graph = make_graph(task)
        self.stream = Stream(self.graph)
        self.is_finite = self.model.graph.is_finite
        slots = self.graph.slots
        self.free = slots.copy()
        self.first_slot = np.cumsum(slots) - slots
        self.taken = np.zeros(slots.sum() * self.is_finite, bool)
        if self.is_finite:
            self.tally["full_links"] = slots * self.graph.ends // 2

    def used_slots(self, row: int) -> Array:
        return np.split(self.taken, len(self.tally))[row]

    def step(self, rows: Integers) -> None:
        """Adds one link to each of these realizations, or ends it if none is left."""
        held = np.full((2 * self.model.choices, len(self.tally)), NONE)  # this step's slots
        best = self._candidates(rows, held, 0)
        ended = best[SLOT, 0] == NONE
        if ended.any():
            self.tally["ended"][rows[ended]] = True
            rows, best = rows[~ended], best[..., ~ended]
        for drawn in range(1, self.model.choices):
            rival = self._candidates(rows, held, drawn)
            verdict = np.array(self.model.rule.judge(best[SIZE], rival[SIZE]))
            wins = verdict & (rival[SLOT] != NONE)
            best = np.where(wins, rival, best)
        self.add(rows, best)

    def add(self, rows: Integers, link: Array) -> None:
        if self.is_finite:
            self._take(rows, link[SLOT, : 3 - self.graph.ends])
        for node in link[NODE]:
            self.degree[node[node < len(self.degree)]] += 1

        (root_a, root_b), (a, b) = link[ROOT], link[SIZE]
        gained = np.where(root_a != root_b, b, 0)
        big = np.where(a < b, root_b, root_a)
        small = root_a + root_b - big
        self.parent[small] = big
        self.size[small] = 0
        self.size[big] = a + gained

        self.note_step(rows, a + gained, 2 * a * gained)
        if self.windings and isinstance(self.graph, Lattice):
            self.windings.join(rows, link[NODE], self.graph.bonds(link[SLOT, 0])[1])

    def _candidates(self, rows: Integers, held: Array, drawn: int) -> Array:
        """The next candidate of each row. Its slots are NONE where none is left."""
        if self.graph.ends == 2:
            return self._whole_links(rows, held, drawn)
        slots = np.full((2, len(rows)), NONE)
        if self.is_finite:
            left = self.free[rows] >= 2 * drawn + 2
            for end in range(2):
                slots[end, left] = self._free_slots(rows[left], held)
                held[2 * drawn + end, rows] = slots[end]
        elif len(rows):
            slots[:] = self.stream.next(rows), self.stream.next(rows)
            while self.model.rule.distinct_ends and (same := slots[0] == slots[1]).any():
                slots[1, same] = self.stream.next(rows[same])
        nodes = np.concatenate([self.graph.nodes(rows, np.maximum(end, 0)) for end in slots])
        return self._with_clusters(rows, slots, nodes)

    def _whole_links(self, rows: Integers, held: Array, drawn: int) -> Array:
        links = np.full((4, 2, len(rows)), NONE)
        waiting = np.arange(len(rows))
        while len(waiting := waiting[self.free[rows[waiting]] > drawn]):
            own = rows[waiting]
            slots = self._free_slots(own, held)
            link = self._with_clusters(own, np.array([slots, slots]), self.graph.nodes(own, slots))
            inside = (link[ROOT, 0] == link[ROOT, 1]) & (self.model.intra == "skip")
            links[..., waiting[~inside]] = link[..., ~inside]
            retired = inside & (link[SIZE, 0] < self.model.nodes)
            self._take(own[retired], slots[None, retired])
            waiting = waiting[retired]
        held[drawn, rows] = links[SLOT, 0]
        return links

    def _free_slots(self, rows: Integers, held: Array) -> Integers:
        slots = np.empty_like(rows)
        waiting = np.arange(len(rows))
        while len(waiting):
            own = rows[waiting]
            slots[waiting] = fresh = self.stream.next(own)
            used = self.taken[self.first_slot[own] + fresh] | (held[:, own] == fresh).any(axis=0)
            waiting = waiting[used]
        return slots

    def _take(self, rows: Integers, slots: Array) -> None:
        self.taken[self.first_slot[rows] + slots] = True
        self.free[rows] -= len(slots)

    def _with_clusters(self, rows: Integers, slots: Array, nodes: Array) -> Array:
        nodes = nodes + rows * self.model.nodes
        roots = self.roots(nodes)
        return np.array([slots, nodes, roots, self.size[roots]])
