"""The model: a graph, and the contest by which its links are chosen."""

import inspect
from contextlib import suppress
from dataclasses import dataclass, replace
from numbers import Real
from typing import Any

from gpu_perc.checks import flag, one_of, whole
from gpu_perc.errors import InputError
from gpu_perc.model.erdos_renyi import ErdosRenyi, ErdosRenyiCensus
from gpu_perc.model.graph import MAX_NODES, Graph
from gpu_perc.model.lattice import Lattice
from gpu_perc.model.power_law import ChungLu, ScaleFree
from gpu_perc.model.rules import RULES, Rule
from gpu_perc.model.tabled import Degrees, Network

GRAPHS: dict[str, type[Graph]] = {
    kind.name: kind for kind in (ErdosRenyi, Lattice, ScaleFree, ChungLu, Network, Degrees)
}
METHODS: dict[str, dict[str, type[Graph]]] = {
    "forest": GRAPHS,
    "census": {ErdosRenyi.name: ErdosRenyiCensus},
}
MAX_CHOICES = 16

# In place of a snapshot's p: each realization just before its own largest jump.
AT_JUMP = -1.0


@dataclass(frozen=True)
class Model:
    graph: Graph
    rule: Rule
    choices: int
    intra: str

    @property
    def nodes(self) -> int:
        return self.graph.nodes

    def miniature(self, scale: int = 1) -> "Model":
        return replace(self, graph=self.graph.miniature(scale))

    def by_census(self) -> "Model | None":
        """The same model grown by the census, if it can be and is not."""
        kind = METHODS["census"].get(self.graph.name, type(self.graph))
        return None if isinstance(self.graph, kind) else replace(self, graph=kind(self.nodes))

    def attributes(self) -> dict[str, Any]:
        return self._with_contest(self.graph.attributes()) | {"method": self.graph.method}

    @classmethod
    def restore(cls, attributes: dict[str, Any], arrays: Any) -> "Model":
        kind = METHODS[attributes.get("method", "forest")][attributes["graph"]]
        graph = kind.restore(attributes, arrays)
        return cls(graph, RULES[attributes["rule"]], attributes["choices"], attributes["intra"])

    def options(self) -> dict[str, Any]:
        """The fewest keywords with which `make_model` gives this model."""
        own = {name: getattr(self.graph, name) for name in _options_of(type(self.graph))}
        known = self.attributes() | own
        options = {name: known[name] for name in known if name in own or name in _CONTEST}
        for name in [each for each in options if each not in ("table", "nodes")]:
            fewer = {each: value for each, value in options.items() if each != name}
            with suppress(InputError, KeyError):
                options = fewer if make_model(**fewer) == self else options
        return {name: value for name, value in options.items() if value is not None}

    def family(self, sibling: "Model") -> dict[str, Any]:
        """The attributes that this must share with another size of the same scan.

        The method is not one of them, since both follow one law.
        """
        return self._with_contest(self.graph.family(sibling.graph))

    def _with_contest(self, of_graph: dict[str, Any]) -> dict[str, Any]:
        contest = {"rule": self.rule.name, "choices": self.choices, "intra": self.intra}
        return {"graph": self.graph.name} | of_graph | contest

    def describe(self, *, with_size: bool = True) -> str:
        words = self.graph.words(with_size)
        words.append("random growth" if self.rule.choices == 1 else f"{self.rule.name} rule")
        if self.choices > 2:
            words.append(f"{self.choices} choices")
        if self.intra == "skip":
            words.append("intra-cluster links skipped")
        return ", ".join(words)

    def tags(self, with_size: bool) -> list[str]:
        """The parts of a file's name."""
        tags = [*self.graph.tags(with_size), self.rule.name]
        if self.choices != (self.rule.choices or 2):
            tags.append(f"m{self.choices}")
        return tags + ["skip"] * (self.intra == "skip")

    def job(self) -> dict[str, Any]:
        """Its fields of a Job (kernels/process/job.hpp)."""
        return self.graph.job() | {
            "choices": self.choices,
            "skip_intra": self.intra == "skip",
            "distinct_ends": self.rule.distinct_ends,
        }


def make_model(
    graph: str = "er",
    *,
    rule: str = "product",
    choices: int | None = None,
    intra: str = "keep",
    method: str | None = None,
    **options: Any,
) -> Model:
    """Fills in the defaults, and refuses what is impossible. None stands for "not given"."""
    given = {name: value for name, value in options.items() if value is not None}
    kind = GRAPHS[graph] if "table" in given else generated_kind(graph)
    for name in sorted(given.keys() - _options_of(kind)):
        home = " or --graph ".join(
            each for each in _generated() if name in _options_of(GRAPHS[each])
        )
        is_size = any(name == each.size_option for each in GRAPHS.values()) and "table" not in given
        cure = kind.size_advice(given) if is_size else "leave it out"
        other = f", or use --graph {home}" * (name != "nodes")
        raise InputError(f"{flag(name)} does not apply to the graph '{graph}': {cure}{other}.")
    chosen = RULES[one_of("rule", rule, RULES)]
    if chosen.only_on_er and kind is not ErdosRenyi:
        raise InputError(f"--rule {rule} is defined on the Erdős–Rényi graph: use --graph er.")
    if one_of("intra", intra, ("keep", "skip")) == "skip" and not kind.has_links:
        raise InputError("--intra skip needs a fixed set of links: use a lattice or --network.")
    if method is None:
        nodes = given.get("nodes")
        is_beyond = isinstance(nodes, Real) and float(nodes) > MAX_NODES
        method = "census" if is_beyond and graph in METHODS["census"] else "forest"
    if graph not in METHODS[one_of("method", method, METHODS)]:
        raise InputError(f"--method {method} needs nodes that are all alike: use --graph er.")
    kind = METHODS[method][graph]
    return Model(kind.make(**given), chosen, _choices(chosen, choices), intra)


_CONTEST = set(inspect.signature(make_model).parameters)


def generated_kind(name: str) -> type[Graph]:
    """The class of a graph that --graph can name."""
    return GRAPHS[one_of("graph", name, _generated())]


def _generated() -> list[str]:
    return [name for name, kind in GRAPHS.items() if "table" not in _options_of(kind)]


def _options_of(kind: type[Graph]) -> set[str]:
    return set(inspect.signature(kind.make).parameters)


def _choices(rule: Rule, choices: int | None) -> int:
    if rule.choices and choices not in (None, rule.choices):
        raise InputError(
            f"--rule {rule.name} has exactly {rule.choices} for --choices: leave that option out."
        )
    return rule.choices or whole("choices", 2 if choices is None else choices, 1, MAX_CHOICES)
