"""Says how many stations an answer covers, so that a short list is not read as an all-clear."""

from collections.abc import Iterable

from etl.wording import counted
from jobs.cli.drought.asking import NO_VALUES, Asker

_STATIONS = """
    SELECT s.station_id, c.period_end, c.value IS NOT NULL AS assessed
    FROM climate.stations AS s JOIN climate.freshness USING (station_id)
    LEFT JOIN climate.conditions(%(day)s, %(index)s, %(scale)s) AS c
        ON (c.station_id, c.reference) = (s.station_id, %(reference)s)
    WHERE s.station_id = coalesce(%(station)s, s.station_id)
      AND (%(region)s::text IS NULL OR %(region)s IN (s.region, s.country))"""


def assessment(asker: Asker, found: Iterable[str], state: str) -> str:
    """Such as "In drought: 0 of 2 stations assessed; 5 have no value on 2025-07-05."."""
    stations = asker.about(station=asker.values.get("station"), region=asker.values.get("region")).frame(
        _STATIONS
    )
    if stations["period_end"].isna().all():
        return NO_VALUES
    day, found = stations["period_end"].dropna().iloc[0], set(found)
    # An event bridges a lone missing value, so it may be found at a station without one.
    assessed = found.union(stations.loc[stations["assessed"].astype(bool), "station_id"])
    summary = f"{state}: {len(found)} of {counted(len(assessed), 'station')} assessed"
    if not (absent := len(stations) - len(assessed)):
        return f"{summary} on {day}."
    return (
        f"{summary}; {absent} {'has' if absent == 1 else 'have'} no value on {day}. "
        "`pentada drought conditions` says why, and `pentada drought state` gives each station's own latest."
    )
