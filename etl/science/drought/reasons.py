"""Why a fit or an index value is missing."""

from enum import IntEnum


class Reason(IntEnum):
    """The codes are stored, so they never change meaning."""

    OK = 0
    MISSING_RAIN = 1
    MISSING_TEMPERATURE = 2
    NO_LATITUDE = 3
    TOO_FEW_YEARS = 4
    TOO_MANY_ZEROS = 5
    NO_VARIATION = 6
    FIT_FAILED = 7
    REJECTED = 8
    ZERO_MEAN = 9
    TMAX_BELOW_TMIN = 10
