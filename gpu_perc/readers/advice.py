"""Try the advice of a refusal before giving it.

A reader that refuses a file only suggests `Remedy`s, which are options that might help. Here the
file's first block is read again with each of them. A remedy is offered only if that gives a
plausible network, and the message then shows this network.
"""

from collections.abc import Callable, Hashable, Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import islice
from typing import Any, NamedTuple

import numpy as np

from gpu_perc.errors import InputError
from gpu_perc.readers.faults import PLAIN_EDGE_LIST, Fault, Remedy, excerpt
from gpu_perc.readers.fields import is_fraction, whole_numbers
from gpu_perc.readers.network import Listing, SimpleNetwork, simplify
from gpu_perc.readers.tables.doubts import IS_A_NODE, find_doubtful_name
from gpu_perc.readers.tables.evidence import MAX_SIGNS, MIN_ROWS_TO_BE_SORTED
from gpu_perc.readers.tables.outer_rows import find_isolated_links
from gpu_perc.text import counted

# A function that reads the sample with some more options, or raises an InputError.
Attempt = Callable[[Mapping[str, Any]], Listing]

# These options say which lines are links, and not which fields are the ends.
OPTIONS_ON_LINES = {"header", "comments", "nodes"}

MAX_REMEDIES_OFFERED = 2
LINKS_SHOWN = 2


class _Trial(NamedTuple):
    """A remedy with which the sample was read, and what that gave."""

    remedy: Remedy
    listing: Listing
    network: SimpleNetwork


def with_tried_advice(fault: Fault, attempt: Attempt) -> Fault:
    """Return the fault with the remedies that work, or else with how to write a plain edge list."""
    remedies: list[Remedy] = []
    networks = []
    obstacles: list[Fault] = []
    for remedy, listing, network in _plausible_trials(fault.remedies, attempt, obstacles):
        if (network.table, network.nodes) in networks:
            continue
        networks.append((network.table, network.nodes))
        remedies.append(remedy._replace(outcome=_describe(listing, network)))
        if len(remedies) == MAX_REMEDIES_OFFERED:
            break
    if remedies:
        return fault.revised(remedies=remedies)

    if fault.cure is None and obstacles:
        # The file cannot be read until this is mended, so it says more than the doubt does.
        obstacle = obstacles[0]
        cause = f"{fault.cause}, and in line {obstacle.line} {obstacle.cause}"
        fault = Fault.at(fault.name, fault.line, cause, obstacle.cure)
    return fault.revised(remedies=(), last_resort=PLAIN_EDGE_LIST)


def _plausible_trials(
    remedies: Sequence[Remedy], attempt: Attempt, obstacles: list[Fault], may_add_step: bool = True
) -> Iterator[_Trial]:
    """Try each remedy. One that leads to another refusal is joined with a remedy for that.

    The faulty lines that stop a trial, and that no option can help, are added to `obstacles`.
    """
    for remedy in remedies:
        try:
            listing = attempt(remedy.options)
            network = simplify("the sample", listing, remedy.options.get("nodes"), notes=())
        except Fault as fault:
            if fault.line and not fault.remedies:
                obstacles.append(fault)
            if may_add_step:
                joined = [remedy.then(step) for step in fault.remedies if remedy.admits(step)]
                trials = _plausible_trials(joined, attempt, obstacles, may_add_step=False)
                yield from islice(trials, 1)
        except InputError:
            continue
        else:
            if "columns" in remedy.options and _only_numbers_the_rows(listing):
                continue
            if _is_plausible(listing, keeps_ends=remedy.options.keys() <= OPTIONS_ON_LINES):
                yield _Trial(_with_condition_on_names(remedy, listing), listing, network)


def _is_plausible(listing: Listing, keeps_ends: bool) -> bool:
    """Return whether links look like a network, and not like two unrelated columns of a table.

    In a network, most links meet another, and some node is the first end of one link and the second
    end of another. If none is, the ends can still be two kinds of node. Each kind then recurs, as a
    row's own name does not, and has more values than a sign for yes or no. If a remedy `keeps_ends`
    as the file itself suggested them, a single hub will do.
    """
    if listing.is_bipartite:
        return True
    links = listing.ends[listing.ends[:, 0] != listing.ends[:, 1]]
    # The first rows of a large network need not meet each other.
    sound_links = len(links) - (0 if listing.is_partial else int(find_isolated_links(links).sum()))
    if sound_links < len(listing.ends) / 2:
        return False

    names = _text_names(listing)
    if 0 < sum(map(is_fraction, names)) < len(names):
        return False  # Weights have been taken for some of the nodes.
    first_ends, second_ends = links.T
    if keeps_ends:
        return True
    if len(np.intersect1d(first_ends, second_ends)) > 0:
        return len(np.unique(links)) > MAX_SIGNS
    return all(MAX_SIGNS < len(np.unique(ends)) < len(links) for ends in links.T)


def _only_numbers_the_rows(listing: Listing) -> bool:
    """Return whether both ends rise by one in each row, as an index from 0 and one from 1 do."""
    steps = np.diff(listing.ends, axis=0)
    if len(steps) < MIN_ROWS_TO_BE_SORTED or (steps != 1).any():
        return False
    return all(map(str.isdecimal, _text_names(listing)))


def _text_names(listing: Listing) -> list[str]:
    names = () if listing.names is None or isinstance(listing.names, range) else listing.names
    return [str(name) for name in names]


def _with_condition_on_names(remedy: Remedy, listing: Listing) -> Remedy:
    """Warn of a word, such as a footer's, that the remedy would turn into a node."""
    names = _text_names(listing)
    doubt = find_doubtful_name(names, whole_numbers(names), trusted=False)
    if doubt is None or any(condition.endswith(IS_A_NODE) for condition in remedy.conditions):
        return remedy
    return remedy._replace(conditions=(*remedy.conditions, doubt.condition))


def _describe(listing: Listing, network: SimpleNetwork) -> str:
    """Return words such as "3 nodes and 2 links, starting with 'a' to 'b' and 'b' to 'c'"."""
    is_link = (listing.ends[:, 0] != listing.ends[:, 1]) | listing.is_bipartite
    if listing.column_names is None:
        listing = replace(listing, column_names=listing.names)
    first_links = [
        f"{_quote(listing.names, first)} to {_quote(listing.column_names, second)}"
        for first, second in listing.ends[is_link][:LINKS_SHOWN].tolist()
    ]
    size = f"{counted(network.nodes, 'node')} and {counted(len(network.table.values), 'link')}"
    if listing.is_partial:
        size += " from the first rows alone"
    return f"{size}, starting with {' and '.join(first_links)}"


def _quote(names: Sequence[Hashable] | None, node: int) -> str:
    return excerpt(str(node if names is None else names[node]))
