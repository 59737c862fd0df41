"""A user's file as bytes: decompressed, or taken out of an archive that holds one network."""

import bz2
import gzip
import io
import lzma
import re
import tarfile
import zipfile
import zlib
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from pathlib import Path, PurePosixPath
from typing import Any

from gpu_perc.errors import InputError

FREELY_UNPACKED = 2**24
MAX_UNPACKING = 100  # beyond that, times the packed size
DAMAGE = OSError, EOFError, zlib.error, lzma.LZMAError, zipfile.BadZipFile, tarfile.TarError

COMPRESSIONS: dict[bytes, Callable[[Any], Any]] = {
    rb"\x1f\x8b": gzip.open,
    rb"BZh[1-9](1AY&SY|\x17rE8P)": bz2.open,
    rb"\xfd7zXZ": lzma.open,
}
# Binary files that are not read: how they begin, what they are, and the cure.
FOREIGN = {
    rb"\x28\xb5\x2f\xfd": ("compressed with Zstandard", "unpack it"),
    rb"7z\xbc\xaf": ("a 7-Zip archive", "unpack it"),
    rb"Rar!\x1a": ("a RAR archive", "unpack it"),
    rb"\xd0\xcf\x11\xe0": ("an Excel workbook", "save it as CSV"),
    rb"MATLAB \d\.\d MAT": ("a MATLAB file", "load it with SciPy, and pass the matrix in Python"),
    rb"\x93NUMPY": ("a NumPy array", "load it, and pass the array in Python"),
    rb"PAR1\x15": ("a Parquet table", "load it with pandas, and pass the DataFrame in Python"),
    rb"\x89HDF": ("an HDF5 file", "save its links as an edge list"),
    rb"\x80[\x02-\x05]": ("a Python pickle", "if you trust it, load it and pass the graph"),
    rb"\xe2\x9b\xbe gt": ("in graph-tool's format", "save it as GraphML"),
}
DOCUMENT = re.compile(r"(\.|readme|licen[cs]e|citation|meta\.|ent\.).*|.*\.(html?|md|pdf|bib)")


@dataclass
class Unpacked:
    name: str  # for messages
    ending: str  # of the innermost name, in lower case
    stream: Any  # buffered, binary
    packed_size: Callable[[], int] | None  # None if it was not packed

    def check_size(self, size: int) -> None:
        if self.packed_size and size > FREELY_UNPACKED + MAX_UNPACKING * self.packed_size():
            raise InputError(
                f"{self.name} unpacks to over {MAX_UNPACKING} times its size: "
                "if it really is a network, unpack it first."
            )


class _Counted(io.RawIOBase):
    """Counts the bytes read, since a pipe has no size."""

    def __init__(self, stream: Any) -> None:
        self._stream, self.count = stream, 0

    def readinto(self, buffer: Any) -> int:
        self.count += (size := self._stream.readinto(buffer))
        return int(size)


def damaged(name: str, error: Exception) -> InputError:
    return InputError(f"{name} is truncated or damaged ({error}): get a fresh copy.")


@contextmanager
def unpack(path: Path) -> Iterator[Unpacked]:
    """SciPy's .npz is an archive too, and is left whole, with that ending."""
    with ExitStack() as stack:
        try:
            file = stack.enter_context(path.expanduser().open("rb"))
        except OSError as error:
            raise InputError(f"Cannot read {path} ({error.strerror}): check the path.") from None
        try:
            found = _decompressed(Unpacked(str(path), path.name, file, None), stack)
            start = found.stream.peek(512)
            if start.startswith(b"PK\x03\x04") or start[257:262] == b"ustar":
                found = _decompressed(_only_member(found, file, stack), stack)
            for mark, (what, cure) in FOREIGN.items():
                if re.match(mark, found.stream.peek(16)):
                    raise InputError(f"{found.name} is {what}, which is not read: {cure}.")
        except DAMAGE as error:
            raise damaged(str(path), error) from None
        name = re.sub(r"\.(gz|bz2|xz)$", "", found.ending.lower())
        found.ending = PurePosixPath(name).suffix
        yield found


def _decompressed(source: Unpacked, stack: ExitStack) -> Unpacked:
    for mark, opener in COMPRESSIONS.items():
        if re.match(mark, source.stream.peek(16)):
            counted = _Counted(source.stream)
            stream = io.BufferedReader(stack.enter_context(opener(counted)))
            size = source.packed_size or (lambda: counted.count)  # noqa: B023
            return Unpacked(source.name, source.ending, stream, size)
    return source


def _only_member(source: Unpacked, file: Any, stack: ExitStack) -> Unpacked:
    is_zip = source.stream.peek(2).startswith(b"PK")
    if not file.seekable() or (is_zip and source.packed_size):
        raise InputError(f"{source.name} is an archive in a pipe or in another: unpack it first.")
    size = file.seek(0, io.SEEK_END)
    whole = Unpacked(source.name, "whole.npz", file, lambda: int(size))
    file.seek(0)
    if not is_zip:
        tar = stack.enter_context(tarfile.open(fileobj=file))  # noqa: SIM115
        names = []
        for member in tar:  # listing them unpacks them, so each is checked in turn
            whole.check_size(member.offset_data + member.size)
            names += [member.name] * member.isfile()
        stream: Any = tar.extractfile(name := _the_network(source.name, names))
    else:
        workbook = InputError(
            f"{source.name} is a workbook or a damaged archive: save it as CSV, or copy it again."
        )
        if not zipfile.is_zipfile(file):
            raise workbook
        archive = stack.enter_context(zipfile.ZipFile(file))
        if {"[Content_Types].xml", "mimetype"} & set(archive.namelist()):
            raise workbook
        whole.check_size(sum(each.file_size for each in archive.infolist()))
        if all(name.endswith(".npy") for name in archive.namelist()):
            file.seek(0)
            return whole
        name = _the_network(source.name, [n for n in archive.namelist() if not n.endswith("/")])
        try:
            stream = stack.enter_context(archive.open(name))
        except (RuntimeError, NotImplementedError) as error:
            raise InputError(f"{source.name} cannot be opened ({error}): unpack it.") from None
    return Unpacked(f"{source.name} ({name})", name, io.BufferedReader(stream), whole.packed_size)


def _the_network(archive: str, names: Sequence[str]) -> str:
    """The one file that is no document. x.txt beside x.gml is the description of that."""
    paths = {PurePosixPath(name.lower()): name for name in names}
    files = [path for path in paths if not DOCUMENT.fullmatch(path.name)]
    described = {path.with_suffix(".txt") for path in files if path.suffix in (".gml", ".net")}
    found = [paths[path] for path in files if path not in described]
    if len(found) != 1:
        listed = f" ({', '.join(found[:4])}{', ...' * (len(found) > 4)})" * bool(found)
        raise InputError(
            f"{archive} holds {len(found)} files that may be networks{listed}: "
            "unpack it, and name one."
        )
    return found[0]
