-- name: void
-- The deliveries whose changes are no one's word.
SELECT id FROM store.delivery WHERE status = 'undo' OR undone_by IS NOT NULL

-- name: has_unknown_coverage
SELECT NOT EXISTS (SELECT FROM store.rain_span_history WHERE delivery = %(delivery)s)
   AND EXISTS (SELECT FROM store.delivery WHERE id = %(delivery)s AND format LIKE '%%sub-daily%%' AND new > 0)

-- name: daily_targets
-- What must become of each daily value that the delivery touched. Table `brought` has those that are still its own.
CREATE TEMP TABLE target ON COMMIT DROP AS
WITH place AS MATERIALIZED (
    SELECT DISTINCT station, date, variable FROM store.observation_history
    WHERE {delivery} IN (delivery, replaced_by)
), past AS MATERIALIZED (
    SELECT * FROM store.observation_history JOIN place USING (station, date, variable)
), present AS MATERIALIZED (
    SELECT o.* FROM place AS p, LATERAL (
        SELECT * FROM store.observed_value WHERE (station, date, variable) = (p.station, p.date, p.variable) OFFSET 0) AS o
), word AS (
    SELECT station, date, variable, value, mark, days, delivery, true AS is_present FROM present
    UNION ALL
    SELECT station, date, variable, value, mark, days, delivery, false FROM past WHERE delivery <> replaced_by
    UNION ALL
    SELECT station, date, variable, NULL, NULL, NULL, replaced_by, false FROM past WHERE new_value IS NULL
), last AS (
    SELECT DISTINCT ON (station, date, variable) word.* FROM word JOIN store.delivery AS d ON d.id = word.delivery
    WHERE d.status <> 'undo' AND d.undone_by IS NULL
    ORDER BY station, date, variable, word.delivery DESC, value IS NULL
)
SELECT station, date, variable, last.value, last.mark, last.days,
       CASE WHEN last.delivery > {delivery} THEN 'spared' WHEN last.value IS NULL THEN 'withdrawn'
            WHEN present.value IS NULL THEN 'new' ELSE 'corrected' END AS outcome
FROM place LEFT JOIN last USING (station, date, variable) LEFT JOIN present USING (station, date, variable)
WHERE last.delivery > {delivery}
   OR (last.value, last.mark, last.days) IS DISTINCT FROM (present.value, present.mark, present.days)
UNION ALL
SELECT station, date, variable, NULL, NULL, NULL, 'withdrawn' FROM brought AS b
WHERE NOT EXISTS (SELECT FROM place WHERE (station, date, variable) = (b.station, b.date, b.variable))

-- name: daily_counts
SELECT outcome, count(*) FROM target GROUP BY 1

-- name: daily_variables
SELECT DISTINCT variable FROM target WHERE outcome <> 'spared'

-- name: daily_rows
-- A row that was deleted from the table itself.
INSERT INTO store.observation (station, date) SELECT DISTINCT station, date FROM target WHERE outcome = 'new'
ON CONFLICT DO NOTHING

-- name: free_intervals
-- The positions of the intervals that overlap no stored one.
SELECT position FROM jsonb_array_elements(%(rows)s) WITH ORDINALITY AS given (content, position),
     jsonb_populate_record(NULL::store.rain_interval, content) AS r
WHERE coalesce((SELECT start_time >= r.end_time FROM store.rain_interval
                WHERE station = r.station AND end_time > r.start_time ORDER BY end_time LIMIT 1), true)

-- name: replay_coverage
-- At the gauges that the delivery touched, a time has the step of the last standing delivery that covered it.
WITH gauge AS (SELECT DISTINCT station FROM store.rain_span_history WHERE delivery = %(delivery)s),
standing AS (
    SELECT h.* FROM store.rain_span_history AS h JOIN gauge USING (station)
    WHERE NOT EXISTS (SELECT FROM store.delivery WHERE id = h.delivery AND undone_by IS NOT NULL)
), wanted AS (
    SELECT station, step_min, range_agg(observed - coalesce((
        SELECT range_agg(observed) FROM standing AS later
        WHERE later.station = s.station AND later.step_min <> s.step_min AND later.delivery > s.delivery), '{}')) AS observed
    FROM standing AS s GROUP BY 1, 2
), removed AS (
    DELETE FROM store.rain_span WHERE station IN (TABLE gauge)
    AND (station, step_min) NOT IN (SELECT station, step_min FROM wanted)
)
INSERT INTO store.rain_span TABLE wanted ON CONFLICT (station, step_min) DO UPDATE SET observed = excluded.observed

-- name: alias_targets
-- The aliases that the delivery touched and that must change, each with its main station or NULL.
SELECT alias, last.station FROM (SELECT DISTINCT alias FROM store.alias_history WHERE delivery = %(delivery)s) AS touched
LEFT JOIN LATERAL (
    SELECT station FROM store.alias_history AS h
    WHERE h.alias = touched.alias AND NOT EXISTS (
        SELECT FROM store.delivery WHERE id = h.delivery AND (status = 'undo' OR undone_by IS NOT NULL))
    ORDER BY position DESC LIMIT 1) AS last ON true
LEFT JOIN store.alias AS a USING (alias)
WHERE last.station IS DISTINCT FROM a.station

-- name: stations
-- Those that the delivery made or changed, and those that an undo may empty or fill.
SELECT key, store.station_details(s) AS details, store.station_is_empty(key) AS is_empty FROM store.station AS s
WHERE created_by = %(delivery)s OR dropped
   OR created_by IN (SELECT id FROM store.delivery WHERE undone_by IS NOT NULL)
   OR key IN (SELECT station FROM store.station_history WHERE replaced_by = %(delivery)s OR previous ? 'dropped')

-- name: mended_versions
-- The later files that corrected some of a delivery's values, and agreed with stored ones too.
SELECT format('%%s (%%s)', name, id) FROM store.delivery
WHERE status = 'loaded' AND undone_by IS NULL AND unchanged > 0 AND id > %(delivery)s
  AND id IN (SELECT replaced_by FROM store.observation_history WHERE delivery = %(delivery)s
             UNION SELECT replaced_by FROM store.period_value_history WHERE delivery = %(delivery)s)
ORDER BY id

-- name: readings
SELECT sum(cardinality(array_remove(value, 'NaN'))) FROM store.reading_block WHERE delivery = %(delivery)s
