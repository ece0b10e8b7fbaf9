-- name: rewritten
-- What a delivery changed at each station, the most changed first. A new mark alone does not count.
WITH change (station, day, is_period, old, new, what) AS (
    SELECT station, date, false, value, new_value, concat(date, ' ', variable) FROM store.observation_history
    WHERE replaced_by = %(delivery)s AND new_value <> value
    UNION ALL
    SELECT station, make_date(year, greatest(month, 1), 1), true, h.value, v.value,
           concat_ws(' ', concat_ws('-', year, nullif(month, 0)), name)
    FROM store.period_value_history AS h JOIN store.period_value AS v USING (station, year, month, name)
    WHERE h.replaced_by = %(delivery)s AND v.delivery = %(delivery)s AND v.value <> h.value
    UNION ALL
    SELECT h.station, h.end_time::date, false, coalesce(h.depth_mm, 'NaN'), coalesce(r.depth_mm, 0), h.end_time::text
    FROM store.hazard_history, jsonb_populate_record(NULL::store.rain_interval, previous) AS h
    LEFT JOIN store.rain_interval AS r USING (station, end_time)
    WHERE kind = 'rain' AND replaced_by = %(delivery)s AND h.depth_mm IS NOT NULL
)
SELECT station_id, count(*) AS changed, min(day) AS first, max(day) AS last,
       count(DISTINCT day) FILTER (WHERE NOT is_period) AS days, count(DISTINCT day) FILTER (WHERE is_period) AS periods,
       count(*) FILTER (WHERE day < current_date - 62) AS old_values,
       (array_agg(format('%%s: %%s -> %%s', what, old, new) ORDER BY abs(new - old) DESC, what))[1] AS example
FROM change JOIN store.station ON key = station
GROUP BY station_id ORDER BY changed DESC, station_id

-- name: cut_records
-- A source mends a record by withdrawing days within it. Losing most of it, its latest weeks or over a year at its start
-- is a fault.
SELECT station_id, variable, count(*), min(date) AS first, max(date) AS last, kept
FROM (SELECT station, variable, array_agg(date) AS dates FROM store.observation_history
      WHERE replaced_by = %(delivery)s AND new_value IS NULL GROUP BY 1, 2 HAVING count(*) > %(most)s) AS w
JOIN store.station ON key = w.station,
LATERAL (SELECT count(*) AS kept, daterange(min(date), max(date), '[]') AS span FROM store.observed_value
         WHERE (station, variable) = (w.station, w.variable)) AS rest,
unnest(dates) AS date
GROUP BY station_id, variable, kept
HAVING count(*) > kept OR count(*) FILTER (WHERE NOT date <@ span) > 366
    OR count(*) FILTER (WHERE date >= upper(span)) > %(most)s
ORDER BY count(*) DESC, station_id, variable

-- name: moved
SELECT station_id, jsonb_build_array(was.lat, was.lon) AS was,
       jsonb_build_array(s.lat, s.lon) AS now
FROM store.station_history AS h JOIN store.station AS s ON s.key = h.station,
     jsonb_to_record(previous) AS was (lat double precision, lon double precision)
WHERE replaced_by = %(delivery)s AND was.lat + was.lon + s.lat + s.lon IS NOT NULL

-- name: created
SELECT jsonb_agg(station_id ORDER BY key) FILTER (WHERE created_by = %(delivery)s) AS new,
       count(*) FILTER (WHERE created_by IS DISTINCT FROM %(delivery)s) AS known
FROM store.station WHERE NOT dropped

-- name: established
SELECT EXISTS (SELECT FROM store.delivery WHERE status = 'loaded' AND new > 0 AND undone_by IS NULL
               AND delivered_at < (SELECT started_at FROM store.run ORDER BY id DESC LIMIT 1))

-- name: strays
-- Up to three days that this delivery put over 20 years before a record, or over 50 after it.
SELECT station_id, day, abs(rest - day) / 365 AS years, deliveries[4] = %(delivery)s AS is_first_load
FROM store.station, LATERAL (
    SELECT 20, array_agg(date ORDER BY date), array_agg(delivery ORDER BY date)
    FROM (SELECT date, delivery FROM store.observation WHERE station = key ORDER BY date LIMIT 8) AS earliest
    UNION ALL
    SELECT 50, array_agg(date ORDER BY date DESC), array_agg(delivery ORDER BY date DESC)
    FROM (SELECT date, delivery FROM store.observation WHERE station = key ORDER BY date DESC LIMIT 8) AS latest
) AS ends (most, dates, deliveries), LATERAL (SELECT dates[1], dates[4]) AS lone (day, rest)
WHERE station_id = ANY (%(ids)s) AND deliveries[1] = %(delivery)s AND abs(rest - day) > most * 365
  AND abs(dates[8] - rest) < 366
ORDER BY station_id

-- name: never_ends_its_line
SELECT CASE count(*) WHEN 0 THEN false WHEN 1 THEN min(id) < ALL (
           SELECT id FROM store.delivery WHERE (source, stream, status) = (%(source)s, %(stream)s, 'loaded')
       ) ELSE true END
FROM store.delivery WHERE (source, stream) = (%(source)s, %(stream)s) AND status = 'accepted'
  AND held_for @> jsonb_build_array(jsonb_build_object('code', %(code)s::text))

