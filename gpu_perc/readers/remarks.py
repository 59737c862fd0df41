"""Phrases that several readers use when they tell the user what was read."""

from collections.abc import Callable, Collection
from itertools import islice

from gpu_perc.messages import Option
from gpu_perc.readers.faults import excerpt
from gpu_perc.text import counted

MAX_NAMES_LISTED = 8


def listed(names: Collection[str], quote: Callable[[str], str] = excerpt) -> str:
    """Quote the first few of some names, with commas between them."""
    quotes = [quote(name) for name in islice(names, MAX_NAMES_LISTED)]
    if len(names) > len(quotes):
        quotes.append("...")
    return ", ".join(quotes)


def in_both_spellings(option: Option) -> str:
    """Spell an option for a remark, which is the same text on the command line and in Python."""
    return f"{option.for_command_line()} ({option.for_python()} in Python)"


def zero_weight_remarks(count: int) -> list[str]:
    """Return the remark that `count` links of weight zero were kept, or none if there are none."""
    if count == 0:
        return []
    verb = "is" if count == 1 else "are"
    return [
        f"{counted(count, 'weight')} {verb} zero. Such a link is kept: "
        "remove its row if zero means no link."
    ]
