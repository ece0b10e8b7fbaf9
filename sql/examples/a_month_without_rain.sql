-- What would SPI-3 be after a month without rain?
SELECT s.station_id, o.reference, o.period_end, o.spi, o.category
FROM climate.stations AS s, climate.outlook_scenario(s.station_id, 0) AS o
ORDER BY o.spi;
