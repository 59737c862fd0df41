"""The pieces that the reports are written in."""

from collections.abc import Iterable, Mapping, Sequence
from importlib.metadata import version
from typing import NamedTuple

from gpu_perc.paper.published import DIFFERS, Comparison

NONE = "–"


class Run(NamedTuple):
    command: str
    hardware: str
    seconds: float


def document(title: str, run: Run, parts: Iterable[str], figures: Mapping[str, str]) -> str:
    """`figures` has a caption for each file."""
    origin = (
        f"This report was made by gpu-perc {version('gpu-perc')}, with `{run.command}`, "
        f"in {run.seconds / 60:.0f} min on {run.hardware}. "
        "Its numbers are drawn from [estimates.csv](estimates.csv)."
    )
    plates = (f"![{name.removesuffix('.png')}]({name})\n\n{text}" for name, text in figures.items())
    return "\n\n".join([f"# {title}", origin, *parts, "## Figures", *plates]) + "\n"


def grid(head: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    lines = [head, ["---"] * len(head), *rows]
    return "\n".join(f"| {' | '.join(str(cell or NONE) for cell in line)} |" for line in lines)


def judged(comparison: Comparison) -> str:
    """Such as: agrees, +0.4"""
    word = f"**{DIFFERS}**" if comparison.verdict == DIFFERS else comparison.verdict
    if (gap := comparison.gap) is None:
        return word
    return f"{word}, {gap:+.{int(abs(gap) < 10)}f}".replace("-", "−")
