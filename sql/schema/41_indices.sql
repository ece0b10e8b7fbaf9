-- Fits and drought indices.

CREATE TABLE store.drought_index (
    name text PRIMARY KEY,
    law text NOT NULL
);
INSERT INTO store.drought_index VALUES
    ('spi', 'gamma'), ('spi_np', 'logspline'), ('spei', 'glogistic'), ('decile', 'logspline'), ('ppn', 'mean');

-- The codes are those of etl.science.drought.reasons.Reason.
CREATE TABLE store.reason (
    code smallint PRIMARY KEY,
    name text NOT NULL,
    text text
);
INSERT INTO store.reason VALUES
    (0, 'ok', NULL),
    (1, 'missing_rain', 'too many days of rain are missing in the window'),
    (2, 'missing_temperature', 'too many days of temperature are missing in the window, or too many in a row'),
    (3, 'no_latitude', 'the station has no coordinates, and PET needs its latitude'),
    (4, 'too_few_years', 'too few years in the reference period'),
    (5, 'too_many_zeros', 'too many zeros: this season had no rain in most years of the reference period'),
    (6, 'no_variation', 'the reference sample has too few different values to fit'),
    (7, 'fit_failed', 'the fit did not converge'),
    (8, 'rejected', 'the fit was rejected by a goodness-of-fit test'),
    (9, 'zero_mean', 'this season had no rain in any year of the reference period'),
    (10, 'tmax_below_tmin', 'mean tmax is below mean tmin, so there is no PET');
ANALYZE store.drought_index, store.reason;

CREATE TABLE store.fit (
    fingerprint bigint NOT NULL,  -- of the sample and the method
    fitted_at timestamptz NOT NULL DEFAULT now(),
    station integer,
    pentad smallint,
    scale smallint,
    status smallint NOT NULL,
    n smallint NOT NULL,
    n_zero smallint NOT NULL,
    law text,
    reference text,
    parameters double precision[],
    tests real[],  -- KS, its p, AD, its p, CvM, its p
    PRIMARY KEY (station, pentad, scale, law, reference)
);

CREATE TABLE store.index_year (
    station integer,
    year smallint,
    scale smallint,
    first_pentad smallint NOT NULL,  -- the positions that lie within the station's record
    last_pentad smallint NOT NULL,
    index_name text,
    reference text,
    value real[] NOT NULL,
    percentile real[],
    reason smallint[],  -- NULL when no value is missing
    PRIMARY KEY (station, year, scale, index_name, reference)
);

CREATE VIEW climate.fits AS
SELECT s.station_id, i.name AS index_name, f.scale, f.reference, f.pentad, f.n, f.n_zero, f.law,
       CASE WHEN p IS NOT NULL THEN CASE f.law
           WHEN 'gamma' THEN jsonb_build_object('shape', p[1], 'scale', p[2], 'p0', p[3], 'p_at_zero', p[4])
           WHEN 'glogistic' THEN jsonb_build_object('location', p[1], 'scale', p[2], 'shape', p[3])
           WHEN 'mean' THEN jsonb_build_object('mean', p[1])
           WHEN 'logspline' THEN (
               SELECT jsonb_build_object('p0', p[1], 'p_at_zero', p[2], 'knots', jsonb_agg(p[k] ORDER BY k),
                                         'log_density', jsonb_agg(p[k + 1] ORDER BY k))
               FROM generate_series(3, cardinality(p), 2) AS k)
       END END AS parameters,
       r.name AS status,
       store.number(f.tests[1]) AS ks, store.number(f.tests[2]) AS ks_p,
       store.number(f.tests[3]) AS ad, store.number(f.tests[4]) AS ad_p,
       store.number(f.tests[5]) AS cvm, store.number(f.tests[6]) AS cvm_p,
       f.fitted_at
