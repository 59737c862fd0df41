"""What a run is of. All its batches, shards and extensions share one plan."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from gpu_perc.arrays import Array, Floats
from gpu_perc.errors import InputError
from gpu_perc.model.definition import AT_JUMP, Model

FORMAT_VERSION = 2


@dataclass(frozen=True)
class Plan:
    model: Model
    seed: int
    p_max: float
    grid: tuple[float, ...]
    snapshots: tuple[float, ...]  # the first is taken with the growth, and the rest by replay
    from_pilot: bool  # whether the pilot chose the grid, and not --at
    p_max_from: str | None = None  # "pilot" or "option"; the first release did not record it

    @property
    def p(self) -> Floats:
        return np.array(self.grid)

    def attributes(self) -> dict[str, Any]:
        recorded = {"p_max_from": self.p_max_from} if self.p_max_from else {}
        return (
            self.model.attributes()
            | self.model.graph.labels()
            | recorded
            | {
                "format_version": self.model.graph.format_version,
                "seed": self.seed,
                "p_max": self.p_max,
                "grid_from": "pilot" if self.from_pilot else "at",
            }
        )

    def arrays(self) -> dict[str, Array]:
        snapshots = np.array(self.snapshots)
        arrays = {"p": self.p, "snapshot_p": np.where(snapshots == AT_JUMP, np.nan, snapshots)}
        return arrays | {name: values for name, (_, values) in self.model.graph.arrays().items()}

    @classmethod
    def restore(cls, name: str, attributes: dict[str, Any], arrays: Any) -> "Plan":
        """The inverse of `attributes` and `arrays`. `name` is for messages."""
        if attributes["format_version"] > FORMAT_VERSION:
            raise InputError(
                f"{name} has format version {attributes['format_version']}, and this gpu-perc "
                f"reads up to {FORMAT_VERSION}: upgrade gpu-perc."
            )
        return cls(
            Model.restore(attributes, arrays),
            attributes["seed"],
            attributes["p_max"],
            tuple(arrays["p"][...].tolist()),
            tuple(np.nan_to_num(arrays["snapshot_p"][...], nan=AT_JUMP).tolist()),
            attributes["grid_from"] == "pilot",
            attributes.get("p_max_from"),
        )

    def identity(self) -> dict[str, Any]:
        """What two parts of one run must agree on."""
        return self.model.attributes() | {
            "seed": self.seed,
            "p_max": self.p_max,
            "grid": self.grid,
            "snapshot": self.snapshots[0],
        }


def first_difference(ours: dict[str, Any], theirs: dict[str, Any]) -> str | None:
    """Names the first field that differs, with both values where they are short."""
    names = sorted({**ours, **theirs}, key=lambda name: (name != "graph", name == "nodes"))
    for name in [*(n for n in names if n not in ("p_max", "grid", "snapshot")), *names]:
        if ours.get(name) != theirs.get(name):
            if name == "table":
                return f"the content of the {ours.get('graph')}"
            if name == "grid":
                return "the p grid"
            return f"{name} ({ours.get(name, 'none')} against {theirs.get(name, 'none')})"
    return None
