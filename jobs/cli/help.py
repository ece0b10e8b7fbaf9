"""Makes --help and the errors of usage read in users' terms rather than Python's."""

import re
from typing import Any

from typer import BadParameter, Context
from typer.core import TyperArgument, TyperGroup, TyperOption

from etl.errors import UsageError


class RootCommand(TyperGroup):
    """`pentada` itself. It rewords the help of every command below it."""

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        _reword(self, ctx)
        _refuse_repeats(self, ctx, args)
        return super().parse_args(ctx, args)

    def invoke(self, ctx: Any) -> Any:
        try:
            return super().invoke(ctx)
        except BadParameter as error:
            if "string as a number" in error.message:
                error.message = "write a number with a point for decimals, not a comma, such as -27.39"
            raise


def _refuse_repeats(command: Any, parent: Context, args: list[str]) -> None:
    """Of an option that takes one value and is given two, the parser would keep the last in silence."""
    context = command.context_class(command, parent, resilient_parsing=True)
    _, rest, given = command.make_parser(context).parse_args(list(args))
    for option in given:
        if given.count(option) > 1 and not (option.multiple or option.is_flag):
            raise UsageError(f"{option.opts[0]} is given more than once, and this command takes only one")
    if rest and (subcommand := getattr(command, "commands", {}).get(rest[0])):
        _refuse_repeats(subcommand, context, rest[1:])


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
