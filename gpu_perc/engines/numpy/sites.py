"""Site percolation in plain NumPy, the twin of kernels/process/sites.hpp."""

from itertools import pairwise

import numpy as np

from gpu_perc import philox
from gpu_perc.arrays import Array, Integers
from gpu_perc.engines.numpy.forests import Forests
from gpu_perc.engines.task import Task
from gpu_perc.model.lattice import Lattice
from gpu_perc.philox import NO_SLOT, Purpose

BLOCK = 32  # draws made at once


class SiteProcess(Forests):
    """An empty site is a cluster of size 0."""

    def __init__(self, task: Task, outputs: dict[str, Array]) -> None:
        super().__init__(task, outputs, first_size=0)
        self.task, self.job = task, task.model.job()
        # The occupied sites of each row, and then its empty ones.
        self.sites = np.tile(np.arange(self.model.nodes, dtype=np.int32), (len(task), 1))
        self._words: dict[int, Array] = {}

    def used_slots(self, row: int) -> Array:
        return (
            np.bincount(self.sites[row, : self.tally["links"][row]], minlength=self.model.nodes) > 0
        )

    def step(self, rows: Integers) -> None:
        front, nodes, choices = (
            int(self.tally["links"][rows[0]]),
            self.model.nodes,
            self.model.choices,
        )
        end = int(self.job["ties_end"][front]) if "ties_end" in self.job else nodes
        drawn = range(front, min(front + choices, nodes))
        for draw, place in enumerate(drawn, front * choices):
            self._swap(rows, place, place + self._below(rows, draw, end - place))
        if len(drawn) > 1:
            scores = [self._scores(rows, self.sites[rows, place]) for place in drawn]
            self._swap(rows, front, front + np.argmin(np.array(scores, object), axis=0))
        self.occupy(rows, self.sites[rows, front])

    def occupy(self, rows: Integers, sites: Integers) -> None:
        roots = self._clusters_around(rows, sites)
        owners, sizes = (
            np.searchsorted(rows, roots // self.model.nodes),
            self.size[roots].astype(int),
        )
        size, squares = np.ones(len(rows), int), np.zeros(len(rows), int)
        np.add.at(size, owners, sizes)
        np.add.at(squares, owners, sizes**2)
        own = rows * self.model.nodes + sites
        big, rising = own.copy(), np.argsort(sizes)
        big[owners[rising]] = roots[rising]  # the last, and so the largest, stays
        self.parent[roots], self.parent[own] = big[owners], big
        self.size[roots] = 0
        self.size[big] = size
        self.note_step(rows, size, size**2 - squares)
        self.tally["summed_largest"][rows] += self.tally["largest"][rows]
        if not self.windings:
            return
        ends, turns = self._hops(sites)
        ends = ends + rows * self.model.nodes
        for k, there in enumerate(self.size[self.roots(ends[1])] > 0):
            if there.any():
                self.windings.join(rows[there], ends[:, k, there], turns[k, there])

    def _below(self, rows: Integers, draw: int, bound: int) -> Integers:
        words = self._block_of_words(draw // BLOCK)[rows, draw % BLOCK]
        found = philox.below(words, bound).astype(np.int64)
        if (surplus := found == NO_SLOT).any():
            found[surplus] = self._below(rows[surplus], draw + 2**40, bound)
        return found

    def _block_of_words(self, block: int) -> Array:
        """Of every row's stream. The last one is kept."""
        if block not in self._words:
            counters = np.arange(block * BLOCK // 4, (block + 1) * BLOCK // 4)
            realizations = self.task.realizations[:, None]
            words = philox.quartets(self.task.seed, realizations, Purpose.SITES, counters)
            self._words = {block: words.reshape(-1, BLOCK)}
        return self._words[block]

    def _swap(self, rows: Integers, place: int, others: Integers) -> None:
        sites = self.sites
        sites[rows, place], sites[rows, others] = sites[rows, others], sites[rows, place]

    def _scores(self, rows: Integers, sites: Integers) -> list[int]:
        """In Python's integers, which hold any product."""
        roots, score = self._clusters_around(rows, sites), self.model.rule.site_score
        assert score
        sizes = self.size[roots].tolist()
        bounds = np.searchsorted(roots // self.model.nodes, np.append(rows, rows[-1] + 1))
        return [score(sizes[first:end]) for first, end in pairwise(bounds)]

    def _clusters_around(self, rows: Integers, sites: Integers) -> Integers:
        """The distinct roots, in rising order."""
        if "first_neighbour" in self.job:
            first, end = self.job["first_neighbour"][np.array([sites, sites + 1])].astype(int)
            degrees = end - first
            places = np.repeat(end - np.cumsum(degrees), degrees) + np.arange(degrees.sum())
            neighbours = np.repeat(rows, degrees) * self.model.nodes + self.job["network"][places]
        else:
            neighbours = rows * self.model.nodes + self._hops(sites)[0][1]
        roots = np.unique(self.roots(neighbours)).astype(np.int64)
        return np.compress(self.size[roots] > 0, roots)

    def _hops(self, sites: Integers) -> tuple[Integers, Integers]:
        """The links of a lattice's sites: ends (end, k, site), and turns (k, site, axis)."""
        lattice = self.model.graph
        assert isinstance(lattice, Lattice)
        kinds, cells = np.divmod(sites, lattice.cells)
        degree = lattice.cell.coordination
        hops = lattice.cell.hops[kinds * degree + np.arange(degree)[:, None]]
        ends, turns = lattice.follow(np.concatenate(hops), np.tile(cells, degree))
        return ends.reshape(2, degree, -1), turns.reshape(degree, -1, lattice.dim)
