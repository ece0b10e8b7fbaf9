"""The recording gauge that a command of `pentada storms` works on."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from etl.products.service.health import waiting_warning
from jobs.cli.output import warn
from jobs.cli.session import opened

if TYPE_CHECKING:
    from etl.products.storms.answers import Gauge
    from etl.settings import Settings

StationArgument = Annotated[str, typer.Argument(help="Id of a station with sub-daily rain.")]
TypeOption = Annotated[
    int | None,
    typer.Option("--type", min=1, max=4, help="Type of storm: 1 early, 2 centred, 3 late; or the quartile."),
]
# The keys of MODELS, which --help must not load numpy for.
ModelName = Literal["talbot", "bernard", "sherman", "wenzel", "five_parameter"]


@contextmanager
def open_gauge(station_id: str) -> Iterator[tuple["Settings", "Gauge"]]:
    from etl.products.storms.answers import find_gauge

    with opened() as (settings, database), database.connect() as conn:
        warn([waiting_warning(conn, "storms", "hyetographs", "idf")])
        yield settings, find_gauge(conn, station_id)
