"""The chronology that frequencies are counted from: the hits of the tracks, and what was delivered."""

import pandas as pd
import shapely

from etl.science.hazards.tracks import find_hits, merge_chronologies, repeated_storms, widen
from etl.science.hazards.wind import HURRICANE_KT
from etl.stages.stage import Batch
from etl.store.queries import read_frame
from etl.tables.rows import replace_rows

# HURDAT2 is revised first, and IBTrACS copies it.
_PREFERRED = "hurdat2"
_FIXES = """
    SELECT * FROM climate.hurricane_tracks JOIN (
        SELECT DISTINCT ON (storm_id) source, storm_id FROM track ORDER BY storm_id, source = %s DESC
    ) AS chosen USING (source, storm_id)
    WHERE storm_id IN (SELECT storm_id FROM track WHERE %s <= ANY (wind_kt))"""
_LISTED = """SELECT storm_id, key AS area, name, time, wind_kt, category, 'chronology' AS source
             FROM listed_hurricane ORDER BY storm_id COLLATE "C", key COLLATE "C" """


def run(batch: Batch) -> None:
    listed = read_frame(batch.conn, _LISTED).astype({"time": "M8[s]"})
    hits = merge_chronologies(listed, _tracked(batch)[listed.columns])
    batch.counts["hits"] = replace_rows(batch.conn, "hurricane", [{}], [hits]).rows
    has_tracks = batch.conn.execute("SELECT FROM track LIMIT 1").rowcount
    buffer = {"buffer_km": [float(batch.settings.hazards.buffer_km)]}
    replace_rows(batch.conn, "hurricane_buffer", [{}], [buffer] if has_tracks else [])


def _tracked(batch: Batch) -> pd.DataFrame:
    areas = {
        key: widen(shapely.from_geojson(geometry), batch.settings.hazards.buffer_km)
        for key, geometry in batch.conn.execute("SELECT key, geometry::text FROM area")
    }
    fixes = read_frame(batch.conn, _FIXES, [_PREFERRED, HURRICANE_KT]).astype({"time": "M8[s]"})
    fixes = fixes[~fixes["storm_id"].isin(repeated_storms(fixes, _PREFERRED))]
    return find_hits(fixes, areas).merge(fixes[["storm_id", "name", "source"]].drop_duplicates("storm_id"))
