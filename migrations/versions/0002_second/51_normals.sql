CREATE OR REPLACE FUNCTION climate.normals_for(first_year integer, last_year integer)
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

CREATE OR REPLACE FUNCTION climate.anomalies_for(first_year integer, last_year integer)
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