FROM store.fit AS f
CROSS JOIN LATERAL (SELECT f.parameters AS p) AS short
JOIN store.station AS s ON s.key = f.station
JOIN store.drought_index AS i ON i.law = f.law
LEFT JOIN store.reason AS r ON r.code = f.status;
CALL store.describe('climate.fits', 'The law behind each index, for each time of year. spi_np and decile share theirs.',
    'station_id', 'Station.',
    'index_name', 'spi, spi_np, spei, decile or ppn.',
    'scale', 'Length of the window, months.',
    'reference', 'Reference period: the sample is the windows that end in it.',
    'pentad', 'Position of the window''s last pentad in the year, 1 to 72.',
    'n', 'Years in the sample.',
    'n_zero', 'Years in which the total was exactly 0.',
    'law', 'gamma, logspline, glogistic (Hosking''s generalised logistic) or mean.',
    'parameters', 'By name; amounts are in mm. p0 is the probability of no rain, and p_at_zero is given to a total of 0.',
    'status', 'ok, or why the fit gives no index: too_few_years, too_many_zeros, no_variation, fit_failed, rejected, zero_mean.',
    'ks', 'Kolmogorov-Smirnov statistic.',
    'ks_p', 'Its p-value; below 0.05 the fit is rejected.',
    'ad', 'Anderson-Darling statistic.',
    'ad_p', 'Its p-value; below 0.05 the fit is rejected.',
    'cvm', 'Cramér-von Mises statistic.',
    'cvm_p', 'Its p-value; below 0.05 the fit is rejected.',
    'fitted_at', 'When it was made.');

CREATE FUNCTION climate.category(index_name text, value double precision) RETURNS text
LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN (ARRAY['extreme drought', 'severe drought', 'moderate drought', 'normal',
              'moderately wet', 'severely wet', 'extremely wet'])[1 + CASE index_name
    WHEN 'decile' THEN width_bucket(value, '{2, 3, 4, 8, 9, 10}'::double precision[])
    WHEN 'ppn' THEN width_bucket(value, '{25, 50, 75, 125, 150, 250}'::double precision[])
    -- On both sides, a bound belongs to the class further from normal.
    ELSE 3 + sign(value)::integer * width_bucket(abs(value), '{0.5, 1, 1.5}'::double precision[])
END];
COMMENT ON FUNCTION climate.category IS 'The class of an index value, by Table 4 of CRC-SAS (2023).';

CREATE FUNCTION climate.usdm_category(percentile double precision) RETURNS text
LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN (ARRAY['exceptionally dry', 'extremely dry', 'severely dry', 'moderately dry', 'abnormally dry', 'normal',
              'abnormally wet', 'moderately wet', 'severely wet', 'extremely wet', 'exceptionally wet'])[
    1 + width_bucket(percentile, '{2, 5, 10, 20, 30, 70, 80, 90, 95, 98}'::double precision[])];
COMMENT ON FUNCTION climate.usdm_category IS
    'The US Drought Monitor class of a percentile, by Table 5 of CRC-SAS (2023).';

-- A stored row with each of its pentads.
CREATE VIEW store.index_value AS
SELECT y.station, y.year, y.last_pentad, s.station_id, y.index_name, y.scale, y.reference, p.pentad,
       store.window_start(p.period_end, y.scale) AS period_start, p.period_end,
       value.value, value.percentile,
       climate.category(y.index_name, nullif(y.value[p.pentad], 'NaN')) AS category,
       climate.usdm_category(value.percentile) AS usdm_category,
       CASE WHEN y.reason[p.pentad] > 0 THEN
           (SELECT text FROM store.reason WHERE code = y.reason[p.pentad]) || CASE y.reason[p.pentad] WHEN 4 THEN (
               SELECT format(' %s: %s found for this time of year, %s needed', f.reference, f.n,
                             ceil(0.75 * (right(f.reference, 4)::integer - left(f.reference, 4)::integer + 1)))
               FROM store.fit AS f JOIN store.drought_index AS i ON i.law = f.law
               WHERE (f.station, f.pentad, f.scale, f.reference, i.name)
                   = (y.station, p.pentad, y.scale, y.reference, y.index_name)) ELSE '' END
       END AS reason,
       y.index_name NOT IN ('decile', 'ppn') AND abs(y.value[p.pentad]) = 3 AS capped,
       store.number(w.prcp[p.pentad]) AS prcp,
       coalesce(w.prcp_missing[p.pentad], 0) AS prcp_missing,
       coalesce(w.prcp_suspect[p.pentad], 0)
           + coalesce(CASE y.index_name WHEN 'spei' THEN w.temperature_suspect[p.pentad] END, 0) AS suspect_days,
       coalesce(w.prcp_filled[p.pentad], 0)
           + coalesce(CASE y.index_name WHEN 'spei' THEN w.temperature_filled[p.pentad] END, 0) AS filled_days