-- name: overruled
-- The local changes that a delivery replaced and that have no history: a typed first value, or a review.
SELECT format('%%s %%s %%s: %%s against %%s', station_id, h.date, h.variable, coalesce(h.new_value::text, 'none'),
              CASE r.action WHEN 'discard' THEN 'none' ELSE coalesce(r.corrected, h.value)::text END)
FROM store.observation_history AS h
JOIN store.station ON key = h.station
JOIN store.delivery AS d ON d.id = h.delivery
LEFT JOIN store.decision AS r ON (r.station, r.date, r.variable) = (h.station, h.date, h.variable)
    AND r.undone_at IS NULL AND r.action <> 'confirm' AND abs(r.value - h.value) < 1e-4
    AND coalesce(abs(r.corrected - h.new_value) > 1e-4, h.new_value IS NOT NULL)
WHERE h.replaced_by = %(delivery)s AND h.new_value IS DISTINCT FROM h.value
  AND (r.id IS NOT NULL OR d.status = 'typed' AND NOT EXISTS (
      SELECT FROM store.observation_history
      WHERE (station, date, variable) = (h.station, h.date, h.variable) AND replaced_by < h.replaced_by))
ORDER BY station_id, h.date, h.variable

-- name: copy_of_an_old_file
-- The file of 0.1.0, whose digests may differ from today's, that has as many values and to which every change goes back.
WITH change AS (
    SELECT (SELECT min(delivery) FROM store.observation_history
            WHERE (station, date, variable, value) = (h.station, h.date, h.variable, h.new_value)) AS earlier
    FROM store.observation_history AS h WHERE replaced_by = %(delivery)s
)
SELECT id FROM store.delivery
WHERE id IN (SELECT earlier FROM change) AND NOT EXISTS (SELECT FROM change WHERE earlier IS NULL)
  AND source IS NULL AND new + unchanged + corrected = %(values)s

-- name: changes
-- What a delivery changed, as rows of store.said.
SELECT 'observation', station, date || ' ' || variable, jsonb_build_array(v.value, v.mark, v.days)
FROM (SELECT station, date, variable FROM store.observation_history WHERE replaced_by = %(delivery)s) AS h,
LATERAL (SELECT value, mark, days FROM store.observed_value
         WHERE (station, date, variable) = (h.station, h.date, h.variable) OFFSET 0) AS v
UNION ALL
SELECT 'station', s.key, detail.key, detail.value
FROM store.station_history AS h JOIN store.station AS s ON s.key = h.station, jsonb_each(to_jsonb(s)) AS detail
WHERE replaced_by = %(delivery)s AND detail.key IN ('lat', 'lon', 'elevation') AND detail.value <> previous -> detail.key

-- name: held_alike
-- A delivery that is held with the same content, or was dropped with it for the same reasons.
SELECT id, status FROM store.delivery
WHERE content_digests @> %(digests)s AND content_digests <@ %(digests)s AND source = %(source)s
  AND (status = 'held' OR status = 'dropped' AND error = %(reasons)s)
ORDER BY id DESC LIMIT 1

-- name: held_under_the_name
SELECT id, set_aside, jsonb_path_query_array(held_for, '$[*].code') AS codes FROM store.delivery
WHERE (source, name, status) = (%(source)s, %(name)s, 'held') AND held_for IS NOT NULL ORDER BY id

-- name: came_while_held
-- One that loaded an earlier held delivery is older in all but its number.
SELECT id FROM store.delivery AS d
WHERE id > %(held)s AND id < %(accepted)s AND status IN ('loaded', 'typed') AND undone_by IS NULL
  AND NOT EXISTS (SELECT FROM store.delivery
                  WHERE id < %(held)s AND status = 'accepted' AND remarks[1] = 'loaded as delivery ' || d.id)

-- name: newer_daily_values
-- Those of the `later` deliveries that the `accepted` one replaced, and those that they removed and it put back.
SELECT format('%%s %%s %%s: %%s against %%s', station_id, date, variable, coalesce(offered::text, 'none'),
              coalesce(stored::text, 'none'))
FROM (SELECT station, date, variable, new_value, value FROM store.observation_history
      WHERE replaced_by = %(accepted)s AND delivery = ANY (%(later)s) AND new_value IS DISTINCT FROM value
      UNION
      SELECT h.station, h.date, h.variable, v.value, NULL FROM store.observation_history AS h,
      LATERAL (SELECT value, delivery FROM store.observed_value
               WHERE (station, date, variable) = (h.station, h.date, h.variable) OFFSET 0) AS v
      WHERE h.replaced_by = ANY (%(later)s) AND h.new_value IS NULL AND v.delivery = %(accepted)s
) AS newer (station, date, variable, offered, stored)
JOIN store.station ON key = station ORDER BY station_id, date, variable

-- name: redescribed
SELECT DISTINCT station FROM store.station_history WHERE replaced_by = %(delivery)s

-- name: sends_readings
-- A file with one row a station looks like a daily table that gives its hour of reading.
SELECT EXISTS (SELECT FROM store.delivery WHERE stream = %(stream)s AND format = 'table of readings' AND undone_by IS NULL)
