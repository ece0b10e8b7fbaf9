"""Arguments and options that commands of several topics share, so that each is spelled one way."""

from datetime import datetime
from typing import Annotated, Any

import typer

DAY_FORMATS = ["%Y-%m-%d"]


def day_option(*names: str, help: str) -> Any:
    """An option that takes a date."""
    return typer.Option(*names, formats=DAY_FORMATS, metavar="YYYY-MM-DD", help=help)


Station = Annotated[str, typer.Argument(help="Id of the station.")]
AnyStation = Annotated[str | None, typer.Argument(help="Id of the station; by default all.")]
FirstDay = Annotated[datetime | None, day_option("--from", help="First day; by default the earliest.")]
LastDay = Annotated[datetime | None, day_option("--to", help="Last day; by default the latest.")]
