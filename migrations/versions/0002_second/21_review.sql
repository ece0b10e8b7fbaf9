CREATE OR REPLACE VIEW climate.review_queue AS
SELECT s.station_id, s.name, s.country, f.delivered AS date, f.variable, f.value, f.severity, f.score, f.checks,
       f.evidence, f.expected,
       (SELECT string_agg(format('%s (%s km): %s', station_id, round(km), value), '; ' ORDER BY rank)
        FROM (SELECT other.station_id, k.km, k.rank, v.value
              FROM store.neighbour AS n
              CROSS JOIN LATERAL unnest(n.keys, n.km) WITH ORDINALITY AS k (key, km, rank)
              CROSS JOIN LATERAL (
                  SELECT store.number(y.value[extract(doy FROM f.date)]) AS value FROM store.record_year AS y
                  WHERE (y.station, y.year, y.variable) = (k.key, extract(year FROM f.date)::smallint, f.variable)
                  OFFSET 0) AS v
              CROSS JOIN LATERAL (SELECT station_id FROM store.station WHERE key = k.key OFFSET 0) AS other
              WHERE (n.station, n.variable) = (f.station, f.variable) AND v.value IS NOT NULL
              ORDER BY k.rank LIMIT 5) AS nearest) AS neighbours
FROM (SELECT station, date, delivered, variable, value, min(severity) AS severity,
             round(sum(score::numeric), 2)::double precision AS score,
             string_agg(check_name, ', ' ORDER BY score DESC, check_name) AS checks,
             string_agg(store.worded(detail, detail_message), '; ' ORDER BY score DESC, check_name) AS evidence,
             (array_agg(expected ORDER BY family <> 'spatial', check_name DESC)
                 FILTER (WHERE expected IS NOT NULL))[1] AS expected
      FROM store.flag WHERE review IS NULL GROUP BY 1, 2, 3, 4, 5) AS f
JOIN store.station AS s ON s.key = f.station
WHERE NOT EXISTS (
    SELECT FROM store.decision AS d
    WHERE (d.station, d.date, d.variable) = (f.station, f.delivered, f.variable) AND d.undone_at IS NULL
      AND abs(d.value - f.value) <= greatest(1e-4, 1e-5 * abs(d.value)));
