"""A user's file as text: decoded, with one kind of line end, and in bounded blocks."""

import codecs
import io
import re
from collections.abc import Iterator
from typing import TextIO

from gpu_perc.errors import InputError
from gpu_perc.readers.packing import DAMAGE, Unpacked, damaged

BLOCK = 2**20  # characters read at a time, and the limit on a line
HEAD = 2**16  # characters from which the format and the layout are recognized

BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}

# Bytes that are not UTF-8 arrive as lone surrogates, and this table reads them as Windows-1252.
# Names are only compared with each other, so any other code page gives the same graph.
LEGACY = {0xDC00 + b: bytes([b]).decode("cp1252", "ignore") or chr(b) for b in range(128, 256)}


def shown(field: str) -> str:
    """A piece of the file, fit for a message."""
    return repr(field.translate(LEGACY) if len(field) <= 40 else field[:37] + "...")


class Fault(InputError):
    """A refusal of a file's content, with its parts, from which a better one can be made."""

    line: int | None
    cause: str
    cure: str


class Text:
    """`notes` collects what the user should be told about how the file was understood."""

    def __init__(self, file: Unpacked, stream: TextIO) -> None:
        self.name, self.ending = file.name, file.ending
        self.notes: list[str] = []
        self.zero_weights = 0
        self._file, self._stream, self._unpacked, self._line = file, stream, 0, 1
        self.start = self._read()
        self.is_whole = self._unpacked < BLOCK  # whether `start` is all of it
        self.head = self.start[:HEAD]
        if len(self.start) > HEAD and "\n" in self.head:
            self.head = self.head.rpartition("\n")[0]

    def fault(self, line: int | None, cause: str, cure: str) -> Fault:
        fault = Fault(f"{self.name}{f', line {line}' * (line is not None)}: {cause}: {cure}.")
        fault.line, fault.cause, fault.cure = line, cause, cure
        return fault

    def blocks(self, end: str = "\n") -> Iterator[tuple[int, str]]:
        """The text in pieces that close with `end`, each with the number of its first line."""
        rest, more = "", self.start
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
        except DAMAGE as error:
            raise damaged(self.name, error) from None
        self._unpacked += len(more)
        self._file.check_size(self._unpacked)
        if "\0" in more:
            line = self._line + more.count("\n", 0, more.index("\0"))
            raise self.fault(line, "this is not text", "unpack or export it, or give --encoding")
        # Files that were joined have byte-order marks inside too.
        return more.replace("\ufeff", "")


def open_text(file: Unpacked, encoding: str | None) -> Text:
    found = encoding or _encoding_of(file.stream.peek(1024)[:1024])
    errors = "surrogateescape" if found == "utf-8" and not encoding else "strict"
    try:
        decoded = io.TextIOWrapper(file.stream, found, errors)
    except (LookupError, TypeError, ValueError):
        raise InputError(f"No encoding is called {found!r}: try --encoding cp1252.") from None
    return Text(file, decoded)


def _encoding_of(start: bytes) -> str:
    for mark, encoding in BYTE_ORDER_MARKS.items():
        if start.startswith(mark):
            return encoding
    for order, zeros, others in ("le", start[1::2], start[::2]), ("be", start[::2], start[1::2]):
        if zeros.count(0) > max(len(zeros) // 8, 4 * others.count(0)):
            return f"utf-16-{order}"
    declared = re.match(rb"\s*<\?xml[^>]*encoding=[\"']([\w-]+)", start)
    return declared[1].decode() if declared and b"utf" not in declared[1].lower() else "utf-8"
