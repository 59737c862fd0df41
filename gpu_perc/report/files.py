"""Which files a report consists of, and writing them without harm to anything else."""

import hashlib
import os
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from gpu_perc.checks import one_of
from gpu_perc.errors import InputError
from gpu_perc.report.records import CSV_COLUMNS, as_csv, as_json
from gpu_perc.results import Ensemble, Scan
from gpu_perc.store.files import atomically

FORMATS = ("png", "pdf", "svg")
SCAN_FIGURES = ("scaling", "collapse", "events")

# Every report has one of these in it, which is how it is known to be safe to replace.
SIGNATURES = (b"made by gpu-perc", b'"generator": "gpu-perc', ",".join(CSV_COLUMNS).encode())


def figure_formats(format: Sequence[str] | str) -> list[str]:
    listed = [format] if isinstance(format, str) else format
    words = [word for each in listed for word in str(each).lower().split(",")]
    return [one_of("format", word, FORMATS) for word in dict.fromkeys(words)]


def ensemble_reports(
    result: Path | None, format: Sequence[str] | str, with_tables: bool = False
) -> list[Path]:
    endings = figure_formats(format) + ["json", "csv"] * with_tables
    if result is None:
        return []
    if result.suffix == ".journal":
        raise InputError(f"{result} is the name of a journal: end --out with .nc.")
    return [result.with_name(f"{result.name.removesuffix('.nc')}.{ending}") for ending in endings]


def scan_reports(
    directory: Path | None, format: Sequence[str] | str, suffix: str = ""
) -> list[Path]:
    names = [f"{name}{suffix}.{end}" for name in SCAN_FIGURES for end in figure_formats(format)]
    names = [f"analysis{suffix}.json", f"analysis{suffix}.csv", *names]
    return [directory / name for name in names] if directory else []


def make_directory(directory: Path) -> None:
    try:
        directory.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"Cannot make {directory} ({error.strerror}): change --out.") from None
    if not os.access(directory, os.W_OK):
        raise InputError(f"Cannot write in {directory}: change --out.")


def refuse_foreign(reports: Sequence[Path], force: bool) -> None:
    for path in filter(Path.exists, reports):
        if not path.is_file():
            raise InputError(f"{path} is in the way of a report: move it, or change --out.")
        if not force and not _holds(path, *SIGNATURES):
            raise InputError(
                f"{path} was not written by gpu-perc: change --out, or replace it with --force."
            )


def _holds(path: Path, *marks: bytes) -> bool:
    try:
        with path.open("rb") as stream:
            content = stream.read(2**24)
    except OSError:
        return False
    return any(mark in content for mark in marks)


def write_text(path: Path, text: str) -> None:
    with atomically(path) as scratch:
        scratch.write_text(text, encoding="utf-8")


def _write_tables(result: Ensemble | Scan, reports: Sequence[Path]) -> list[Path]:
    """Returns the reports that are left, which are figures."""
    writers = {".json": as_json, ".csv": as_csv}
    for path in reports:
        if path.suffix in writers:
            write_text(path, writers[path.suffix](result).rstrip("\n") + "\n")
    return [path for path in reports if path.suffix not in writers]


def write_ensemble_reports(result: Ensemble, reports: Sequence[Path]) -> None:
    """A figure that already shows just this result is left as it is."""
    plan = result._rows.plan
    shown = as_json(replace(result, backend=None, path=None)) + repr((plan.grid, plan.snapshots))
    stamp = hashlib.sha256(shown.encode()).hexdigest()[:24]
    for path in _write_tables(result, reports):
        if _holds(path, stamp.encode()):
            continue
        from gpu_perc.report import ensemble_figure, style  # matplotlib is slow to import

        with style.figure(path, 2, 2, margins=ensemble_figure.MARGINS, stamp=stamp) as axes:
            ensemble_figure.draw(result, axes)


def write_scan_reports(result: Scan, reports: Sequence[Path]) -> None:
    for path in _write_tables(result, reports):
        from gpu_perc.report import scan_figures, style

        shape, draw = scan_figures.FIGURES[path.stem.split("-")[0]]
        with style.figure(path, *shape) as axes:
            draw(result, axes)
