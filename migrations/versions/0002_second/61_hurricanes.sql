-- The hazards.buffer_km with which the hits were found: one row, if there are tracks.
CREATE TABLE store.hurricane_buffer (buffer_km double precision PRIMARY KEY);

CREATE OR REPLACE FUNCTION climate.hurricane_frequency(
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
