INSERT INTO store.reason VALUES
    (11, 'between_ends'), (12, 'missing_flow'), (13, 'missing_pet'), (14, 'wet_season_gap');

-- The order of the settings is not stored, so the earliest period is the default until the next run.
ALTER TABLE store.drought_index ADD COLUMN reference_periods text;
UPDATE store.drought_index SET reference_periods = array_to_string(ARRAY(SELECT DISTINCT reference FROM store.fit ORDER BY 1), ' ');
ALTER TABLE store.drought_index ALTER reference_periods SET NOT NULL;

CREATE FUNCTION climate.reference_periods() RETURNS text[]
LANGUAGE sql STABLE SECURITY DEFINER SET search_path = pg_catalog, pg_temp
RETURN (SELECT string_to_array(reference_periods, ' ') FROM store.drought_index LIMIT 1);
COMMENT ON FUNCTION climate.reference_periods IS
    'The reference periods of the drought indices, as of the last run. Commands and pages take the first by default.';

CREATE FUNCTION store.reason_text(code smallint) RETURNS text
LANGUAGE sql STABLE PARALLEL SAFE
RETURN CASE code
    WHEN 1 THEN store.message('drought_missing_rain', 'too many days of rain are missing in the window')
    WHEN 2 THEN store.message('drought_missing_temperature',
        'too many days of temperature are missing in the window, or too many in a row')
    WHEN 3 THEN store.message('drought_no_latitude', 'the station has no coordinates, and PET needs its latitude')
    WHEN 4 THEN store.message('drought_too_few_years', 'too few years in the reference period')
    WHEN 5 THEN store.message('drought_too_many_zeros',
        'too many zeros: this season had no rain in most years of the reference period')
    WHEN 6 THEN store.message('drought_no_variation', 'the reference sample has too few different values to fit')
    WHEN 7 THEN store.message('drought_fit_failed', 'the fit did not converge')
    WHEN 8 THEN store.message('drought_rejected', 'the fit was rejected by a goodness-of-fit test')
    WHEN 9 THEN store.message('drought_zero_mean', 'this season had no rain in any year of the reference period')
    WHEN 10 THEN store.message('drought_tmax_below_tmin', 'mean tmax is below mean tmin, so there is no PET')
    WHEN 12 THEN store.message('drought_missing_flow', 'too many days of flow are missing in the window')
    WHEN 13 THEN store.message('drought_missing_pet', 'too many days of the delivered PET are missing in the window')
    WHEN 14 THEN store.message('drought_wet_season_gap', 'the missing days hold too much of the window''s normal rain')
END;

CREATE OR REPLACE VIEW store.index_value AS
SELECT y.station, y.year, y.last_pentad, s.station_id, y.index_name, y.scale, y.reference, p.pentad,
       store.window_start(p.period_end, y.scale) AS period_start, p.period_end,
       cell.value, cell.percentile,
       store.category(cell.value, i.category_starts) AS category,
       climate.usdm_category(cell.percentile) AS usdm_category,
       CASE WHEN y.reason[p.pentad] = 4 THEN (
               SELECT store.message('drought_years_found',
                   'too few years in the reference period {reference}: {found} found for this time of year, {needed} needed',
                   jsonb_build_object('reference', f.reference, 'found', f.n, 'needed', f.n_needed))
               FROM store.fit AS f
               WHERE (f.station, f.pentad, f.scale, f.law, f.reference) = (y.station, p.pentad, y.scale, i.law, y.reference))
           WHEN y.reason[p.pentad] > 0 THEN store.reason_text(y.reason[p.pentad])
       END AS reason,
       coalesce(abs(y.value[p.pentad]) = i.clipped_at::real, false) AS clipped,
       store.rounded(w.prcp[p.pentad]) AS prcp,
       coalesce(w.prcp_missing[p.pentad], 0) AS prcp_missing,
       coalesce(w.prcp_suspect[p.pentad], 0)
           + coalesce(CASE WHEN i.uses_pet THEN w.temperature_suspect[p.pentad] END, 0) AS suspect_days,
       coalesce(w.prcp_filled[p.pentad], 0)
           + coalesce(CASE WHEN i.uses_pet THEN w.temperature_filled[p.pentad] END, 0) AS filled_days
FROM store.index_year AS y
JOIN store.station AS s ON s.key = y.station
JOIN store.pentad AS p ON p.year = y.year AND p.pentad BETWEEN y.first_pentad AND y.last_pentad
CROSS JOIN LATERAL (
    SELECT store.rounded(y.value[p.pentad]) AS value, store.rounded(y.percentile[p.pentad]) AS percentile) AS cell
LEFT JOIN store.drought_index AS i ON i.name = y.index_name
-- An inner join lets the planner find a window once for all its indices.
JOIN store.window_year AS w ON (w.station, w.year, w.scale) = (y.station, y.year, y.scale);

ALTER TABLE store.reason DROP COLUMN text;
