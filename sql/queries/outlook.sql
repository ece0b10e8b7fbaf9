-- name: rain_needed
SELECT * FROM climate.outlook_for(%(station)s, %(scale)s, %(lead)s, %(target)s, %(below)s, %(above)s, %(day)s)
WHERE reference = %(reference)s

-- name: issued_on
SELECT station_id, needed_mm, probability, given, forecast
FROM unnest(%(stations)s::text[]) AS wanted, climate.outlook_for(wanted, date => %(day)s) WHERE reference = %(reference)s

-- name: scenarios
SELECT result.* FROM unnest(%(amounts)s::float8[]) AS mm,
    climate.outlook_scenario(%(station)s, mm, %(scale)s, %(lead)s, %(below)s, %(above)s, %(day)s) AS result
WHERE reference = %(reference)s

-- name: bands
SELECT * FROM climate.outlook_bands(%(station)s, %(scale)s, %(lead)s, %(below)s, %(above)s, %(day)s)
WHERE reference = %(reference)s

-- name: terciles
SELECT * FROM climate.outlook_terciles(%(station)s, %(scale)s, %(lead)s, %(below)s, %(above)s, %(day)s)
WHERE reference = %(reference)s

-- name: curves
SELECT * FROM climate.outlook_curves(%(station)s, %(scale)s, %(lead)s, %(below)s, %(above)s, %(day)s)
WHERE reference = %(reference)s

-- name: hindcast_stations
SELECT DISTINCT key, station_id FROM store.station
JOIN climate.outlook_for(%(station)s, %(scale)s, %(lead)s, %(target)s) USING (station_id)
ORDER BY station_id

-- name: hindcast_spi
SELECT 72 * extract(year FROM period_end)::integer + pentad - 1 AS number, value, prcp FROM climate.indices
WHERE (station_id, index_name, scale, reference) = (%(station)s, 'spi', %(scale)s, %(reference)s)
ORDER BY period_end

-- name: hindcast_fits
SELECT pentad, parameters FROM climate.fits
WHERE (station_id, index_name, scale, reference, status) = (%(station)s, 'spi', %(scale)s, %(reference)s, 'ok')
