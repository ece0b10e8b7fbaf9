-- Are droughts of a month or more becoming more frequent, or longer?
SELECT e.reference, extract(decade FROM e.start_date) * 10 AS decade, count(*) AS droughts,
       count(DISTINCT s.station_id) AS stations, round(avg(e.duration) / 6, 1) AS mean_months
FROM climate.stations AS s, climate.events(s.station_id, 'spi', 3, 'dry', -1, 6) AS e
GROUP BY 1, 2
ORDER BY 1, 2;
