"""Turns the declared options into the flags of a command."""

import inspect
from collections.abc import Callable
from typing import Annotated, Any, get_args, get_origin

import typer

from gpu_perc.api.keywords import Option, Unsaid, declared
from gpu_perc.checks import parse_count

Json = Annotated[bool, typer.Option("--json", help="Print one JSON object, and no table.")]


def count(text: str) -> int:
    if (number := parse_count(str(text))) is None:
        raise typer.BadParameter(f"{text!r} is not a whole number")
    return number


def with_flags(options: Any) -> Callable[[Any], Any]:
    """Has Typer see a flag for each of a TypedDict's options, in place of `**options`."""

    def decorate(command: Any) -> Any:
        *own, json, _ = inspect.signature(command).parameters.values()
        flags = [_flag(*each) for each in declared(options) if each[1].flag is not None]
        command.__signature__ = inspect.Signature([*own, *flags, json])
        command.__annotations__ = {each.name: each.annotation for each in (*own, *flags, json)}
        return command

    return decorate


def _flag(keyword: inspect.Parameter, option: Option) -> inspect.Parameter:
    kind = option.flag
    if kind is ...:
        kind = (*get_args(keyword.annotation), keyword.annotation)[0]
    name = keyword.name.replace("_", "-")
    # A switch that is off by default needs no --no- form.
    names = [f"--{name}/--no-{name}" if kind is bool and option.default is None else f"--{name}"]
    parser = count if kind is int else None
    flag = typer.Option(*names, metavar=option.metavar or None, help=option.help, parser=parser)
    is_unsaid = get_origin(kind) is list or isinstance(keyword.default, Unsaid)
    default = None if is_unsaid else keyword.default
    return keyword.replace(annotation=Annotated[kind, flag], default=default)
