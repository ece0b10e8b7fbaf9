-- name: loaded_years
SELECT min(first_year) AS first, max(last_year) AS last FROM climate.hurricane_sources

-- name: areas
SELECT area, region FROM climate.areas ORDER BY area

-- name: members
SELECT * FROM climate.areas WHERE area IN (SELECT climate.areas_within(%(area)s)) ORDER BY area

-- name: warning
SELECT warning FROM climate.hurricane_frequency(%(area)s, %(first)s, %(last)s)

-- name: storms
SELECT * FROM climate.hurricanes_in(%(area)s)
WHERE extract(year FROM date) BETWEEN %(first)s AND %(last)s AND category = ANY (%(categories)s)

-- name: frequency
-- The area asked for, then its regions and its members where it has several.
WITH members AS (SELECT * FROM climate.areas WHERE area IN (SELECT climate.areas_within(%(area)s))),
places AS (
    SELECT 0 AS rank, %(area)s::text AS area
    UNION SELECT 1, region FROM members WHERE region IS NOT NULL AND (SELECT count(DISTINCT region) FROM members) > 1
    UNION SELECT 2, area FROM members WHERE (SELECT count(*) FROM members) > 1)
SELECT area, class, storms, years, rate, p_at_least_one, return_period
FROM places, (VALUES ('all', 1), ('intense', 3), ('great', 4)) AS classes (class, least),
     climate.hurricane_frequency(area, %(first)s, %(last)s, least)
ORDER BY rank, area, least

-- name: chronology
SELECT storm_id, name, area, region, time, category, wind_kt, source FROM climate.hurricanes ORDER BY time, storm_id, area

-- name: tracks
SELECT DISTINCT ON (storm_id, time) storm_id, time, lat, lon FROM climate.hurricane_tracks
WHERE storm_id = ANY (%(storms)s) ORDER BY storm_id, time, source

-- name: buffer_km
SELECT buffer_km FROM store.hurricane_buffer
