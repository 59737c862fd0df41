"""What a binary file holds: one or more parts, such as a workbook's sheets."""

import re
from collections.abc import Callable, Mapping, Sequence
from typing import Any, TypeAlias

from gpu_perc.arrays import Array
from gpu_perc.readers.network import Listing
from gpu_perc.readers.text import Text

# A table as text, the links themselves, or a dense or sparse array. SciPy's have no common type.
Content: TypeAlias = Text | Listing | Array | Any

# A file may have thousands of parts. Only this many are tried, to advise on which one to read.
MAX_PARTS_TRIED = 8

# The names that NodeXL, Gephi and Kumu, among others, give to their tables of links and of nodes.
LINK_TABLE_NAME = re.compile(r"(edge|link|arc|connection)s?[ _]?(list)?", re.IGNORECASE)
NODE_TABLE_NAME = re.compile(r"(nodes?|vertex|vertices|elements)[ _]?(list)?", re.IGNORECASE)


class Parts(dict[str, Callable[[], Content]]):
    """For the name of each part that may be a network, a function that loads it afresh.

    Attributes:
        likeliest: The names of the parts among which the user must choose, if there are several.
    """

    def __init__(
        self, loaders: Mapping[str, Callable[[], Content]], likeliest: Sequence[str] = ()
    ) -> None:
        super().__init__(loaders)
        self.likeliest = list(likeliest or loaders)
