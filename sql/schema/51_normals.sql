-- Normals and anomalies (WMO 2017), from the stored monthly values.

CREATE VIEW climate.monthly_values AS
SELECT station_id, name AS variable, year, month, value, unit,
       CASE reduction WHEN 'sum' THEN 'total' ELSE 'mean' END AS statistic,
       CASE WHEN value IS NULL THEN store.tally_reason(tally, no_base) END AS reason,
       store.tally_days(tally) AS days, store.tally_suspect(tally) AS suspect_days,
       store.tally_filled(tally) AS filled_days, store.tally_delivered(tally) AS delivered
FROM store.index_monthly
WHERE family = 'normal';
CALL store.describe('climate.monthly_values',
    'Monthly means and totals under the WMO''s rules: a mean lacks at most 10 days and 4 in a row, a total none.',
    'station_id', 'Station.',
    'variable', 'A daily variable, tmm (the mean of tmax and tmin) or r1mm (days with 1 mm or more).',
    'year', 'Year.',
    'month', 'Month from 1 to 12.',
    'value', 'Total or mean of the month.',
    'unit', 'Unit of the value.',
    'statistic', 'total for prcp, helio and r1mm; otherwise mean.',
    'reason', 'Why there is no value.',
    'days', 'Days of the month that have data.',
    'suspect_days', 'How many of them a quality check doubts.',
    'filled_days', 'How many of them the reconstruction estimated.',
    'delivered', 'Whether the value comes from a monthly file.');

CREATE FUNCTION store.require_period(first_year integer, last_year integer) RETURNS boolean
LANGUAGE plpgsql STABLE PARALLEL SAFE AS $$
BEGIN
    IF first_year <= last_year THEN
        RETURN true;
    END IF;
    RAISE invalid_parameter_value USING MESSAGE = format('%s-%s is not a period: give both years in order', first_year, last_year);
END $$;

CREATE FUNCTION climate.normals_for(first_year integer, last_year integer)
RETURNS TABLE (
    station_id text, variable text, period text, month integer, normal double precision, unit text,
    years integer, reason text, suspect_days integer, filled_days integer
)
LANGUAGE sql STABLE PARALLEL SAFE
BEGIN ATOMIC
    SELECT m.station_id, m.variable, first_year || '-' || last_year, part.month,
           round(CASE WHEN min(m.years) < needed THEN NULL
                      WHEN m.statistic = 'total' THEN sum(m.mean) ELSE avg(m.mean) END, 6)::double precision,
           m.unit, min(m.years)::integer,
           CASE WHEN min(m.years) < needed THEN store.message('normal_few_years', '{found} complete years, where {needed} are needed',
                                                              jsonb_build_object('found', min(m.years), 'needed', needed)) END,
           sum(m.suspect)::integer, sum(m.filled)::integer
    FROM (SELECT v.station_id, v.variable, v.statistic, v.unit, v.month,
                 count(*) FILTER (WHERE used) AS years, avg(v.value::numeric) FILTER (WHERE used) AS mean,
                 sum(v.suspect_days * used::integer) AS suspect, sum(v.filled_days * used::integer) AS filled
          FROM climate.monthly_values AS v,
               LATERAL (SELECT v.value IS NOT NULL AND v.year BETWEEN first_year AND last_year AS used) AS chosen
          GROUP BY v.station_id, v.variable, v.statistic, v.unit, v.month) AS m,
         -- Each month counts once for itself and once for the year. ROLLUP would keep filters from being pushed down.
         LATERAL (VALUES (m.month), (NULL)) AS part (month),
         (SELECT greatest(ceil(0.8 * (last_year - first_year + 1)), 1) AS needed) AS rule
    WHERE store.require_period(first_year, last_year)
    GROUP BY m.station_id, m.variable, m.statistic, m.unit, part.month, needed;
END;
COMMENT ON FUNCTION climate.normals_for IS 'The columns of the view normals, for any period.';

CREATE VIEW climate.normals AS
SELECT n.* FROM store.extremes_setting, climate.normals_for(normal_first, normal_last) AS n;
CALL store.describe('climate.normals', 'Normals of the period set in extremes.normal_period.',
    'station_id', 'Station.',
    'variable', 'As in monthly_values.',
    'period', 'Years of the normal, such as 1991-2020.',
    'month', 'Month from 1 to 12, or NULL for the annual normal: the sum or the mean of the twelve.',
    'normal', 'Mean of the monthly values; NULL unless 80% of the years have one.',
    'unit', 'Unit of the normal.',
    'years', 'Years with a value; for the annual normal, those of the poorest month.',
    'reason', 'Why there is no normal.',
    'suspect_days', 'Days behind it that a quality check doubts.',
    'filled_days', 'Days behind it that the reconstruction estimated.');

CREATE FUNCTION climate.anomalies_for(first_year integer, last_year integer)
RETURNS TABLE (
    station_id text, variable text, period text, year integer, month integer, value double precision,
    normal double precision, anomaly double precision, percent_of_normal double precision, unit text, reason text
)
LANGUAGE sql STABLE PARALLEL SAFE
BEGIN ATOMIC
    SELECT v.station_id, v.variable, n.period, v.year::integer, v.month, round(v.value, 6)::double precision, n.normal,
           round(v.value - n.normal::numeric, 6)::double precision,
           CASE WHEN v.statistic = 'total'
                THEN round(100 * v.value / nullif(n.normal, 0)::numeric, 6)::double precision END,
           n.unit, CASE WHEN v.value IS NULL THEN store.message('index_missing_days', 'too many missing days')
                        ELSE store.message('anomaly_no_normal', 'no normal') || ': ' || n.reason END
    FROM (SELECT m.station_id, m.variable, m.statistic, m.year, part.month,
                 CASE WHEN count(m.value) < count(*) THEN NULL
                      WHEN m.statistic = 'total' THEN sum(m.value::numeric) ELSE avg(m.value::numeric) END AS value
          FROM climate.monthly_values AS m, LATERAL (VALUES (m.month), (NULL)) AS part (month)
          GROUP BY m.station_id, m.variable, m.statistic, m.year, part.month) AS v
    JOIN climate.normals_for(first_year, last_year) AS n
        ON (n.station_id, n.variable, coalesce(n.month, 0)) = (v.station_id, v.variable, coalesce(v.month, 0));
END;
COMMENT ON FUNCTION climate.anomalies_for IS 'The columns of the view anomalies, from the normals of any period.';

CREATE VIEW climate.anomalies AS
SELECT a.* FROM store.extremes_setting, climate.anomalies_for(normal_first, normal_last) AS a;
CALL store.describe('climate.anomalies', 'Departures of each month and year from the view normals.',
    'station_id', 'Station.',
    'variable', 'As in monthly_values.',
    'period', 'Years of the normal.',
    'year', 'Year.',
    'month', 'Month from 1 to 12, or NULL for the year: the sum or the mean of its twelve months.',
    'value', 'Total or mean of the period.',
    'normal', 'Normal.',
    'anomaly', 'Value less normal.',
    'percent_of_normal', 'For totals, the value as a percentage of a normal above 0.',
    'unit', 'Unit of the value, the normal and the anomaly.',
    'reason', 'Why there is no anomaly.');
