"""The manual's examples run, and it names every option."""

import re
import shlex
from pathlib import Path

import nbclient
import nbformat
import pytest
import typer

from gpu_perc.cli.commands import app

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
EXAMPLE = re.compile(r"^```(sh|python)\n(.*?)^```", re.MULTILINE | re.DOTALL)


@pytest.mark.slow
@pytest.mark.parametrize(
    "name", ["README", "tutorial", "python", "networks", "attacks", "campaigns", "scores"]
)
def test_the_examples_run(name, capsys):
    [page] = (page for page in PAGES if page.stem == name)
    Path("grid.csv").write_text("".join(f"{n},{n + k}\n" for n in range(40) for k in (1, 7)))
    Path("docs").symlink_to(ROOT / "docs")
    for language, code in EXAMPLE.findall(page.read_text(encoding="utf-8")):
        if language == "python":
            exec(code, {})
        for arguments in re.findall(r"^(?:\./run )?gpu-perc ([^#\n]*)", code, re.MULTILINE):
            assert not app(shlex.split(arguments), standalone_mode=False)
    assert re.search(r"\d\.\d+", capsys.readouterr().out)


@pytest.mark.slow
def test_the_notebook_runs_and_shows_tables_and_figures(monkeypatch):
    monkeypatch.setenv("IPYTHONDIR", str(Path.cwd()))
    monkeypatch.delenv("MPLBACKEND", raising=False)
    notebook = nbclient.execute(nbformat.read(ROOT / "docs" / "tutorial.ipynb", 4))
    shown = [output for cell in notebook.cells for output in cell.get("outputs", ())]
    assert "lower peak" in (page := shown[0].data["text/html"]) and "<img" in page
    assert sum("image/png" in each.get("data", ()) for each in shown) == 1
    assert re.search(r"p_c = 0\.8\d+\(\d+\), and", "".join(each.get("text", "") for each in shown))


def test_links_lead_somewhere():
    for page in PAGES:
        for target in re.findall(r"\]\(([^)#:]+)[#)]", page.read_text(encoding="utf-8")):
            assert (page.parent / target).exists(), f"{page.name}: {target}"


def test_every_option_is_in_the_manual():
    manual = "".join(page.read_text(encoding="utf-8") for page in PAGES)
    for command in typer.main.get_command(app).commands.values():
        for flag in (flag for parameter in command.params for flag in parameter.opts):
            assert flag in manual or not flag.startswith("--")
