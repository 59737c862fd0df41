"""The pilot: a few realizations that find the transition, so that the grid can resolve it.

It depends on the model and seed alone. Every shard, backend and ensemble size gets the same grid.
Only + - * / and the square root are used, which give the same bits on every machine.
"""

import math
from dataclasses import dataclass, replace

import numpy as np

from gpu_perc.arrays import Floats
from gpu_perc.engines.base import Engine
from gpu_perc.engines.task import Task, links_at
from gpu_perc.model.definition import Model
from gpu_perc.run.dispatch import batches
from gpu_perc.run.progress import Progress

FIRST_REALIZATION = 2**31  # no ensemble reaches these, so its grid is independent of its data
SEARCH_LIMIT = 8.0  # how far to look where p has no natural end
GRID_GROWTH = 0.06  # the spacing, relative to the distance from the peak
COARSE_POINTS = 50
LARGEST_PILOTED = 2**24  # a larger census takes its grid from smaller ones


@dataclass(frozen=True)
class Transition:
    peak: float  # of mean S
    width: float  # half of that peak's width at half its height
    end: float  # a p by which nearly every realization has P > 0.7, and has wrapped
    doubt: float = 0.0  # how far from `peak` the true one may lie, beyond its width


def pilot_task(model: Model, seed: int, p_max: float | None, count: int = 0) -> Task:
    count = count or (32 if model.nodes <= 2**20 else 16 if model.nodes <= 2**24 else 4)
    limit = p_max or min(model.graph.p_limit, SEARCH_LIMIT)
    # Evenly spaced in log p, a fraction of the narrowest transition apart.
    ratio = 1 + max(0.2 / math.sqrt(model.nodes), 2e-4)
    link = 1 / model.graph.full_links
    grid = [min(max(link, 1e-5), limit)]
    while grid[-1] < limit:
        grid.append(min(max(grid[-1] * ratio, grid[-1] + link), limit))
    realizations = FIRST_REALIZATION + np.arange(count)
    stop_early = not model.graph.wrapped_axes  # a small lattice can wrap after P > 0.7
    return Task(model, seed, realizations, limit, np.array(grid), np.zeros((count, 0)), stop_early)


def find_transition(
    engine: Engine, model: Model, seed: int, p_max: float | None, progress: Progress
) -> Transition:
    if model.graph.method == "census" and model.nodes > LARGEST_PILOTED:
        return _from_smaller(engine, model, seed, p_max, progress)
    task = pilot_task(model, seed, p_max)
    progress.begin("pilot", len(task))
    # Summed as integers, so that the order in which batches arrive cannot matter.
    total = np.zeros(len(task.grid), np.int64)
    filled: list[float] = []
    wrapped: list[float] = []
    for batch in batches(engine, task):
        total += np.rint(batch["S"] * 2**20).astype(np.int64).sum(axis=0)
        filled += batch["crossing_p"][:, -1].tolist()
        wrapped += batch["wrap_p"].ravel().tolist() if "wrap_p" in batch else []
        progress.advance(len(batch["realization"]))

    p = task.grid
    high = np.flatnonzero(2 * total >= total.max())
    # A realization stops at P > 0.7, so S is flat from there on, and says nothing.
    last = task.p_max if np.isnan(filled + wrapped).any() else max(filled + wrapped)
    left, right = p[max(high[0] - 1, 0)], min(p[min(high[-1] + 1, len(p) - 1)], last)
    # The centroid of the peak's top is much steadier than its highest point.
    top = np.maximum(total - 0.7 * total.max(), 0) * np.diff(p, prepend=0) * (p <= last)
    peak = math.fsum(top * p) / math.fsum(top) if top.any() else last
    width = max((right - left) / 2, 1 / task.model.graph.full_links)
    end = max(_end(ends, peak, width, task.p_max) for ends in (filled, wrapped) if ends)
    return Transition(_rounded(peak, width), width, end)


def _from_smaller(
    engine: Engine, model: Model, seed: int, p_max: float | None, progress: Progress
) -> Transition:
    """From the jumps of a few smaller graphs. They scatter more widely than this one's will."""
    nodes = min(model.nodes // 64, 2**28)
    smaller = replace(model, graph=replace(model.graph, nodes=nodes))
    task = replace(pilot_task(smaller, seed, p_max, 8), grid=np.zeros(0))
    progress.begin(f"pilot, N = {nodes:,}", len(task))
    jumps: list[float] = []
    ends: list[float] = []
    for batch in batches(engine, task):
        jumps += np.nan_to_num(batch["jump_p"], nan=task.p_max).tolist()
        ends += batch["crossing_p"][:, -1].tolist()
        progress.advance(len(batch["realization"]))
    peak, spread = _mean_and_spread(jumps)
    spread = max(spread, 0.4 / math.sqrt(nodes))  # the least that any rule has shown
    width = spread * max(math.sqrt(nodes / model.nodes), 1 / 16)
    end = _end(ends, peak, spread, task.p_max)
    return Transition(_rounded(peak, width), width, end, doubt=1.5 * spread)


def _mean_and_spread(values: list[float]) -> tuple[float, float]:
    mean = math.fsum(values) / len(values)
    return mean, math.sqrt(math.fsum((x - mean) * (x - mean) for x in values) / (len(values) - 1))


def _end(ends: list[float], peak: float, width: float, limit: float) -> float:
    if np.isnan(ends).any():
        return limit
    mean, spread = _mean_and_spread(ends)
    end = max(mean + 6 * spread, max(ends) + 2 * spread, min(peak + 5 * width, 1.5 * peak)) * 1.006
    return min(float(f"{end:.3g}"), limit)


def make_grid(model: Model, transition: Transition, p_max: float) -> Floats:
    """Fine across the transition, and coarser in proportion to the distance from it."""
    peak, width = min(transition.peak, p_max), transition.width
    points, distance = {0.0, peak, p_max}, 0.0
    while distance < p_max:
        beyond = max(distance - transition.doubt, 0.0)
        spacing = GRID_GROWTH * math.sqrt(width * width + beyond * beyond)
        spacing = min(spacing, p_max / COARSE_POINTS)
        distance += spacing
        points |= {_rounded(p, spacing) for p in (peak - distance, peak + distance)}
    grid = np.array(sorted(p for p in points if 0 <= p <= p_max))
    # Of points that fall on the same link, one is enough.
    links = links_at(grid, model.graph.full_links)
    needed = np.isin(grid, [0, peak, p_max])
    repeats = np.r_[False, np.diff(links) == 0] | np.isin(links, links[needed])
    return np.compress(needed | ~repeats, grid)


def _rounded(p: float, scale: float) -> float:
    """`p` to a hundredth of `scale` or so, which makes it pleasant to read and to type."""
    return round(float(p), 2 - int(f"{scale:e}".split("e")[1]))
