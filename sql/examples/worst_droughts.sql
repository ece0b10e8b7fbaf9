-- Which were each station's three worst droughts?
SELECT s.station_id, worst.*
FROM climate.stations AS s, LATERAL (
    SELECT reference, start_date, end_date, duration, extreme, magnitude
    FROM climate.events(s.station_id, 'spi', 12, 'dry', -1, 6)
    ORDER BY magnitude LIMIT 3) AS worst
ORDER BY s.station_id, worst.magnitude;
