"""Find a network's nodes by their names, as another file or a program has written them."""

from collections.abc import Hashable, Iterable, Sequence
from functools import cached_property

from gpu_perc.readers.fields import is_zero_padded, normalize_name, whole_number


class NodeFinder:
    """Finds the index of a node among the `names`, or None if there is no such node."""

    def __init__(self, names: Sequence[Hashable]) -> None:
        self._names = names

    @cached_property
    def _by_name(self) -> dict[Hashable, int]:
        return {name: node for node, name in enumerate(self._names)}

    @cached_property
    def _by_text(self) -> dict[str, int]:
        """Each node by its own text, and by its `_plain_spelling` if no other node has that."""
        texts = list(enumerate(map(str, self._names)))
        plain_texts = [(node, _plain_spelling(text)) for node, text in texts]
        return _nodes_by_unique_text(plain_texts) | _nodes_by_unique_text(texts)

    def by_name(self, name: object) -> int | None:
        """Find a node by a Python object. A file's node 7 is also found by "7", and vice versa."""
        try:
            return self._by_name[name]
        except (KeyError, TypeError):
            return self.by_text(str(name))

    def by_text(self, text: str) -> int | None:
        """Find a node by a text from a file, which is understood as in an edge list."""
        if text in self._by_text:
            return self._by_text[text]
        name = normalize_name(text)
        if name in self._by_text:
            return self._by_text[name]
        number = _as_number(name)
        return None if number is None else self._by_text.get(str(number))


def _nodes_by_unique_text(texts: Iterable[tuple[int, str]]) -> dict[str, int]:
    """Index nodes by their texts. A text that two share, as 1 and "1" do, stands for neither."""
    nodes: dict[str, int] = {}
    shared = set()
    for node, text in texts:
        if nodes.setdefault(text, node) != node:
            shared.add(text)
    for text in shared:
        del nodes[text]
    return nodes


def _plain_spelling(name: str) -> str:
    """Return a name as a spreadsheet would write it again: 2139 for 02139 and for 2139.0."""
    number = _as_number(name)
    if number is not None:
        return str(number)
    return name.lstrip("0") if is_zero_padded(name) else name


def _as_number(text: str) -> int | None:
    """Return the whole number in a text such as 7, 07, 7.0 or 1e+05, or else None."""
    if "," in text:
        return None  # 1,000 may be one or a thousand.
    return whole_number(text.removesuffix("."))
