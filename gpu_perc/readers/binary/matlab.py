"""Read a matrix from a MATLAB file of versions 5 to 7, which all share one layout.

After a header of 128 bytes come *elements*. Each has a type, a length and its content. A variable
is an element that holds further ones: flags, a shape, a name, and then its numbers, or for a
struct or a cell array the variables inside it. A variable may be compressed with zlib.

SciPy's `loadmat` decodes the numbers. But it trusts its input: it sets no limit on inflating or
nesting, and an element of an unknown type crashes the interpreter. So the elements are walked here
first, and SciPy gets only one matrix, whose elements have been checked.
"""

import io
import math
import struct
import warnings
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from gpu_perc.errors import InputError
from gpu_perc.readers.binary.arrays import checked_entries, content_of_array
from gpu_perc.readers.binary.parts import LINK_TABLE_NAME, Content, Parts
from gpu_perc.readers.limits import MAX_NESTING, check_bytes
from gpu_perc.readers.packing import CHUNK_BYTES, UnpackedFile, check_unpacking_ratio, damage_error

HEADER_BYTES = 128
TAG_BYTES = 8

# The types of element. Those for numbers are integers of 8 to 64 bits, single and double.
TEXT_TYPE = 1
VARIABLE_TYPE = 14
COMPRESSED_TYPE = 15
NUMBER_TYPES = frozenset({1, 2, 3, 4, 5, 6, 7, 9, 12, 13})

# The classes of variable, which are the lowest byte of its flags.
CELL_CLASS = 1
STRUCT_CLASS = 2
SPARSE_CLASS = 5
DENSE_CLASSES = range(6, 16)
COMPLEX_FLAG = 0x800

# What a malformed file raises, here or in SciPy.
FORMAT_ERRORS = (
    struct.error,
    zlib.error,
    ValueError,
    TypeError,
    IndexError,
    OverflowError,
    OSError,
)


class _Element(NamedTuple):
    type: int
    content: memoryview


class _Matrix(NamedTuple):
    """A variable of numbers: its shape, and the elements that it consists of."""

    shape: tuple[int, ...]
    elements: list[_Element]


@contextmanager
def open_mat(file: UnpackedFile) -> Iterator[Parts]:
    """Open a MATLAB file. A matrix inside a struct has a name such as "Problem.A"."""
    mat_file = _MatFile(file)
    with _refusing_damage(file.name):
        matrices = dict(mat_file.matrices())
    if not matrices:
        raise InputError(
            f"{file.name} holds no matrix with just rows and columns: save one, such as "
            "adjacency(G) for a graph, [s(:) t(:)] for two vectors, or A(:,:,1) for a stack."
        )
    loaders = {name: partial(mat_file.load, matrix) for name, matrix in matrices.items()}
    yield Parts(loaders, likeliest=_likeliest_variables(matrices))


def _likeliest_variables(matrices: dict[str, _Matrix]) -> list[str]:
    """Return the square matrices, and any table of links that none of them could hold."""
    squares = [name for name, matrix in matrices.items() if matrix.shape[0] == matrix.shape[1] > 2]
    most_links = max((math.prod(matrices[name].shape) for name in squares), default=0)
    link_tables = [
        name
        for name, matrix in matrices.items()
        if LINK_TABLE_NAME.fullmatch(name) and max(matrix.shape) > most_links
    ]
    return [*link_tables, *squares]


@contextmanager
def _refusing_damage(name: str) -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except FORMAT_ERRORS as error:
        raise damage_error(name, error) from None


