"""What is run: each study is one model over the sizes of a scale."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

from gpu_perc.checks import one_of

SYSTEMS = ("2d", "3d", "er", "sf2.5", "sf2.8", "sf3.5", "ziff", "chung-lu", "sweep", "mean-degree")
SWEEP = (2.1, 2.2, 2.3, 2.4, 2.5, 2.8, 3.5)  # degree exponents
BIMODAL = (2.1, 2.5, 2.8, 3.5)


@dataclass(frozen=True)
class Scale:
    sizes: dict[int | None, tuple[int, ...]]  # by the dimension of the lattice, or None
    realizations: tuple[int, ...]  # for each size
    bimodal: int  # realizations at the largest size of a histogram


SCALES = {
    "tiny": Scale(
        {None: (250, 500, 1000, 2000), 2: (8, 12, 16, 24), 3: (5, 6, 8, 10)}, (40,) * 4, 40
    ),
    "quick": Scale(
        {
            None: (1000, 4000, 16_000, 64_000, 256_000),
            2: (32, 64, 128, 256, 512),
            3: (12, 16, 24, 40, 64),
        },
        (1000, 1000, 1000, 500, 200),
        1000,
    ),
    "paper": Scale(
        {
            None: (8000, 32_000, 128_000, 512_000, 2_048_000, 8_192_000),
            2: (128, 256, 512, 1024, 2048, 4096),
            3: (24, 40, 64, 100, 160, 256),
        },
        (1000, 1000, 1000, 400, 200, 200),
        1000,
    ),
}


@dataclass(frozen=True)
class Study:
    name: str
    label: str
    systems: tuple[str, ...]
    options: dict[str, Any] = field(hash=False)
    p_max: float | None = None
    # Whether each size may stop soon after the last one's transition, as no window is wanted.
    threshold_only: bool = False
    left_out: int = 0  # of the largest sizes

    def runs(self, scale: Scale) -> list[tuple[int, int]]:
        """Each size, with its number of realizations."""
        counts = list(scale.realizations)
        if self.name in (f"sf{exponent}-product" for exponent in BIMODAL):
            counts[-1] = scale.bimodal
        runs = list(zip(scale.sizes[self.options.get("dim")], counts, strict=True))
        return runs[: max(len(runs) - self.left_out, 4)]


def _all_studies() -> list[Study]:
    def stubs(exponent: float) -> dict[str, Any]:
        return {"graph": "scale-free", "exponent": exponent}

    graphs: dict[str, tuple[str, dict[str, Any]]] = {
        "2d": ("2d", {"graph": "lattice", "dim": 2}),
        "3d": ("3d", {"graph": "lattice", "dim": 3}),
        "er": ("ER", {"graph": "er"}),
        **{f"sf{each}": (f"λ = {each}", stubs(each)) for each in (2.5, 2.8, 3.5)},
    }
    studies = {}
    for system, (label, graph) in graphs.items():
        for rule, short in ("random", "RG"), ("product", "PR"):
            name = f"{system}-{rule}"
            swept = ("sweep",) if "exponent" in graph and rule == "product" else ()
            # The published 3d threshold lies far above the transition, and the run must reach it.
            p_max = 0.39 if name == "3d-product" else None
            options = graph | {"rule": rule}
            studies[name] = Study(name, f"{label}, {short}", (system, *swept), options, p_max)
    # The paper gives no sizes for its side claims.
    skip = graphs["2d"][1] | {"intra": "skip"}
    studies["ziff"] = Study("ziff", "2d, Ziff's variant", ("ziff",), skip, left_out=1)
    for x in 2.8, 3.5:
        name, options = f"chung-lu{x}", stubs(x) | {"graph": "chung-lu"}
        studies[name] = Study(name, f"Chung–Lu, λ = {x}", ("chung-lu",), options, left_out=1)
    for x in SWEEP:
        # Exponents that only fill in the curve of p_c against λ stop a size short.
        name, short_by = f"sf{x}-product", int(x not in BIMODAL)
        study = Study(name, f"λ = {x}, PR", ("sweep",), stubs(x), None, True, short_by)
        studies.setdefault(study.name, study)
    for x in 2.5, 2.8, 3.5:
        name, options = f"mean-degree{x}", stubs(x) | {"mean_degree": 5}
        studies[name] = Study(
            name, f"λ = {x}, ⟨k⟩ = 5", ("mean-degree",), options, None, True, left_out=2
        )
    return list(studies.values())


def chosen_studies(systems: Sequence[str] | str | None) -> list[Study]:
    names = systems.split(",") if isinstance(systems, str) else systems or SYSTEMS
    wanted = {one_of("systems", name.strip(), SYSTEMS) for name in names}
    return [study for study in _all_studies() if wanted.intersection(study.systems)]
