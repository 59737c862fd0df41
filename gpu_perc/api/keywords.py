"""Turns a TypedDict of annotated options into the keywords of a public function.

Editors and type checkers read the keywords from `**options: Unpack[...]`. `with_keywords` gives
them to `help` and `inspect.signature` too, and fills in their defaults.
"""

import inspect
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from functools import wraps
from typing import Any, ParamSpec, TypeVar, get_args

from gpu_perc.api.spelling import SWITCHES, naming_keywords

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")


class Unsaid(str):
    """A default that counts as not given, because another option can change it."""


@dataclass(frozen=True)
class Option:
    """`flag` is its type on the command line, if not the first in its union; None for no flag."""

    metavar: str
    help: str
    default: Any = None
    flag: Any = ...


def declared(options: Any) -> Iterator[tuple[inspect.Parameter, Option]]:
    """Each option of a TypedDict, as a keyword and as it was declared. The required come first."""
    required = options.__required_keys__
    for name in sorted(options.__annotations__, key=lambda name: name not in required):
        kind, option = get_args(options.__annotations__[name])
        default = inspect.Parameter.empty if name in required else option.default
        keyword = inspect.Parameter.KEYWORD_ONLY
        yield inspect.Parameter(name, keyword, default=default, annotation=kind), option


def chosen(options: Mapping[str, Any], *groups: Any) -> dict[str, Any]:
    """The options that belong to these TypedDicts."""
    names = (name for group in groups for name in group.__annotations__)
    return {name: options[name] for name in names if name in options}


def given(options: Mapping[str, Any], *groups: Any) -> dict[str, Any]:
    """Those of them that are neither None nor Unsaid."""
    named = chosen(options, *groups).items()
    return {name: value for name, value in named if not isinstance(value, Unsaid | None)}


def with_keywords(function: Callable[Arguments, Result]) -> Callable[Arguments, Result]:
    signature = inspect.signature(function)
    *positional, options = signature.parameters.values()
    keywords = dict(declared(get_args(options.annotation)[0]))
    signature = signature.replace(parameters=[*positional, *keywords])
    SWITCHES.update({keyword.name: not each.metavar for keyword, each in keywords.items()})

    @wraps(function)
    def call(*values: Arguments.args, **named: Arguments.kwargs) -> Result:
        try:
            bound = signature.bind(*values, **named)
        except TypeError as error:
            raise TypeError(f"{function.__name__}() {error}") from None
        bound.apply_defaults()
        with naming_keywords():
            return function(*bound.args, **bound.kwargs)

    listing = "".join(f"\n    {keyword.name}: {each.help}" for keyword, each in keywords.items())
    call.__doc__ = f"{inspect.getdoc(function)}\n\nKeywords:{listing}"
    call.__signature__ = signature  # type: ignore[attr-defined]
    return call
