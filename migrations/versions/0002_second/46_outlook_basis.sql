ALTER TABLE store.outlook_rain ADD COLUMN gamma boolean NOT NULL DEFAULT false,
    ADD COLUMN shift real NOT NULL DEFAULT 0, ADD COLUMN spread real NOT NULL DEFAULT 1;

-- 0.1.0 hid the rain so far where it had too few years for a chance. That stays so until the next run.
UPDATE store.outlook_window AS w SET (observed, missing) = (
    SELECT array_agg(w.observed[r.lead] ORDER BY month), array_agg(w.missing[r.lead] ORDER BY month)
    FROM generate_series(1, w.scale - 1) AS month
    LEFT JOIN store.outlook_rain AS r ON (r.station, r.lead) = (w.station, month));

DROP FUNCTION store.outlook_basis;

-- A station's pentads, by the numbers of etl.science.drought.pentads. Rain is in ten-thousandths of a mm, so sums are exact.
CREATE FUNCTION store.pentad_rain(key integer, first integer, last integer)
RETURNS TABLE (number integer, rain bigint, missing integer, suspect integer)
LANGUAGE sql STABLE AS $$
    SELECT 72 * w.year + p - 1, coalesce(round(nullif(w.prcp[p], 'NaN') * 1e4::double precision), 0)::bigint,
           coalesce(nullif(w.prcp_missing[p], 0), 5 * (w.prcp[p] = 'NaN')::integer), coalesce(w.prcp_suspect[p], 0)
    FROM store.window_year AS w, generate_series(
        greatest(w.first_pentad, first - 72 * w.year + 1), least(w.last_pentad, last - 72 * w.year + 1)) AS p
    WHERE w.station = key AND w.scale = 0 AND w.year BETWEEN first / 72 AND last / 72
$$;

-- A gamma law with a mass at 0 mm, as the broken line of etl.science.drought.outlook.GammaLaws.
CREATE FUNCTION store.gamma_line(shape double precision, scale double precision, dry double precision)
RETURNS TABLE (amounts double precision[], probabilities double precision[])
LANGUAGE sql IMMUTABLE ROWS 1 AS $$
    SELECT array_agg(scale * x ORDER BY i),
           array_agg(CASE i WHEN 120 THEN 1 ELSE dry + (1 - dry) * store.gamma_cdf(shape, x) END ORDER BY i)
    FROM generate_series(0, 120) AS i, greatest(shape - 5 * sqrt(shape), 0) AS low,
    LATERAL (SELECT sign(i) * low + (shape + 5 * sqrt(shape) + 6 - low) * (i / 120::double precision) ^ (3 - 2 * sign(low))
             OFFSET 0) AS point (x)
$$;

-- What store.outlook_rain would have held after an earlier pentad, from the rain up to it.
-- The twin of etl.science.drought.outlook, which has the method; a test holds them equal.
CREATE FUNCTION store.outlook_rain_then(key integer, issued integer, lead integer, conditioned boolean)
RETURNS TABLE (
    years integer, amounts double precision[], probabilities double precision[], shift double precision,
    spread double precision)
LANGUAGE plpgsql STABLE ROWS 1 AS $$
DECLARE
    first integer;
    rain_by double precision[];  -- running totals
    missing_by integer[];
    pentads_by integer[];
