"""The options of `reproduce`, apart from it so that --help need not import it."""

from collections.abc import Sequence
from typing import Annotated

from gpu_perc.api.keywords import Option
from gpu_perc.api.options import DirectoryOptions, EngineOptions, SeedOptions


class ReproduceOptions(SeedOptions, EngineOptions, DirectoryOptions, total=False):
    scale: Annotated[str, Option("NAME", "tiny, quick, paper or record.", "quick")]
    systems: Annotated[str | Sequence[str] | None, Option("A,B,...", "Only these, such as er,2d.")]
