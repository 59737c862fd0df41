"""The CUDA source of one model, joined into one text: CuPy's cache ignores included files."""

import re

from gpu_perc.engines.structs import KERNELS
from gpu_perc.model.definition import Model

OPTIONS = ("--std=c++17", "--device-int128")


def variant(model: Model) -> tuple[str, str]:
    """The types that a model's kernels are compiled for. One or two choices are built in."""
    if model.graph.process == "sites":  # it reads its contest from the Job
        return model.graph.kernel, ""
    choices = model.choices if model.choices <= 2 else "ANY_NUMBER"
    return model.graph.kernel, f"Contest<{model.rule.kernel}, {choices}>"


def joined_source(graph: str, contest: str) -> str:
    included = set()

    def expand(name: str) -> str:
        if name in included:
            return ""
        included.add(name)
        text = (KERNELS / name).read_text(encoding="utf-8").replace("#pragma once\n", "")
        return re.sub(r'#include "(.+)"', lambda match: expand(match[1]), text)

    entry = "census" if graph == "Census" else "forest" if contest else "sites"
    return f"#define GRAPH {graph}\n#define CONTEST {contest}\n" + expand(f"cuda/{entry}.cu")
