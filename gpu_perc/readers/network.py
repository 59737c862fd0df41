"""From the links as they are listed to the simple graph that is simulated.

Linked nodes are numbered in the order of their ids, and the links are sorted. So the format, the
order of the rows, the direction of a link and an offset in the ids leave no trace in a result.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from gpu_perc.arrays import Integers
from gpu_perc.checks import whole
from gpu_perc.errors import InputError
from gpu_perc.model.graph import MAX_NODES
from gpu_perc.model.tabled import Table
from gpu_perc.resources import format_bytes, memory_budget

MAX_LINKS = 1_000_000_000
BYTES_PER_LINK = 64  # at the peak of reading
MAX_NESTING = 64


@dataclass(frozen=True)
class Listing:
    ends: Integers  # (link, 2), with ids of any size
    nodes: int = 0  # as declared, isolated ones included
    is_bipartite: bool = False  # whether the file says that each end has its own nodes


def check_room(name: str, links: int) -> None:
    if links > MAX_LINKS:
        raise InputError(f"{name} has over {MAX_LINKS:,} links, the limit: use a part of it.")
    if links > 10**6 and links * BYTES_PER_LINK > 2 * memory_budget():
        raise InputError(
            f"Reading {name} takes over {format_bytes(links * BYTES_PER_LINK)}, "
            "which is more than is free: use a larger machine."
        )


def ranks(ids: Integers) -> tuple[Integers, int]:
    """Each id's place among the distinct ones, and their number."""
    if not ids.size or (ids.min() >= 0 and ids.max() <= 2 * ids.size):
        used = np.zeros(int(ids.max(initial=0)) + 1, bool)
        used[ids] = True
        return (np.cumsum(used, dtype=np.uint32) - np.uint32(1))[ids], int(used.sum())
    import pandas  # slow to import, but its hash table takes a tenth of the time of a sort

    codes, distinct = pandas.factorize(ids.ravel())
    places = np.empty(len(distinct), np.uint32)
    places[np.argsort(distinct)] = np.arange(len(distinct))
    return places[codes].reshape(ids.shape), len(distinct)


def two_sided(ends: Integers) -> Integers:
    """With other numbers for the second ends than for the first."""
    (left, count), (right, _) = ranks(ends[:, 0]), ranks(ends[:, 1])
    return np.column_stack([left, right + count])


def zero_weights(count: int) -> list[str]:
    """The remark, if there is cause for one."""
    some = f"{counted(count, 'weight')} {'is' if count == 1 else 'are'} zero"
    return [f"{some}, and still read as links: remove such rows if they are none."] * (count > 0)


def simple_network(
    name: str, listing: Listing, nodes: int | None, notes: Sequence[str]
) -> tuple[Table, int, str]:
    ends, named = ranks(listing.ends)
    known = max(named, listing.nodes)
    if nodes is not None and whole("nodes", nodes, 2, MAX_NODES) < known:
        raise InputError(f"There are {known:,} nodes in {name}: raise --nodes, or leave it out.")
    loops = ends[:, 0] == ends[:, 1]
    if loops.all():
        raise InputError(f"There is no link between two nodes in {name}: check the source.")
    if loops.any():
        ends = ranks(ends[~loops])[0]
    keys = np.minimum(*ends.T).astype(np.uint64)
    keys <<= 32
    keys |= np.maximum(*ends.T)
    keys.sort()
    keys = keys[np.r_[True, keys[1:] != keys[:-1]]]
    links = keys.astype("<u8", copy=False).view("<u4").reshape(-1, 2)[:, ::-1]
    total = int(nodes or known)
    isolated = total - int(links.max()) - 1
    remark = (
        f"Read {name}: {counted(total, 'node')}{f' ({isolated:,} isolated)' * (isolated > 0)} "
        f"and {counted(len(links), 'link')}; dropped {counted(int(loops.sum()), 'self-loop')} "
        f"and {counted(len(ends) - len(links), 'repeat')}. Direction and weights are ignored."
    )
    return Table.of(links), total, " ".join([remark, *notes])


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'s' * (number != 1)}"
