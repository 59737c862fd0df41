import re
from types import SimpleNamespace

import pytest

import gpu_perc
from gpu_perc import Estimate
from gpu_perc.analysis.threshold import VANISHES
from gpu_perc.paper import claims, figures, studies
from gpu_perc.paper.published import TABLE, parse, verdict


def test_published_cells_are_parsed_and_judged():
    assert parse("0.5266(2)") == Estimate(0.5266, 0.0002)
    assert parse("-0.06(3)") == Estimate(-0.06, 0.03)
    assert verdict("0.3876(2)", Estimate(0.3880, 0.0001)) == "agrees"
    assert verdict("0.3876(2)", Estimate(0.3220, 0.0001)) == "differs"
    assert verdict("0.02(1)", Estimate(0.4, 0.8)) == "not determined"
    assert verdict("0.3876(2)", None) == verdict("–", Estimate(1, 1)) == "not determined"


def test_a_vanishing_threshold_agrees_with_a_published_zero_only():
    scan = SimpleNamespace(notes={"p_c": VANISHES})
    assert claims.cell_verdict("sf2.8-random", "p_c", scan) == "agrees"
    assert claims.cell_verdict("sf2.8-product", "p_c", scan) == "differs"


@pytest.mark.parametrize("study", studies.chosen_studies(None)[:12], ids=lambda study: study.name)
def test_the_paper_scale_reaches_the_papers_sizes(study):
    size, count = study.runs(studies.SCALES["paper"])[-1]
    assert study.name in TABLE
    assert size == {2: 4096, 3: 256, None: 8_192_000}[study.options.get("dim")]
    assert count == (1000 if re.fullmatch("sf.*product", study.name) else 200)


def test_the_whole_pipeline_at_a_tiny_scale(monkeypatch):
    """One study of each kind, which between them fill every section and kind of figure."""
    kept = "sf3.5-random sf3.5-product sf2.5-product sf2.8-random sf2.8-product"
    kept += " ziff chung-lu2.8 mean-degree2.8"
    some = [study for study in studies._all_studies() if study.name in kept.split()]
    monkeypatch.setattr(studies, "_all_studies", lambda: some)
    result = gpu_perc.reproduce(scale="tiny", out="out")
    text = result.report.read_text(encoding="utf-8")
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