BEGIN
    SELECT min(number), array_agg(rain ORDER BY number), array_agg(missing ORDER BY number), array_agg(number ORDER BY number)
    INTO first, rain_by, missing_by, pentads_by
    FROM (SELECT number, sum(rain::double precision) OVER along AS rain, sum(missing) OVER along AS missing
          FROM store.pentad_rain(key, 0, issued) WINDOW along AS (ORDER BY number)) AS running;
    RETURN QUERY
    WITH totals AS MATERIALIZED (
        -- Months above 0 end with the pentad, and 0 stands for the lead after it.
        SELECT back, moved, months, (rain_by[stop] - coalesce(rain_by[start], 0)) / 1e4 AS mm
        FROM generate_series(0, (issued - first) / 72 + 1) AS back, unnest('{-6, 0, 6}'::integer[]) AS moved,
             unnest('{0, 1, 3, 12}'::integer[]) AS months,
             LATERAL (SELECT issued + moved - 72 * back + 6 * lead * (months = 0)::integer,
                             coalesce(nullif(months, 0), lead)) AS t (last, length),
             LATERAL (SELECT width_bucket(last, pentads_by), width_bucket(last - 6 * length, pentads_by)) AS u (stop, start)
        WHERE stop - start = 6 * length AND missing_by[stop] - coalesce(missing_by[start], 0) <= 3 * length
    ), sample AS (
        SELECT count(*)::integer AS n, count(*) FILTER (WHERE mm > 0) AS wet, avg(nullif(mm, 0)) AS mean,
               ln(avg(nullif(mm, 0))) - avg(ln(nullif(mm, 0))) AS skew
        FROM totals WHERE (moved, months) = (0, 0)
    ), pairs AS (
        SELECT before.months, moved, corr(sqrt(before.mm), sqrt(coming.mm)) AS r,
               avg(sqrt(before.mm)) AS mean, stddev_pop(sqrt(before.mm)) AS deviation
        FROM totals AS before JOIN totals AS coming USING (back, moved)
        WHERE conditioned AND lead <= 6 AND back > 0 AND before.months > 0 AND coming.months = 0
        GROUP BY 1, 2 HAVING count(*) >= 10 AND least(stddev_pop(sqrt(before.mm)), stddev_pop(sqrt(coming.mm))) > 1e-6
    ), terms AS (
        SELECT (SELECT greatest(avg(r), 0) FROM pairs WHERE months = usual.months) AS r,
               greatest(-3, least((sqrt(now.mm) - usual.mean) / usual.deviation, 3)) AS z
        FROM pairs AS usual JOIN totals AS now USING (months, moved) WHERE moved = 0 AND now.back = 0
    ), state AS (
        SELECT avg(r) AS r, avg(r * z) AS rz, least(1.5 * least(avg(r) / 0.2, 1), 0.8 / nullif(avg(r), 0)) AS gain FROM terms
    )
    SELECT n, line.amounts, line.probabilities, coalesce(gain * rz, 0), coalesce(sqrt(1 - (gain * r) ^ 2), 1)
    FROM sample, state,
    LATERAL (SELECT CASE WHEN wet < 5 THEN 1 ELSE (1 + sqrt(1 + 4 * greatest(skew, 1e-4) / 3)) / (4 * greatest(skew, 1e-4)) END)
        AS thom (shape),
    store.gamma_line(shape, coalesce(mean, 1) / shape, 1 - wet / greatest(n, 1)::double precision) AS line
    WHERE n >= 10;
END $$;

-- The rain so far in the window that ends `lead` months after a pentad; NULL where too much of it is unknown.
-- Estimated, its missing days get their share of what the window that ends with the pentad was given for its own.
CREATE FUNCTION store.rain_so_far(key integer, issued store.pentad, scale integer, lead integer, estimated boolean)
RETURNS TABLE (observed double precision, missing integer, suspect integer)
LANGUAGE sql STABLE ROWS 1 AS $$
    SELECT CASE WHEN pentads < 6 * (scale - lead) THEN NULL
                WHEN NOT estimated THEN CASE WHEN missing <= coalesce(w.prcp_allowed, 3 * scale) THEN rain END
                WHEN missing > 0 AND whole IS NOT NULL
                THEN round((rain + greatest(whole - all_rain, 0) * missing / all_missing)::numeric, 4)
                WHEN missing <= 3 THEN rain END,
           missing, suspect
    FROM (SELECT count(*) FILTER (WHERE kept) AS pentads, sum(rain) FILTER (WHERE kept) / 1e4::double precision AS rain,
                 sum(missing) FILTER (WHERE kept) AS missing, sum(suspect) FILTER (WHERE kept) AS suspect,
                 sum(rain) / 1e4::double precision AS all_rain, sum(missing) AS all_missing
          FROM (SELECT 72 * issued.year + issued.pentad - 1) AS t (last), store.pentad_rain(key, last - 6 * scale + 1, last),
          LATERAL (SELECT number > last - 6 * (scale - lead)) AS k (kept)) AS sums
    LEFT JOIN store.window_year AS w ON (w.station, w.year, w.scale) = (key, issued.year, rain_so_far.scale)
    CROSS JOIN store.rounded(w.prcp[issued.pentad]) AS whole
$$;

-- All that an outlook rests on, for one station, after its latest pentad or the last that ended by a day.
-- gamma is shape, scale, p0 and p_at_zero. odds is below, above, shift and spread: see store.chance.
CREATE FUNCTION store.outlook_basis(
    station_id text, scale integer, lead integer, below double precision, above double precision, day date)
RETURNS TABLE (
    reference text, issued date, period_start date, period_end date, observed double precision, missing smallint,
    suspect integer, gamma double precision[], basis text, doubt text, dry_season boolean, years smallint, law text,
    amounts double precision[], probabilities double precision[], odds double precision[], given text, forecast text,
    reason text)
