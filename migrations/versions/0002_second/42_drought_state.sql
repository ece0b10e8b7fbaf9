-- A station that is ahead must not turn the map grey, nor closed ones hold it back. A mistyped year gives no index
-- value, and so does not decide which stations are reporting. Stations off the map count only if all are.
CREATE FUNCTION climate.current_day(region text DEFAULT NULL) RETURNS date
LANGUAGE sql STABLE SECURITY DEFINER SET search_path = pg_catalog, pg_temp AS $$
    SELECT store.require_region(region);
    WITH gauge AS MATERIALIZED (
        SELECT s.key, s.lat IS NOT NULL AS mapped, rain.last_day FROM store.station AS s,
        LATERAL (SELECT greatest(
            (SELECT last_day FROM store.daily_year WHERE station = s.key AND variable = 'prcp' ORDER BY year DESC LIMIT 1),
            (SELECT rain_until FROM store.window_climate WHERE station = s.key)) AS last_day OFFSET 0) AS rain
        WHERE rain.last_day IS NOT NULL AND (current_day.region IS NULL OR current_day.region IN (s.region, s.country))
    ), counted AS (
        SELECT * FROM gauge WHERE mapped = (SELECT bool_or(mapped) FROM gauge)
    ), newest AS (
        SELECT last_day FROM (SELECT * FROM counted ORDER BY last_day DESC OFFSET 0) AS g
        WHERE EXISTS (
            SELECT FROM (SELECT year, pentad FROM store.pentad WHERE period_end <= g.last_day
                         ORDER BY period_end DESC LIMIT 1) AS p
            JOIN store.index_year AS y ON (y.station, y.year) = (g.key, p.year)
            WHERE y.value[p.pentad] <> 'NaN' OFFSET 0)
        ORDER BY last_day DESC LIMIT 1
    )
    SELECT percentile_disc(0.5) WITHIN GROUP (ORDER BY last_day DESC) FROM counted
    WHERE last_day > coalesce((TABLE newest), (SELECT max(last_day) FROM counted)) - 60
$$;
COMMENT ON FUNCTION climate.current_day IS
    'The default date of commands, pages, the bulletin and exports: the latest day that half of the reporting rain '
    'gauges have reached, in a region or country or else the whole network. Reporting gauges end within 60 days of '
    'the newest.';

-- The last pentad that ends on or before a day, by default the current one.
CREATE OR REPLACE FUNCTION store.pentad_by(day date) RETURNS SETOF store.pentad
LANGUAGE sql STABLE ROWS 1 AS $$
    SELECT * FROM store.pentad WHERE period_end <= (SELECT coalesce(day, climate.current_day()))
    ORDER BY period_end DESC LIMIT 1
$$;

CREATE OR REPLACE FUNCTION climate.conditions(date date DEFAULT NULL, index_name text DEFAULT 'spi', scale integer DEFAULT 3)
RETURNS TABLE (
    station_id text, name text, lat double precision, lon double precision, country text, region text,
    reference text, period_start date, period_end date, value double precision, percentile double precision,
    category text, usdm_category text, state text, previous_value double precision, direction text, reason text)
LANGUAGE sql STABLE SECURITY DEFINER SET search_path = pg_catalog, pg_temp AS $$
    SELECT store.require_index(index_name, scale);
    SELECT s.station_id, s.name, s.lat, s.lon, s.country, s.region, series.reference,
           store.window_start(p.period_end, conditions.scale::smallint), p.period_end,
           v.value, v.percentile, v.category, v.usdm_category,
           CASE WHEN v.percentile IS NOT NULL
                THEN (ARRAY['drought', 'abnormally dry', 'normal', 'abnormally wet', 'excess'])[
                    1 + width_bucket(v.percentile, '{20, 30, 70, 80}'::double precision[])]
                WHEN v.category LIKE '%drought' THEN 'drought'
                WHEN v.category LIKE '%wet' THEN 'excess'
                ELSE v.category END,
           before.value, (ARRAY['drier', 'same', 'wetter'])[2 + sign(v.value - before.value)::integer],
           CASE WHEN v.reference IS NOT NULL THEN v.reason
                ELSE store.message('outside_record', 'the window is not within the station''s record') END
    FROM store.pentad_by(date) AS asked
    CROSS JOIN store.station AS s
    CROSS JOIN store.own_pentad(s.key, asked.year, asked.pentad) AS p
    CROSS JOIN LATERAL (
        SELECT y.reference FROM store.index_year AS y
        WHERE (y.station, y.scale, y.index_name) = (s.key, conditions.scale, conditions.index_name)
          AND y.year = (SELECT max(year) FROM store.index_year WHERE station = s.key) OFFSET 0) AS series
    LEFT JOIN LATERAL (
        SELECT i.reference, i.value, i.percentile, i.category, i.usdm_category, i.reason FROM store.index_value AS i
        WHERE (i.station, i.year, i.scale, i.index_name, i.reference, i.pentad)
            = (s.key, p.year, conditions.scale, conditions.index_name, series.reference, p.pentad) OFFSET 0) AS v ON true
    LEFT JOIN LATERAL (
        SELECT store.number(y.value[p.pentad_before]) AS value FROM store.index_year AS y
        WHERE (y.station, y.year, y.scale, y.index_name, y.reference)
            = (s.key, p.year_before, conditions.scale, conditions.index_name, series.reference)
        OFFSET 0) AS before ON true
    ORDER BY s.station_id, series.reference
$$;
COMMENT ON FUNCTION climate.conditions IS
    'Every station that has the index, on one date: the last pentad ended by the date given (NULL: by '
    'current_day). A station without a value then has a NULL state and a reason, and may well be in drought; the view '
    'current_conditions has each station''s own latest value. category classes the value and usdm_category the '
    'percentile. state groups usdm_category: drought below percentile 20, abnormally dry below 30, normal, abnormally '
    'wet from 70 and excess from 80; for ppn it follows category. scale is in months. previous_value is one pentad earlier. '
    'A station with monthly or ten-day totals gives its last end by that date, and the one before as previous_value.';
