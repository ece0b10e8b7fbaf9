ALTER TABLE store.outlook_rain ADD COLUMN gamma boolean NOT NULL DEFAULT false,
    ADD COLUMN shift real NOT NULL DEFAULT 0, ADD COLUMN spread real NOT NULL DEFAULT 1;

-- 0.1.0 hid the rain so far where it had too few years for a chance. That stays so until the next run.
UPDATE store.outlook_window AS w SET (observed, missing) = (
    SELECT array_agg(w.observed[r.lead] ORDER BY month), array_agg(w.missing[r.lead] ORDER BY month)
    FROM generate_series(1, w.scale - 1) AS month
    LEFT JOIN store.outlook_rain AS r ON (r.station, r.lead) = (w.station, month));

DROP FUNCTION store.outlook_basis;
CALL store.retire('climate.outlook_for');
CALL store.retire('climate.outlook_scenario');
CALL store.retire('climate.outlook_bands');
CALL store.retire('climate.outlook_terciles');
CALL store.retire('climate.outlook_curves');

-- Delivered chances of the driest and wettest thirds of a period's rain. With no place, they hold everywhere.
CREATE TABLE store.tercile_forecast (
    last_day date,
    first_day date CHECK (first_day <= last_day),
    issued date,
    place text,  -- station_id, region and position as one text
    station_id text,
    region text,
    lat double precision,
    lon double precision,
    reach_km double precision,
    below double precision NOT NULL CHECK (below >= 0),
    above double precision NOT NULL CHECK (above >= 0 AND below + above <= 1 + 1e-9),
    file text NOT NULL,
    delivery integer NOT NULL DEFAULT store.current_delivery(),
    PRIMARY KEY (last_day, first_day, issued, place)
);

CREATE VIEW climate.tercile_forecasts AS
SELECT first_day, last_day, issued, station_id, region, lat, lon, reach_km, below, above, file, delivery
FROM store.tercile_forecast;
CALL store.describe('climate.tercile_forecasts', 'Seasonal forecasts of rain, as delivered. The outlook uses them.',
    'first_day', 'First day of the period forecast.',
    'last_day', 'Its last day.',
    'issued', 'When it was issued; the day before the period, if the file does not say.',
    'station_id', 'Station that it is for, if any.',
    'region', 'Region or country that it is for, if any.',
    'lat', 'Latitude of its point or cell, if any.',
    'lon', 'Longitude.',
    'reach_km', 'How far from that point it holds.',
    'below', 'Chance of the driest third, 0 to 1.',
    'above', 'Chance of the wettest third, 0 to 1.',
    'file', 'File that brought it.',
    'delivery', 'Delivery that brought it.');

-- The forecast for a station's coming days, of those issued by a date. It must hold two thirds of the days.
-- The closest period wins, then the latest issue, then the closest place.
CREATE FUNCTION store.forecast_for(s store.station, since date, until date, issued_by date)
RETURNS SETOF store.tercile_forecast
LANGUAGE sql STABLE ROWS 1 AS $$
    SELECT f.* FROM store.tercile_forecast AS f,
    LATERAL (SELECT least(f.last_day, until) - greatest(f.first_day, since) + 1,
                    111.2 * sqrt((f.lat - s.lat) ^ 2 + (cosd(s.lat) * (180 - abs(180 - abs(f.lon - s.lon)))) ^ 2)) AS m (days, km)
    WHERE f.last_day >= since AND f.issued <= issued_by AND 3 * days >= 2 * (until - since + 1)
      AND (f.station_id = ANY (s.station_id || s.former_ids) OR km <= f.reach_km OR lower(f.region) IN (lower(s.region), lower(s.country))
           OR f.place = '')
    ORDER BY (f.last_day - f.first_day + until - since + 2 - 2 * days) / 10, f.issued DESC,
             (f.station_id = ANY (s.station_id || s.former_ids)) IS NOT TRUE, km, (lower(f.region) = lower(s.region)) IS NOT TRUE,
             f.place DESC, f.last_day, f.first_day
    LIMIT 1
$$;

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
LANGUAGE plpgsql STABLE ROWS 1 AS $$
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