LANGUAGE plpgsql STABLE ROWS 1
SET plan_cache_mode = force_generic_plan AS $$  -- planning for each station took five times as long as the work
#variable_conflict use_variable
DECLARE
    s store.station := (SELECT one FROM store.station AS one WHERE one.station_id = station_id);
    latest store.outlook_window := (SELECT w FROM store.outlook_window AS w WHERE (w.station, w.scale) = (s.key, scale));
    at store.pentad := (SELECT p FROM store.pentad_by(coalesce(day, latest.issued, '-infinity')) AS p);
    sissa boolean := (SELECT i.rules = 'sissa' FROM store.drought_index AS i WHERE i.name = 'spi');
    coming record;
    delivered store.tercile_forecast;
BEGIN
    issued := at.period_end;
    period_end := (issued + 1 + make_interval(months => lead))::date - 1;
    period_start := store.window_start(period_end, scale::smallint);
    SELECT * INTO observed, missing, suspect FROM store.rain_so_far(s.key, at, scale, lead, NOT sissa);
    IF (issued <= latest.issued) IS NOT TRUE OR missing IS NULL THEN
        RETURN;
    ELSIF issued < latest.issued THEN
        SELECT r.*, CASE WHEN r.years > 0 THEN 'gamma' END AS law INTO coming
        FROM store.outlook_rain_then(s.key, 72 * at.year + at.pentad - 1, lead, NOT sissa) AS r;
    ELSE
        SELECT r.years::integer, r.amounts::double precision[], r.probabilities::double precision[], r.shift::double precision,
               r.spread::double precision,
               CASE WHEN r.gamma THEN 'gamma' WHEN r.smoothed THEN 'logspline' ELSE 'exponential' END AS law INTO coming
        FROM store.outlook_rain AS r WHERE (r.station, r.lead) = (s.key, lead);
        IF sissa THEN
            observed := nullif(latest.observed[lead], 'NaN');
            missing := latest.missing[lead];
        END IF;
    END IF;

    -- A forecast takes the place of the present state, which its makers knew.
    IF abs(3 * below - 1) + abs(3 * above - 1) > 1e-6 THEN
        SELECT ARRAY[below, above, 0, 1], 'forecast' INTO odds, given;
    ELSE
        SELECT * INTO delivered FROM store.forecast_for(s, issued + 1, period_end, coalesce(day, 'infinity'));
        IF FOUND THEN
            SELECT ARRAY[delivered.below, delivered.above, 0, 1], 'forecast', delivered.file INTO odds, given, forecast;
        ELSE
            odds := ARRAY[below, above, coalesce(coming.shift, 0), coalesce(coming.spread, 1)];
            given := CASE WHEN odds[4] < 1 THEN 'present state' ELSE 'climatology' END;
        END IF;
    END IF;

    RETURN QUERY
    SELECT f.reference, issued, period_start, period_end, observed, missing, suspect,
           CASE f.status WHEN 0 THEN f.parameters END, CASE f.status WHEN 0 THEN store.basis(f.basis) END,
           store.doubt(f.status, false, f.tests[8]), f.status = 5 AND NOT sissa,
           coalesce(coming.years, lent.n)::smallint, coalesce(coming.law, CASE WHEN lent.n > 0 THEN 'gamma' END),
           coalesce(coming.amounts, lent.amounts), coalesce(coming.probabilities, lent.probabilities), odds, given, forecast,
           CASE WHEN f.status = 5 AND NOT sissa THEN store.reason_text(20::smallint)
                WHEN f.status <> 0 THEN store.reason_text(f.status)
                WHEN coalesce(coming.years, lent.n) IS NULL THEN store.message(
                    'outlook_too_few_years', 'too few past years have rain data for the coming months')
                WHEN observed IS NULL THEN store.message(
                    'outlook_missing_rain', 'too many days of rain are missing in the months observed') END
    FROM store.fit AS f
    -- With too few years of its own, a record that its neighbours extend has the coming months in a fit of that length.
    LEFT JOIN LATERAL (
        SELECT l.n, line.* FROM store.fit AS l, store.gamma_line(l.parameters[1], l.parameters[2], l.parameters[3]) AS line
        WHERE coming.years IS NULL AND NOT sissa AND l.status = 0
          AND (l.station, l.pentad, l.scale, l.law, l.reference) = (f.station, f.pentad, lead, f.law, f.reference)
        OFFSET 0) AS lent ON true
    WHERE (f.station, f.pentad, f.scale, f.law) = (s.key, (at.pentad - 1 + 6 * lead) % 72 + 1, scale, 'gamma');
END $$;
