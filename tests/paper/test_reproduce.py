import re
import shutil
import time
from pathlib import Path

import numpy as np
import pytest

import gpu_perc
from gpu_perc import Estimate
from gpu_perc.analysis.threshold import VANISHES
from gpu_perc.api import results
from gpu_perc.paper import claims, clock, figures, objections, record, report, studies
from gpu_perc.paper.estimates import Entry, Estimates, Key
from gpu_perc.paper.published import TABLE, compare, parse

DOCS = Path(__file__).parents[2] / "docs"


def test_published_cells_are_parsed_and_judged():
    assert parse("0.5266(2)") == Estimate(0.5266, 0.0002)
    assert parse("-0.06(3)") == Estimate(-0.06, 0.03)
    assert compare(parse("0.3876(2)"), Estimate(0.3880, 0.0001)) == ("agrees", 1.8)
    assert compare(parse("0.3876(2)"), Estimate(0.3220, 0.0001)) == ("differs", -293.4)
    assert compare(parse("0.02(1)"), Estimate(0.4, 0.8)) == ("not determined", 0.5)
    assert compare(parse("0.3876(2)"), None) == ("not determined", None)
    assert compare(parse("–"), Estimate(1, 1)) == ("not determined", None)


@pytest.mark.parametrize(
    ("theirs", "ours"), [("-0.06(3)", "0.038(14)"), ("0.40(9)", "0.66(3)"), ("1", "0.82(6)")]
)
def test_a_gap_of_nearly_three_errors_is_no_agreement(theirs, ours):
    assert compare(parse(theirs), parse(ours)).verdict == "differs"


def test_a_vanishing_threshold_agrees_with_a_published_zero_only():
    names = "sf2.8-random", "sf2.8-product"
    table = Estimates({Key(name, "p_c"): Entry(None, VANISHES) for name in names})
    assert [claims.against_paper(table, name, "p_c").verdict for name in names] == [
        "agrees",
        "differs",
    ]


def test_an_exponent_with_an_objection_is_not_compared():
    table = Estimates({Key("er-product", "tau"): Entry(Estimate(2.08, 0.01), "it bends")})
    assert claims.against_paper(table, "er-product", "tau") == ("not determined", None)


@pytest.mark.parametrize(
    ("change", "noise", "bends"),
    [(0, 1e-3, False), (0.03, 1e-3, False), (0.2, 1e-3, True), (0.2, 1, False)],
)
def test_a_bend_must_be_both_large_and_clear(change, noise, bends):
    nodes = 4.0 ** np.arange(5, 11)
    scatter = np.vstack([np.zeros(6), np.random.default_rng(0).normal(0, noise, (200, 6))])
    values = nodes**-0.3 * np.maximum(nodes / 2**15, 1) ** -change * np.exp(scatter)
    assert bool(objections.bend("P", nodes, values)) == bends


def test_nothing_is_compared_far_above_the_transition():
    """There P is constant, which is the best of power laws."""
    options = {"graph": "lattice", "dim": 3, "sizes": [8, 12, 16, 24], "p_max": 0.39}
    ours, far = (gpu_perc.scan(**options, realizations=100, p_c=p) for p in (None, 0.3876))
    assert "outside the transition" in objections.objections(far, ours)["beta_over_nu"]
    assert not any("outside" in each for each in objections.objections(ours, ours).values())


@pytest.mark.parametrize(
    "name", dict.fromkeys([*TABLE, *(f"sf{x}-product" for x in studies.SWEEP)])
)
def test_the_paper_scale_reaches_the_papers_sizes(name):
    [study] = (each for each in studies.chosen_studies("paper") if each.name == name)
    size, count = max(study.runs.items())
    assert size == {2: 4096, 3: 256, None: 8_192_000}[study.options.get("dim")]
    assert count == (1000 if re.fullmatch(r"sf(2\.[158]|3\.5)-product", name) else 200)