-- The probability of a normal score below that of p, once scores have this mean and deviation.
CREATE FUNCTION store.shifted(p double precision, mean double precision, deviation double precision)
RETURNS double precision
LANGUAGE plpgsql IMMUTABLE STRICT AS $$
BEGIN
    RETURN CASE WHEN (mean, deviation) = (0, 1) OR p < 1e-9 OR p > 1 - 1e-9 THEN p
                ELSE store.normal_cdf((store.normal_quantile(p) - mean) / deviation) END;
END $$;

-- From a climatological probability to the outlook's, given the odds of outlook_basis; and back again.
CREATE FUNCTION store.chance(p double precision, odds double precision[]) RETURNS double precision
LANGUAGE sql IMMUTABLE
RETURN store.reweighted(store.shifted(p, odds[3], odds[4]), odds[1], odds[2]);

CREATE FUNCTION store.climatological(chance double precision, odds double precision[]) RETURNS double precision
LANGUAGE sql IMMUTABLE
RETURN store.shifted(
    store.interpolate(ARRAY[0, odds[1], greatest(odds[1], 1 - odds[2]), 1], ARRAY[0, 1 / 3.0, 2 / 3.0, 1], chance),
    -odds[3] / odds[4], 1 / odds[4]);

CREATE FUNCTION climate.outlook_for(
    station_id text DEFAULT NULL, scale integer DEFAULT 3, lead integer DEFAULT 1, target double precision DEFAULT -0.5,
    below double precision DEFAULT 1 / 3.0, above double precision DEFAULT 1 / 3.0, date date DEFAULT NULL)
RETURNS TABLE (
    station_id text, reference text, issued date, period_start date, period_end date, observed_mm double precision,
    needed_mm double precision, probability double precision, prcp_missing smallint, years smallint, law text,
    reason text, filled_days integer, suspect_days integer, climatology double precision, given text, forecast text,
    basis text, doubt text, dry_season boolean)
LANGUAGE sql STABLE SECURITY DEFINER SET search_path = pg_catalog, pg_temp AS $$
    SELECT store.require_outlook(station_id, scale, lead, below, above),
           store.require(target > -3 AND target <= 3, 'the target must be above -3, and 3 at most');
    SELECT s.station_id, b.reference, b.issued, b.period_start, b.period_end, b.observed, round(needed::numeric, 4),
           CASE needed WHEN 0 THEN 1 ELSE round((1 - store.chance(less, b.odds))::numeric, 4) END,
           b.missing, b.years, b.law,
           CASE WHEN needed IS DISTINCT FROM 0 THEN b.reason END,
           (SELECT store.filled_days(key, b.period_start, b.issued, false) FROM store.station WHERE station_id = s.station_id),
           b.suspect, CASE needed WHEN 0 THEN 1 ELSE round((1 - less)::numeric, 4) END, b.given, b.forecast,
           b.basis, b.doubt, b.dry_season
    FROM (SELECT outlook_for.station_id WHERE outlook_for.station_id IS NOT NULL
          UNION ALL SELECT station_id FROM store.station WHERE outlook_for.station_id IS NULL) AS s,
    LATERAL (SELECT * FROM store.outlook_basis(s.station_id, scale, lead, below, above, date) OFFSET 0) AS b,
    store.rain_needed(b.gamma, b.observed, (SELECT store.normal_cdf(target))) AS needed,
    store.interpolate(b.amounts, b.probabilities, needed) AS less
    ORDER BY s.station_id, b.reference
$$;
COMMENT ON FUNCTION climate.outlook_for IS
    'The rain (mm) needed in the next lead months for SPI at the scale to reach the target, and the probability '
    '(0 to 1) of that much or more. below and above are a forecast''s chances for the driest and wettest terciles of '
    'that rain; left at a third, a delivered forecast or the present state applies. With a date, the outlook is that of '
    'the last pentad ended by then, from the rain and forecasts up to it. A NULL station_id means every station. Columns are those of the view outlook.';

CREATE OR REPLACE VIEW climate.outlook AS
SELECT s.station_id, o.reference, o.issued, o.period_start, o.period_end, o.observed_mm, o.needed_mm, o.probability,
       o.prcp_missing, o.years, o.law, o.reason, o.filled_days, o.suspect_days, o.climatology, o.given, o.forecast,
       o.basis, o.doubt, o.dry_season