FROM store.index_year AS y
JOIN store.station AS s ON s.key = y.station
JOIN store.pentad AS p ON p.year = y.year AND p.pentad BETWEEN y.first_pentad AND y.last_pentad
CROSS JOIN LATERAL (
    SELECT store.number(y.value[p.pentad]) AS value, store.number(y.percentile[p.pentad]) AS percentile) AS value
LEFT JOIN store.window_year AS w ON (w.station, w.year, w.scale) = (y.station, y.year, y.scale);

CREATE VIEW climate.indices AS
SELECT station_id, index_name, scale, reference, period_start, period_end, value, percentile, category,
       usdm_category, reason, pentad, capped, prcp, prcp_missing, suspect_days, filled_days
FROM store.index_value;

CREATE VIEW climate.current_conditions AS
SELECT v.station_id, v.index_name, v.scale, v.reference, v.period_start, v.period_end, v.value, v.percentile,
       v.category, v.usdm_category, v.reason, v.pentad, v.capped, v.prcp, v.prcp_missing, v.suspect_days,
       v.filled_days, store.number(before.value[(v.pentad + 70) % 72 + 1]) AS previous_value,
       (ARRAY['drier', 'same', 'wetter'])[
           2 + sign(v.value - store.number(before.value[(v.pentad + 70) % 72 + 1]))::integer] AS direction
FROM store.station AS s
CROSS JOIN LATERAL (
    SELECT year, last_pentad FROM store.index_year WHERE station = s.key ORDER BY year DESC LIMIT 1) AS latest
JOIN store.index_value AS v
    ON (v.station, v.station_id, v.year, v.pentad) = (s.key, s.station_id, latest.year, latest.last_pentad)
LEFT JOIN store.index_year AS before
    ON (before.station, before.year, before.scale, before.index_name, before.reference)
     = (v.station, v.year - (v.pentad = 1)::integer, v.scale, v.index_name, v.reference);

DO $$
DECLARE
    columns text[] := ARRAY[
        'station_id', 'Station.',
        'index_name', 'spi (gamma), spi_np (logspline), spei, decile or ppn (percent of normal).',
        'scale', 'Length of the window, months.',
        'reference', 'Reference period of the fit.',
        'period_start', 'First day of the window.',
        'period_end', 'Last day of the window.',
        'value', 'Standard deviations, clipped to -3 and 3 (spi, spi_np, spei); 1 to 10 (decile); percent (ppn).',
        'percentile', 'Position in the fitted law, 0 to 100, not clipped; NULL for ppn.',
        'category', 'Class by Table 4 of CRC-SAS (2023).',
        'usdm_category', 'US Drought Monitor class of the percentile, by Table 5.',
        'reason', 'Why the value is NULL.',
        'pentad', 'Position of the window''s last pentad in the year, 1 to 72.',
        'capped', 'Whether the value was clipped.',
        'prcp', 'Precipitation in the window, mm.',
        'prcp_missing', 'Days of the window without precipitation data.',
        'suspect_days', 'Days of suspect rain behind the value; for spei, plus those of suspect temperature.',
        'filled_days', 'Days of reconstructed rain behind the value; for spei, plus those of reconstructed temperature.'];
BEGIN
    CALL store.describe('climate.indices', 'Drought indices, one value a pentad.', VARIADIC columns);
    columns := columns || ARRAY[
        'previous_value', 'The value one pentad earlier.',
        'direction', 'drier, same or wetter than one pentad earlier.'];
    CALL store.describe('climate.current_conditions', 'The latest row of indices for each series.', VARIADIC columns);
END $$;
