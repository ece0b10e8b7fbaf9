ALTER TABLE store.flag ADD COLUMN detail_message jsonb, ADD COLUMN remedy jsonb;

CREATE OR REPLACE VIEW climate.quality_flags AS
SELECT s.station_id, f.delivered AS date, f.variable, f.family, f.check_name, f.severity,
       store.worded(f.detail, f.detail_message) AS detail, f.review, f.value, f.expected, f.score
FROM store.flag AS f JOIN store.station AS s ON s.key = f.station;
