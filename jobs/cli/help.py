"""Makes --help read in users' terms rather than Python's."""

import re
from typing import Any

from typer import Context
from typer.core import TyperArgument, TyperGroup, TyperOption


class RootCommand(TyperGroup):
    """`pentada` itself. It rewords the help of every command below it."""

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        _reword(self, ctx)
        return super().parse_args(ctx, args)


def _reword(command: Any, context: Context) -> None:
    # A list of commands would otherwise cut each description at the edge of the screen.
    command.short_help = " ".join((command.help or "").partition("\n\n")[0].split())
    for parameter in command.params:
        if isinstance(parameter, TyperOption) and not parameter.is_flag:
            parameter.metavar = parameter.metavar or _placeholder(parameter, context)
        elif isinstance(parameter, TyperArgument):
            parameter.metavar = parameter.metavar or str(parameter.name).upper()
    for subcommand in getattr(command, "commands", {}).values():
        _reword(subcommand, context)


def _placeholder(option: TyperOption, context: Context) -> str:
    """The choices if there are any, as in `--language en|es`; else the last word, as in `--station STATION`."""
    usage, _ = option.get_help_record(context) or ("", "")
    if choices := re.search(r"[\w/.-]+(\|[\w/.-]+)+", usage):
        return choices[0]
    return max(option.opts, key=len).rpartition("-")[2].upper()
