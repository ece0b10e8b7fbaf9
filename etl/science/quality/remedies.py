"""Shares a rain total of several days among those days."""

import numpy as np

from etl.science.quality.arrays import Floats, Integers, Mask


def spread_totals(
    rain: Floats, totals: Integers, most_days: int, estimate: Floats, free: Mask
) -> tuple[Floats, Integers]:
    """Return the rain with each of the `totals` (positions) shared out, and the total that each day belongs to, or -1.

    A total covers its own day and the `free`, dry or missing ones just before it. The shares follow the
    neighbours' `estimate`, and are equal where it is lacking. They are rounded to 0.1 mm, and keep the total exactly.
    """
    result, part = rain.copy(), np.full(len(rain), -1)
    open_days = free & ~(rain > 0)
    for last in totals[rain[totals] > 0]:
        before = np.logical_and.accumulate(open_days[max(last - most_days + 1, 0) : last][::-1]).sum()
        days = slice(last - before, last + 1)
        weights = np.ones(before + 1) if np.isnan(estimate[days]).any() else estimate[days]
        if before and weights.sum() > 0:
            so_far = np.minimum(np.round(rain[last] * np.cumsum(weights) / weights.sum(), 1), rain[last])
            so_far[-1] = rain[last]
            result[days], part[days] = np.round(np.diff(so_far, prepend=0), 4), last
    return result, part
