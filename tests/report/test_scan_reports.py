import re
from pathlib import Path

from rich.cells import cell_len


def test_the_table_leads_with_the_answer(run):
    _, out, _ = run("scan --sizes 500,1000,2000,4000 --realizations 60 --out s --format svg")
    title, p_c, conclusion = [line for line in out.splitlines() if line][:3]
    assert (
        "4 sizes" in title and re.fullmatch(r"p_c = 0\.\d+\(\d+\)\.", p_c) and "jump" in conclusion
    )
    assert re.search(r"τ, at p = 0\.\d+ ", out) and "slope over these sizes" in out
    assert max(map(cell_len, out.splitlines())) <= 80
    assert Path("s/scaling.svg").read_text().count('<g id="axes_') == 6


def test_figures_have_no_panel_for_what_is_not_determined(run):
    _, out, _ = run("scan --sizes 500,1000 --realizations 20 --out s --format svg")
    assert "add some such as N = 4,000, 16,000" in " ".join(out.split())
    panels = {path.stem: path.read_text().count('<g id="axes_') for path in Path("s").glob("*.svg")}
    assert (panels["scaling"], panels["collapse"]) == (3, 2)