class _MatFile:
    def __init__(self, file: UnpackedFile) -> None:
        self._file = file
        self._content = memoryview(file.read_whole())
        self._header = bytes(self._content[:HEADER_BYTES])
        self._byte_order = "<" if self._header.endswith(b"IM") else ">"
        self._inflated_bytes = 0

    def matrices(self) -> Iterator[tuple[str, _Matrix]]:
        """Yield the name of each matrix that has at least two rows and two columns, and itself."""
        for element in self._split(self._content[HEADER_BYTES:]):
            is_compressed = element.type == COMPRESSED_TYPE
            for variable in self._split(self._inflate(element)) if is_compressed else [element]:
                yield from self._matrices_in(variable, name=None, depth=1)

    def load(self, matrix: _Matrix) -> Content:
        """Decode a matrix, by giving SciPy a file that holds nothing else."""
        from scipy.io import loadmat  # Only this format needs it.

        flags, shape, _, *numbers = matrix.elements
        name = _Element(TEXT_TYPE, memoryview(b"A"))
        content = b"".join(map(self._encode, [flags, shape, name, *numbers]))
        variable = self._encode(_Element(VARIABLE_TYPE, memoryview(content)))
        version = struct.pack(f"{self._byte_order}2H", 0x0100, 0x4D49)
        header = self._header[: HEADER_BYTES - len(version)] + version
        stream: Any = io.BytesIO(header + variable)
        with _refusing_damage(self._file.name), warnings.catch_warnings():
            warnings.simplefilter("ignore")  # SciPy announces a change of its sparse type.
            values: Any = loadmat(stream)["A"]
            if not isinstance(values, np.ndarray):
                return checked_entries(values)
        return content_of_array(self._file, values.astype(values.dtype.newbyteorder("=")))

    def _matrices_in(
        self, variable: _Element, name: str | None, depth: int
    ) -> Iterator[tuple[str, _Matrix]]:
        if depth > MAX_NESTING:
            raise InputError(f"{self._file.name} nests over {MAX_NESTING} deep: flatten it.")
        if variable.type != VARIABLE_TYPE:
            raise ValueError("an element is out of place")
        elements = list(self._split(variable.content))
        if not elements:
            return  # An empty matrix.

        flags, _ = self._integers(elements[0])
        kind = flags & 0xFF
        name = name or bytes(elements[2].content).decode("latin-1")
        if kind in (CELL_CLASS, STRUCT_CLASS):
            for inner_name, inner in self._members(name, kind, elements[3:]):
                yield from self._matrices_in(inner, inner_name, depth + 1)
        elif kind == SPARSE_CLASS or kind in DENSE_CLASSES:
            shape = self._integers(elements[1])
            # A sparse matrix has two arrays of indices, and a complex one has two of values.
            array_count = (3 if kind == SPARSE_CLASS else 1) + bool(flags & COMPLEX_FLAG)
            types = [element.type for element in elements[3:]]
            if len(types) != array_count or not NUMBER_TYPES.issuperset(types):
                raise ValueError(f"the numbers of {name} are incomplete")
            if len(shape) == 2 and min(shape) >= 2:
                yield name, _Matrix(shape, elements)

    def _members(
        self, name: str, kind: int, elements: list[_Element]
    ) -> Iterator[tuple[str, _Element]]:
        """Yield the variables in a cell array or a struct, named as MATLAB would index them."""
        if kind == CELL_CLASS:
            for index, element in enumerate(elements, 1):
                yield f"{name}{{{index}}}", element
            return

        width, padded_names, *members = elements
        (name_bytes,) = self._integers(width)
        fields = np.frombuffer(padded_names.content, f"S{name_bytes}").tolist() if members else []
        for index, element in enumerate(members):
            record, field = divmod(index, max(len(fields), 1))
            subscript = f"({record + 1})" if len(members) > len(fields) else ""
            field_name = fields[field].partition(b"\0")[0].decode("latin-1")
            yield f"{name}{subscript}.{field_name}", element

    def _split(self, content: memoryview) -> Iterator[_Element]:
        """Yield the elements that follow each other in some bytes."""
        position = 0
        while position < len(content):
            element_type, size = struct.unpack_from(f"{self._byte_order}2I", content, position)
            start = position + TAG_BYTES
            if element_type >> 16:
                # Up to four bytes share the tag with their type and their length.
                size, element_type = divmod(element_type, 2**16)
                start -= 4
                position += TAG_BYTES
            elif element_type == COMPRESSED_TYPE:
                position = start + size
            else:
                position = start + TAG_BYTES * math.ceil(size / TAG_BYTES)
            if element_type == 0 or start + size > min(position, len(content)):
                raise ValueError("an element is cut short")
            yield _Element(element_type, content[start : start + size])

    def _encode(self, element: _Element) -> bytes:
        size = len(element.content)
        tag = struct.pack(f"{self._byte_order}2I", element.type, size)
        return tag + element.content + bytes(-size % TAG_BYTES)

    def _integers(self, element: _Element) -> tuple[int, ...]:
        return struct.unpack(f"{self._byte_order}{len(element.content) // 4}i", element.content)

    def _inflate(self, element: _Element) -> memoryview:
        inflater = zlib.decompressobj()
        inflated = bytearray()
        # zlib expands at most about a thousand times, so small pieces keep each step small.
        piece_bytes = CHUNK_BYTES // 1024
        checked_bytes = 0
        for start in range(0, len(element.content), piece_bytes):
            piece = inflater.decompress(element.content[start : start + piece_bytes])
            inflated += piece
            self._inflated_bytes += len(piece)
            self._file.check_unpacked_size(self._inflated_bytes)
            cure = "save it as a sparse matrix, or with the option -v6"
            check_unpacking_ratio(self._file.name, self._inflated_bytes, len(self._content), cure)
            if len(inflated) >= checked_bytes + CHUNK_BYTES:  # Asking for the free memory is slow.
                check_bytes(self._file.name, len(inflated))
                checked_bytes = len(inflated)
        return memoryview(inflated)
