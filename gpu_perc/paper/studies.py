"""What is run: each study is one model over several sizes, and a scale is a list of studies."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import Any, NamedTuple

from gpu_perc.checks import one_of

SWEEP = (2.1, 2.2, 2.3, 2.4, 2.5, 2.8, 3.5)  # degree exponents
BIMODAL = (2.1, 2.5, 2.8, 3.5)


@dataclass(frozen=True)
class Study:
    name: str
    label: str
    systems: tuple[str, ...]
    options: dict[str, Any] = field(hash=False)
    runs: dict[int, int] = field(hash=False)  # the realizations of each size
    p_max: float | None = None
    # Whether each size may stop soon after the last one's transition, as no window is wanted.
    threshold_only: bool = False


class Sizes(NamedTuple):
    """Those of the paper's studies, at one scale."""

    sizes: dict[int | None, tuple[int, ...]]  # by the dimension of the lattice, or None
    realizations: tuple[int, ...]  # for each size
    bimodal: int  # realizations at the largest size of a histogram
    between: tuple[tuple[int, int], ...] = ()  # more sizes for the sweep, with their realizations
    er_method: str = "forest"

    def runs(self, dim: int | None = None, left_out: int = 0) -> dict[int, int]:
        runs = list(zip(self.sizes[dim], self.realizations, strict=True))
        return dict(runs[: max(len(runs) - left_out, 4)])

    def swept(self, exponent: float) -> dict[int, int]:
        histogram = {self.sizes[None][-1]: self.bimodal} if exponent in BIMODAL else {}
        return dict(sorted((self.runs() | dict(self.between) | histogram).items()))


TINY = Sizes({None: (250, 500, 1000, 2000), 2: (8, 12, 16, 24), 3: (5, 6, 8, 10)}, (40,) * 4, 40)
QUICK = Sizes(
    {
        None: (1000, 4000, 16_000, 64_000, 256_000),
        2: (32, 64, 128, 256, 512),
        3: (12, 16, 24, 40, 64),
    },
    (1000, 1000, 1000, 500, 200),
    1000,
)
PAPER = Sizes(
    {
        None: (8000, 32_000, 128_000, 512_000, 2_048_000, 8_192_000),
        2: (128, 256, 512, 1024, 2048, 4096),
        3: (24, 40, 64, 100, 160, 256),
    },
    (1000, 1000, 1000, 400, 200, 200),
    1000,
    between=((256_000, 400), (1_024_000, 200), (4_096_000, 200)),
    er_method="census",
)
# By the power of 2 in N. The jumps of the largest size are too few to fit, and test the fit.
RECORD = {
    "da-costa": {16: 2000, 18: 1000, 20: 400, 22: 200, 24: 100, 26: 64, 28: 32, 32: 2},
    "product": {20: 2000, 22: 1000, 24: 400, 26: 160, 28: 64, 30: 32, 32: 16, 36: 2},
}


def _of_the_paper(scale: Sizes) -> Iterator[Study]:
    def stubs(exponent: float) -> dict[str, Any]:
        return {"graph": "scale-free", "exponent": exponent}

    square = {"graph": "lattice", "dim": 2}
    graphs: dict[str, tuple[str, dict[str, Any]]] = {
        "2d": ("2d", square),
        "3d": ("3d", square | {"dim": 3}),
        "er": ("ER", {"graph": "er", "method": scale.er_method}),
        **{f"sf{each}": (f"λ = {each}", stubs(each)) for each in (2.5, 2.8, 3.5)},
    }
    for system, (label, graph) in graphs.items():
        for rule, short in ("random", "RG"), ("product", "PR"):
            name, is_swept = f"{system}-{rule}", "exponent" in graph and rule == "product"
            yield Study(
                name,
                f"{label}, {short}",
                (system, *["sweep"] * is_swept),
                graph | {"rule": rule},
                scale.swept(graph["exponent"]) if is_swept else scale.runs(graph.get("dim")),
                # The published 3d threshold lies far above the transition. The run must reach it.
                p_max=0.39 if name == "3d-product" else None,
            )
    for x in SWEEP:
        if f"sf{x}" not in graphs:
            name, label = f"sf{x}-product", f"λ = {x}, PR"
            yield Study(name, label, ("sweep",), stubs(x), scale.swept(x), threshold_only=True)

    # The paper gives no sizes for its side claims.
    skip = square | {"intra": "skip"}
    yield Study("ziff", "2d, Ziff's variant", ("ziff",), skip, scale.runs(2, left_out=1))
    for x in 2.8, 3.5:
        options, runs = stubs(x) | {"graph": "chung-lu"}, scale.runs(left_out=1)
        yield Study(f"chung-lu{x}", f"Chung–Lu, λ = {x}", ("chung-lu",), options, runs)
    for x in 2.5, 2.8, 3.5:
        name, label, runs = f"mean-degree{x}", f"λ = {x}, ⟨k⟩ = 5", scale.runs(left_out=2)
        options = stubs(x) | {"mean_degree": 5}
        yield Study(name, label, ("mean-degree",), options, runs, threshold_only=True)


def _of_the_record() -> Iterator[Study]:
    for rule, label, system in (
        ("da-costa", "ER, da Costa", "da-costa"),
        ("product", "ER, PR", "er"),
    ):
        runs = {2**power: count for power, count in RECORD[rule].items()}
        yield Study(f"er-{rule}", label, (system,), {"rule": rule, "method": "census"}, runs)


SCALES: dict[str, Callable[[], Iterator[Study]]] = {
    "tiny": partial(_of_the_paper, TINY),
    "quick": partial(_of_the_paper, QUICK),
    "paper": partial(_of_the_paper, PAPER),
    "record": _of_the_record,
}
LABELS = {study.name: study.label for studies in SCALES.values() for study in studies()}


def chosen_studies(scale: str, systems: Sequence[str] | str | None = None) -> list[Study]:
    studies = list(SCALES[scale]())
    known = list(dict.fromkeys(system for study in studies for system in study.systems))
    names = systems.split(",") if isinstance(systems, str) else systems or known
    wanted = {one_of("systems", name.strip(), known) for name in names}
    return [study for study in studies if wanted.intersection(study.systems)]
