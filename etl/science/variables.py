"""The daily variables (CRC-SAS 2023, Table 1, with PET and flow) and the marks that a daily value can carry."""

from dataclasses import dataclass
from enum import IntFlag
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import NDArray


@dataclass(frozen=True)
class Variable:
    """A daily variable. A value outside ``low`` to ``high`` is physically impossible."""

    name: str
    unit: str
    description: str
    low: float
    high: float

    def is_impossible(self, values: "NDArray[Any]") -> "NDArray[np.bool_]":
        """Which values lie outside the limits. A missing one does not."""
        return (values < self.low) | (values > self.high)


VARIABLES: dict[str, Variable] = {
    variable.name: variable
    for variable in (
        Variable("prcp", "mm", "precipitation", 0, 1828.8),
        Variable("tmax", "degC", "maximum temperature", -89.4, 57.7),
        Variable("tmin", "degC", "minimum temperature", -89.4, 57.7),
        Variable("tmed", "degC", "mean temperature", -89.4, 57.7),
        Variable("td", "degC", "dew point", -100, 40),
        Variable("pres_est", "hPa", "pressure at the station", 300, 1100),
        Variable("pres_nm", "hPa", "pressure at mean sea level", 850, 1090),
        Variable("hr", "%", "relative humidity", 0, 100),
        Variable("helio", "h", "sunshine", 0, 24),
        Variable("nub", "okta", "cloud cover (9: sky obscured)", 0, 9),
        Variable("vmax_d", "tens of degrees", "direction of the strongest wind", 0, 36),
        Variable("vmax_f", "m/s", "speed of the strongest wind", 0, 113.3),
        Variable("vmed", "m/s", "mean wind speed", 0, 113.3),
        Variable("num_observaciones", "count", "observations behind the daily values", 0, 1440),
        Variable("pet", "mm", "potential evapotranspiration", -2, 40),  # below 0 on a day of dew
        Variable("flow", "m3/s", "mean streamflow", 0, 400_000),  # the Amazon in flood carries 300,000
    )
}


class Mark(IntFlag):
    """What is known about a daily value besides its number. The bits are stored: never renumber them."""

    # Set when a file is read.
    TRACE = 1  # rain too small to measure, stored as 0
    BAD = 2  # the source says that the value is wrong
    DOUBTFUL = 4  # the source doubts it
    ESTIMATED = 8  # the source estimated it
    ACCUMULATED = 16  # a rain total of several days, dated on the last
    CONFLICT = 32  # the same day also came with another value
    # Set by the stages.
    COVERED = 64  # no value of its own: its rain is in a later total
    REVIEWED = 128  # a reviewer confirmed or corrected it
    SUSPECT = 256  # a check doubts it
    WITHHELD = 512  # delivered, but kept out of products
    FILLED = 1024  # estimated by the reconstruction
    DISPUTED = 2048  # another id of the same station has a different value
    ADJUSTED = 4096  # homogenisation changed it
    # Set when a file is loaded.
    UNEXPECTED = 8192  # it fails one of the agency's own expectations
