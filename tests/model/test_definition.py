import re

import pytest
from tasks import GRAPHS, model_of

from gpu_perc.engines.structs import KERNELS
from gpu_perc.model import definition
from gpu_perc.model.definition import Model, make_model
from gpu_perc.model.rules import RULES
from gpu_perc.run.request import make_request


def test_the_kernels_have_just_the_rules_of_the_table():
    source = (KERNELS / "process" / "rules.hpp").read_text()
    assert set(re.findall(r"Verdict (\w+_rule)", source)) == {r.kernel for r in RULES.values()}


def test_the_engines_tests_cover_every_kind_of_graph():
    assert set(GRAPHS) == definition.GRAPHS.keys()


@pytest.mark.parametrize("graph", GRAPHS)
def test_a_model_is_restored_from_what_a_file_holds(graph):
    model = model_of(graph, 64, choices=3)
    arrays = {name: values for name, (_, values) in model.graph.arrays().items()}
    assert Model.restore(model.attributes(), arrays) == model


@pytest.mark.parametrize(
    ("options", "name", "title"),
    [
        ({}, "er-N100000-product", "Erdős–Rényi, N = 100,000, product rule"),
        (
            {"graph": "lattice", "dim": 3, "side": 9, "intra": "skip", "choices": 1},
            "lattice-3d-L9-product-m1-skip",
            "3d lattice, L = 9, N = 729, product rule, intra-cluster links skipped",
        ),
        (
            {"graph": "scale-free", "exponent": 3, "nodes": 99, "max_degree": 20, "mean_degree": 4},
            "scale-free-N99-lambda3.0-kmax20-kmean4.0-product",
            "scale-free, λ = 3, ⟨k⟩ = 4, N = 99, product rule",
        ),
        (
            {"graph": "chung-lu", "exponent": 2.5, "rule": "random"},
            "chung-lu-N100000-lambda2.5-random",
            "Chung–Lu, λ = 2.5, N = 100,000, random growth",
        ),
    ],
)
def test_names_are_those_under_which_earlier_runs_were_stored(options, name, title):
    model = make_model(**options)
    assert make_request(model, 1, 0).name() == f"{name}-seed0"
    assert model.describe() == title
