"""Settings of ``[ingest]``: limits on what is read, and mappings for tables with unusual headers."""

from typing import Literal

from pydantic import Field, field_validator

from etl.science.variables import VARIABLES
from etl.settings.section import Section

_ROLES = (
    *("station", "name", "lat", "lon", "elevation", "country", "region", "kind"),
    *("date", "year", "month", "day", "day_of_year", "time"),
    *("variable", "value", "unit", "flag", "ignore"),
)


class ColumnMapping(Section):
    """How to read the tables whose file name matches ``files``."""

    files: str = Field("*", description="Pattern of the file names, such as 'finca_*.csv'.")
    columns: dict[str, str] = Field({}, description="Header -> variable, or role such as 'date'.")
    units: dict[str, str] = Field({}, description="Variable -> the unit it is written in.")
    missing: tuple[str | float, ...] = Field((), description="Further codes for a missing value.")
    trace: tuple[str | float, ...] = Field((), description="Further codes for a trace of rain.")
    flags: dict[str, Literal["good", "trace", "bad", "doubtful", "estimated", "accumulated"]] = Field(
        {}, description="Code in a flag column -> its meaning."
    )
    station: str | None = Field(None, description="Like --station.")
    variable: str | None = Field(None, description="Like --variable.")
    date_order: Literal["dmy", "mdy", "ymd"] | None = Field(None, description="Like --date-order.")
    decimal: Literal[".", ","] | None = Field(None, description="Like --decimal.")
    encoding: str | None = Field(None, description="Like --encoding.")

    @field_validator("columns")
    @classmethod
    def _known_meanings(cls, columns: dict[str, str]) -> dict[str, str]:
        for meaning in columns.values():
            if meaning not in VARIABLES and meaning not in _ROLES:
                raise ValueError(f"{meaning!r} is not one of {', '.join([*VARIABLES, *_ROLES])}")
        return columns

    @field_validator("units")
    @classmethod
    def _known_variables(cls, units: dict[str, str]) -> dict[str, str]:
        for variable in units:
            if variable not in VARIABLES:
                raise ValueError(f"{variable!r} is not one of {', '.join(VARIABLES)}")
        return units


class IngestSettings(Section):
    """What ``pentada ingest`` accepts."""

    max_file_mb: float = Field(20_000, gt=0, description="Largest file.")
    max_unpacked_mb: float = Field(50_000, gt=0, description="Most that a .gz or .zip may unpack to.")
    max_unpack_ratio: float = Field(250, gt=0, description="Most that unpacking may multiply a size by.")
    max_in_memory_mb: float = Field(500, gt=0, description="Largest file read whole, such as a workbook.")
    max_line_kb: float = Field(1_000, gt=0, description="Longest line.")
    max_refused_rows: int = Field(100_000, gt=0, description="Beyond this, the whole file is refused.")
    mappings: tuple[ColumnMapping, ...] = Field((), description="The first that matches a file is used.")
