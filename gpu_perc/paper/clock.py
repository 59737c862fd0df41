"""The time of a run that is stopped and resumed."""

import json
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from gpu_perc.errors import Error
from gpu_perc.report.files import write_text

TICK_SECONDS = 10.0  # the most that a kill takes off the sum


@contextmanager
def clock(path: Path, restart: bool) -> Iterator[Callable[[], float]]:
    """Gives a function for the seconds so far. Those of earlier sittings are kept in `path`."""
    earlier, begin, stopped = 0.0, time.monotonic(), threading.Event()
    with suppress(OSError, ValueError, TypeError):
        earlier = 0.0 if restart else float(json.loads(path.read_text()))

    def seconds() -> float:
        return earlier + time.monotonic() - begin

    def keep() -> None:
        while not stopped.wait(TICK_SECONDS):
            with suppress(OSError, Error):  # the last write reports it
                write_text(path, json.dumps(seconds()))

    (keeper := threading.Thread(target=keep, daemon=True)).start()
    try:
        yield seconds
    finally:
        stopped.set()
        keeper.join()
        write_text(path, json.dumps(seconds()))
