"""The CUDA source of one model, joined into one text: CuPy's cache ignores included files."""

import re

from gpu_perc.engines.structs import KERNELS
from gpu_perc.engines.task import graph_type
from gpu_perc.model import Model

OPTIONS = ("--std=c++17",)


def contest_type(model: Model) -> str:
    """The struct of kernels/rules.hpp that judges this model's steps."""
    if model.choices == 1:
        return "NoContest"
    return "ProductOfTwo" if (model.rule, model.choices) == ("product", 2) else "AnyContest"


def joined_source(graph: str, contest: str) -> str:
    included = set()

    def expand(name: str) -> str:
        if name in included:
            return ""
        included.add(name)
        text = (KERNELS / name).read_text(encoding="utf-8").replace("#pragma once\n", "")
        return re.sub(r'#include "(.+)"', lambda match: expand(match[1]), text)

    return f"#define GRAPH {graph}\n#define CONTEST {contest}\n" + expand("cuda_kernels.cu")


def variant(model: Model) -> tuple[str, str]:
    return graph_type(model), contest_type(model)
