-- How does the latest value of each station rank among all years, counting from the driest?
SELECT s.station_id, r.reference, r.period_end, r.value, r.dry_rank, r.years, r.season_low, r.season_low_date
FROM (SELECT station_id FROM climate.current_conditions WHERE index_name = 'spi' AND scale = 3
      GROUP BY 1 ORDER BY min(percentile) LIMIT 10) AS s,
     climate.ranking(s.station_id, 'spi', 3) AS r
WHERE r.station_id = s.station_id
ORDER BY r.dry_rank;
