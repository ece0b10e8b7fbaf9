-- The scales and reference periods in use. The longest record has them all, if any station has.
SELECT array_agg(DISTINCT scale), array_agg(DISTINCT reference)
FROM climate.fits
WHERE index_name = 'ppn' AND station_id = (
    SELECT station_id FROM (SELECT station_id FROM climate.freshness ORDER BY last_day - first_day DESC) AS record
    WHERE EXISTS (SELECT FROM climate.fits WHERE station_id = record.station_id OFFSET 0)
    LIMIT 1)
