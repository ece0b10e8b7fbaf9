-- Which stations are in drought now, and is it getting worse?
SELECT station_id, name, reference, period_end, value, usdm_category, direction
FROM climate.conditions(NULL, 'spi', 3)
WHERE state = 'drought'
ORDER BY percentile;
