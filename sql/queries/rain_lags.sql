-- For each year, how a station's rain correlates with the mean of its five closest neighbours if it is moved
-- a day earlier, left where it is, or moved a day later. Square roots keep one storm from deciding.
WITH rain AS (
    SELECT y.station = %(station)s AS own, make_date(y.year, 1, 1) + v.day::integer - 1 AS date, sqrt(v.mm) AS root
    FROM record_year AS y, unnest(y.value) WITH ORDINALITY AS v (mm, day)
    WHERE y.variable = 'prcp' AND v.mm BETWEEN 0 AND 1000 AND y.station = ANY (
        (SELECT keys[:5] || station FROM neighbour WHERE (station, variable) = (%(station)s, 'prcp'))::integer[])),
around AS (SELECT date, avg(root) AS root FROM rain WHERE NOT own GROUP BY date),
yearly AS (
    SELECT extract(year FROM own.date)::integer AS year, count(*) AS days, corr(own.root, before.root) AS earlier,
           corr(own.root, same.root) AS unmoved, corr(own.root, after.root) AS later
    FROM rain AS own
    JOIN around AS same ON same.date = own.date
    JOIN around AS before ON before.date = own.date - 1
    JOIN around AS after ON after.date = own.date + 1
    WHERE own.own GROUP BY 1 HAVING count(*) >= 60)
SELECT year, days, round(earlier::numeric, 2) AS earlier, round(unmoved::numeric, 2) AS unmoved,
       round(later::numeric, 2) AS later,
       CASE WHEN greatest(earlier, later) > greatest(unmoved + 0.1, 0.4)
            THEN CASE WHEN earlier > later THEN -1 ELSE 1 END END AS suggested_days
FROM yearly ORDER BY year
