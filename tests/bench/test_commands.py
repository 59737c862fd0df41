"""The benchmark of whole commands, at tiny sizes. Nothing here asserts a speed."""

import sys
from pathlib import Path

import pytest

from bench import commands
from bench.commands import Command, Cost, Growth, Trial
from gpu_perc.model.definition import make_model


def cells_of(line):
    return [cell.strip() for cell in line.strip("|").split("|")]


@pytest.mark.slow
def test_a_command_stands_beside_the_same_growth_by_its_rivals(monkeypatch):
    other = Path("other-gpu-perc").resolve()
    root = Path(__file__).parents[2]
    other.write_text(f'#!/bin/sh\nPYTHONPATH="{root}" "{sys.executable}" -m gpu_perc "$@"\n')
    other.chmod(0o755)
    monkeypatch.setattr(commands, "_warm_up", lambda installation: None)
    command = Command("--graph lattice --side 8 --realizations 6 --p-max 0.5", 2)

    lines = list(commands.whole_commands(rounds=1, against=str(other), commands=[command]))

    *details, summary = [cells_of(line) for line in lines if line.startswith("|")][1:]
    growths = {cells[1]: cells[2:4] for cells in details}
    for rival in (commands.CHECKOUT, commands.OTHER, commands.TEXTBOOK):
        assert growths[rival] == ["0.5", str(6 * 64)]
    assert summary[0] == f"`{command.options}`"
    assert summary[3].endswith("×") and summary[5].endswith("×")
    assert "grew 2 of the 6 realizations" in lines[-1]
    assert list(Path().iterdir()) == [Path(other.name)]


def test_a_part_is_scaled_in_time_and_links_but_not_in_memory(monkeypatch):
    monkeypatch.setattr(commands, "measure", lambda words: (Cost(1, 2, 3), "100"))
    growth = Growth(make_model(nodes=100), realizations=10, p_max=0.5, links=500)
    assert commands.run_textbook(growth, 2) == Trial(growth, Cost(5, 10, 3))


def test_a_textbook_loop_that_grows_other_links_is_refused():
    growth = Growth(make_model(nodes=100), realizations=10, p_max=0.5, links=600)
    with pytest.raises(SystemExit, match="grew 500 links, and gpu-perc 600"):
        commands.run_textbook(growth, 10)


def test_each_cost_has_its_own_median():
    trials = [Trial(None, cost) for cost in (Cost(1, 50, 8), Cost(2, 4, 7), Cost(30, 6, 90))]
    assert commands.median_trial(trials).cost == Cost(2, 6, 8)


def test_the_peak_memory_is_that_of_the_program_alone():
    size = 50_000_000
    large, _ = commands.measure([sys.executable, "-S", "-c", f"b'x' * {size}"])
    ballast = b"x" * size
    small, output = commands.measure(["echo", "hello"])
    assert small.peak_bytes < len(ballast) < large.peak_bytes
    assert output == "hello\n"


@pytest.mark.parametrize(
    ("script", "message"), [("echo broken >&2; exit 3", "broken"), ("kill $$", "by signal 15")]
)
def test_a_program_that_fails_is_not_timed(script, message):
    with pytest.raises(SystemExit, match=f"failed:\n.*{message}"):
        commands.measure(["sh", "-c", script])


def test_another_installation_cannot_import_this_one(monkeypatch):
    monkeypatch.setenv("PYTHONPATH", "checkout")
    assert "PYTHONPATH" not in commands.installed_at("gpu-perc").environment
