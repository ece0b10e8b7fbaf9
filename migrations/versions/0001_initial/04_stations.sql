CREATE TABLE store.station (
    key integer GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
    station_id text NOT NULL UNIQUE CHECK (station_id <> ''),
    name text,
    lat double precision CHECK (lat BETWEEN -90 AND 90),
    lon double precision CHECK (lon BETWEEN -180 AND 180),
    elevation double precision CHECK (elevation BETWEEN -500 AND 9000),
    country text,
    region text,
    kind text,
    attributes jsonb NOT NULL DEFAULT '{}'
);

CREATE TABLE store.station_history (
    station integer NOT NULL REFERENCES store.station,
    previous jsonb NOT NULL,
    replaced_by integer NOT NULL REFERENCES store.delivery,
    replaced_at timestamptz NOT NULL DEFAULT now()
);

CREATE FUNCTION store.station_changed() RETURNS trigger
LANGUAGE plpgsql AS $$
BEGIN
    IF TG_OP = 'UPDATE' THEN
        INSERT INTO store.station_history VALUES (OLD.key, to_jsonb(OLD) - 'key', store.current_delivery());
        IF to_jsonb(OLD) - 'name' = to_jsonb(NEW) - 'name' THEN
            RETURN NULL;  -- nothing is computed from a name
        END IF;
    END IF;
    PERFORM store.announce('station', NEW.key);
    RETURN NULL;
END $$;
CREATE TRIGGER added AFTER INSERT ON store.station
FOR EACH ROW EXECUTE FUNCTION store.station_changed();
CREATE TRIGGER changed AFTER UPDATE ON store.station
FOR EACH ROW WHEN (OLD IS DISTINCT FROM NEW) EXECUTE FUNCTION store.station_changed();

CREATE FUNCTION store.refuse() RETURNS trigger
LANGUAGE plpgsql AS $$
BEGIN
    RAISE EXCEPTION '%', TG_ARGV[0];
END $$;
CREATE TRIGGER kept BEFORE DELETE ON store.station
FOR EACH ROW EXECUTE FUNCTION store.refuse('a station keeps its history: delete its observations instead');

CREATE VIEW climate.stations AS
SELECT station_id, name, lat, lon, elevation, country, region, kind, attributes FROM store.station;
CALL store.describe('climate.stations', 'Stations. The owner of the database may INSERT and UPDATE here.',
    'station_id', 'Identifier, as delivered.',
    'name', 'Name.',
    'lat', 'Latitude, degrees north.',
    'lon', 'Longitude, degrees east.',
    'elevation', 'Height above sea level, m.',
    'country', 'Country.',
    'region', 'Province, basin or other grouping.',
    'kind', 'Kind of station, such as conventional or automatic.',
    'attributes', 'Further columns of the station list.');

CREATE VIEW climate.station_history AS
SELECT s.station_id, h.previous, h.replaced_by, h.replaced_at
FROM store.station_history AS h JOIN store.station AS s ON s.key = h.station;
CALL store.describe('climate.station_history', 'What was known about a station before each change.',
    'station_id', 'Station.',
    'previous', 'The row of stations before the change.',
    'replaced_by', 'Delivery that changed it.',
    'replaced_at', 'When it changed.');
