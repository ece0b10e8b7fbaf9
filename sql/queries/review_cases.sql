-- The worst cases in the review queue, at one station or at all (''), and at most so many for each series.
-- A fault that spans days of a month, such as a false dry month, is one case.
SELECT station_id, name, variable, date, last_date, days, value, expected, severity, score, evidence
FROM (
    SELECT station_id, name, variable, min(date) AS date, max(date) AS last_date, count(*) AS days,
           CASE WHEN min(value) = max(value) THEN min(value) END AS value, avg(expected) AS expected,
           severity, max(score) AS score, evidence,
           row_number() OVER (PARTITION BY station_id, variable ORDER BY severity, max(score) DESC, min(date)) AS place
    FROM climate.review_queue
    WHERE %(only_station)s = '' OR station_id = %(only_station)s
    GROUP BY station_id, name, variable, date_trunc('month', date::timestamp), severity, evidence
) AS cases
WHERE place <= %(most)s
ORDER BY severity, score DESC, station_id, date, variable LIMIT %(rows)s
