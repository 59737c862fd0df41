"""A user's score through the commands: what is stored, shown and said."""

import json
from pathlib import Path

import numpy as np
import pytest
import xarray
from processes import assert_same_run

import gpu_perc
from gpu_perc import InputError
from gpu_perc.model.definition import make_model
from gpu_perc.run.pilot import smaller_models

SMALL = {"nodes": 200, "format": ()}
STORED = Path(__file__).parents[1] / "fixtures" / "format3" / "score.nc"


def test_the_command_stores_the_canonical_score_under_a_safe_name(run):
    status, out, _ = run("ensemble --nodes 200 --realizations 5 --json --score", "-a/(b<2)")
    printed = json.loads(out)
    assert status == 0
    assert (printed["model"]["rule"], printed["model"]["score"]) == ("score", "-a / (b < 2)")
    [path] = Path().glob("er-N200-score-??????????-seed0.nc")
    assert gpu_perc.load(path).format_version == 3


def test_a_bad_score_exits_with_status_2_and_writes_nothing(run):
    status, _, err = run("ensemble --score", "a * c")
    assert status == 2
    assert "unknown name 'c' at character 5" in " ".join(err.split())
    assert not list(Path().iterdir())


@pytest.mark.parametrize(("rule", "version"), [("triangle", 3), ("adjacent-edge", 3), ("sum", 1)])
def test_a_rule_that_older_readers_lack_has_format_3(rule, version):
    assert gpu_perc.ensemble(rule=rule, realizations=2, **SMALL).data.format_version == version


@pytest.mark.parametrize("method", ["forest", "census"])
def test_other_spellings_extend_and_merge_and_other_scores_do_not(method):
    options = SMALL | {"method": method, "at": [0.5], "p_max": 1}
    whole = gpu_perc.ensemble(score="a/b", realizations=6, out="whole.nc", **options)
    gpu_perc.ensemble(score="a/b", realizations=2, out="grown.nc", **options)
    gpu_perc.ensemble(score=" a / (b)", realizations=6, out="grown.nc", **options)
    assert_same_run("grown.nc", whole)

    for name, score, shard in ("x", "a/b", "1/2"), ("y", "a / b", "2/2"), ("z", "b/a", "2/2"):
        gpu_perc.ensemble(score=score, realizations=6, shard=shard, out=f"{name}.nc", **options)
    gpu_perc.merge("x.nc", "y.nc", out="merged.nc")
    assert_same_run("merged.nc", whole)
    with pytest.raises(InputError, match=r"score \(a / b against b / a\)"):
        gpu_perc.merge("x.nc", "z.nc", out="mixed.nc")
    with pytest.raises(InputError, match="score"):
        gpu_perc.ensemble(score="b/a", realizations=9, out="whole.nc", **options)


def test_a_stored_score_opens_and_is_grown_again():
    stored = gpu_perc.load(STORED)
    again = gpu_perc.ensemble(score=stored.score, nodes=stored.nodes, realizations=4).data
    assert stored.score == "N if same else min(a, b) / largest"
    np.testing.assert_array_equal(again.jump_p, stored.jump_p)


def test_a_score_is_shown_literally():
    result = gpu_perc.ensemble(score="(a<b)*b**2*(b>a)", realizations=5, **SMALL)
    text = "(a < b) * b ** 2 * (b > a)"
    assert text in str(result)
    assert text in result.plot().get_suptitle()
    assert "(a &lt; b) * b ** 2 * (b &gt; a)" in result._repr_html_()


@pytest.mark.parametrize("score", ["<b>$x$</b>", "open('made', 'w')", "=1+1", "a; }", 7])
def test_a_file_whose_score_is_no_score_is_refused(score):
    with xarray.open_dataset(STORED) as data:
        data.assign_attrs(score=score).to_netcdf("edited.nc")
    with pytest.raises(InputError, match=r"edited\.nc holds a model that is not valid"):
        gpu_perc.show("edited.nc")
    assert not Path("made").exists()


@pytest.mark.parametrize(
    ("score", "extrapolates"),
    [("a*b", True), ("min(a, b)**2 + a", True), ("min(a*b, 9999)", False), ("abs(a-b)", False)],
)
def test_only_a_score_like_the_product_has_a_pilot_of_smaller_graphs(score, extrapolates):
    assert (smaller_models(make_model(nodes=2**21, score=score)) is not None) == extrapolates


def test_a_late_jump_gets_a_caution_and_an_early_smooth_transition_does_not():
    options = {"nodes": 2000, "realizations": 30}
    staircase = gpu_perc.ensemble(score="abs(a - b)", choices=16, **options)
    assert "staircase" in staircase.cautions["jump_p"]
    early = gpu_perc.ensemble(score="-a * b", **options)
    assert "jump_p" not in early.cautions
    assert early.pseudo_critical_p.value < 0.45


def test_no_peak_of_P_is_reported_where_there_is_no_realization():
    """Here P piles up just above 0.4, and the fit would hide its lower peak near 0.03."""
    result = gpu_perc.ensemble(score="abs(a - b)", choices=16, nodes=5000, realizations=100)
    assert result.bimodal.verdict and result.bimodal.lower_peak is None
    assert "does not describe this histogram" in result.notes["bimodal.lower_peak"]
    assert "may never get there" in result.notes["window_wide"]


@pytest.mark.parametrize(
    "sizes", [[1000, 4000], pytest.param([4000, 32_000], marks=pytest.mark.slow)]
)
def test_a_staircase_gets_no_threshold_and_no_verdict(sizes):
    """Over the second pair of sizes the jump does draw nearer, but is still far too late."""
    scan = gpu_perc.scan(score="abs(a - b)", choices=16, sizes=sizes, realizations=30)
    assert scan.p_c is None
    assert "staircase" in scan.notes["p_c"]
    assert scan.conclusion.startswith("There is no verdict")


def test_a_graph_that_never_percolates_is_said_to_have_no_transition():
    sparse = {"graph": "scale-free", "exponent": 8, "min_degree": 1}
    scan = gpu_perc.scan(score="min(a, b)", sizes=[1000, 2000], realizations=20, **sparse)
    assert scan.p_c is None
    assert "no transition" in scan.conclusion
    assert "no transition" in scan.sizes[0].notes["pseudo_critical_p"]


@pytest.mark.slow
@pytest.mark.parametrize(
    "options",
    [{"score": "1"}, {"score": "-a * b"}, {"percolation": "site", "rule": "sum", "choices": 16}],
)
def test_a_smooth_transition_in_two_dimensions_is_no_staircase(options):
    """There the largest jump comes well after P has passed 0.2, and draws nearer only slowly."""
    scan = gpu_perc.scan(graph="lattice", sizes=[32, 48, 64, 128], realizations=300, **options)
    assert scan.p_c is not None
