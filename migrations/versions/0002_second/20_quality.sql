ALTER TABLE store.series_profile ADD COLUMN levels real[], ADD COLUMN units double precision[];

-- How a series agrees with its neighbours: etl.science.quality.agreement.Agreement, as JSON.
CREATE TABLE store.agreement (
    station integer,
    variable text,
    figures text NOT NULL,
    PRIMARY KEY (station, variable)
);

ALTER TABLE store.flag ADD COLUMN detail_message jsonb, ADD COLUMN remedy jsonb;

CREATE OR REPLACE VIEW climate.quality_flags AS
SELECT s.station_id, f.delivered AS date, f.variable, f.family, f.check_name, f.severity,
       store.worded(f.detail, f.detail_message) AS detail, f.review, f.value, f.expected, f.score
FROM store.flag AS f JOIN store.station AS s ON s.key = f.station;
