-- Reviewers' decisions and shifts, and the queue that they work from.

CREATE SEQUENCE store.review_number;

CREATE TABLE store.decision (
    id integer PRIMARY KEY DEFAULT nextval('store.review_number'),
    station integer NOT NULL REFERENCES store.station,
    date date NOT NULL,  -- as delivered
    variable text NOT NULL REFERENCES store.variable,
    action text NOT NULL CHECK (action IN ('confirm', 'correct', 'discard')),
    value double precision NOT NULL,  -- the decision holds while this is the delivered value
    corrected double precision CHECK ((corrected IS NOT NULL) = (action = 'correct')),
    flags jsonb NOT NULL,  -- what the checks said at the time
    reviewer text NOT NULL,
    reason text NOT NULL,
    decided_at timestamptz NOT NULL DEFAULT now(),
    undone_at timestamptz,
    undone_by text,
    undo_reason text
);
CREATE UNIQUE INDEX ON store.decision (station, date, variable) WHERE undone_at IS NULL;

CREATE TABLE store.shift (
    id integer PRIMARY KEY DEFAULT nextval('store.review_number'),
    station integer NOT NULL REFERENCES store.station,
    variable text NOT NULL REFERENCES store.variable,
    first_day date NOT NULL,
    last_day date NOT NULL CHECK (last_day >= first_day),
    days integer NOT NULL CHECK (days IN (-1, 1)),
    reviewer text NOT NULL,
    reason text NOT NULL,
    decided_at timestamptz NOT NULL DEFAULT now(),
    undone_at timestamptz,
    undone_by text,
    undo_reason text
);
CREATE INDEX ON store.shift (station);

-- The arguments name the columns with the first and the last day. A shift reaches one day further.
CREATE FUNCTION store.review_changed() RETURNS trigger
LANGUAGE plpgsql AS $$
BEGIN
    PERFORM store.announce('review', (entry ->> 'station')::integer,
                           (entry ->> TG_ARGV[0])::date - 1, (entry ->> TG_ARGV[1])::date + 1)
    FROM unnest(ARRAY[to_jsonb(OLD), to_jsonb(NEW)]) AS entry WHERE entry IS NOT NULL;
    RETURN NULL;
END $$;
CREATE TRIGGER changed AFTER INSERT OR UPDATE ON store.decision
FOR EACH ROW EXECUTE FUNCTION store.review_changed('date', 'date');
CREATE TRIGGER changed AFTER INSERT OR UPDATE ON store.shift
FOR EACH ROW EXECUTE FUNCTION store.review_changed('first_day', 'last_day');
CREATE TRIGGER kept BEFORE DELETE OR TRUNCATE ON store.decision
FOR EACH STATEMENT EXECUTE FUNCTION store.refuse('a decision stays in the log: use pentada review undo');
CREATE TRIGGER kept BEFORE DELETE OR TRUNCATE ON store.shift
FOR EACH STATEMENT EXECUTE FUNCTION store.refuse('a shift stays in the log: use pentada review undo');

-- The day beside a shifted range, whose own value gives way unless it is shifted too.
CREATE VIEW store.displaced AS
SELECT s.id AS shift, s.station, s.variable, landing AS date
FROM store.shift AS s, LATERAL (SELECT CASE s.days WHEN 1 THEN s.last_day + 1 ELSE s.first_day - 1 END) AS l (landing)
WHERE s.undone_at IS NULL AND NOT EXISTS (
    SELECT FROM store.shift AS other
    WHERE (other.station, other.variable) = (s.station, s.variable) AND other.undone_at IS NULL
      AND landing BETWEEN other.first_day AND other.last_day);

CREATE VIEW climate.review_decisions AS
SELECT r.id AS decision, s.station_id, r.variable, r.first_day AS date, r.last_day, r.action, r.value, r.corrected,
       r.days AS shift_days, r.reviewer, r.reason, r.decided_at, r.undone_at, r.undone_by, r.undo_reason
