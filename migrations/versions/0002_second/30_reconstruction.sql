CREATE OR REPLACE VIEW store.estimate AS
SELECT s.station_id, d.date, y.variable, a.state[d.day], a.code[d.day],
       store.number(a.original[d.day]) AS original,
       store.number(a.raw[d.day]) AS raw_estimate,
       store.number(a.estimate[d.day]) AS estimate,
       store.number(CASE a.state[d.day] WHEN 1 THEN a.original[d.day] WHEN 2 THEN a.estimate[d.day] END) AS value,
       coalesce(store.number(a.error[d.day]),
                round(nullif(a.upper[d.day] - a.lower[d.day], 'NaN') / 0.0329) / 100) AS error,
       store.number(a.lower[d.day]) AS lower_90,
       store.number(a.upper[d.day]) AS upper_90,
       a.state[d.day] = 2 AS filled,
       CASE a.state[d.day]
           WHEN 3 THEN store.message('unfilled_few_neighbours', 'too few neighbours reported')
           WHEN 4 THEN store.message('unfilled_long_gap', 'gap too long')
           WHEN 5 THEN store.message('unfilled_in_total', 'part of a total of several days')
           WHEN 6 THEN store.message('unfilled_no_coordinates', 'no coordinates')
           WHEN 7 THEN store.message('unfilled_no_record', 'no observations of its own')
       END AS reason
FROM store.estimate_year AS y
JOIN store.station AS s ON s.key = y.station
LEFT JOIN store.record_year AS o USING (station, year, variable)
LEFT JOIN store.spatial_year AS c ON (c.station, c.year, y.variable) = (y.station, y.year, 'prcp')
-- Appending nothing unpacks a compressed array once for its year; a subscript would do it for every day.
CROSS JOIN LATERAL (
    SELECT o.value AS original, y.state || '{}' AS state, c.code || '{}' AS code,
           coalesce(y.raw, c.raw) || '{}' AS raw, y.estimate || '{}' AS estimate, c.error || '{}' AS error,
           y.lower || '{}' AS lower, y.upper || '{}' AS upper
    OFFSET 0
) AS a
JOIN store.day AS d ON d.year = y.year
WHERE a.state[d.day] > 0;

CREATE OR REPLACE VIEW climate.source_conflicts AS
SELECT main.station_id, d.date, y.variable, source.station_id AS source, o.value, o.delivery
FROM store.station AS main
JOIN store.record_year AS y ON y.station = main.key
JOIN store.day AS d ON d.year = y.year AND y.mark[d.day] & 2048 > 0
CROSS JOIN LATERAL (SELECT main.key UNION ALL SELECT alias FROM store.alias WHERE station = main.key) AS id (key)
JOIN store.station AS source ON source.key = id.key
CROSS JOIN LATERAL (
    SELECT value, delivery FROM store.known_value
    WHERE station = id.key AND date = d.date AND variable = y.variable OFFSET 0
) AS o
WHERE main.key IN (SELECT station FROM store.alias);
