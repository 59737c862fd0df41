"""What a user asks of one ensemble, validated."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from numbers import Real

import numpy as np

from gpu_perc.arrays import Integers
from gpu_perc.checks import real, whole
from gpu_perc.engines.task import Task
from gpu_perc.errors import InputError
from gpu_perc.model.definition import Model
from gpu_perc.store.plan import Plan, first_difference

MAX_REALIZATIONS = 100_000_000
MAX_POINTS = 5000


@dataclass(frozen=True)
class Request:
    model: Model
    realizations: int
    seed: int
    p_max: float | None
    at: tuple[float, ...]
    shard: tuple[int, int]

    @property
    def indices(self) -> Integers:
        """A shard takes every K-th realization, so it too can be extended."""
        return np.arange(self.shard[0] - 1, self.realizations, self.shard[1])

    @property
    def count(self) -> int:
        return len(range(self.shard[0] - 1, self.realizations, self.shard[1]))

    def count_among(self, realizations: Integers) -> int:
        """How many of these it asks for."""
        own = realizations % self.shard[1] == self.shard[0] - 1
        return int((own & (realizations < self.realizations)).sum())

    @property
    def outline(self) -> Task:
        """Roughly what will be run, from which to guess how long it takes."""
        rows, p_max = np.broadcast_to(0, self.count), self.p_max or self.model.graph.p_limit
        no_snapshots = np.zeros((self.count, 0))
        return Task(self.model, 0, rows, p_max, np.zeros(0), no_snapshots, not self.p_max)

    def name(self, *, whole_scan: bool = False) -> str:
        """A file name made from the model and seed."""
        tags = [*self.model.tags(with_size=not whole_scan), f"seed{self.seed}"]
        if whole_scan:
            return "-".join(["scan", *tags])
        return "-".join(tags + ["shard{}of{}".format(*self.shard)] * (self.shard != (1, 1)))

    def mismatch(self, plan: Plan) -> str | None:
        """The first field in which a stored plan is not what is asked for."""
        stored = plan.identity()
        asked = self.model.attributes() | {"seed": self.seed}
        asked |= {"p_max": self.p_max or plan.p_max, "grid": self.at or plan.grid}
        return first_difference(stored, asked | {"snapshot": stored["snapshot"]})


def make_request(
    model: Model,
    realizations: int,
    seed: int,
    p_max: float | None = None,
    at: Iterable[float] | float | None = None,
    shard: str | None = None,
) -> Request:
    realizations = whole("realizations", realizations, 1, MAX_REALIZATIONS)
    if p_max is not None:
        p_max = real("p_max", p_max, 0, model.graph.p_limit, above=True)
    listed = () if at is None else at if isinstance(at, Iterable) else (at,)
    if isinstance(at, str | Real):
        listed = (at,)
    points = sorted({real("at", p, 0, p_max or model.graph.p_limit) + 0.0 for p in listed})
    if len(points) > MAX_POINTS:
        raise InputError(f"--at takes at most {MAX_POINTS:,} points: give fewer.")
    seed = whole("seed", seed, 0, 2**64 - 1)
    return Request(model, realizations, seed, p_max, tuple(points), _shard(shard, realizations))


def _shard(shard: str | None, realizations: int) -> tuple[int, int]:
    match = re.fullmatch(r"(\d{1,9})/(\d{1,9})", "1/1" if shard is None else str(shard).strip())
    if not match or not 1 <= int(match[1]) <= int(match[2]):
        raise InputError(f"--shard must be I/K with I from 1 to K, such as 3/8, not {shard!r}.")
    if int(match[2]) > realizations:
        raise InputError(f"--shard {shard} makes more shards than realizations: use fewer.")
    return int(match[1]), int(match[2])
