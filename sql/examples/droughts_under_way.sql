-- Since when has each drought that is now under way lasted?
-- A station without a value on the network's latest date has no row: stations_in_drought.sql lists those.
SELECT station_id, name, reference, start_date, round(duration / 6.0, 1) AS months, extreme
FROM climate.events_on(NULL, 'spi', 3, 'dry')
ORDER BY start_date, station_id;
