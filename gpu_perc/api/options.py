"""Every option, declared once. The functions' keywords and the commands' flags are made from these.

This module imports nothing heavy, so that --help is quick.
"""

import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Annotated, Any, TypeAlias, TypedDict

from gpu_perc.api.keywords import Option, Unsaid
from gpu_perc.model.rules import RULES
from gpu_perc.run.progress import Progress

PathLike: TypeAlias = str | os.PathLike[str]

# What the command line gives for a missing --out. It is told from any other path by identity.
DEFAULT_DIRECTORY = Path()


class GraphOptions(TypedDict, total=False):
    graph: Annotated[str | None, Option("NAME", "er (default), lattice, scale-free or chung-lu.")]
    lattice: Annotated[
        str | None,
        Option("NAME", "hypercubic (default), triangular, honeycomb, kagome, bcc or fcc."),
    ]
    wrapping: Annotated[bool, Option("", "Record when a cluster winds round the lattice.", False)]
    dim: Annotated[int | None, Option("D", "Of a hypercubic lattice: 2 (default) to 6.")]
    exponent: Annotated[float | None, Option("LAMBDA", "Degree exponent.")]
    min_degree: Annotated[int | None, Option("K", "Least scale-free degree.  [default: 5]")]
    max_degree: Annotated[int | None, Option("K", "Greatest scale-free degree.  [default: N-1]")]
    mean_degree: Annotated[float | None, Option("K", "True mean degree, in place of --min-degree.")]


class SizeOptions(TypedDict, total=False):
    nodes: Annotated[int | None, Option("N", "Number of nodes.  [default: 100000]")]
    side: Annotated[int | None, Option("L", "Side of the lattice.")]


class OrderOptions(TypedDict, total=False):
    order: Annotated[
        str, Option("random|degree", "Of a network's sites. By degree is an attack.", "random")
    ]


class SourceOptions(TypedDict, total=False):
    network: Annotated[Any, Option("FILE", "Use the links of this network.", flag=Path)]
    degrees: Annotated[Any, Option("FILE", "Join stubs with this degree sequence.", flag=Path)]


class ReadingOptions(TypedDict, total=False):
    network_format: Annotated[
        str | None,
        Option("KIND", "edges, adjlist, sif, matrix, mtx, pajek, gml, graphml, gexf or json."),
    ]
    bipartite: Annotated[bool, Option("", "The two ends of a link are two kinds of node.", False)]
    delimiter: Annotated[str | None, Option("NAME", "comma, semicolon, tab, space or pipe.")]
    header: Annotated[bool | None, Option("", "Whether the first row names columns.")]
    columns: Annotated[
        str | Sequence[str | int] | None,
        Option("A,B", "The columns to read: names, or numbers from 1."),
    ]
    comments: Annotated[str | None, Option("MARKS", "What begins a comment, such as #, or none.")]
    encoding: Annotated[str | None, Option("NAME", "The file's encoding, such as cp1251.")]


class ContestOptions(TypedDict, total=False):
    percolation: Annotated[str, Option("bond|site", "Add links, or occupy nodes.", "bond")]
    rule: Annotated[
        str, Option("NAME", f"One of {', '.join(RULES)}.  [default: product]", Unsaid("product"))
    ]
    choices: Annotated[int | None, Option("M", "Candidates in a step, up to 16.  [default: 2]")]
    intra: Annotated[str, Option("keep|skip", "What to do with a link inside one cluster.", "keep")]
    method: Annotated[
        str | None, Option("NAME", "forest, or on er census.  [default: forest where it can run]")
    ]


class SeedOptions(TypedDict, total=False):
    seed: Annotated[int, Option("S", "With the model, it fixes every number.", 0)]


class RunOptions(SeedOptions, total=False):
    realizations: Annotated[int, Option("R", "How many. More extends a stored result.", 1000)]
    p_max: Annotated[float | None, Option("P", "Where to stop.  [default: past P = 0.7]")]
    at: Annotated[
        Sequence[float] | float | None,
        Option("P", "Record at this p only. Can be repeated.", flag=list[float]),
    ]
    shard: Annotated[str | None, Option("I/K", "Run share I of K, for `merge` to join.")]


class EngineOptions(TypedDict, total=False):
    backend: Annotated[str, Option("NAME", "auto, cuda, cpu or numpy.", "auto")]
    threads: Annotated[int | None, Option("T", "CPU threads.  [default: all that are allowed]")]
    max_memory: Annotated[str | int | None, Option("SIZE", "Limit on a run's arrays, such as 4GB.")]
    scheduler: Annotated[
        Any, Option("ADDRESS", "Run on the workers of this Dask scheduler.", flag=str)
    ]


class FitOptions(TypedDict, total=False):
    p_c: Annotated[float | None, Option("P", "Measure the exponents at this threshold.")]
    fix: Annotated[
        Mapping[str, float] | None,
        Option(
            "NAME=X",
            "Hold p_c, inverse_nu, beta_over_nu or gamma_over_nu in the collapse.",
            flag=list[str],
        ),
    ]


class WritingOptions(TypedDict, total=False):
    force: Annotated[bool, Option("", "Replace whatever the output holds.", False)]
    progress: Annotated[
        bool | Progress, Option("", "Show remarks and a progress bar.", False, flag=None)
    ]


class FigureOptions(TypedDict, total=False):
    format: Annotated[
        Sequence[str] | str,
        Option(
            "KIND",
            "png (default), pdf, svg, or csv for the curves. Can be repeated.",
            "png",
            flag=list[str],
        ),
    ]


class PictureOptions(TypedDict, total=False):
    picture: Annotated[
        bool, Option("", "Draw one realization of a 2d lattice, before and after its jump.", False)
    ]


class DirectoryOptions(WritingOptions, total=False):
    out: Annotated[PathLike | None, Option("DIR", "Where to write.", flag=Path)]


class SimulationOptions(GraphOptions, ContestOptions, RunOptions, EngineOptions):
    pass


class EnsembleOptions(
    SourceOptions,
    SizeOptions,
    OrderOptions,
    PictureOptions,
    SimulationOptions,
    ReadingOptions,
    FigureOptions,
    WritingOptions,
    total=False,
):
    out: Annotated[
        PathLike | None, Option("FILE.nc", "Result.  [default: named for the model]", flag=Path)
    ]


class AnalyzeOptions(FitOptions, FigureOptions, PictureOptions, DirectoryOptions):
    pass


class ScanOptions(SimulationOptions, FitOptions, FigureOptions, DirectoryOptions):
    sizes: Annotated[
        str | Sequence[int], Option("N,N,...", "Numbers of nodes, or sides of a lattice.")
    ]


class MergeOptions(WritingOptions):
    out: Annotated[
        PathLike, Option("FILE.nc|DIR", "The joined result, or a scan's directory.", flag=Path)
    ]


class ShowOptions(TypedDict, total=False):
    progress: Annotated[bool | Progress, Option("", "Show remarks.", False, flag=None)]
