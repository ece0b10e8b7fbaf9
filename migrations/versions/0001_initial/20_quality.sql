-- Flags, and the observations with their status.

CREATE TABLE store.flag (
    station integer,
    date date,
    variable text,
    check_name text,
    family text NOT NULL,
    severity text NOT NULL CHECK (severity IN ('suspect', 'rejected')),
    detail text NOT NULL,
    PRIMARY KEY (station, date, variable, check_name)
);

CREATE VIEW climate.quality_flags AS
SELECT s.station_id, f.date, f.variable, f.family, f.check_name, f.severity, f.detail, NULL::text AS review
FROM store.flag AS f JOIN store.station AS s ON s.key = f.station;
CALL store.describe('climate.quality_flags', 'Values that a check doubts or rejects, one row a check.',
    'station_id', 'Station.',
    'date', 'Day.',
    'variable', 'Variable.',
    'family', 'Family of the check.',
    'check_name', 'Check.',
    'severity', 'suspect (used, and counted on products) or rejected (kept out of products).',
    'detail', 'The evidence.',
    'review', 'The decision of a reviewer.');

CREATE VIEW climate.observations AS
SELECT s.station_id, o.date, o.variable, o.value,
       coalesce(
           (SELECT 'unchecked' FROM store.stale AS w
            WHERE w.stage IN ('record', 'quality') AND w.station IN (o.station, 0)
              AND o.date BETWEEN w.first_day AND w.last_day LIMIT 1),
           (SELECT min(f.severity) FROM store.flag AS f
            WHERE (f.station, f.date, f.variable) = (o.station, o.date, o.variable)),
           'validated') AS status,
       store.mark_names(o.mark) AS marks,
       CASE WHEN o.mark & 16 > 0 THEN o.days END AS days,
       o.delivery
FROM store.observed_value AS o JOIN store.station AS s ON s.key = o.station;
CREATE TRIGGER edit INSTEAD OF INSERT OR UPDATE OR DELETE ON climate.observations
FOR EACH ROW EXECUTE FUNCTION store.edit_observation();
CALL store.describe('climate.observations',
    'The latest delivered value, flagged or not. The owner of the database may INSERT, UPDATE and DELETE here.',
    'station_id', 'Station.',
    'date', 'Day.',
    'variable', 'Variable: see variables.',
    'value', 'In the unit of the variable.',
    'status', 'validated, suspect or rejected; unchecked until the next run.',
    'marks', 'What the source said: trace, bad, doubtful, estimated, accumulated, conflict.',
    'days', 'Days in an accumulated total, its own included.',
    'delivery', 'Delivery that brought the value.');