@pytest.mark.parametrize(("folder", "text"), [("paper", report), ("record", record)])
def test_the_committed_reports_are_drawn_from_their_tables(folder, text):
    written = (DOCS / folder / "estimates.csv").read_text(encoding="utf-8")
    table = Estimates.from_csv(written)
    assert table.to_csv() == written
    assert "\n\n".join(text.sections(table)) in (DOCS / folder / "report.md").read_text("utf-8")


def test_the_time_of_a_killed_sitting_is_counted(monkeypatch):
    monkeypatch.setattr(clock, "TICK_SECONDS", 0.01)
    path, left_by_a_kill = Path("seconds.json"), Path("left.json")
    path.write_text("3600")
    with clock.clock(path, restart=False):
        for _ in range(1000):
            time.sleep(0.01 * (path.read_text() == "3600"))
        shutil.copy(path, left_by_a_kill)
    kept = float(left_by_a_kill.read_text())
    with clock.clock(left_by_a_kill, restart=False) as seconds:
        assert seconds() > kept > 3600
    with clock.clock(path, restart=True) as seconds:
        assert seconds() < 3600


@pytest.mark.slow
def test_the_record_at_a_tiny_scale(monkeypatch):
    runs = {12: 120, 13: 120, 14: 80, 15: 80, 18: 2}
    monkeypatch.setattr(studies, "RECORD", dict.fromkeys(studies.RECORD, runs))
    result = gpu_perc.reproduce(scale="record", systems="da-costa", out="out")
    table = Estimates.from_csv(Path("out/estimates.csv").read_text(encoding="utf-8"))
    fitted, alone, both = record.thresholds(table, "er-da-costa")
    jumps = gpu_perc.load("out/results/er-da-costa-census/N262144.nc").jump_p
    assert alone.value == pytest.approx(float(jumps.mean()))
    assert min(fitted.value, alone.value) <= both.value <= max(fitted.value, alone.value)
    assert both.error < min(fitted.error, alone.error)
    assert abs(both.value - 0.9232075) < 3 * both.error < 0.003
    assert f"**p_c = {both}**" in result.report.read_text(encoding="utf-8")
    assert Path("out/er-da-costa.png").exists()


@pytest.mark.slow
def test_the_whole_pipeline_at_a_tiny_scale(monkeypatch):
    """One study of each kind, which between them fill every section and kind of figure."""
    kept = "sf3.5-random sf3.5-product sf2.5-product sf2.8-random sf2.8-product"
    kept += " ziff chung-lu2.8 mean-degree2.8"
    some = [study for study in studies.chosen_studies("tiny") if study.name in kept.split()]
    monkeypatch.setitem(studies.SCALES, "tiny", lambda: some)
    summarized, summarize = [], results.summarize
    monkeypatch.setattr(
        results,
        "summarize",
        lambda sample, **k: summarized.append(sample) or summarize(sample, **k),
    )
    result = gpu_perc.reproduce(scale="tiny", out="out")
    text = result.report.read_text(encoding="utf-8")
    assert len(summarized) == sum(len(study.runs) for study in some)
    assert result.verdicts.keys() == TABLE.keys() & kept.split()
    assert result.verdicts["sf3.5-product"]["alpha"] in ("agrees", "differs")
    assert "| λ = 3.5, PR | 0.2224(2)<br>" in text
    for heading in "Ziff's variant", "Chung–Lu graphs", "Hyperscaling", "⟨k⟩ = 5, as written":
        assert f"## {heading}\n" in text
    shown = set(re.findall(r"\]\((.*\.png)\)", text))
    assert shown == set(figures.NAMES) - {"2d.png", "3d.png", "er.png"}
    assert shown == {path.name for path in result.report.parent.glob("*.png")}

    monkeypatch.setattr("gpu_perc.engines.base.LocalEngine.submit", None)
    assert gpu_perc.reproduce(scale="tiny", out="out", systems="ziff").verdicts == {}
