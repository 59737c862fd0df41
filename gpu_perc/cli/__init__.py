"""The command line: parse, call the library, print."""

import atexit
import gc
import os
import signal
import sys
import warnings
from typing import Any, NoReturn

import typer

from gpu_perc.cli.commands import app
from gpu_perc.errors import InputError, RunError
from gpu_perc.text import printable

AGAIN = "The same command goes on from what is stored."
UsageError: Any = typer.BadParameter.__mro__[1]  # the parser's, which Typer does not export


class Interrupted(BaseException):
    """Ctrl-C or SIGTERM. Typer would swallow a KeyboardInterrupt."""


def _interrupt(number: int, frame: object) -> None:
    raise Interrupted(number)


def _warn(message: Warning | str, *where: object, **more: object) -> None:
    print(f"Warning: {printable(str(message))}", file=sys.stderr)


def _kept(stop: BaseException) -> str:
    """Each output has noted on it how many realizations it keeps."""
    return "".join(f" {note}" for note in reversed(getattr(stop, "__notes__", [])))


def _fail(message: str, status: int) -> NoReturn:
    print(printable(message), file=sys.stderr)
    sys.exit(status)


def main() -> None:
    # The analysis multiplies only small matrices, and idle BLAS threads would spin on our cores.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # Imports make half a million objects and no garbage. Collecting them, over and over and again
    # at the exit, would take a fifth of a short command.
    gc.set_threshold(200_000)
    atexit.register(gc.freeze)
    for stream in sys.stdout, sys.stderr:
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="replace")
    for number in signal.SIGINT, signal.SIGTERM:
        signal.signal(number, _interrupt)
    warnings.showwarning = _warn
    try:
        sys.exit(app(sys.argv[1:] or ["--help"], prog_name="gpu-perc", standalone_mode=False))
    except InputError as error:
        _fail(f"Error: {error.with_flags}", 2)
    except RunError as error:
        _fail(f"Error: {error.with_flags}{_kept(error)}", 1)
    except MemoryError as error:
        _fail(f"Error: memory ran out: lower --max-memory or --threads.{_kept(error)} {AGAIN}", 1)
    except Interrupted as stop:
        _fail(f"Stopped.{_kept(stop)} {AGAIN}", 128 + stop.args[0])
    except UsageError as error:
        _fail(f"Error: {error.format_message().rstrip('.')} (see --help).", 2)
