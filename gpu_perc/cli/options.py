"""The options of the commands, with their help."""

from decimal import Decimal, InvalidOperation
from pathlib import Path
from typing import Annotated, Any

import typer


def count(text: str) -> int:
    """Reads 1000000, 1_000_000 or 1e6."""
    try:
        number = Decimal(text)
        if number.is_finite() and number.adjusted() < 30 and number == int(number):
            return int(number)
    except InvalidOperation:
        pass
    raise typer.BadParameter(f"{text!r} is not a whole number")


def _option(metavar: str, help: str, *names: str, **more: Any) -> Any:
    return typer.Option(*names, metavar=metavar, help=help, **more)


def _count(metavar: str, help: str) -> Any:
    return _option(metavar, help, parser=count)


Graph = Annotated[str | None, _option("NAME", "er (default), lattice, scale-free or chung-lu.")]
Network = Annotated[Path | None, _option("FILE", "Use the links of this network.")]
Degrees = Annotated[Path | None, _option("FILE", "Join stubs with this degree sequence.")]
Nodes = Annotated[int | None, _count("N", "Number of nodes.  [default: 100000]")]
Side = Annotated[int | None, _count("L", "Side of the lattice.")]
Dim = Annotated[int | None, _count("D", "Dimension of the lattice, 2 (default) to 6.")]
Exponent = Annotated[float | None, _option("LAMBDA", "Degree exponent.")]
MinDegree = Annotated[int | None, _count("K", "Least scale-free degree.  [default: 5]")]
MaxDegree = Annotated[int | None, _count("K", "Greatest scale-free degree.  [default: N-1]")]
MeanDegree = Annotated[float | None, _option("K", "True mean degree, in place of --min-degree.")]
Rule = Annotated[str, _option("NAME", "product, sum, random, bohman-frieze or da-costa.")]
Choices = Annotated[int | None, _count("M", "Candidates in a step, up to 16.  [default: 2]")]
Intra = Annotated[str, _option("keep|skip", "What to do with a link inside one cluster.")]
Realizations = Annotated[int, _count("R", "How many. More extends a stored result.")]
Seed = Annotated[int, _count("S", "With the model, it fixes every number.")]
PMax = Annotated[float | None, _option("P", "Where to stop.  [default: past P = 0.7]")]
At = Annotated[list[float] | None, _option("P", "Record at this p only. Can be repeated.")]
Shard = Annotated[str | None, _option("I/K", "Run share I of K, for `merge` to join.")]
Backend = Annotated[str, _option("NAME", "auto, cuda, cpu or numpy.")]
Threads = Annotated[int | None, _count("T", "CPU threads.  [default: all that are allowed]")]
MaxMemory = Annotated[str | None, _option("SIZE", "Limit on a run's arrays, such as 4GB.")]
Scheduler = Annotated[str | None, _option("ADDRESS", "Run on the workers of this Dask scheduler.")]
OutFile = Annotated[Path | None, _option("FILE.nc", "Result.  [default: named for the model]")]
OutDirectory = Annotated[Path | None, _option("DIR", "Where to write.")]
Format = Annotated[list[str] | None, _option("KIND", "png (default), pdf or svg. Can be repeated.")]
Force = Annotated[bool, typer.Option("--force", help="Replace whatever the output holds.")]
Json = Annotated[bool, typer.Option("--json", help="Print one JSON object, and no table.")]
Sizes = Annotated[str, _option("N,N,...", "Numbers of nodes, or sides of a lattice.")]
PC = Annotated[float | None, _option("P", "Measure the exponents at this threshold.")]
Fix = Annotated[
    list[str] | None,
    _option("NAME=X", "Hold p_c, inverse_nu, beta_over_nu or gamma_over_nu in the collapse."),
]
NetworkFormat = Annotated[str | None, _option("KIND", "edges, mtx, pajek, gml or graphml.")]
Delimiter = Annotated[str | None, _option("NAME", "comma, semicolon, tab, space or pipe.")]
Header = Annotated[
    bool | None, typer.Option("--header/--no-header", help="Whether the first row names columns.")
]
Columns = Annotated[str | None, _option("A,B", "The columns to read: names, or numbers from 1.")]
Comments = Annotated[str | None, _option("MARKS", "What begins a comment, such as #, or none.")]
Encoding = Annotated[str | None, _option("NAME", "The file's encoding, such as cp1251.")]
