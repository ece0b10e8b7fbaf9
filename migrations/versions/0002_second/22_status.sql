CREATE OR REPLACE VIEW climate.daily_status AS
SELECT e.station_id, d.date, e.variable, o.value, coalesce(o.status, 'missing') AS status,
       CASE WHEN o.status IN ('suspect', 'rejected') THEN (
           SELECT string_agg(store.worded(f.detail, f.detail_message), '; ' ORDER BY f.severity, f.score DESC, f.check_name)
           FROM store.flag AS f WHERE (f.station, f.delivered, f.variable) = (e.key, d.date, e.variable)) END AS reason
FROM (SELECT s.station_id, s.key, y.variable, min(y.first_day) AS first_day, max(y.last_day) AS last_day
      FROM store.record_year AS y JOIN store.station AS s ON s.key = y.station GROUP BY 1, 2, 3) AS e
JOIN store.day AS d ON d.date BETWEEN e.first_day AND e.last_day
LEFT JOIN LATERAL (SELECT value, status FROM climate.observations
                   WHERE (station_id, variable, date) = (e.station_id, e.variable, d.date) OFFSET 0) AS o ON true;
CALL store.describe('climate.daily_status', 'The status of every day from the first to the last of each series.',
    'station_id', 'Station.',
    'date', 'Day.',
    'variable', 'Variable.',
    'value', 'As delivered, in the unit of the variable.',
    'status', 'validated, suspect, rejected or missing; unchecked until the next run; '
              'merged under an alias, whose values are checked at its main station.',
    'reason', 'The evidence against a suspect or rejected value, as in quality_flags.');
