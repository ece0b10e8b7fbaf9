-- Reasons, warnings and evidence are English, with a code and parameters behind them for translation: see
-- etl.store.messages. `message` is {"code": ..., "parameters": {...}}, or an array of such sentences.
CREATE FUNCTION store.worded(english text, message jsonb) RETURNS text
LANGUAGE sql STABLE PARALLEL SAFE
RETURN CASE WHEN current_setting('pentada.coded_messages', true) = 'on' AND english IS NOT NULL
            THEN chr(2) || jsonb_build_array(english, message)::text || chr(3) ELSE english END;

CREATE FUNCTION store.with_parameters(template text, parameters jsonb) RETURNS text
LANGUAGE plpgsql IMMUTABLE STRICT PARALLEL SAFE AS $$
DECLARE
    name text;
BEGIN
    WHILE strpos(template, '{') > 0 AND parameters <> '{}' LOOP
        name := split_part(split_part(template, '{', 2), '}', 1);
        EXIT WHEN NOT parameters ? name;
        template := replace(template, '{' || name || '}', coalesce(parameters ->> name, ''));
        parameters := parameters - name;
    END LOOP;
    RETURN template;
END $$;

-- A message made in SQL. Give the code and the template as literals, so that the catalogues can collect them.
CREATE FUNCTION store.message(code text, template text, parameters jsonb DEFAULT '{}') RETURNS text
LANGUAGE sql STABLE PARALLEL SAFE
RETURN store.worded(
    CASE WHEN parameters = '{}' THEN template ELSE store.with_parameters(template, parameters) END,
    jsonb_build_object('code', code, 'parameters', parameters));

ALTER TABLE store.variable ADD listed boolean NOT NULL DEFAULT true;
INSERT INTO store.variable VALUES
    ('pet', 15, 'mm', 'potential evapotranspiration'),
    ('flow', 16, 'm3/s', 'mean streamflow');
UPDATE store.variable SET listed = false WHERE name IN ('pet', 'flow') AND EXISTS (SELECT FROM store.station);

CREATE OR REPLACE VIEW climate.variables AS
SELECT name AS variable, unit, description FROM store.variable WHERE listed ORDER BY position;
