-- Which work is waiting. A change queues it in its own transaction; a stage clears the entries that it
-- read in the transaction that stores its result.

CREATE TABLE store.stage (
    name text PRIMARY KEY,
    inputs text[] NOT NULL,  -- the topics that make it stale
    signature text NOT NULL  -- of its method and settings
);

CREATE TABLE store.stale (
    id bigint GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
    stage text NOT NULL,
    station integer NOT NULL,  -- 0: the whole network
    first_day date NOT NULL,
    last_day date NOT NULL,
    rebuild boolean NOT NULL DEFAULT false  -- the stored results may not be reused
);
CREATE INDEX ON store.stale (stage, station);

CREATE FUNCTION store.announce(
    topic text, station integer DEFAULT 0, first_day date DEFAULT '1750-01-01', last_day date DEFAULT '2099-12-31'
) RETURNS void
LANGUAGE plpgsql AS $$
BEGIN
    -- Registering a stage takes this lock alone, so that a change never slips past a new stage.
    PERFORM pg_advisory_xact_lock_shared(hashtext('pentada stages'), 0);
    INSERT INTO store.stale (stage, station, first_day, last_day)
    SELECT name, announce.station, announce.first_day, announce.last_day
    FROM store.stage WHERE topic = ANY (inputs);
END $$;

CREATE TABLE store.failure (
    stage text,
    station integer,
    error text NOT NULL,
    failed_at timestamptz NOT NULL DEFAULT now(),
    PRIMARY KEY (stage, station)
);
