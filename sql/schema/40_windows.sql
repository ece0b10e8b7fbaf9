-- Pentads (scale 0) and moving windows, as arrays of 72 pentads. A window belongs to its last pentad.

CREATE TABLE store.window_year (
    station integer,
    year smallint,
    scale smallint,
    first_pentad smallint NOT NULL,  -- the positions that lie within the station's record
    last_pentad smallint NOT NULL,
    prcp real[] NOT NULL,
    tmax real[] NOT NULL,
    tmin real[] NOT NULL,
    pet real[] NOT NULL,
    -- Counts of days: NULL when all are zero.
    prcp_missing smallint[],
    tmax_missing smallint[],
    tmin_missing smallint[],
    prcp_suspect smallint[],
    temperature_suspect smallint[],
    prcp_filled smallint[],
    temperature_filled smallint[],
    flow real[],  -- NULL when all are missing, and its counts with it
    flow_missing smallint[],
    flow_suspect smallint[],
    pet_method text,
    pet_missing smallint[],  -- only where PET does not come from tmax and tmin
    state smallint[],  -- the bits of etl.science.drought.reasons.State
    prcp_allowed smallint,  -- the tolerances that were applied
    prcp_share_allowed real,
    temperature_allowed smallint,
    temperature_gap_allowed smallint,
    PRIMARY KEY (station, year, scale)
);
ALTER TABLE store.window_year
    ALTER prcp SET STORAGE PLAIN, ALTER tmax SET STORAGE PLAIN, ALTER tmin SET STORAGE PLAIN,
    ALTER pet SET STORAGE PLAIN;

-- The day after a pentad is the 1st, 6th, ... or 26th, which every month has.
CREATE FUNCTION store.window_start(period_end date, scale smallint) RETURNS date
LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN (period_end + 1 - make_interval(months => scale))::date;

-- store.number, faster, for what was rounded to four decimals: below 1,000 single precision keeps them all.
CREATE FUNCTION store.rounded(stored real) RETURNS double precision
LANGUAGE sql STABLE PARALLEL SAFE
RETURN CASE WHEN abs(stored) < 1000::real THEN round(stored * 1e4::double precision) / 1e4::double precision
            ELSE store.number(stored) END;

CREATE VIEW store.window_value AS
SELECT s.station_id, w.scale, p.pentad, p.period_start AS pentad_start, p.period_end,
       store.rounded(w.prcp[p.pentad]) AS prcp,
       store.rounded(w.tmax[p.pentad]) AS tmax,
       store.rounded(w.tmin[p.pentad]) AS tmin,
       store.rounded(w.pet[p.pentad]) AS pet,
       coalesce(w.prcp_missing[p.pentad], 0) AS prcp_missing,
       coalesce(w.tmax_missing[p.pentad], 0) AS tmax_missing,
       coalesce(w.tmin_missing[p.pentad], 0) AS tmin_missing,
       coalesce(w.prcp_suspect[p.pentad], 0) AS prcp_suspect,
       coalesce(w.temperature_suspect[p.pentad], 0) AS temperature_suspect,
       coalesce(w.prcp_filled[p.pentad], 0) AS prcp_filled,
       coalesce(w.temperature_filled[p.pentad], 0) AS temperature_filled,
       s.lat
FROM store.window_year AS w
JOIN store.station AS s ON s.key = w.station
JOIN store.pentad AS p ON p.year = w.year AND p.pentad BETWEEN w.first_pentad AND w.last_pentad;

CREATE VIEW climate.pentads AS
SELECT station_id, pentad, pentad_start AS period_start, period_end, prcp, tmax, tmin,
       prcp_missing, tmax_missing, tmin_missing, prcp_suspect, temperature_suspect, prcp_filled, temperature_filled
FROM store.window_value WHERE scale = 0;
CALL store.describe('climate.pentads', 'Days 1-5, 6-10, 11-15, 16-20, 21-25 and 26 to the end of each month.',
    'station_id', 'Station.',
    'pentad', 'Position in the year, 1 to 72.',
    'period_start', 'First day.',
    'period_end', 'Last day.',
    'prcp', 'Precipitation of the days present, mm; NULL if there is none.',
    'tmax', 'Mean maximum temperature of the days present, degrees C.',
    'tmin', 'Mean minimum temperature of the days present, degrees C.',
    'prcp_missing', 'Days without precipitation data.',
    'tmax_missing', 'Days without a maximum temperature.',
    'tmin_missing', 'Days without a minimum temperature.',
    'prcp_suspect', 'Days of suspect precipitation that were used.',
    'temperature_suspect', 'Days with a suspect temperature that were used.',
    'prcp_filled', 'Days of reconstructed precipitation.',
    'temperature_filled', 'Days with a reconstructed temperature.');

CREATE VIEW climate.windows AS
SELECT station_id, scale, pentad, store.window_start(period_end, scale) AS period_start, period_end,
       prcp, tmax, tmin, pet,
       prcp_missing, tmax_missing, tmin_missing, prcp_suspect, temperature_suspect, prcp_filled, temperature_filled,
       nullif(concat_ws('; ',
           CASE WHEN prcp IS NULL THEN store.message('window_missing_rain', 'too many days of rain are missing') END,
           CASE WHEN tmax IS NULL OR tmin IS NULL THEN store.message(
                    'window_missing_temperature', 'too many days of temperature are missing, or too many in a row')
                -- A PET summed from months is lost with any one of them.
                WHEN tmax < tmin OR (pet IS NULL AND prcp IS NOT NULL AND lat IS NOT NULL)
                THEN store.message('window_tmax_below_tmin', 'mean tmax is below mean tmin') END,
           CASE WHEN lat IS NULL THEN store.message('window_no_latitude', 'PET needs the station''s latitude') END
       ), '') AS reason
FROM store.window_value WHERE scale > 0;
CALL store.describe('climate.windows', 'Windows of whole months that move a pentad at a time.',
    'station_id', 'Station.',
    'scale', 'Length, months.',
    'pentad', 'Position of the last pentad in the year, 1 to 72.',
    'period_start', 'First day.',
    'period_end', 'Last day.',
    'prcp', 'Precipitation of the days present, mm; NULL if too many are missing.',
    'tmax', 'Mean maximum temperature, degrees C; NULL if too many days are missing.',
    'tmin', 'Mean minimum temperature, degrees C; NULL if too many days are missing.',
    'pet', 'Potential evapotranspiration over the whole window, mm.',
    'prcp_missing', 'Days without precipitation data.',
    'tmax_missing', 'Days without a maximum temperature.',
    'tmin_missing', 'Days without a minimum temperature.',
    'prcp_suspect', 'Days of suspect precipitation that were used.',
    'temperature_suspect', 'Days with a suspect temperature that were used.',
    'prcp_filled', 'Days of reconstructed precipitation.',
    'temperature_filled', 'Days with a reconstructed temperature.',
    'reason', 'Why a value is NULL.');
