"""The model: a graph and a rule, as frozen and validated values."""

import hashlib
from dataclasses import dataclass, field, fields, replace
from typing import Any

import numpy as np

from gpu_perc.arrays import Integers
from gpu_perc.checks import flag, one_of, real, whole
from gpu_perc.errors import InputError

# A rule's place here is its number in kernels/rules.hpp.
RULES = ("product", "sum", "random", "bohman-frieze", "da-costa")

# The options that belong to each graph. The last two graphs come from a user's own data.
GRAPH_OPTIONS = {
    "er": ("nodes",),
    "lattice": ("side", "dim"),
    "scale-free": ("nodes", "exponent", "min_degree", "max_degree", "mean_degree"),
    "chung-lu": ("nodes", "exponent"),
    "network": ("nodes",),
    "degrees": (),
}

MAX_NODES = 2_000_000_000  # a node and a cluster size each fit an int32
MAX_SLOTS = 2**32 - 1  # links or stubs, each named by one random word
MAX_CHOICES = 16
MAX_LINKS_PER_NODE = 50.0  # where p has no natural end; it keeps an ER degree within a byte

# In place of a snapshot's p: each realization just before its own largest jump.
AT_JUMP = -1.0


@dataclass(frozen=True)
class Table:
    """The links or degrees of a user's graph, identified by their digest."""

    digest: str
    values: Integers = field(compare=False, repr=False)

    @classmethod
    def of(cls, values: Integers) -> "Table":
        packed = np.ascontiguousarray(values, dtype="<u4")
        return cls(hashlib.sha256(packed.data).hexdigest(), packed)


@dataclass(frozen=True)
class Model:
    """What is simulated. A field that does not belong to the graph is None."""

    graph: str
    nodes: int
    rule: str
    choices: int
    intra: str
    side: int | None = None
    dim: int | None = None
    exponent: float | None = None
    min_degree: int | None = None
    max_degree: int | None = None
    mean_degree: float | None = None
    table: Table | None = None

    @property
    def has_stubs(self) -> bool:
        return self.graph in ("scale-free", "degrees")

    @property
    def is_finite(self) -> bool:
        """Whether links run out, at p = 1."""
        return self.graph not in ("er", "chung-lu")

    @property
    def p_limit(self) -> float:
        return 1.0 if self.is_finite else MAX_LINKS_PER_NODE

    @property
    def link_slots(self) -> int:
        """The number of links of a lattice or network, and 0 for any other graph."""
        if self.graph == "network" and self.table:
            return len(self.table.values)
        return self.nodes * (self.dim or 0)

    @property
    def size(self) -> int:
        """L for a lattice, and N otherwise."""
        return self.side or self.nodes

    def attributes(self) -> dict[str, Any]:
        """The fields that are set, as plain values. A table is given by its digest."""
        values = {each.name: getattr(self, each.name) for each in fields(self)}
        values["table"] = self.table and self.table.digest
        return {name: value for name, value in values.items() if value is not None}

    def family(self, sibling: "Model") -> dict[str, Any]:
        """The attributes that this must share with another size of the same scan."""
        shared = self.attributes()
        if all(each.max_degree == each.nodes - 1 for each in (self, sibling)):
            shared["max_degree"] = "N - 1"
        return {name: shared[name] for name in shared if name not in ("nodes", "side")}

    def describe(self, *, with_size: bool = True) -> str:
        words = [{"er": "Erdős–Rényi", "chung-lu": "Chung–Lu"}.get(self.graph, self.graph)]
        if self.side:
            words = [f"{self.dim}d lattice", f"L = {self.side:,}"][: 1 + with_size]
        if self.exponent:
            words.append(f"λ = {self.exponent:g}")
        if self.mean_degree:
            words.append(f"⟨k⟩ = {self.mean_degree:g}")
        if with_size:
            words.append(f"N = {self.nodes:,}")
        words.append("random growth" if self.rule == "random" else f"{self.rule} rule")
        if self.choices > 2:
            words.append(f"{self.choices} choices")
        if self.intra == "skip":
            words.append("intra-cluster links skipped")
        return ", ".join(words)


def make_model(
    graph: str = "er",
    *,
    rule: str = "product",
    choices: int | None = None,
    intra: str = "keep",
    table: Table | None = None,
    **options: Any,
) -> Model:
    """Fills in the defaults, and refuses what is impossible. None stands for "not given"."""
    one_of("graph", graph, list(GRAPH_OPTIONS)[: None if table else 4])
    given = {name: value for name, value in options.items() if value is not None}
    for name in given.keys() - GRAPH_OPTIONS[graph]:
        home = " or ".join(g for g in list(GRAPH_OPTIONS)[:4] if name in GRAPH_OPTIONS[g])
        raise InputError(
            f"{flag(name)} does not apply to the graph '{graph}': "
            f"leave it out, or use --graph {home}."
        )
    nodes = whole("nodes", given.get("nodes", 100_000), 2, MAX_NODES)
    model = Model(graph, nodes, rule, _choices(graph, rule, choices), intra, table=table)
    if one_of("intra", intra, ("keep", "skip")) == "skip" and graph not in ("lattice", "network"):
        raise InputError("--intra skip needs a fixed set of links: use a lattice or --network.")
    if graph == "lattice":
        return _lattice(model, given)
    if graph == "degrees" and table:
        return replace(model, nodes=len(table.values))
    if graph in ("scale-free", "chung-lu"):
        return _power_law(model, given)
    return model


def _choices(graph: str, rule: str, choices: int | None) -> int:
    one_of("rule", rule, RULES)
    if rule in ("bohman-frieze", "da-costa") and graph != "er":
        raise InputError(f"--rule {rule} is defined on the Erdős–Rényi graph: use --graph er.")
    fixed = {"random": 1, "bohman-frieze": 2}.get(rule)
    if fixed and choices not in (None, fixed):
        raise InputError(f"--rule {rule} has exactly {fixed} for --choices: leave that option out.")
    return fixed or whole("choices", 2 if choices is None else choices, 1, MAX_CHOICES)


def _lattice(model: Model, given: dict[str, Any]) -> Model:
    dim = whole("dim", given.get("dim", 2), 2, 6)
    widest = int(min(MAX_NODES, MAX_SLOTS // dim) ** (1 / dim))
    side = whole("side", given.get("side", round(100_000 ** (1 / dim))), 3, widest)
    return replace(model, nodes=side**dim, side=side, dim=dim)


def _power_law(model: Model, given: dict[str, Any]) -> Model:
    if "exponent" not in given:
        raise InputError(f"--graph {model.graph} needs a degree exponent: add --exponent 2.5, say.")
    if model.graph == "chung-lu":
        # Below 1.25 one node holds so much of the weight that two distinct ones are rarely drawn.
        return replace(model, exponent=real("exponent", given["exponent"], 1.25, 100))
    model = replace(model, exponent=real("exponent", given["exponent"], 1, 100, above=True))
    top = whole("max_degree", given.get("max_degree", model.nodes - 1), 1, model.nodes - 1)
    if "mean_degree" not in given:
        bottom = whole("min_degree", given.get("min_degree", 5), 1, top)
        return replace(model, min_degree=bottom, max_degree=top)
    if "min_degree" in given:
        raise InputError("--mean-degree sets the minimum degree: leave out --min-degree.")
    mean = real("mean_degree", given["mean_degree"], 1, min(top, 1000))
    return replace(model, mean_degree=mean, max_degree=top)
