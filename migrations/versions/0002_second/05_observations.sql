ALTER TABLE store.observation DROP CONSTRAINT value_is_finite,
    ADD pet double precision, ADD flow double precision,
    ADD pet_mark smallint, ADD pet_delivery integer, ADD flow_mark smallint, ADD flow_delivery integer;

DO $build$
BEGIN
    EXECUTE format($sql$ALTER TABLE store.observation ADD CONSTRAINT value_is_finite
                        CHECK (greatest(%1$s) < 'Infinity' AND least(%1$s) > '-Infinity')$sql$,
                   store.each_variable('%1$s', ', '));

    -- The branches have no WHERE of their own: one would keep a join's station from reaching their index.
    EXECUTE 'CREATE OR REPLACE VIEW store.observed_value AS SELECT * FROM (' || store.each_variable($sql$
        SELECT station, date, '%1$s'::text AS variable, %1$s AS value, %1$s_mark AS mark,
               CASE WHEN '%1$s' = 'prcp' THEN prcp_days END AS days,
               coalesce(%1$s_delivery, delivery) AS delivery
        FROM store.observation $sql$, 'UNION ALL') || ') AS every WHERE value IS NOT NULL';

    -- NEW is null on DELETE, so a deleted row leaves the same trace as a withdrawn value.
    EXECUTE $sql$
        CREATE OR REPLACE FUNCTION store.keep_observation_history() RETURNS trigger LANGUAGE plpgsql AS $$
        BEGIN $sql$ || store.each_variable($sql$
            IF (NEW.%1$s, NEW.%1$s_mark) IS DISTINCT FROM (OLD.%1$s, OLD.%1$s_mark)
               OR '%1$s' = 'prcp' AND NEW.prcp_days IS DISTINCT FROM OLD.prcp_days THEN
                IF OLD.%1$s IS NOT NULL THEN
                    INSERT INTO store.observation_history VALUES (
                        OLD.station, OLD.date, '%1$s', OLD.%1$s, OLD.%1$s_mark,
                        CASE WHEN '%1$s' = 'prcp' THEN OLD.prcp_days END,
                        coalesce(OLD.%1$s_delivery, OLD.delivery), NEW.%1$s, store.current_delivery());
                END IF;
                IF TG_OP = 'UPDATE' THEN
                    NEW.%1$s_delivery := store.current_delivery();
                END IF;
            END IF; $sql$, '') || $sql$
            RETURN coalesce(NEW, OLD);
        END $$ $sql$;
END $build$;
