"""Keeps a file's or a node's name from acting on the terminal."""


def printable(text: str) -> str:
    """One line, with control characters and undecodable bytes spelt out."""
    return "".join(c if c.isprintable() else c.encode("unicode_escape").decode() for c in text)