FROM store.station AS s, climate.outlook_for(s.station_id) AS o
WHERE EXISTS (SELECT FROM store.drought_index WHERE name = 'spi' AND 3 = ANY (scales));  -- else it is empty
CALL store.describe('climate.outlook', 'The rain that the next month must bring for SPI-3 to reach -0.5, and its chance.',
    'station_id', 'Station.',
    'reference', 'Reference period of the SPI.',
    'issued', 'Last day of the station''s latest pentad; the month to come starts the day after.',
    'period_start', 'First day of the three months.',
    'period_end', 'Last day of the three months.',
    'observed_mm', 'Rain of the two months observed, mm.',
    'needed_mm', 'Rain needed in the third month, mm; 0 if enough has fallen.',
    'probability', 'Chance of that much rain or more, 0 to 1: see given.',
    'prcp_missing', 'Days of the two months without rain data; they are estimated, or count as 0 mm under the rules sissa.',
    'years', 'Past years behind the probability.',
    'law', 'How they were smoothed: gamma; under the rules sissa logspline, or exponential where fewer than 10 had rain.',
    'reason', 'Why a value is NULL.',
    'filled_days', 'Days of the two months whose rain was reconstructed.',
    'suspect_days', 'Days of the two months whose rain is suspect.',
    'climatology', 'The same chance from past years alone.',
    'given', 'What probability allows for: climatology (nothing), present state or forecast.',
    'forecast', 'File of the delivered forecast, if one applies: see tercile_forecasts.',
    'basis', 'What the fit of the SPI rests on: own, extended or short.',
    'doubt', 'Says that this fit is poor.',
    'dry_season', 'Whether the three months are usually rainless, so that there is no outlook.');

CREATE FUNCTION climate.outlook_scenario(
    station_id text, rain_mm double precision, scale integer DEFAULT 3, lead integer DEFAULT 1,
    below double precision DEFAULT 1 / 3.0, above double precision DEFAULT 1 / 3.0, date date DEFAULT NULL)
RETURNS TABLE (
    reference text, period_end date, rain_mm double precision, spi double precision, category text,
    probability_less double precision, probability_more double precision, reason text)
LANGUAGE sql STABLE SECURITY DEFINER SET search_path = pg_catalog, pg_temp AS $$
    SELECT store.require(rain_mm BETWEEN 0 AND 1e6, 'the rain must be an amount in mm, 0 or more'),
           store.require_outlook(station_id, scale, lead, below, above);
    SELECT b.reference, b.period_end, rain_mm, spi, climate.category('spi', spi), less, 1 - less, b.reason
    FROM store.outlook_basis(station_id, scale, lead, below, above, date) AS b, store.spi_of(b.gamma, b.observed + rain_mm) AS spi,
         round(store.chance(store.interpolate(b.amounts, b.probabilities, rain_mm), b.odds)::numeric, 4) AS less
    ORDER BY b.reference
$$;
COMMENT ON FUNCTION climate.outlook_scenario IS
    'The SPI that an amount of rain (mm) in the next lead months would give, with the chance (0 to 1) of that much '
    'or less, and of more. See outlook_for.';

CREATE FUNCTION climate.outlook_bands(
    station_id text, scale integer DEFAULT 3, lead integer DEFAULT 1,
    below double precision DEFAULT 1 / 3.0, above double precision DEFAULT 1 / 3.0, date date DEFAULT NULL)
RETURNS TABLE (reference text, period_end date, percentile integer, rain_mm double precision, spi double precision)
LANGUAGE sql STABLE SECURITY DEFINER SET search_path = pg_catalog, pg_temp AS $$
    SELECT store.require_outlook(station_id, scale, lead, below, above);
    SELECT b.reference, b.period_end, percentile, round(rain::numeric, 4), store.spi_of(b.gamma, b.observed + rain)
    FROM store.outlook_basis(station_id, scale, lead, below, above, date) AS b, unnest('{10, 25, 50, 75, 90}'::integer[]) AS percentile,
         store.interpolate(b.probabilities, b.amounts, store.climatological(percentile / 100.0, b.odds)) AS rain
    WHERE b.reason IS NULL ORDER BY b.reference, percentile
