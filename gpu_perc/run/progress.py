"""What a run says about itself as it goes."""

from collections.abc import Sequence
from pathlib import Path


class Progress:
    """Says nothing. The command line's subclass draws a bar."""

    def say(self, message: str) -> None:
        """A remark, such as which backend runs."""

    def say_written(self, paths: Sequence[Path]) -> None:
        if paths:
            self.say(f"Wrote {', '.join(map(str, paths))}")

    def begin(self, stage: str, total: int, done: int = 0) -> None:
        """A stage of `total` realizations starts, of which `done` are already stored."""

    def advance(self, realizations: int) -> None:
        """So many more are finished."""

    def under_way(self, realizations: float) -> None:
        """The grown parts of the long realizations that are running add up to so many."""
