-- Where does evaporation make things worse than rain alone suggests?
-- Only stations with a value on the network's latest date are compared.
SELECT station_id, reference, spi.period_end, spi.value AS spi, spei.value AS spei,
       round((spei.value - spi.value)::numeric, 2) AS difference
FROM climate.conditions(NULL, 'spi', 3) AS spi
JOIN climate.conditions(NULL, 'spei', 3) AS spei USING (station_id, reference)
WHERE spi.value IS NOT NULL AND spei.value IS NOT NULL
ORDER BY difference
LIMIT 10;
