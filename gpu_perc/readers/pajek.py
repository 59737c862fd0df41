"""Pajek: *Vertices, and then any of *Edges, *Arcs, *Edgeslist, *Arcslist and *Matrix."""

import re
from collections.abc import Iterator
from itertools import groupby

import numpy as np

from gpu_perc.arrays import Integers
from gpu_perc.model.graph import MAX_NODES
from gpu_perc.readers.comments import without_comments
from gpu_perc.readers.matrix_market import nonzero
from gpu_perc.readers.network import Listing, check_room
from gpu_perc.readers.rows import Rows, split
from gpu_perc.readers.text import Text, shown

HEADING = re.compile(r"^[ \t]*\*(.*)\n", re.MULTILINE)
# A project file goes on with tables of values, each with a *Vertices of its own.
TABLES = ("partition", "vector", "permutation", "cluster", "hierarchy")


def read(text: Text) -> Listing:
    nodes, first_mode, in_table = 0, 0, False
    links: list[Integers] = [np.zeros((0, 2), np.uint32)]
    for (line, heading), group in groupby(_pieces(text), key=lambda piece: piece[0]):
        kind, *numbers = heading.lower().split() or [""]
        pieces = (piece[1:] for piece in group)
        in_table = kind in TABLES or (in_table and kind == "vertices")
        if in_table or (not nodes and kind in ("", "network")):
            continue
        if kind in ("vertices", "network") and nodes:
            raise text.fault(line, "a second network begins", "keep one network to a file")
        if kind == "vertices":
            nodes, first_mode = _sizes(text, line, numbers)
            for first, block in pieces:
                Rows(text, None, (0,), 1).integers(first, _first_words(block), 1, nodes)
        elif not nodes:
            raise text.fault(line, "no *Vertices line comes before this", "add one")
        elif kind in ("edges", "arcs"):
            links += (_pairs(text, first, block, nodes) for first, block in pieces)
        elif kind in ("edgeslist", "arcslist"):
            links += (_lists(text, first, block, nodes) for first, block in pieces)
        elif kind == "matrix":
            flags = np.concatenate([nonzero(text, first, block) for first, block in pieces])
            shape = first_mode or nodes, nodes - first_mode
            if len(flags) != shape[0] * shape[1]:
                raise text.fault(line, "the matrix is not {} by {}".format(*shape), "complete it")
            links.append(np.argwhere(flags.reshape(shape)) + np.array([1, first_mode + 1]))
        else:
            raise text.fault(line, f"{shown('*' + heading)} is no Pajek section", "correct it")
        check_room(text.name, sum(map(len, links)))
    return Listing(np.concatenate(links), nodes)


def _pieces(text: Text) -> Iterator[tuple[tuple[int, str], int, str]]:
    """Runs of rows: the line and text of their heading, their first line, and the rows."""
    heading = 0, ""
    for line, block in text.blocks():
        block = without_comments(block, "%")
        for index, part in enumerate(HEADING.split(block) if "*" in block else [block]):
            if index % 2:
                heading, line = (line, part), line + 1
            else:
                yield heading, line, part
                line += part.count("\n")


def _sizes(text: Text, line: int, numbers: list[str]) -> tuple[int, int]:
    """The number of nodes, and of those in the first mode if there are two."""
    sizes = [int(word) if word.isdecimal() and len(word) < 30 else -1 for word in numbers[:2]]
    nodes, first_mode, *_ = *sizes, 0, 0
    if not 0 <= first_mode < nodes <= MAX_NODES:
        cause = f"*Vertices needs the number of nodes, up to the limit of {MAX_NODES:,}"
        raise text.fault(line, cause, "correct it")
    return nodes, first_mode


def _first_words(block: str) -> str:
    return re.sub(r"(?<=\S)[ \t].*", "", block)


def _pairs(text: Text, first: int, block: str, nodes: int) -> Integers:
    if ":" in block:  # a link can begin with the number of its relation
        block = re.sub(r"(?m)^[ \t]*\d+[ \t]*:", "", block)
    width = len(split(block.lstrip().partition("\n")[0], None) or ())
    return Rows(text, None, (0, 1), max(width, 2), weight=2).integers(first, block, 1, nodes)


def _lists(text: Text, first: int, block: str, nodes: int) -> Integers:
    """Each row is a node and its neighbours."""
    pairs = []
    for line, row in enumerate(block.split("\n"), first):
        words = row.split()
        for word in words:
            if not (word.isdecimal() and len(word) < 30 and 1 <= int(word) <= nodes):
                cause = f"{shown(word)} is not a whole number from 1 to {nodes:,}"
                raise text.fault(line, cause, "correct it")
        pairs += [(int(words[0]), int(word)) for word in words[1:]]
    return np.array(pairs, np.uint32).reshape(-1, 2)
