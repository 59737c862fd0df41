"""Names and counts, as they are printed."""


def printable(text: str) -> str:
    """One line that cannot act on a terminal: control characters and stray bytes are spelt out."""
    return "".join(c if c.isprintable() else c.encode("unicode_escape").decode() for c in text)


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"
