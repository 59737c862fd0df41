"""Recognize a line that states the size of a network, such as "Nodes: 16" or "n=16 m=17"."""

import re
from typing import NamedTuple

NODE_WORDS = frozenset({"nodes", "vertices"})
LINK_WORDS = frozenset({"links", "edges", "arcs"})

# These letters usually count nodes or links too, but may mean something else.
NODE_LETTERS = frozenset({"n", "v"})
LINK_LETTERS = frozenset({"m", "e"})

# Words that add nothing to what is counted: "number of nodes", "n_nodes", "total links".
FILLER = re.compile(r"\b(number|num|no|n(?=\W*+[a-z])|of|total|and)\b")

# A whole number, with or without commas between its thousands.
COUNT = r"[0-9]{1,3}(?:,[0-9]{3}){1,9}+(?![0-9])|[0-9]{1,30}+"

# A word or a number. A letter counts only before "=" or ":", since "n 16" may be a link.
TOKEN = re.compile(
    r"(?P<word>[^\W\d]{2,}+|[^\W\d](?=\W*[=:]))"
    rf"|(?P<number>{COUNT})(?:\.0\b)?"
    r"|(?P<other>\w)"
)

# A line with one count, alone or with words in any spelling: "16", "N 16", "NumberOfNodes: 16".
SINGLE_COUNT = re.compile(
    r"""
    \W*+ (?: (?:number|num|no|n) [\W_]*+ (?:of[\W_]*+)? )?
    (?P<word_before> nodes|vertices )? \W*+
    (?P<number> [0-9]{1,18}+ ) (?:\.0)?
    (?: \W++ (?P=number) \W++ [0-9]++ )?  # the columns and entries of a square matrix
    \W*+ (?P<word_after> nodes|vertices )? \W*+
    """,
    re.IGNORECASE | re.VERBOSE,
)

# A count of nodes among other words: "a town with 16 nodes", or "cleaned, N = 16".
NODES_IN_SENTENCE = re.compile(
    rf"\b(?:nodes|vertices|n)\s*+[:=]\s*+({COUNT})|\b({COUNT})\s++(?:nodes|vertices)\b(?!\s*[:=])",
    re.IGNORECASE,
)

# A line of counts can differ from what is listed by up to this factor, where nodes are isolated,
# repeats have been dropped, or links are listed in both directions.
MAX_MISCOUNT = 2


class NodeCount(NamedTuple):
    """A number that may count the nodes, and whether a word says plainly that it does."""

    number: int
    is_certain: bool


def states_size(line: str) -> bool:
    """Return whether a line has nothing but counts of nodes or links, each with its word."""
    return bool(_counts_by_word(_tokens(line)))


def find_node_count(line: str) -> NodeCount | None:
    """Return the number of nodes that a line may state, if it has nothing but counts."""
    single = SINGLE_COUNT.fullmatch(line)
    if single:
        names_nodes = bool(single["word_before"] or single["word_after"])
        return NodeCount(int(single["number"]), is_certain=names_nodes)

    for word, number in _counts_by_word(_tokens(line)).items():
        if word in NODE_WORDS | NODE_LETTERS:
            return NodeCount(number, is_certain=word in NODE_WORDS)
    return None


def find_node_count_in_sentence(line: str) -> NodeCount | None:
    """Return the number of nodes that a line may state, whatever else it says."""
    count = find_node_count(line)
    match = NODES_IN_SENTENCE.search(line)
    if count is not None or match is None:
        return count
    return NodeCount(parse_count(match[1] or match[2]), is_certain=True)


def is_roughly(stated: int, listed: int) -> bool:
    """Return whether a number is near enough to what a file lists to be its count."""
    return max(stated, listed) <= MAX_MISCOUNT * min(stated, listed)


def parse_count(digits: str) -> int:
    """Return the number that `COUNT` has matched."""
    return int(digits.replace(",", ""))


def _tokens(line: str) -> list[str | int]:
    """Split a line into numbers and words. Anything else, such as a lone letter, becomes ""."""
    content = FILLER.sub(" ", line.lower().replace("_", " "))
    tokens: list[str | int] = []
    for match in TOKEN.finditer(content):
        if match["number"]:
            tokens.append(parse_count(match["number"]))
        else:
            tokens.append(match["word"] or "")
    return tokens


def _is_counted(word: str) -> bool:
    return word in NODE_WORDS | LINK_WORDS | NODE_LETTERS | LINK_LETTERS


def _counts_by_word(tokens: list[str | int]) -> dict[str, int]:
    """Pair each word with the number after or before it. Return {} unless all tokens pair up."""
    if len(tokens) % 2 == 1:
        return {}
    counts = {}
    for first, second in zip(tokens[::2], tokens[1::2], strict=True):
        word, number = (second, first) if isinstance(first, int) else (first, second)
        if not (isinstance(word, str) and isinstance(number, int) and _is_counted(word)):
            return {}
        counts[word] = number
    return counts
