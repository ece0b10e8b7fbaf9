"""Small made-up records for tests."""

import pandas as pd

from etl.science.synthetic import generate

QUICK = """
[quality]
enabled = false
[extremes]
enabled = false
[drought]
reference_periods = ["1991-2010"]
scales = [1, 3]
"""
"""Settings for a test of the drought chain alone. It ends inside [drought], so that keys can be appended."""


def steady(first, last, station="A", **values):
    """The same values every day."""
    return pd.DataFrame({"station_id": station, "date": pd.date_range(first, last), **values})


def network(stations=2, first=1989, last=2012, seed=0, gaps=0):
    """A station list and the daily values of a generated network."""
    generated = generate(stations, first, last, seed, gaps=gaps)
    daily = pd.concat([generated.frame(position) for position in range(stations)], ignore_index=True)
    return generated.stations, daily


def one_value(station, day, **values):
    return steady(day, day, station, **values)
