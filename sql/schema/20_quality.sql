-- What the checks learn, what they find, and the log of their results.

CREATE TABLE store.neighbour (
    station integer,
    variable text,  -- or 'region', for the rain gauges of the station's region (its part, if it is large)
    keys integer[],  -- the closest first; NULL if there is none
    km double precision[],
    PRIMARY KEY (station, variable)
);

-- The arrays are those of etl.science.quality.profile, flattened.
CREATE TABLE store.series_profile (
    station integer,
    variable text,
    years smallint[] NOT NULL,
    climate double precision[] NOT NULL,
    twins integer[],
    tallies smallint[] NOT NULL,
    fingerprints integer[] NOT NULL,
    levels real[],
    units double precision[],
    PRIMARY KEY (station, variable)
);
ALTER TABLE store.series_profile ALTER fingerprints SET STORAGE EXTERNAL;  -- hashes do not compress

-- How a series agrees with its neighbours: etl.science.quality.agreement.Agreement, as JSON.
CREATE TABLE store.agreement (
    station integer,
    variable text,
    figures text NOT NULL,
    PRIMARY KEY (station, variable)
);

-- The thresholds of [quality.stations] as of the last run, to tell whose have changed.
CREATE TABLE store.override (
    station integer PRIMARY KEY,
    thresholds text NOT NULL
);

CREATE TABLE store.flag (
    station integer,
    date date,  -- in the record
    variable text,
    check_name text,
    delivered date NOT NULL,  -- the observation's own date, which differs under a shift
    family text NOT NULL,
    severity text NOT NULL CHECK (severity IN ('suspect', 'rejected')),
    score double precision NOT NULL,
    value double precision NOT NULL,
    expected double precision,
    detail text NOT NULL,
    review text CHECK (review IN ('confirmed', 'corrected', 'discarded')),
    withholds boolean NOT NULL,
    detail_message jsonb,
    remedy jsonb,  -- etl.science.quality.model.Remedy; NULL from a check that judges single days
    PRIMARY KEY (station, date, variable, check_name)
);
CREATE INDEX ON store.flag (station, delivered);

CREATE TABLE store.untested (
    station integer,
    variable text,
    check_name text,
    edges integer[] NOT NULL,  -- days from 1970: the first of a stretch, the one after its last, and so on
    PRIMARY KEY (station, variable, check_name)
);

CREATE TABLE store.validation (
    id bigint GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
    run integer REFERENCES store.run ON DELETE CASCADE,
    suite text NOT NULL,
    validated_at timestamptz NOT NULL DEFAULT clock_timestamp(),
    result jsonb NOT NULL  -- an ExpectationSuiteValidationResult of Great Expectations
);
CREATE INDEX ON store.validation (run);

CREATE VIEW climate.quality_flags AS
SELECT s.station_id, f.delivered AS date, f.variable, f.family, f.check_name, f.severity,
       store.worded(f.detail, f.detail_message) AS detail, f.review, f.value, f.expected, f.score
FROM store.flag AS f JOIN store.station AS s ON s.key = f.station;
CALL store.describe('climate.quality_flags', 'Values that a check doubts or rejects, one row a check.',
    'station_id', 'Station.',
    'date', 'Day of the observation, as delivered.',
    'variable', 'Variable.',
    'family', 'general, fixed_range, variable_range, temporal, between_variables or spatial.',
    'check_name', 'Check.',
    'severity', 'suspect (used, and counted on products) or rejected (kept out of products), until reviewed.',
    'detail', 'The evidence.',
    'review', 'confirmed, corrected or discarded; NULL while no reviewer has decided.',
    'value', 'The flagged value, in the unit of the variable.',
    'expected', 'What the check would have expected, if it has an estimate; in the same unit.',
    'score', 'The evidence over what the thresholds ask for: 1 or more.');

CREATE VIEW climate.quality_untested AS
SELECT s.station_id, u.variable, u.check_name, date '1970-01-01' + e.first AS first_day,
       date '1970-01-01' + e.stop - 1 AS last_day, e.stop - e.first AS days, 'not tested'::text AS result
FROM store.untested AS u JOIN store.station AS s ON s.key = u.station,
LATERAL (SELECT min(edge) AS first, max(edge) AS stop
         FROM unnest(u.edges) WITH ORDINALITY AS e (edge, position) GROUP BY (position + 1) / 2) AS e;
CALL store.describe('climate.quality_untested', 'Stretches of values on which a check lacked the data to run.',
    'station_id', 'Station.',
    'variable', 'Variable.',
    'check_name', 'Check; pentada quality checks says what it needs.',
    'first_day', 'First day of the stretch.',
    'last_day', 'Last day of the stretch.',
    'days', 'Values in the stretch.',
    'result', 'Always not tested.');

CREATE VIEW climate.quality_neighbours AS
SELECT s.station_id, n.variable, k.rank::integer, other.station_id AS neighbour_id, k.km AS distance_km
FROM store.neighbour AS n JOIN store.station AS s ON s.key = n.station
CROSS JOIN LATERAL unnest(n.keys, n.km) WITH ORDINALITY AS k (key, km, rank)
JOIN store.station AS other ON other.key = k.key
WHERE n.variable <> 'region';
CALL store.describe('climate.quality_neighbours', 'The stations among which the spatial checks choose.',
    'station_id', 'Station.',
    'variable', 'Variable.',
    'rank', '1 for the closest in place and height.',
    'neighbour_id', 'Neighbour.',
    'distance_km', 'Horizontal distance, km.');

CREATE VIEW climate.quality_runs AS
SELECT v.run, v.suite, r #>> '{expectation_config,kwargs,column}' AS check_name,
       max(v.validated_at) AS validated_at,
       CASE WHEN NOT bool_and((r -> 'success')::boolean) THEN 'failed'
            WHEN sum((r #> '{result,element_count}')::bigint) = 0 THEN 'not tested' ELSE 'passed' END AS result,
       sum((r #> '{result,element_count}')::bigint)::bigint AS tested,
       sum((r #> '{result,missing_count}')::bigint)::bigint AS not_tested,
       sum((r #> '{result,unexpected_count}')::bigint)::bigint AS failed
FROM store.validation AS v, jsonb_array_elements(v.result -> 'results') AS r
GROUP BY 1, 2, 3;
CALL store.describe('climate.quality_runs', 'The result of each expectation in each run, on the days that it checked.',
    'run', 'Number of the run.',
    'suite', 'Suite: the family of the check.',
    'check_name', 'Check.',
    'validated_at', 'When it was asserted.',
    'result', 'passed, failed (some value is flagged) or not tested.',
    'tested', 'Values tested.',
    'not_tested', 'Values for which the check lacked data.',
    'failed', 'Values that failed.');
