ALTER TABLE store.level_fit ADD reason_message jsonb, ADD warning_message jsonb;

CREATE OR REPLACE VIEW climate.return_level_fits AS
SELECT s.station_id, a.series, a.tail, a.n, method, law, plotting_position, best, recommended, parameters,
       CASE WHEN f.station IS NULL
            THEN store.message('levels_few_years', '{found} years, where 10 are needed', jsonb_build_object('found', a.n))
            ELSE store.worded(reason, reason_message) END AS reason,
       store.worded(warning, warning_message) AS warning
FROM store.series AS a
JOIN store.station AS s ON s.key = a.station
LEFT JOIN store.level_fit AS f USING (station, digest)
WHERE a.tail IS NOT NULL AND (f.station IS NOT NULL OR a.n < 10);

CREATE OR REPLACE VIEW climate.return_levels AS
SELECT s.station_id, a.series, method, law, plotting_position, best, recommended, cell.return_period,
       nullif(cell.level, 'NaN') AS level, nullif(cell.lower, 'NaN') AS lower_95, nullif(cell.upper, 'NaN') AS upper_95,
       a.unit, a.tail, a.n, store.worded(warning, warning_message) AS warning, a.suspect_days, a.filled_days
FROM store.level_fit AS f
JOIN store.series AS a USING (station, digest)
JOIN store.station AS s ON s.key = f.station
CROSS JOIN unnest(f.return_period, f.level, f.lower, f.upper) AS cell (return_period, level, lower, upper);
