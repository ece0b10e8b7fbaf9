-- A function's result can gain a column only by being made anew, and a user's view may rest on the old one.
-- So the old function is moved aside, and 99_retired.sql drops it or makes it call its successor.
CREATE PROCEDURE store.retire(old regproc)
LANGUAGE plpgsql AS $$
DECLARE
    name text := (SELECT proname FROM pg_proc WHERE oid = old);
BEGIN
    EXECUTE format('ALTER FUNCTION %s RENAME TO %I', old, name || '_0_1_0');
    EXECUTE format('ALTER FUNCTION %s SET SCHEMA store', old);
END $$;
