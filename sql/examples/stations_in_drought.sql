-- Which stations are in drought now, and is it getting worse?
-- A station without a value on the network's latest date may be in drought too: it comes last, with the reason.
SELECT station_id, name, reference, period_end, value, usdm_category, direction, reason
FROM climate.conditions(NULL, 'spi', 3)
WHERE state = 'drought' OR state IS NULL
ORDER BY percentile NULLS LAST, station_id;
