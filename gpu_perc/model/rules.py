"""The table of rules. kernels/process/rules.hpp has each one's twin, under the same name.

Candidates meet in the order drawn. Each rival challenges the link held so far, and the rule says
which of its two ends take over. A link is given as the sizes of the clusters at its ends, each a
number or an array of them.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, TypeAlias

Sizes: TypeAlias = Any
Verdict: TypeAlias = tuple[Any, Any]


@dataclass(frozen=True)
class Rule:
    judge: Callable[[Sizes, Sizes], Verdict]
    choices: int | None = None  # if the rule fixes their number
    only_on_er: bool = False
    site_score: Callable[[Any], Any] | None = None  # of the sizes around a site
    distinct_ends: bool = True  # whether a candidate's two nodes must differ

    @property
    def kernel(self) -> str:
        return self.judge.__name__

    @property
    def name(self) -> str:
        return self.kernel.removesuffix("_rule").replace("_", "-")


RULES: dict[str, Rule] = {}


def rule(**traits: Any) -> Callable[[Any], Any]:
    """Enters a function in the table, with the traits of `Rule`."""

    def enter(judge: Any) -> Any:
        RULES[Rule(judge).name] = Rule(judge, **traits)
        return judge

    return enter


def whole_link(replace: Any) -> Verdict:
    return replace, replace


@rule(site_score=math.prod)
def product_rule(held: Sizes, rival: Sizes) -> Verdict:
    return whole_link(rival[0] * rival[1] < held[0] * held[1])


@rule(site_score=sum)
def sum_rule(held: Sizes, rival: Sizes) -> Verdict:
    return whole_link(rival[0] + rival[1] < held[0] + held[1])


@rule(choices=1, site_score=len)
def random_rule(held: Sizes, rival: Sizes) -> Verdict:
    return whole_link(False)


@rule(choices=2, only_on_er=True)
def bohman_frieze_rule(held: Sizes, rival: Sizes) -> Verdict:
    return whole_link(held[0] * held[1] > 1)


@rule(only_on_er=True, distinct_ends=False)
def da_costa_rule(held: Sizes, rival: Sizes) -> Verdict:
    return rival[0] < held[0], rival[1] < held[1]
