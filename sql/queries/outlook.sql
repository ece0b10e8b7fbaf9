-- name: rain_needed
SELECT * FROM climate.outlook_for(%(station)s, %(scale)s, %(lead)s, %(target)s, %(below)s, %(above)s)
WHERE reference = %(reference)s

-- name: issued_on
SELECT station_id, needed_mm, probability FROM climate.outlook WHERE (reference, issued) = (%(reference)s, %(day)s)

-- name: scenarios
SELECT result.* FROM unnest(%(amounts)s::float8[]) AS mm,
    climate.outlook_scenario(%(station)s, mm, %(scale)s, %(lead)s, %(below)s, %(above)s) AS result
WHERE reference = %(reference)s

-- name: bands
SELECT * FROM climate.outlook_bands(%(station)s, %(scale)s, %(lead)s, %(below)s, %(above)s)
WHERE reference = %(reference)s

-- name: terciles
SELECT * FROM climate.outlook_terciles(%(station)s, %(scale)s, %(lead)s, %(below)s, %(above)s)
WHERE reference = %(reference)s

-- name: curves
SELECT * FROM climate.outlook_curves(%(station)s, %(scale)s, %(lead)s, %(below)s, %(above)s)
WHERE reference = %(reference)s

-- name: hindcast_stations
SELECT DISTINCT key, station_id FROM store.station
JOIN climate.outlook_for(%(station)s, %(scale)s, %(lead)s, %(target)s) USING (station_id)
ORDER BY station_id

-- name: hindcast_rain_needed
-- The outlook's own rule, so that the hindcast scores what users are given.
SELECT store.rain_needed(ARRAY[shape, scale, p0, at_zero], observed, %(probability)s)
FROM unnest(%(shape)s::float8[], %(scale)s::float8[], %(p0)s::float8[], %(p_at_zero)s::float8[], %(observed)s::float8[])
    WITH ORDINALITY AS asked (shape, scale, p0, at_zero, observed)
ORDER BY ordinality
