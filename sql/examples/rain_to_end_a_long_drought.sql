-- How much rain would end a 12-month drought within three months, and how likely is it?
SELECT station_id, reference, period_end, round(needed_mm) AS needed_mm, probability
FROM climate.outlook_for(scale => 12, lead => 3, target => -0.5)
WHERE needed_mm > 0
ORDER BY probability;
