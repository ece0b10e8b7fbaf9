-- name: computed_series
-- The scales and reference periods in use. The longest record has them all, if any station has.
SELECT array_agg(DISTINCT scale), array_agg(DISTINCT reference)
FROM climate.fits
WHERE index_name = 'ppn' AND station_id = (
    SELECT station_id FROM (SELECT station_id FROM climate.freshness ORDER BY last_day - first_day DESC) AS record
    WHERE EXISTS (SELECT FROM climate.fits WHERE station_id = record.station_id OFFSET 0)
    LIMIT 1)

-- name: current_pentad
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

-- name: demo_state
-- Each station's latest three-month indices, driest first.
SELECT station_id AS station, name, period_end AS "up to",
       round(max(value) FILTER (WHERE index_name = 'spi')::numeric, 2) AS "SPI-3",
       round(max(value) FILTER (WHERE index_name = 'spei')::numeric, 2) AS "SPEI-3",
       max(value) FILTER (WHERE index_name = 'decile') AS decile,
       round(max(value) FILTER (WHERE index_name = 'ppn')) AS "% normal",
       max(coalesce(category, reason)) FILTER (WHERE index_name = 'spi') AS state
FROM climate.current_conditions JOIN climate.stations USING (station_id)
WHERE scale = 3
GROUP BY station_id, name, period_end
ORDER BY "SPI-3", station_id
