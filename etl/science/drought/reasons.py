"""Why a fit or an index value is missing."""

from enum import IntEnum, IntFlag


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
    BETWEEN_ENDS = 11  # inside a month or dekad that has only its total: the views give no row
    MISSING_FLOW = 12
    MISSING_PET = 13
    WET_SEASON_GAP = 14
    DRY_SEASON = 20
    DRY_RIVER = 21


class State(IntFlag):
    """What a window's amounts alone do not tell about why it has no index. The bits are stored."""

    BETWEEN_ENDS = 1  # its amounts only stand in for the real ones, in the samples of fits
    NO_LATITUDE = 2
    TMAX_BELOW_TMIN = 4
    WET_SEASON_GAP = 8  # few days of rain are missing, but they hold much of the normal
    MISSING_PET = 16  # of the PET that is delivered
