-- The spatial check of rain, estimates of rain and temperature, and where merged sources disagree.

-- Finds each record's ends and long gaps without reading its arrays.
CREATE INDEX ON store.record_year (station, variable, year) INCLUDE (first_day, last_day);

CREATE TABLE store.spatial_year (
    station integer,
    year smallint,
    code smallint[] NOT NULL,  -- -1 no value, 0 passed, 1-5 the criterion failed, 6 duplicate
    raw real[],  -- these two for the glm method
    error real[],
    PRIMARY KEY (station, year)
);

-- What a station's estimates are made from. Comparing it with the present tells which years to redo.
CREATE TABLE store.estimate_plan (
    station integer,
    variable text,
    neighbours integer[],  -- the nearest first; NULL if there is none
    first_year smallint NOT NULL,  -- of the period learned from
    last_year smallint NOT NULL,
    observed boolean NOT NULL,  -- false for a listed station without rain, among the gauges
    edges integer[] NOT NULL,  -- day numbers: the ends of the estimated stretch, then of each long gap
    PRIMARY KEY (station, variable)
);

CREATE TABLE store.estimate_model (
    station integer,
    variable text,
    method text NOT NULL,
    first_year smallint NOT NULL,
    last_year smallint NOT NULL,
    neighbours jsonb NOT NULL,
    model bytea NOT NULL,
    n integer NOT NULL,
    kge real, r real, b real, v real, dry_hit real, wet_hit real, wet_days_ratio real,
    coverage real, wet_coverage real, bias real, mae real, rmse real,
    PRIMARY KEY (station, variable)
);
ALTER TABLE store.estimate_model ALTER model SET STORAGE EXTERNAL;

-- Rain is estimated on every day; temperature only where it is missing.
CREATE TABLE store.estimate_year (
    station integer,
    year smallint,
    variable text,
    kept smallint NOT NULL,  -- observations that the method keeps
    state smallint[] NOT NULL,  -- etl.stages.reconstruction.layout.State
    raw real[],  -- for the weighted method's rain
    estimate real[],
    lower real[],
    upper real[],
    PRIMARY KEY (station, year, variable)
);

CREATE VIEW store.estimate AS
SELECT s.station_id, d.date, y.variable, a.state[d.day], a.code[d.day],
       store.number(a.original[d.day]) AS original,
       store.number(a.raw[d.day]) AS raw_estimate,
       store.number(a.estimate[d.day]) AS estimate,
       store.number(CASE a.state[d.day] WHEN 1 THEN a.original[d.day] WHEN 2 THEN a.estimate[d.day] END) AS value,
       coalesce(store.number(a.error[d.day]),
                round(nullif(a.upper[d.day] - a.lower[d.day], 'NaN') / 0.0329) / 100) AS error,
       store.number(a.lower[d.day]) AS lower_90,
       store.number(a.upper[d.day]) AS upper_90,
       a.state[d.day] = 2 AS filled,
       CASE a.state[d.day]
           WHEN 3 THEN store.message('unfilled_few_neighbours', 'too few neighbours reported')
           WHEN 4 THEN store.message('unfilled_long_gap', 'gap too long')
           WHEN 5 THEN store.message('unfilled_in_total', 'part of a total of several days')
           WHEN 6 THEN store.message('unfilled_no_coordinates', 'no coordinates')
           WHEN 7 THEN store.message('unfilled_no_record', 'no observations of its own')
       END AS reason
FROM store.estimate_year AS y
JOIN store.station AS s ON s.key = y.station
LEFT JOIN store.record_year AS o USING (station, year, variable)
LEFT JOIN store.spatial_year AS c ON (c.station, c.year, y.variable) = (y.station, y.year, 'prcp')
-- Appending nothing unpacks a compressed array once for its year; a subscript would do it for every day.
CROSS JOIN LATERAL (
    SELECT o.value AS original, y.state || '{}' AS state, c.code || '{}' AS code,
           coalesce(y.raw, c.raw) || '{}' AS raw, y.estimate || '{}' AS estimate, c.error || '{}' AS error,
           y.lower || '{}' AS lower, y.upper || '{}' AS upper
    OFFSET 0
) AS a
JOIN store.day AS d ON d.year = y.year
WHERE a.state[d.day] > 0;

CREATE VIEW climate.reconstruction AS
SELECT station_id, date, original,
       CASE WHEN code >= 0 THEN code = 6 END AS duplicate,
       CASE WHEN code BETWEEN 0 AND 5 THEN code END AS qc_code,
       raw_estimate, estimate, value, error, lower_90, upper_90, filled, reason
