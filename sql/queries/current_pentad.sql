-- The latest pentad that half of the reporting stations have reached. One early station must not turn
-- the map grey, and closed stations must not hold it back. Stations off the map count only if all are.
WITH candidates AS MATERIALIZED (
    SELECT period_end, value, lat IS NOT NULL AS mapped
    FROM climate.current_conditions JOIN climate.stations USING (station_id)
    WHERE index_name = %(index)s AND scale = %(scale)s AND reference = %(reference)s
      AND %(region)s IN ('', region, country)
), latest AS (
    SELECT * FROM candidates WHERE mapped = (SELECT bool_or(mapped) FROM candidates)
)
SELECT percentile_disc(0.5) WITHIN GROUP (ORDER BY period_end DESC)
FROM latest
WHERE period_end > (SELECT coalesce(max(period_end) FILTER (WHERE value IS NOT NULL), max(period_end)) FROM latest) - 60
