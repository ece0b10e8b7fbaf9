ALTER TABLE store.rain_gauge ADD idf_reason_message jsonb;

CREATE OR REPLACE VIEW climate.rain_gauges AS
SELECT s.station_id, g.step_min, g.start_time, g.end_time, g.idf_years,
       store.worded(g.idf_reason, g.idf_reason_message) AS idf_reason
FROM store.rain_gauge AS g JOIN store.station AS s ON s.key = g.station;
