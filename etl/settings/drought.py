"""[drought]: windows, fits and indices."""

from typing import Annotated, Literal

from pydantic import Field, NonNegativeInt, field_validator

from etl.science.drought.windows import Tolerance, table_2
from etl.settings.section import Period, Section

_Scale = Annotated[int, Field(ge=1, le=120)]


class DroughtSettings(Section):
    reference_periods: list[Period] = Field(
        ["1971-2010"], min_length=1, description="Periods that indices are fitted on, side by side."
    )
    scales: list[_Scale] = Field(
        [1, 2, 3, 6, 9, 12, 18, 24, 36, 48], min_length=1, description="Lengths of the windows, in months."
    )
    rules: Literal["pentada", "sissa"] = Field(
        "pentada",
        description="Pentada's rules for gaps, short records and fits, or those of CRC-SAS (2023), whole.",
    )
    pet: Literal["hargreaves", "droogers_allen"] = Field(
        "hargreaves", description="Formula for potential evapotranspiration."
    )
    max_missing_rain: dict[_Scale, NonNegativeInt] = Field(
        {}, description="Days of rain that a window may lack, by scale, in place of Table 2's: `{ 6 = 18 }`."
    )
    max_missing_temperature: dict[_Scale, NonNegativeInt] = Field(
        {}, description="Days of tmax or of tmin that a window may lack, by scale, in place of Table 2's."
    )
    max_temperature_gap: NonNegativeInt = Field(3, description="Days in a row that tmax or tmin may lack.")

    @field_validator("scales")
    @classmethod
    def _in_order(cls, scales: list[int]) -> list[int]:
        return sorted(set(scales))

    @field_validator("reference_periods")
    @classmethod
    def _once_each(cls, periods: list[str]) -> list[str]:
        return list(dict.fromkeys(periods))

    def tolerance(self, scale: int) -> Tolerance:
        """How many days a window of `scale` months may lack."""
        printed = table_2(scale)
        return Tolerance(
            self.max_missing_rain.get(scale, printed.rain),
            self.max_missing_temperature.get(scale, printed.temperature),
            self.max_temperature_gap,
        )
