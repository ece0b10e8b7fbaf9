-- Each station's latest three-month indices, driest first.
SELECT station_id AS station, name, period_end AS "up to",
       round(max(value) FILTER (WHERE index_name = 'spi')::numeric, 2) AS "SPI-3",
       round(max(value) FILTER (WHERE index_name = 'spei')::numeric, 2) AS "SPEI-3",
       max(value) FILTER (WHERE index_name = 'decile') AS decile,
       round(max(value) FILTER (WHERE index_name = 'ppn')) AS "% normal",
       max(coalesce(category, reason)) FILTER (WHERE index_name = 'spi') AS state
FROM climate.current_conditions JOIN climate.stations USING (station_id)
WHERE scale = 3
GROUP BY station_id, name, period_end
ORDER BY "SPI-3", station_id