FROM store.estimate WHERE variable = 'prcp';
CALL store.describe('climate.reconstruction',
    'Daily rain, checked against neighbours and with its gaps filled. Empty unless reconstruction.enabled.',
    'station_id', 'Station.',
    'date', 'Day.',
    'original', 'The observation, mm, even if quality control withholds it.',
    'duplicate', 'Whether five or more gauges of the region gave this same amount that day.',
    'qc_code', '0 passed; 1 wet among dry; 2 dry among wet; 3 outlier; 4 suspect dry; 5 suspect wet. NULL: not checked.',
    'raw_estimate', 'Estimate from neighbours, mm, before it is adjusted to the station''s record.',
    'estimate', 'Final estimate, mm.',
    'value', 'The reconstructed series, mm: the observation if the method keeps it, else the estimate.',
    'error', 'Error of the estimate, mm: for glm the spread of the fit, for weighted the interval''s width over 3.29.',
    'lower_90', 'Lower end of the estimate''s 90% interval, mm.',
    'upper_90', 'Upper end of the estimate''s 90% interval, mm.',
    'filled', 'Whether value is the estimate.',
    'reason', 'Why there is no value.');

CREATE VIEW climate.reconstruction_temperature AS
SELECT station_id, date, variable, original, estimate, value, error, lower_90, upper_90, filled, reason
FROM store.estimate WHERE variable <> 'prcp' AND state > 1;
CALL store.describe('climate.reconstruction_temperature',
    'Days on which tmax or tmin is missing or withheld, with their estimates.',
    'station_id', 'Station.',
    'date', 'Day.',
    'variable', 'tmax or tmin.',
    'original', 'The withheld observation, if there is one, degrees C.',
    'estimate', 'The station''s climate plus its neighbours'' anomaly, degrees C.',
    'value', 'The estimate, if the gap may be filled, degrees C.',
    'error', 'The interval''s width over 3.29, degrees C.',
    'lower_90', 'Lower end of the 90% interval, degrees C.',
    'upper_90', 'Upper end of the 90% interval, degrees C.',
    'filled', 'Whether there is a value.',
    'reason', 'Why there is none.');

CREATE VIEW climate.reconstruction_annex AS
SELECT date AS "Fecha", station_id AS "ID", original AS ori,
       CASE WHEN qc_code IS NOT NULL OR NOT filled AND value IS NOT NULL THEN original END AS after_dup,
       duplicate::integer AS dup,
       CASE WHEN NOT filled THEN value END AS after_qc,
       nullif(qc_code, 0) AS qc_codes, estimate AS after_fill, value AS data_end,
       CASE WHEN filled THEN error END AS error
FROM climate.reconstruction;
CALL store.describe('climate.reconstruction_annex',
    'The reconstruction in the columns of Table A.1 of Centella-Artola et al. (2025).',
    'Fecha', 'Day.',
    'ID', 'Station.',
    'ori', 'The observation, mm.',
    'after_dup', 'The same, unless it was withheld or removed as a duplicate.',
    'dup', '1 for a duplicate, else 0. Only the glm method removes them.',
    'after_qc', 'The same, unless the spatial check removed it.',
    'qc_codes', 'The criterion that it failed, 1 to 5. Only the glm method removes such values.',
    'after_fill', 'The estimate, mm.',
    'data_end', 'The reconstructed series, mm.',
    'error', 'Error of the estimate where it is used, mm.');

CREATE VIEW climate.reconstruction_stations AS
WITH gauge AS (
    SELECT station, sum(kept) / 365.25 AS years,
           (SELECT max(last_day) FROM store.record_year AS o
            WHERE o.station = y.station AND o.variable = 'prcp') AS last_day
    FROM store.estimate_year AS y WHERE variable = 'prcp' GROUP BY station
)
SELECT s.station_id, s.lat, s.lon, s.elevation, round(g.years, 2)::double precision AS years, g.last_day,
       round(g.years, 2) >= 30 AS climatic,
       round(g.years, 2) >= 30 AND g.last_day > max(g.last_day) OVER () - 365 AS operational
FROM gauge AS g JOIN store.station AS s ON s.key = g.station;
CALL store.describe('climate.reconstruction_stations', 'Reconstructed gauges, and the subsets that they are in.',
    'station_id', 'Station.',
    'lat', 'Latitude, degrees north.',
    'lon', 'Longitude, degrees east.',
    'elevation', 'Height above sea level, m.',
    'years', 'Days of observed rain that the method keeps, over 365.25.',
    'last_day', 'Last day with observed rain.',
    'climatic', 'Whether it has 30 years or more.',
    'operational', 'Whether it is climatic and reported within a year of the network''s newest day.');

