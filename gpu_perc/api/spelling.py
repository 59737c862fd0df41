"""Respells the flags and commands in a message as Python's keywords and calls."""

import re
import shlex
from collections.abc import Iterator
from contextlib import contextmanager

from gpu_perc.errors import Error

SWITCHES: dict[str, bool] = {}  # for each keyword, whether its flag stands without a value

# A flag's value is the word that follows it, unless that word only carries the sentence on.
PROSE = "a|and|applies|apply|can|cannot|does|each|if|is|must|needs?|or|says|sets|takes|the|to|with"
FLAG = re.compile(
    rf"(?<![\w/'-])--(no-)?([a-z][a-z-]*)( (?!(?:{PROSE})\b)(?:'[^']*'|\w(?:[\w.,/+-]*\w)?))?"
)
COMMAND = re.compile(r"`gpu-perc (\w+) (--.*?)`")


@contextmanager
def naming_keywords() -> Iterator[None]:
    try:
        yield
    except Error as error:
        error.args = (in_python(error.with_flags),)
        raise


def in_python(message: str) -> str:
    return FLAG.sub(_keyword, COMMAND.sub(_call, message))


def _call(command: re.Match[str]) -> str:
    keywords: dict[str, str] = {}
    for word in shlex.split(command[2]):
        if word.startswith("--"):
            keywords[name := word[2:].replace("-", "_")] = "True"
        else:
            keywords[name] = _literal(word)
    return f"`gpu_perc.{command[1]}({', '.join(map('='.join, keywords.items()))})`"


def _keyword(flag: re.Match[str]) -> str:
    name, word = flag[2].replace("-", "_"), flag[3] or ""
    if name not in SWITCHES:
        return flag[0]
    if SWITCHES[name]:
        return f"{name}={not flag[1]}{word}"
    return f"{name}={_literal(*shlex.split(word))}" if word else f"`{name}`"


def _literal(word: str) -> str:
    number = r"\d+(\.\d+)?(e-?\d+)?"
    if re.fullmatch(f"{number}(,{number})+", word):
        return f"[{word.replace(',', ', ')}]"
    return word if re.fullmatch(number, word) else repr(word)
