-- The log of what was delivered.

CREATE TABLE store.delivery (
    id integer GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
    name text NOT NULL,
    status text NOT NULL CHECK (status IN ('loaded', 'repeated', 'failed', 'typed')),
    format text,
    file_digest text,  -- of the name, the bytes and the options they were read with
    content_digests text[],  -- of each kind of item that was read, however it was written
    new bigint NOT NULL DEFAULT 0,
    unchanged bigint NOT NULL DEFAULT 0,
    corrected bigint NOT NULL DEFAULT 0,
    refused bigint NOT NULL DEFAULT 0,
    remarks text[] NOT NULL DEFAULT '{}',
    error text,
    set_aside text,
    delivered_by text NOT NULL DEFAULT session_user,
    delivered_at timestamptz NOT NULL DEFAULT now()
);
CREATE INDEX ON store.delivery (file_digest);
CREATE INDEX ON store.delivery USING gin (content_digests) WITH (fastupdate = off);  -- read for every file

CREATE TABLE store.refusal (
    delivery integer NOT NULL REFERENCES store.delivery,
    file text NOT NULL,
    line bigint NOT NULL,
    text text NOT NULL,
    cause text NOT NULL
);
CREATE INDEX ON store.refusal (delivery);

-- The delivery that this transaction writes for. Statements typed in SQL get one of their own.
CREATE FUNCTION store.current_delivery() RETURNS integer
LANGUAGE plpgsql AS $$
DECLARE
    delivery integer := nullif(current_setting('pentada.delivery', true), '');
BEGIN
    IF delivery IS NULL THEN
        INSERT INTO store.delivery (name, status) VALUES ('typed in SQL', 'typed') RETURNING id INTO delivery;
        PERFORM set_config('pentada.delivery', delivery::text, true);
    END IF;
    RETURN delivery;
END $$;

CREATE VIEW climate.deliveries AS
SELECT id AS delivery, name, status, format, new, unchanged, corrected, refused,
       nullif(array_to_string(remarks, E'\n'), '') AS remarks, error, set_aside, delivered_by, delivered_at
FROM store.delivery;
CALL store.describe('climate.deliveries', 'Every file offered for loading, and every change typed in SQL.',
    'delivery', 'Number of the delivery.',
    'name', 'Name of the file.',
    'status', 'loaded; repeated (the same content came before); failed; typed (in SQL).',
    'format', 'Format, as told from the content.',
    'new', 'Values that were not stored before.',
    'unchanged', 'Values equal to the stored ones.',
    'corrected', 'Values that replaced a different stored one.',
    'refused', 'Rows or cells that could not be read: see refused_rows.',
    'remarks', 'What was noticed while reading, one remark a line.',
    'error', 'Why a failed delivery was not loaded.',
    'set_aside', 'Where a failed file of the inbox was moved to.',
    'delivered_by', 'Database user.',
    'delivered_at', 'When it was loaded.');

CREATE VIEW climate.refused_rows AS
SELECT delivery, file, line, text, cause FROM store.refusal;
CALL store.describe('climate.refused_rows', 'Rows and cells that could not be read from files that were loaded.',
    'delivery', 'Number of the delivery.',
    'file', 'Name of the file, or of the member of an archive.',
    'line', 'Line or spreadsheet row, from 1.',
    'text', 'What the file held.',
    'cause', 'Why it was refused.');
