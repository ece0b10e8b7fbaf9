"""The options that the drought commands share, and the way from a question to a printed table."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from datetime import datetime
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from etl.errors import UsageError
from jobs.cli.options import day_option
from jobs.cli.output import print_frame, remark
from jobs.cli.saving import save_outputs
from jobs.cli.session import opened

if TYPE_CHECKING:
    import pandas as pd

    from etl.settings import Settings
    from etl.store.database import Connection


class Step(StrEnum):
    PENTAD = "pentad"
    DEKAD = "dekad"
    MONTH = "month"


NO_VALUES = "There are no index values for that: `pentada status` shows what has been loaded and computed."
INDEX_HELP = "spi, spi_np, spei, decile, ppn, or any other of the view drought_catalogue."

Index = Annotated[str, typer.Option(help=INDEX_HELP)]
Scale = Annotated[int, typer.Option(help="Length of the window, in months.")]
Reference = Annotated[str | None, typer.Option(help="Reference period; by default the first one set.")]
StepOption = Annotated[Step, typer.Option(help="Keep the end of each pentad, ten days or month.")]
Day = Annotated[datetime | None, day_option("--date", help="By default the latest.")]
Region = Annotated[str | None, typer.Option(help="Only the stations of this region or country.")]


@dataclass(frozen=True)
class Asker:
    """A connection, and checked values that queries name as %(station)s, %(reference)s and so on."""

    conn: "Connection"
    settings: "Settings"
    values: dict[str, Any]

    def about(self, **values: Any) -> "Asker":
        """The same question with further values, once its index, scale and reference are checked."""
        values = self.values | values
        for name, key in (("reference", "reference_periods"), ("scale", "scales")):
            computed = getattr(self.settings.drought, key)
            if name in values and values[name] not in computed:
                listed = ", ".join(map(str, computed))
                raise UsageError(f"{name} {values[name]} is not computed: drought.{key} has {listed}")
        if "index" in values:
            values["index"] = values["index"].lower()
        return replace(self, values=values)

    def frame(self, query: str) -> "pd.DataFrame":
        """The rows of a query, with whole numbers kept whole beside NULL."""
        import pandas as pd

        cursor = self.conn.execute(query, self.values)
        rows = cursor.fetchall()
        return pd.DataFrame(rows, columns=[column.name for column in cursor.description or ()], dtype=object)


@contextmanager
def asking(**values: Any) -> Iterator[Asker]:
    """Check a command's station, region, index, scale and reference; a value that SQL refuses is wrong usage."""
    from psycopg.errors import InvalidParameterValue

    from etl.tables.stations import find_station

    values = {name: value.date() if isinstance(value, datetime) else value for name, value in values.items()}
    with opened() as (settings, database), database.connect() as conn:
        values["reference"] = values.get("reference") or settings.drought.reference_periods[0]
        asker = Asker(conn, settings, {}).about(**values)
        if values.get("station") is not None:
            find_station(conn, values["station"])
        known = "SELECT FROM climate.stations WHERE %(region)s IN (region, country) LIMIT 1"
        if values.get("region") is not None and not conn.execute(known, values).rowcount:
            raise UsageError(f"no station is in the region or country {values['region']!r}")
        try:
            yield asker
        except InvalidParameterValue as error:
            raise UsageError(str(error.diag.message_primary)) from error


def report(frame: "pd.DataFrame", title: str, output: list[Path] | None, nothing: str = NO_VALUES) -> None:
    """Print a result and save it; say `nothing` if it has no rows."""
    save_outputs(output, {"drought": frame})
    print_frame(frame, title)
    if frame.empty:
        remark(nothing)


def series_name(values: dict[str, Any]) -> str:
    """Such as "SPI-3 (1971-2010)"."""
    return f"{values.get('index', 'spi').upper()}-{values['scale']} ({values['reference']})"
