"""What the neighbours imply for a station."""

import numpy as np

from etl.science.quality.arrays import Calendar, Floats, median, present
from etl.science.quality.profile import through_year
from etl.science.quality.stations import Neighbours


def lasting_estimate(variable: str, own: Floats, near: Neighbours, calendar: Calendar) -> Floats:
    """The neighbours' estimate as (station, day), matched to the station over all the days given.

    Rain is scaled by the ratio of the totals. For other variables, it is the median of the neighbours, each moved
    by its usual difference at that time of year.
    """
    if variable == "prcp":
        both = present(own + near.rain.mm)
        totals = [
            np.where(both, values, 0).sum(axis=-1, keepdims=True) + 100 for values in (own, near.rain.mm)
        ]
        return near.rain.mm * np.clip(totals[0] / totals[1], 0.5, 2)
    difference, month = own - near.values, calendar.month_of_year[calendar.month]
    monthly = np.stack([median(difference[..., month == one], 15) for one in range(12)], axis=-1)
    monthly = np.where(present(monthly), monthly, median(difference, 15)[..., None])
    return median(near.values + through_year(monthly, calendar.day_of_year), axis=0)
