-- Which stations are much drier than their neighbours? A local drought, or a gauge to inspect.
-- Only stations with a value on the network's latest date are compared.
WITH now AS MATERIALIZED (SELECT station_id, reference, value FROM climate.conditions(NULL, 'spi', 3))
SELECT here.station_id, here.reference, here.value, count(there.value) AS neighbours,
       round((here.value - avg(there.value))::numeric, 2) AS difference
FROM now AS here
CROSS JOIN climate.neighbours(here.station_id) AS n
JOIN now AS there ON (there.station_id, there.reference) = (n.station_id, here.reference)
GROUP BY 1, 2, 3
ORDER BY difference
LIMIT 10;
