"""Writing files so that they appear whole or not at all, and keeping other processes off them."""

import errno
import fcntl
import os
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from gpu_perc.errors import InputError, RunError

# 524 is Linux's own ENOTSUPP, which Cray's file systems let through.
NO_LOCKS = (errno.ENOSYS, errno.ENOLCK, errno.EOPNOTSUPP, 524)


def beside(path: Path, suffix: str) -> Path:
    return path.with_name(path.name + suffix)


@contextmanager
def writing(path: Path) -> Iterator[None]:
    """Turns a failed write into a RunError."""
    try:
        yield
    except OSError as error:
        cause = os.strerror(error.errno) if error.errno else error
        raise RunError(
            f"Could not write {path} ({cause}): make room, and the same command will go on."
        ) from error


@contextmanager
def atomically(path: Path, *, locked: bool = False) -> Iterator[Path]:
    """Gives a scratch path, which replaces `path` once it is written and on the disk.

    If the caller holds the lock, the scratch name is fixed, so kills leave no litter to pile up.
    """
    scratch = path.with_name(f".{path.name}{'' if locked else f'.{os.getpid()}'}.part")
    try:
        with writing(path):
            yield scratch
            sync(scratch)
            scratch.replace(path)
            sync(path.parent)
    finally:
        scratch.unlink(missing_ok=True)


def sync(path: Path) -> None:
    descriptor = os.open(path, os.O_RDONLY)
    try:
        os.fsync(descriptor)
    except OSError:
        if not path.is_dir():  # some network file systems cannot sync a directory
            raise
    finally:
        os.close(descriptor)


@contextmanager
def locked(path: Path) -> Iterator[None]:
    """Holds the lock on an output, and so proves that its directory can be written."""
    if os.path.isdir(path):
        raise InputError(f"{path} is a directory: give --out the name of a file.")
    lock = path.with_name(f".{path.name}.lock")
    try:
        descriptor = _acquire(lock)
    except BlockingIOError:
        raise InputError(
            f"Another process is writing {path}: wait for it, or change --out."
        ) from None
    except OSError as error:
        raise InputError(f"Cannot write {path} ({error.strerror}): change --out.") from None
    try:
        yield
    finally:
        lock.unlink(missing_ok=True)
        os.close(descriptor)


def _acquire(lock: Path) -> int:
    """The system lets go of the lock when its holder dies, so a kill leaves none that is stale."""
    while True:
        descriptor = os.open(lock, os.O_RDWR | os.O_CREAT | os.O_NOFOLLOW, 0o666)
        try:
            fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except OSError as error:
            if error.errno not in NO_LOCKS:
                os.close(descriptor)
                raise
            warnings.warn(f"{lock.parent} has no file locks: run one job at a time.", stacklevel=1)
        if os.fstat(descriptor).st_nlink:  # else the last holder removed it as we opened it
            return descriptor
        os.close(descriptor)
