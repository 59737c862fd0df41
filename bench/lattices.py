"""Sites against Newman and Ziff's loop, and the lattices against each other."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from bench import baselines
from bench.engines import backends, timed, verify
from bench.timing import grow, head, nanoseconds, row, task_of
from gpu_perc.engines.selection import choose_engine
from gpu_perc.model.cells import CELLS, hypercubic
from gpu_perc.model.definition import Model, make_model
from gpu_perc.model.tabled import Table


def _random_network(nodes: int, mean_degree: int) -> Model:
    pairs = np.sort(np.random.default_rng(0).integers(nodes, size=(nodes * mean_degree // 2, 2)))
    links = Table.of(np.unique(pairs[pairs[:, 0] < pairs[:, 1]], axis=0))
    return make_model("network", nodes=nodes, table=links, percolation="site", rule="random")


def sites() -> Iterator[str]:
    """Random growth, as far as a run goes by default."""
    square = make_model("lattice", side=4096, percolation="site", rule="random")
    cases = {"square lattice, L = 4096, to p = 0.72": (square, 0.72)}
    for degree in 4, 10:
        cases[f"random network, N = 10⁶, ⟨k⟩ = {degree}, to p = 1"] = (
            _random_network(10**6, degree),
            1,
        )
    with backends() as engines:
        yield head("case", "Newman–Ziff, ns", "cpu, ns", "ratio")
        for case, (model, p) in cases.items():
            verify(model, 0.6, baselines.newman_ziff, engines)
            ns = timed(model, p, baselines.newman_ziff, {"cpu": engines["cpu"]})
            yield row(
                case, f"{ns['rival']:.0f}", f"{ns['cpu']:.1f}", f"{ns['rival'] / ns['cpu']:.1f}×"
            )


def lattices() -> Iterator[str]:
    """The product rule on bonds, with about 2²⁴ nodes, to 1.2 links for each."""
    yield head("lattice", "ns", "against the hypercubic")
    with choose_engine("cpu", 1) as engine:
        for dim in 2, 3:
            cells = {"hypercubic": hypercubic(dim)} | {
                n: c for n, c in CELLS.items() if c.dim == dim
            }
            runs = {}
            for name, cell in cells.items():
                model = make_model(
                    lattice=name, dim=dim, side=round((2**24 / cell.basis) ** (1 / dim))
                )
                runs[name] = partial(grow, engine, task_of(model, 2.4 / cell.coordination, 1))
            ns = nanoseconds(runs, 5)
            for name, each in ns.items():
                yield row(f"{name}, {dim}d", f"{each:.0f}", f"{each / ns['hypercubic']:.2f}×")
