"""The states of realizations that are under way, so that a kill loses only their last seconds.

The file is a series of the journal's records, one for each realization. It is replaced whole.
"""

import time
import warnings
from pathlib import Path

from gpu_perc.arrays import Array
from gpu_perc.store.files import atomically, beside
from gpu_perc.store.records import decode, encode, payloads

SAVE_SECONDS = 10.0


class Checkpoints(dict[str, dict[str, Array]]):
    """States by a key, which stands for all that a state depends on. With no path, in memory."""

    def __init__(self, result: Path | None = None) -> None:
        super().__init__()
        self.path = result and beside(result, ".checkpoint")
        self._saved = time.monotonic()
        if self.path and self.path.exists():
            with self.path.open("rb") as stream:
                for _, payload in payloads(stream.fileno()):
                    if payload is None:
                        warnings.warn(
                            f"{self.path} has a damaged realization, which is run again.",
                            stacklevel=1,
                        )
                    else:
                        arrays, attributes = decode(payload)
                        self[(attributes or {}).get("key", "")] = arrays

    def save_if_due(self) -> None:
        if time.monotonic() - self._saved >= SAVE_SECONDS:
            self.save()

    def save(self) -> None:
        """The caller holds the output's lock."""
        self._saved = time.monotonic()
        if self.path and self:
            with atomically(self.path, locked=True) as scratch, scratch.open("wb") as stream:
                stream.writelines(encode(state, {"key": key}) for key, state in self.items())
        elif self.path:
            self.path.unlink(missing_ok=True)