FROM (SELECT id, station, variable, date AS first_day, date AS last_day, action, value, corrected,
             NULL::integer AS days, reviewer, reason, decided_at, undone_at, undone_by, undo_reason
      FROM store.decision
      UNION ALL
      SELECT id, station, variable, first_day, last_day, 'shift', NULL, NULL,
             days, reviewer, reason, decided_at, undone_at, undone_by, undo_reason
      FROM store.shift) AS r
JOIN store.station AS s ON s.key = r.station;
CALL store.describe('climate.review_decisions', 'Every decision and shift of the reviewers, undone or not.',
    'decision', 'Number, for pentada review undo.',
    'station_id', 'Station.',
    'variable', 'Variable.',
    'date', 'Day as delivered; the first one, for a shift.',
    'last_day', 'Last day of a shift; otherwise the same as date.',
    'action', 'confirm, correct, discard or shift.',
    'value', 'The value decided on. The decision lapses while another is delivered for that day.',
    'corrected', 'The value that products use instead, in the unit of the variable.',
    'shift_days', 'For a shift: 1 moves the values a day later, -1 a day earlier.',
    'reviewer', 'Who decided.',
    'reason', 'Why.',
    'decided_at', 'When.',
    'undone_at', 'When it was undone or replaced; NULL while it stands.',
    'undone_by', 'Who undid it.',
    'undo_reason', 'Why it was undone.');

CREATE VIEW climate.review_queue AS
SELECT s.station_id, s.name, s.country, f.delivered AS date, f.variable, f.value, f.severity, f.score, f.checks,
       f.evidence, f.expected,
       (SELECT string_agg(format('%s (%s km): %s', station_id, round(km), value), '; ' ORDER BY rank)
        FROM (SELECT other.station_id, k.km, k.rank, v.value
              FROM store.neighbour AS n
              CROSS JOIN LATERAL unnest(n.keys, n.km) WITH ORDINALITY AS k (key, km, rank)
              CROSS JOIN LATERAL (
                  SELECT store.number(y.value[extract(doy FROM f.date)]) AS value FROM store.record_year AS y
                  WHERE (y.station, y.year, y.variable) = (k.key, extract(year FROM f.date)::smallint, f.variable)
                  OFFSET 0) AS v
              CROSS JOIN LATERAL (SELECT station_id FROM store.station WHERE key = k.key OFFSET 0) AS other
              WHERE (n.station, n.variable) = (f.station, f.variable) AND v.value IS NOT NULL
              ORDER BY k.rank LIMIT 5) AS nearest) AS neighbours
FROM (SELECT station, date, delivered, variable, value, min(severity) AS severity,
             round(sum(score::numeric), 2)::double precision AS score,
             string_agg(check_name, ', ' ORDER BY score DESC, check_name) AS checks,
             string_agg(store.worded(detail, detail_message), '; ' ORDER BY score DESC, check_name) AS evidence,
             (array_agg(expected ORDER BY family <> 'spatial', check_name DESC)
                 FILTER (WHERE expected IS NOT NULL))[1] AS expected
      FROM store.flag WHERE review IS NULL GROUP BY 1, 2, 3, 4, 5) AS f
JOIN store.station AS s ON s.key = f.station
WHERE NOT EXISTS (
    SELECT FROM store.decision AS d
    WHERE (d.station, d.date, d.variable) = (f.station, f.delivered, f.variable) AND d.undone_at IS NULL
      AND abs(d.value - f.value) <= greatest(1e-4, 1e-5 * abs(d.value)));
CALL store.describe('climate.review_queue',
    'Flagged values that await a decision. Worst first is ORDER BY severity, score DESC.',
    'station_id', 'Station.',
    'name', 'Name of the station.',
    'country', 'Its country.',
    'date', 'Day of the observation, as delivered.',
    'variable', 'Variable.',
    'value', 'The flagged value, in the unit of the variable.',
    'severity', 'rejected if any check rejects it; otherwise suspect.',
    'score', 'Sum of the scores of the checks that it fails.',
    'checks', 'Those checks, the strongest first.',
    'evidence', 'What each of them found.',
    'expected', 'What the neighbours, or else the station''s own record, would suggest.',
    'neighbours', 'The values of the five closest neighbours that reported on the day.');