$$;
COMMENT ON FUNCTION climate.outlook_bands IS
    'The rain (mm) of the next lead months, and the SPI, that will not be exceeded with a chance of 10, 25, 50, 75 '
    'and 90% (percentile). No rows where outlook_for gives a reason.';

CREATE FUNCTION climate.outlook_terciles(
    station_id text, scale integer DEFAULT 3, lead integer DEFAULT 1,
    below double precision DEFAULT 1 / 3.0, above double precision DEFAULT 1 / 3.0, date date DEFAULT NULL)
RETURNS TABLE (
    reference text, period_end date, tercile integer, probability double precision, rain_from_mm double precision,
    rain_to_mm double precision, spi_from double precision, spi_to double precision)
LANGUAGE sql STABLE SECURITY DEFINER SET search_path = pg_catalog, pg_temp AS $$
    SELECT store.require_outlook(station_id, scale, lead, below, above);
    SELECT b.reference, b.period_end, tercile,
           round((store.chance(tercile / 3.0, b.odds) - store.chance((tercile - 1) / 3.0, b.odds))::numeric, 4),
           round(low::numeric, 4), round(high::numeric, 4),
           store.spi_of(b.gamma, b.observed + low), store.spi_of(b.gamma, b.observed + high)
    FROM store.outlook_basis(station_id, scale, lead, below, above, date) AS b, generate_series(1, 3) AS tercile,
         store.interpolate(b.probabilities, b.amounts, greatest((tercile - 1) / 3.0, 0.01)) AS low,
         store.interpolate(b.probabilities, b.amounts, least(tercile / 3.0, 0.99)) AS high
    WHERE b.reason IS NULL ORDER BY b.reference, tercile
$$;
COMMENT ON FUNCTION climate.outlook_terciles IS
    'The range of rain (mm) and of SPI in each climatological tercile of the next lead months, from the driest, with '
    'its chance, as in outlook_for. The outer ends are percentiles 1 and 99. No rows where outlook_for gives a reason.';

CREATE FUNCTION climate.outlook_curves(
    station_id text, scale integer DEFAULT 3, lead integer DEFAULT 1,
    below double precision DEFAULT 1 / 3.0, above double precision DEFAULT 1 / 3.0, date date DEFAULT NULL)
RETURNS TABLE (
    reference text, rain_mm double precision, spi double precision,
    density double precision, distribution double precision, exceedance double precision,
    forecast_density double precision, forecast_distribution double precision, forecast_exceedance double precision)
LANGUAGE sql STABLE SECURITY DEFINER SET search_path = pg_catalog, pg_temp AS $$
    SELECT store.require_outlook(station_id, scale, lead, below, above);
    WITH points AS (
        SELECT b.reference, b.gamma, b.observed, rain, p, store.chance(p, b.odds) AS forecast
        FROM store.outlook_basis(station_id, scale, lead, below, above, date) AS b, LATERAL (
            SELECT unnest(b.amounts), unnest(b.probabilities)
            -- The forecast density steps at the terciles, so they are points too.
            UNION ALL SELECT store.interpolate(b.probabilities, b.amounts, third / 3.0), third / 3.0
            FROM generate_series(1, 2) AS third WHERE third / 3.0 > b.probabilities[1]) AS point (rain, p)
        WHERE b.reason IS NULL
    ), slopes AS (
        SELECT *, nullif(lead(rain) OVER along - rain, 0) AS width, lead(p) OVER along AS next_p,
               lead(forecast) OVER along AS next_forecast
        FROM points WINDOW along AS (PARTITION BY reference ORDER BY rain, p)
    )
    SELECT reference, rain, store.spi_of(gamma, observed + rain),
           (next_p - p) / width, p, 1 - p, (next_forecast - forecast) / width, forecast, 1 - forecast
    FROM slopes WHERE width IS NOT NULL AND next_p > 0.0005 AND (p < 0.9995 OR rain = 0)
    ORDER BY reference, rain
$$;
COMMENT ON FUNCTION climate.outlook_curves IS
    'Density (per mm, up to the next row), distribution and exceedance of the rain of the next lead months, by '
    'climatology and given the forecast or the present state, with the SPI of each amount. The distribution at 0 mm '
    'is the chance of no rain. No rows where outlook_for gives a reason.';
