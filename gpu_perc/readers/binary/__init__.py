"""Read the binary formats, which are recognized by their first bytes.

None has rules of its own for what a network is. Each gives a `Content`: a list of links, a matrix
or a table. A matrix is read as one from Python is, and a table as one in a text file is.
"""

import re
from collections.abc import Callable
from contextlib import AbstractContextManager
from typing import NamedTuple

from gpu_perc.errors import InputError
from gpu_perc.readers.binary import arrays, graph_tool, matlab, workbook
from gpu_perc.readers.binary.parts import MAX_PARTS_TRIED, NODE_TABLE_NAME, Content, Parts
from gpu_perc.readers.packing import UnpackedFile

__all__ = ["MAX_PARTS_TRIED", "NODE_TABLE_NAME", "Content", "Parts", "recognize_format"]


class BinaryFormat(NamedTuple):
    """A binary format that is read.

    Attributes:
        signature: A regular expression for the first bytes.
        open: The function that opens such a file.
        part_option: The option that chooses among its parts, if a file can have several.
    """

    signature: bytes
    open: Callable[[UnpackedFile], AbstractContextManager[Parts]]
    part_option: str | None = None


class UnsupportedFormat(NamedTuple):
    """A kind of binary file that is not read, and what the user can do about it."""

    signature: bytes
    description: str
    cure: str


FORMATS = (
    BinaryFormat(rb"\x93NUMPY", arrays.open_npy),
    BinaryFormat(rb"MATLAB 5\.0 MAT", matlab.open_mat, part_option="variable"),
    BinaryFormat(re.escape(graph_tool.MAGIC), graph_tool.open_gt),
)

# These two are zip archives, to which `packing` gives their endings.
ZIP_FORMATS = {
    ".npz": BinaryFormat(rb"PK", arrays.open_npz),
    ".xlsx": BinaryFormat(rb"PK", workbook.open_xlsx, part_option="sheet"),
}

SAVE_AS_VERSION_7 = "load it in MATLAB, and write its matrix A with save('new.mat', 'A', '-v7')"

# It begins with a small integer, and so is recognized only with the ending .mat.
MATLAB_4 = UnsupportedFormat(rb"(?s)..\0\0|\0\0", "a MATLAB file of version 4", SAVE_AS_VERSION_7)

UNSUPPORTED_FORMATS = (
    UnsupportedFormat(rb"\x28\xb5\x2f\xfd", "compressed with Zstandard", "unpack it with zstd -d"),
    UnsupportedFormat(rb"7z\xbc\xaf", "a 7-Zip archive", "unpack it"),
    UnsupportedFormat(rb"Rar!\x1a", "a RAR archive", "unpack it"),
    UnsupportedFormat(rb"PK\x03\x04", "an archive inside another", "unpack it"),
    UnsupportedFormat(
        rb"\xd0\xcf\x11\xe0", "an old or encrypted Excel workbook", "save it as .xlsx or as CSV"
    ),
    UnsupportedFormat(
        rb"MATLAB 7\.\d MAT",
        "a MATLAB file of version 7.3",
        SAVE_AS_VERSION_7,
    ),
    UnsupportedFormat(
        rb"PAR1\x15", "a Parquet table", "load it with pandas, and pass the DataFrame in Python"
    ),
    UnsupportedFormat(rb"\x89HDF", "an HDF5 file", "save its links as an edge list"),
    UnsupportedFormat(
        rb"\x80[\x02-\x05]", "a Python pickle", "if you trust it, load it and pass the graph"
    ),
)


def recognize_format(file: UnpackedFile) -> BinaryFormat | None:
    """Return a file's binary format, or None if it may be text. An unsupported one is refused."""
    zip_formats = [ZIP_FORMATS[file.ending]] if file.ending in ZIP_FORMATS else []
    for binary_format in (*zip_formats, *FORMATS):
        if file.has_signature(binary_format.signature):
            return binary_format
    old_formats = [MATLAB_4] if file.ending == ".mat" else []
    for signature, description, cure in (*UNSUPPORTED_FORMATS, *old_formats):
        if file.has_signature(signature):
            raise InputError(f"{file.name} is {description}, which is not read: {cure}.")
    return None
