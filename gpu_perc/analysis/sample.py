"""An ensemble reduced to sums, from which any mean can be resampled in bounded memory.

Resampling is the Bayesian bootstrap: a replica gives each realization an exponential weight.
Beyond GROUPS realizations, those of one group share a weight. A weight depends on the
realization's index alone, so what sizes with one seed have in common is resampled too.

Throughout the analysis, axis 0 of a "replicas" array is the data and then their resamplings.
"""

from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import cache
from typing import Any

import numpy as np

from gpu_perc.arrays import Array, Floats, Integers
from gpu_perc.philox import Purpose, uniforms

GROUPS = 1024
REPLICAS = 200
KEPT_ROWS = 5000  # realizations whose own P is kept, for its histogram

# Each window opens at P > 1/√N, and closes at this column of `crossing_p`.
WINDOWS = {"window": 2, "window_tilde": 1, "window_wide": 3}


@cache
def group_weights() -> Floats:
    return np.vstack([np.ones(GROUPS), -np.log(uniforms(Purpose.RESAMPLING, REPLICAS, GROUPS))])


def group_of(realizations: Integers) -> Integers:
    # Hashed, because a shard's indices are multiples of some K.
    hashed = realizations * 2654435761 % 2**32 * GROUPS >> 32
    return np.where(realizations < GROUPS, realizations, hashed)


@dataclass
class Sample:
    nodes: int
    p: Floats
    snapshots: tuple[float, ...]
    has_power_law: bool = False  # in its degrees
    is_random: bool = False  # whether each step has one candidate
    wrapped_axes: int = 0
    realizations: int = 0
    kept_P: Floats = field(init=False)
    kept_groups: Integers = field(init=False)
    _sums: dict[str, Floats] = field(default_factory=dict)
    _counts: dict[str, Floats] = field(default_factory=dict)
    _means: dict[str, Floats] = field(default_factory=dict)

    @classmethod
    def of(
        cls,
        nodes: int,
        p: Floats,
        snapshots: tuple[float, ...],
        slabs: Iterable[dict[str, Array]],
        **traits: Any,
    ) -> "Sample":
        sample, kept, groups = cls(nodes, p, snapshots, **traits), [], []
        for slab in slabs:
            group = group_of(slab["realization"])
            if (room := KEPT_ROWS - sample.realizations) > 0:
                kept.append(slab["P"][:room].astype(np.float32))
                groups.append(group[:room])
            sample._add(group, _quantities(slab) | _of_wrapping(slab, p))
        sample.kept_P, sample.kept_groups = np.concatenate(kept), np.concatenate(groups)
        return sample

    def _add(self, group: Integers, quantities: dict[str, Array]) -> None:
        count = len(group)
        order = np.argsort(group, kind="stable")
        groups, firsts = np.unique(group[order], return_index=True)
        for name, values in quantities.items():
            present = np.isfinite(values.reshape(count, -1)[:, 0])
            for totals, each in (self._sums, np.nan_to_num(values)), (self._counts, present):
                total = totals.setdefault(name, np.zeros((GROUPS, *each.shape[1:])))
                total[groups] += np.add.reduceat(each[order], firsts, dtype=float)
        self.realizations += count

    def records(self, name: str) -> bool:
        """Whether its model has this quantity at all."""
        return name in self._counts

    def count(self, name: str) -> int:
        """The number of realizations that have this quantity."""
        return int(self._counts[name].sum()) if name in self._counts else 0

    def mean(self, name: str) -> Floats:
        """Replicas of the mean over the realizations that have it."""
        if name not in self._means:
            weights = group_weights()
            with np.errstate(invalid="ignore"):  # NaN if none has it
                means = (weights @ self._sums[name]).T / (weights @ self._counts[name])
            self._means[name] = means.T
        return self._means[name]

    def deviation(self, name: str) -> Floats:
        """Replicas of the standard deviation between realizations."""
        count = self.count(name)
        variance = np.maximum(self.mean(f"{name}^2") - self.mean(name) ** 2, 0)
        return np.asarray(np.sqrt(variance * count / max(count - 1, 1)))

    def curve(self, name: str) -> Floats:
        """Replicas of P, S or chi over the grid."""
        return self.nodes * self.deviation("P") if name == "chi" else self.mean(name)

    def at(self, name: str, p: Floats | float) -> Floats:
        """Replicas of a curve, interpolated linearly. Axis 0 of `p`, if it has one, is replicas."""
        curve = self.curve(name)
        where = np.interp(p, self.p, np.arange(len(self.p)))
        left = np.floor(where).astype(int)
        rows = np.arange(len(curve)).reshape(-1, *[1] * max(np.ndim(p) - 1, 0))
        right = np.minimum(left + 1, len(self.p) - 1)
        return np.asarray(
            curve[rows, left] * (1 - where + left) + curve[rows, right] * (where - left)
        )

    @property
    def kept_weights(self) -> Floats:
        return group_weights()[:, self.kept_groups]


def _quantities(slab: dict[str, Array]) -> dict[str, Array]:
    """What is averaged, with NaN where a realization does not have it."""
    crossing = slab["crossing_p"]
    quantities = {
        **{name: slab[name] for name in ("P", "S", "jump_p", "jump_size", "largest_before_jump")},
        **{f"{name}^2": slab[name] ** 2 for name in ("P", "jump_p")},
        **{name: crossing[:, column] - crossing[:, 0] for name, column in WINDOWS.items()},
    }
    if "robustness" in slab:
        quantities["robustness"] = slab["robustness"]
    for name in ("size_counts", "degree_counts", "second_largest"):
        for snapshot, counts in enumerate(np.swapaxes(slab[name], 0, 1)):
            quantities[f"{name} {snapshot}"] = np.where(counts < 0, np.nan, counts)
    return quantities


def _of_wrapping(slab: dict[str, Array], p: Floats) -> dict[str, Array]:
    """The axes count alike. One that was never wound round counts as if that came at the end."""
    if "wrap_p" not in slab:
        return {}
    wrap_p, steps = slab["wrap_p"], slab["full_links"][:, None]
    capped = np.fmin(wrap_p, slab["links"][:, None] / steps)
    # If each step came at a uniform time, the k-th would follow a beta law, of these moments.
    timed = np.cumprod([(capped * steps + j) / (steps + 1 + j) for j in range(3)], axis=0)
    axes = (wrap_p[..., None] <= p * (1 + 2.0**-49)).mean(axis=1)
    return {
        "wrap_p": capped.mean(axis=1),
        "wrap_p^2": (capped**2).mean(axis=1),
        **{f"wrap_time^{power}": each.mean(axis=1) for power, each in enumerate(timed, 1)},
        "unwrapped": np.isnan(wrap_p).mean(axis=1),
        "wraps_one": axes,
        "wraps_any": axes > 0,
        "wraps_all": axes == 1,
    }
