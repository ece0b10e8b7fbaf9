-- Hurricanes by area, and how often they come (Roura-Pérez and Díaz-Sistachs 2020).

CREATE TABLE store.hurricane (
    storm_id text,
    area text,  -- its key
    name text,
    time timestamp NOT NULL,
    wind_kt double precision,
    category smallint NOT NULL,
    source text NOT NULL,
    PRIMARY KEY (storm_id, area)
);

-- The hazards.buffer_km with which the hits were found: one row, if there are tracks.
CREATE TABLE store.hurricane_buffer (buffer_km double precision PRIMARY KEY);

-- Areas with an outline, and those that only a chronology names.
CREATE VIEW store.known_area AS
SELECT key, coalesce(a.name, listed.name) AS name, coalesce(a.region, listed.region) AS region, a.hazard, a.geometry
FROM store.area AS a
FULL JOIN (SELECT key, mode() WITHIN GROUP (ORDER BY area) AS name, mode() WITHIN GROUP (ORDER BY region) AS region
           FROM store.listed_hurricane GROUP BY key) AS listed USING (key);

CREATE VIEW climate.areas AS
SELECT name AS area, region, hazard, geometry FROM store.known_area;
CALL store.describe('climate.areas', 'The areas for which hurricanes are counted.',
    'area', 'Name.',
    'region', 'The group of areas that it belongs to.',
    'hazard', 'Its wind hazard class, as delivered.',
    'geometry', 'Its outline, as GeoJSON; NULL if only a chronology names it.');

CREATE VIEW climate.hurricanes AS
SELECT h.storm_id, h.name, a.name AS area, a.region, h.time, h.time::date AS date, h.category, h.wind_kt, h.source
FROM store.hurricane AS h JOIN store.known_area AS a ON a.key = h.area;
CALL store.describe('climate.hurricanes', 'The chronology: a row for each hurricane and each area that it hit.',
    'storm_id', 'Storm.',
    'name', 'Its name.',
    'area', 'Area.',
    'region', 'Region of the area.',
    'time', 'When it first was there at hurricane force; UTC for a track.',
    'date', 'The day of that time.',
    'category', 'Its highest Saffir-Simpson category there, 1 to 5.',
    'wind_kt', 'Its highest sustained wind there, knots, where known.',
    'source', 'chronology, hurdat2 or ibtracs.');

CREATE VIEW climate.hurricane_sources AS
SELECT source, count(DISTINCT storm_id) AS storms,
       extract(year FROM min(time))::integer AS first_year, extract(year FROM max(time))::integer AS last_year
FROM (SELECT source, storm_id, time[1] FROM store.track
      UNION ALL SELECT 'chronology', storm_id, time FROM store.listed_hurricane) AS delivered
GROUP BY source;
CALL store.describe('climate.hurricane_sources', 'The years that each source of hurricanes covers.',
    'source', 'chronology, hurdat2 or ibtracs.',
    'storms', 'Storms delivered, whether or not they hit an area.',
    'first_year', 'Year of the first.',
    'last_year', 'Year of the last.');

CREATE FUNCTION store.plain(name text) RETURNS text
LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN regexp_replace(lower(normalize(name, NFKD)), '[\u0300-\u036f[:space:][:punct:]]', '', 'g');

CREATE FUNCTION climate.areas_within(area text) RETURNS TABLE (member text)
LANGUAGE plpgsql STABLE SECURITY DEFINER SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    wanted text := store.plain(area);
BEGIN
    RETURN QUERY SELECT name FROM store.area WHERE store.plain(name) = wanted;
    IF NOT FOUND THEN
        RETURN QUERY SELECT name FROM store.known_area WHERE wanted IN ('all', store.plain(name), store.plain(region));
    END IF;
    IF NOT FOUND THEN
        RAISE invalid_parameter_value USING MESSAGE = format('unknown area %L: %s', area, coalesce(
            (SELECT 'give all, or one of ' || left(string_agg(DISTINCT label, ', '), 1000)
             FROM store.known_area, unnest(ARRAY[name, region]) AS label),
            'no areas are loaded; ingest a GeoJSON file of areas, or a chronology'));
    END IF;
END $$;
COMMENT ON FUNCTION climate.areas_within IS
    'The areas that a name stands for: one area, a region''s, or all. Case and accents do not matter.';

CREATE FUNCTION climate.hurricanes_in(area text)
RETURNS TABLE (storm_id text, name text, date date, category smallint, wind_kt double precision, areas text)
LANGUAGE sql STABLE
BEGIN ATOMIC
    -- Starting from the members makes an unknown area an error even where there is no hurricane.
    SELECT h.storm_id, max(h.name), min(h.date), max(h.category), max(h.wind_kt),
           string_agg(h.area, ', ' ORDER BY h.time, h.area)
    FROM climate.areas_within(hurricanes_in.area) AS m LEFT JOIN climate.hurricanes AS h ON h.area = m.member
    GROUP BY h.storm_id HAVING count(h.storm_id) > 0
    ORDER BY min(h.time), h.storm_id;
END;
COMMENT ON FUNCTION climate.hurricanes_in IS
    'Each hurricane of an area, a region or all, once: at its first date and its highest category there.';

CREATE FUNCTION climate.hurricane_frequency(
    area text DEFAULT 'all', first_year integer DEFAULT NULL, last_year integer DEFAULT NULL, min_category integer DEFAULT 1
) RETURNS TABLE (
    storms integer, years integer, rate double precision, p_at_least_one double precision,
    return_period double precision, warning text
)
LANGUAGE plpgsql STABLE SECURITY DEFINER SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    known record;
BEGIN
    SELECT min(s.first_year) AS first, max(s.last_year) AS last INTO known FROM climate.hurricane_sources AS s;
    first_year := coalesce(first_year, known.first);
    last_year := coalesce(last_year, known.last);
    SELECT count(*) INTO storms FROM climate.hurricanes_in(area) AS h
    WHERE extract(year FROM h.date) BETWEEN first_year AND last_year AND h.category >= min_category;
    IF known.first IS NULL THEN
        RAISE invalid_parameter_value USING MESSAGE = 'no hurricanes are loaded: ingest HURDAT2, IBTrACS or a chronology';
    ELSIF last_year < first_year THEN
        RAISE invalid_parameter_value USING MESSAGE = format('the last year, %s, is before the first, %s', last_year, first_year);
    ELSIF coalesce(min_category, 0) NOT BETWEEN 1 AND 5 THEN
        RAISE invalid_parameter_value USING MESSAGE = 'min_category must be 1 to 5';
    ELSIF first_year < known.first OR last_year > known.last THEN
        warning := store.message('hurricane_years_not_loaded',
            'the loaded storms run from {first} to {last}; other years count as years without one', to_jsonb(known));
    END IF;
    years := last_year - first_year + 1;
    rate := storms::double precision / years;
    p_at_least_one := 1 - exp(-least(rate, 700));
    return_period := 1 / nullif(p_at_least_one, 0);
    RETURN NEXT;
END $$;
COMMENT ON FUNCTION climate.hurricane_frequency IS
    'Hurricanes of an area, a region or all, as a Poisson count: storms, years (by default those loaded), rate per year, '
    'p_at_least_one in a year (0 to 1), and its return_period in years (NULL without a storm).';