CREATE VIEW climate.reconstruction_skill AS
SELECT s.station_id, m.variable, m.method,
       make_date(m.first_year, 1, 1) AS first_day, make_date(m.last_year, 12, 31) AS last_day, m.n,
       store.number(m.kge) AS kge, store.number(m.r) AS r, store.number(m.b) AS b, store.number(m.v) AS v,
       store.number(m.dry_hit) AS dry_hit, store.number(m.wet_hit) AS wet_hit,
       store.number(m.wet_days_ratio) AS wet_days_ratio,
       store.number(m.coverage) AS coverage, store.number(m.wet_coverage) AS wet_coverage,
       store.number(m.bias) AS bias, store.number(m.mae) AS mae, store.number(m.rmse) AS rmse, m.neighbours
FROM store.estimate_model AS m JOIN store.station AS s ON s.key = m.station;
CALL store.describe('climate.reconstruction_skill',
    'Leave-one-out scores over the days learned from. They are optimistic: `pentada reconstruction validate` hides values.',
    'station_id', 'Station.',
    'variable', 'prcp, tmax or tmin.',
    'method', 'weighted or glm.',
    'first_day', 'Start of the period learned from.',
    'last_day', 'Its end.',
    'n', 'Days with an observation and an estimate.',
    'kge', 'Modified Kling-Gupta efficiency; 1 is perfect. Rain only.',
    'r', 'Pearson correlation.',
    'b', 'Estimated over observed mean. Rain only.',
    'v', 'Estimated over observed coefficient of variation. Rain only.',
    'dry_hit', 'Share of dry days estimated dry, 0 to 1.',
    'wet_hit', 'Share of wet days estimated wet, 0 to 1.',
    'wet_days_ratio', 'Estimated over observed count of wet days.',
    'coverage', 'Share of observations inside their 90% interval.',
    'wet_coverage', 'The same on days estimated wet.',
    'bias', 'Mean of estimate minus observation, in the unit of the variable.',
    'mae', 'Mean absolute error, in that unit.',
    'rmse', 'Root mean square error, in that unit.',
    'neighbours', 'Stations that the weighted method draws on, nearest first.');

CREATE VIEW climate.source_conflicts AS
SELECT main.station_id, d.date, y.variable, source.station_id AS source, o.value, o.delivery
FROM store.station AS main
JOIN store.record_year AS y ON y.station = main.key
JOIN store.day AS d ON d.year = y.year AND y.mark[d.day] & 2048 > 0
CROSS JOIN LATERAL (SELECT main.key UNION ALL SELECT alias FROM store.alias WHERE station = main.key) AS id (key)
JOIN store.station AS source ON source.key = id.key
CROSS JOIN LATERAL (
    SELECT value, delivery FROM store.known_value
    WHERE station = id.key AND date = d.date AND variable = y.variable OFFSET 0
) AS o
WHERE main.key IN (SELECT station FROM store.alias);
CALL store.describe('climate.source_conflicts',
    'Days on which the ids of one station disagree, one row an id. They are withheld until reviewed.',
    'station_id', 'The main station.',
    'date', 'Day.',
    'variable', 'Variable.',
    'source', 'The id, main or alias, under which the value was delivered.',
    'value', 'In the unit of the variable.',
    'delivery', 'Delivery that brought it.');

-- Days of filled rain in a stretch of the daily series; if asked, plus those with a filled temperature.
CREATE FUNCTION store.filled_days(key integer, since date, until date, temperature boolean) RETURNS integer
LANGUAGE plpgsql STABLE PARALLEL SAFE AS $$
BEGIN
    RETURN (
        SELECT count(DISTINCT (y.variable = 'prcp', y.year, m.day))
        FROM store.daily_year AS y, unnest(y.mark) WITH ORDINALITY AS m (bits, day)
        WHERE y.station = key
          AND y.year BETWEEN extract(year FROM since)::integer AND extract(year FROM until)::integer
          AND (y.variable = 'prcp' OR temperature AND y.variable IN ('tmax', 'tmin'))
          AND 1024 = ANY (y.mark) AND m.bits = 1024  -- a filled value has no other mark
          AND make_date(y.year, 1, 1) + m.day::integer - 1 BETWEEN since AND until);
END $$;
