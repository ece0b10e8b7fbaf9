-- No query filters on the elements of a stored array, and gathering their statistics is most of ANALYZE's time.
DO $$
DECLARE
    array_column record;
BEGIN
    FOR array_column IN
        SELECT attrelid::regclass AS relation, attname FROM pg_attribute JOIN pg_class ON oid = attrelid
        WHERE relnamespace = 'store'::regnamespace AND relkind = 'r'
          AND atttypid IN (SELECT oid FROM pg_type WHERE typcategory = 'A')
    LOOP
        EXECUTE format('ALTER TABLE %s ALTER %I SET STATISTICS 0', array_column.relation, array_column.attname);
    END LOOP;
END $$;
