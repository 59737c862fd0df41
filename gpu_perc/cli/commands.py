"""The commands. Each imports the library only when it runs, so that --help is quick."""

from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any

import typer

import gpu_perc
from gpu_perc.api.options import (
    DEFAULT_DIRECTORY,
    AnalyzeOptions,
    EnsembleOptions,
    MergeOptions,
    ScanOptions,
    ShowOptions,
)
from gpu_perc.cli.flags import Json, with_flags
from gpu_perc.errors import InputError
from gpu_perc.paper.options import ReproduceOptions
from gpu_perc.text import printable

Results = Annotated[list[Path], typer.Argument(metavar="FILE... | DIR")]

app = typer.Typer(
    add_completion=False,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"]},
)


def _show_version(wanted: bool) -> None:
    if wanted:
        print(f"gpu-perc {gpu_perc.__version__}")
        raise typer.Exit


@app.callback()
def root(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, help="Print the version.")
    ] = False,
) -> None:
    """Explosive percolation, thousands of realizations at a time."""


def _call(command: Callable[..., Any], as_json: bool, *paths: Path, **options: Any) -> None:
    """Runs a command of the library with a progress bar, and prints its result."""
    from gpu_perc.report import records, tables, terminal

    given = {name: value for name, value in options.items() if value not in (None, [])}
    if "fix" in given:
        given["fix"] = dict(map(_assignment, given["fix"]))
    progress = terminal.TerminalProgress()
    try:
        result = command(*paths, **given, progress=progress)
    finally:
        progress.close()
    several = isinstance(result, tuple)
    if as_json:
        print(records.as_json({"results": result} if several else result))
        return
    for each in result if several else [result]:
        if several:
            print(f"\n{printable(str(each.path))}", end="")
        if isinstance(each, gpu_perc.Ensemble | gpu_perc.Scan):
            tables.show(each)


def _assignment(text: str) -> tuple[str, float]:
    name, _, value = text.partition("=")
    try:
        return name.strip().replace("-", "_"), float(value)
    except ValueError:
        raise InputError(f"--fix takes NAME=X, such as inverse_nu=0.5, not {text!r}.") from None


@app.command()
@with_flags(EnsembleOptions)
def ensemble(*, json: Json = False, **options: Any) -> None:
    """Grow many realizations, and summarize the transition."""
    _call(gpu_perc.ensemble, json, **options | {"out": options["out"] or DEFAULT_DIRECTORY})


@app.command()
@with_flags(ScanOptions)
def scan(*, json: Json = False, **options: Any) -> None:
    """Run several sizes, and fit threshold and exponents."""
    _call(gpu_perc.scan, json, **options | {"out": options["out"] or DEFAULT_DIRECTORY})


@app.command()
@with_flags(AnalyzeOptions)
def analyze(paths: Results, *, json: Json = False, **options: Any) -> None:
    """Summarize one stored result, or fit several sizes."""
    beside = paths[0] if paths[0].is_dir() else paths[0].parent
    _call(gpu_perc.analyze, json, *paths, **options | {"out": options["out"] or beside})


@app.command()
@with_flags(ShowOptions)
def show(paths: Results, *, json: Json = False, **options: Any) -> None:
    """Print results, finished or not, and write nothing."""
    _call(gpu_perc.show, json, *paths, **options)


@app.command()
@with_flags(MergeOptions)
def merge(paths: Results, *, json: Json = False, **options: Any) -> None:
    """Join shards into one result, or into one scan."""
    _call(gpu_perc.merge, json, *paths, **options)


@app.command()
@with_flags(ReproduceOptions)
def reproduce(*, json: Json = False, **options: Any) -> None:
    """Rerun Radicchi and Fortunato's paper, and write a report."""
    _call(gpu_perc.reproduce, json, **options)


@app.command()
def doctor(json: Json = False) -> None:
    """Check each backend, and say how to get a missing one."""
    from gpu_perc.report import records, tables

    diagnoses = gpu_perc.doctor()
    if json:
        print(records.as_json({"backends": diagnoses}))
    else:
        tables.print_diagnoses(diagnoses)
