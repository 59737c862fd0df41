"""A user's file as text: unpacked, decoded, with one kind of line end, and in bounded blocks."""

import codecs
import gzip
import io
import re
import zlib
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any, TextIO

from gpu_perc.errors import InputError

BLOCK = 2**20  # characters read at a time, and the limit on a line
HEAD = 2**16  # characters from which the format and the layout are recognized
FREELY_UNPACKED = 2**24
MAX_UNPACKING = 100  # beyond that, times the packed size

BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
ARCHIVES = (b"PK\x03\x04", b"BZh9", b"\xfd7zXZ", b"\x28\xb5\x2f\xfd", b"\xd0\xcf\x11\xe0")

# Bytes that are not UTF-8 arrive as lone surrogates, and this table reads them as Windows-1252.
# Names are only compared with each other, so any other code page gives the same graph.
LEGACY = {0xDC00 + b: bytes([b]).decode("cp1252", "ignore") or chr(b) for b in range(128, 256)}


def shown(field: str) -> str:
    """A piece of the file, fit for a message."""
    return repr(field.translate(LEGACY) if len(field) <= 40 else field[:37] + "...")


class Text:
    """`notes` collects what the user should be told about how the file was understood."""

    def __init__(self, name: str, stream: TextIO, packed: "_Counted | None") -> None:
        self.name = name
        self.notes: list[str] = []
        self._stream, self._packed, self._unpacked, self._line = stream, packed, 0, 1
        self._start = self._read()
        self.head = self._start[:HEAD]
        if len(self._start) > HEAD and "\n" in self.head:
            self.head = self.head.rpartition("\n")[0]

    def fault(self, line: int, cause: str, cure: str) -> InputError:
        return InputError(f"{self.name}, line {line}: {cause}: {cure}.")

    def blocks(self, end: str = "\n") -> Iterator[tuple[int, str]]:
        """The text in pieces that close with `end`, each with the number of its first line."""
        rest, more = "", self._start
        while more:
            if len(rest) + (more + end).index(end) >= BLOCK:
                cause = f"it runs on for more than {BLOCK:,} characters"
                raise self.fault(self._line, cause, "break it, or check that this is a network")
            block, last, rest = (rest + more).rpartition(end)
            yield self._line, block + last
            self._line += block.count("\n") + (last == "\n")
            more = self._read()
        if rest:
            yield self._line, rest.removesuffix("\x1a") + "\n"

    def _read(self) -> str:
        try:
            more = self._stream.read(BLOCK)
        except UnicodeError:
            cause = f"{self.name} is not valid {self._stream.encoding} text"
            raise InputError(f"{cause}: name its encoding with --encoding.") from None
        except (OSError, EOFError, zlib.error) as error:
            raise _damaged(self.name, error) from None
        self._unpacked += len(more)
        if self._packed and self._unpacked > FREELY_UNPACKED + MAX_UNPACKING * self._packed.count:
            raise InputError(
                f"{self.name} unpacks to over {MAX_UNPACKING} times its size: "
                "if it really is a network, unpack it first."
            )
        if "\0" in more:
            line = self._line + more.count("\n", 0, more.index("\0"))
            raise self.fault(line, "this is not text", "unpack or export it, or give --encoding")
        # Files that were joined have byte-order marks inside too.
        return more.replace("\ufeff", "")


class _Counted(io.RawIOBase):
    """Counts the bytes read, since a pipe has no size."""

    def __init__(self, stream: io.BufferedReader) -> None:
        self._stream, self.count = stream, 0

    def readinto(self, buffer: Any) -> int:
        self.count += (size := self._stream.readinto(buffer))
        return size


@contextmanager
def open_text(path: Path, encoding: str | None) -> Iterator[Text]:
    with ExitStack() as stack:
        try:
            stream: Any = stack.enter_context(path.expanduser().open("rb"))
        except OSError as error:
            raise InputError(f"Cannot read {path} ({error.strerror}): check the path.") from None
        try:
            packed = _Counted(stream) if stream.peek(2).startswith(b"\x1f\x8b") else None
            stream = stack.enter_context(gzip.open(packed)) if packed else stream
            start = stream.peek(1024)[:1024]
        except (OSError, EOFError, zlib.error) as error:
            raise _damaged(str(path), error) from None
        if start.startswith(ARCHIVES):
            raise InputError(f"{path} is an archive or a workbook: unpack it, or save it as CSV.")
        found = encoding or _encoding_of(start)
        errors = "surrogateescape" if found == "utf-8" and not encoding else "strict"
        try:
            decoded = stack.enter_context(io.TextIOWrapper(stream, found, errors))
        except (LookupError, TypeError, ValueError):
            raise InputError(f"No encoding is called {found!r}: try --encoding cp1252.") from None
        yield Text(str(path), decoded, packed)


def _encoding_of(start: bytes) -> str:
    for mark, encoding in BYTE_ORDER_MARKS.items():
        if start.startswith(mark):
            return encoding
    for order, zeros, others in ("le", start[1::2], start[::2]), ("be", start[::2], start[1::2]):
        if zeros.count(0) > max(len(zeros) // 8, 4 * others.count(0)):
            return f"utf-16-{order}"
    declared = re.match(rb"\s*<\?xml[^>]*encoding=[\"']([\w-]+)", start)
    return declared[1].decode() if declared and b"utf" not in declared[1].lower() else "utf-8"


def _damaged(name: str, error: Exception) -> InputError:
    return InputError(f"{name} is truncated or damaged ({error}): get a fresh copy.")
