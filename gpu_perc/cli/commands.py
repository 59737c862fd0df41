"""The commands. Each imports the library only when it runs, so that --help is quick."""

from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any

import typer

import gpu_perc
from gpu_perc.cli import options as o
from gpu_perc.errors import InputError

app = typer.Typer(add_completion=False, rich_markup_mode=None, pretty_exceptions_enable=False)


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


def _call(command: Callable[..., Any], options: dict[str, Any]) -> None:
    """Runs a command of the library with a progress bar, and prints its result."""
    from gpu_perc.report import records, terminal

    as_json, paths = options.pop("json"), options.pop("paths", ())
    given = {name: value for name, value in options.items() if value not in (None, [])}
    if "fix" in given:
        given["fix"] = dict(map(_assignment, given["fix"]))
    progress = terminal.TerminalProgress()
    try:
        result = command(*paths, **given, progress=progress)
    finally:
        progress.close()
    if as_json:
        print(records.as_json(result))
    elif isinstance(result, gpu_perc.Ensemble):
        terminal.print_ensemble(result)
    elif isinstance(result, gpu_perc.Scan):
        terminal.print_scan(result)


def _assignment(text: str) -> tuple[str, float]:
    name, _, value = text.partition("=")
    try:
        return name.strip().replace("-", "_"), float(value)
    except ValueError:
        raise InputError(f"--fix takes NAME=X, such as inverse_nu=0.5, not {text!r}.") from None


@app.command()
def ensemble(
    graph: o.Graph = None,
    network: o.Network = None,
    degrees: o.Degrees = None,
    nodes: o.Nodes = None,
    side: o.Side = None,
    dim: o.Dim = None,
    exponent: o.Exponent = None,
    min_degree: o.MinDegree = None,
    max_degree: o.MaxDegree = None,
    mean_degree: o.MeanDegree = None,
    rule: o.Rule = "product",
    choices: o.Choices = None,
    intra: o.Intra = "keep",
    realizations: o.Realizations = 1000,
    seed: o.Seed = 0,
    p_max: o.PMax = None,
    at: o.At = None,
    shard: o.Shard = None,
    backend: o.Backend = "auto",
    threads: o.Threads = None,
    max_memory: o.MaxMemory = None,
    scheduler: o.Scheduler = None,
    out: o.OutFile = None,
    format: o.Format = None,
    force: o.Force = False,
    json: o.Json = False,
    network_format: o.NetworkFormat = None,
    delimiter: o.Delimiter = None,
    header: o.Header = None,
    columns: o.Columns = None,
    comments: o.Comments = None,
    encoding: o.Encoding = None,
) -> None:
    """Grow many realizations, and summarize the transition."""
    _call(gpu_perc.ensemble, locals() | {"out": out or Path()})


@app.command()
def scan(
    sizes: o.Sizes,
    graph: o.Graph = None,
    dim: o.Dim = None,
    exponent: o.Exponent = None,
    min_degree: o.MinDegree = None,
    max_degree: o.MaxDegree = None,
    mean_degree: o.MeanDegree = None,
    rule: o.Rule = "product",
    choices: o.Choices = None,
    intra: o.Intra = "keep",
    realizations: o.Realizations = 1000,
    seed: o.Seed = 0,
    p_max: o.PMax = None,
    at: o.At = None,
    p_c: o.PC = None,
    fix: o.Fix = None,
    shard: o.Shard = None,
    backend: o.Backend = "auto",
    threads: o.Threads = None,
    max_memory: o.MaxMemory = None,
    scheduler: o.Scheduler = None,
    out: o.OutDirectory = None,
    format: o.Format = None,
    force: o.Force = False,
    json: o.Json = False,
) -> None:
    """Run several sizes, and fit threshold and exponents."""
    options = locals().copy()
    from gpu_perc.commands.scan import requests_for

    name = requests_for(options)[0].name(whole_scan=True)
    _call(gpu_perc.scan, options | {"out": out or Path(name)})


@app.command()
def analyze(
    paths: Annotated[list[Path], typer.Argument(metavar="FILE... | DIR")],
    p_c: o.PC = None,
    fix: o.Fix = None,
    out: o.OutDirectory = None,
    format: o.Format = None,
    force: o.Force = False,
    json: o.Json = False,
) -> None:
    """Summarize one stored result, or fit several sizes."""
    beside = paths[0] if paths[0].is_dir() else paths[0].parent
    options = {"paths": paths, "p_c": p_c, "fix": fix, "format": format, "force": force}
    _call(gpu_perc.analyze, options | {"out": out or beside, "json": json})


@app.command()
def merge(
    paths: Annotated[list[Path], typer.Argument(metavar="FILE...")],
    out: Annotated[Path, typer.Option(metavar="FILE.nc", help="The joined result.")],
    force: o.Force = False,
    json: o.Json = False,
) -> None:
    """Join shards into one result."""
    _call(gpu_perc.merge, locals().copy())


@app.command()
def reproduce(
    scale: Annotated[str, typer.Option(metavar="NAME", help="tiny, quick or paper.")] = "quick",
    systems: Annotated[
        str | None, typer.Option(metavar="A,B,...", help="Only these, such as er,2d.")
    ] = None,
    seed: o.Seed = 0,
    backend: o.Backend = "auto",
    threads: o.Threads = None,
    max_memory: o.MaxMemory = None,
    scheduler: o.Scheduler = None,
    out: o.OutDirectory = None,
    force: o.Force = False,
    json: o.Json = False,
) -> None:
    """Rerun Radicchi and Fortunato's paper, and write a report."""
    _call(gpu_perc.reproduce, locals().copy())


@app.command()
def doctor(json: o.Json = False) -> None:
    """Check each backend, and say how to get a missing one."""
    from gpu_perc.report import records, terminal

    diagnoses = gpu_perc.doctor()
    if json:
        print(records.as_json({"backends": diagnoses}))
    else:
        terminal.print_diagnoses(diagnoses)
