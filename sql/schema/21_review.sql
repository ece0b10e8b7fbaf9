-- Reviewers' decisions and shifts, and the queue and the cases that they work from.

CREATE SEQUENCE store.review_number;

-- One decision on a whole case. Confirming or discarding it adds rows to decision, a shift adds one to shift
-- under the same number, and spreading or converting adds rows to replacement.
CREATE TABLE store.case_decision (
    id integer PRIMARY KEY DEFAULT nextval('store.review_number'),
    station integer NOT NULL REFERENCES store.station,
    variable text NOT NULL REFERENCES store.variable,
    first_day date NOT NULL,  -- of the days that it acts on
    last_day date NOT NULL,
    dates date[] NOT NULL,  -- of the case's flagged values, in order
    fingerprint text NOT NULL,
    remedy jsonb NOT NULL,  -- as proposed
    action text NOT NULL CHECK (action IN ('confirm', 'discard', 'shift', 'spread', 'convert')),
    reviewer text NOT NULL,
    reason text NOT NULL,
    decided_at timestamptz NOT NULL DEFAULT now(),
    undone_at timestamptz,
    undone_by text,
    undo_reason text
);
CREATE INDEX ON store.case_decision (station);
CREATE SEQUENCE store.case_value_number INCREMENT -1;  -- for rows of decision that are no entries of the log

CREATE TABLE store.replacement (
    case_decision integer REFERENCES store.case_decision,
    date date,  -- as delivered
    part date NOT NULL,  -- the rows of a part hold together or not at all, so that a total is kept
    value double precision NOT NULL,  -- it holds while this is the day's value; NaN for none
    replacement double precision NOT NULL,
    PRIMARY KEY (case_decision, date)
);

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
    undo_reason text,
    case_decision integer REFERENCES store.case_decision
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
    undo_reason text,
    digest text  -- for the shift of a case, which holds while shift_digest gives this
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
FOR EACH ROW WHEN (NEW.case_decision IS NULL) EXECUTE FUNCTION store.review_changed('date', 'date');
CREATE TRIGGER changed AFTER INSERT OR UPDATE ON store.shift
FOR EACH ROW EXECUTE FUNCTION store.review_changed('first_day', 'last_day');
CREATE TRIGGER kept BEFORE DELETE OR TRUNCATE ON store.decision
FOR EACH STATEMENT EXECUTE FUNCTION store.refuse('a decision stays in the log: use pentada review undo');
CREATE TRIGGER kept BEFORE DELETE OR TRUNCATE ON store.shift
FOR EACH STATEMENT EXECUTE FUNCTION store.refuse('a shift stays in the log: use pentada review undo');
CREATE TRIGGER changed AFTER INSERT OR UPDATE ON store.case_decision
FOR EACH ROW EXECUTE FUNCTION store.review_changed('first_day', 'last_day');
CREATE TRIGGER kept BEFORE DELETE OR TRUNCATE ON store.case_decision
FOR EACH STATEMENT EXECUTE FUNCTION store.refuse('a decision stays in the log: use pentada review undo');
CREATE TRIGGER kept BEFORE UPDATE OR DELETE OR TRUNCATE ON store.replacement
FOR EACH STATEMENT EXECUTE FUNCTION store.refuse('a decision stays in the log: use pentada review undo');

-- Of all that is delivered for a shift's days, under any id of the station.
CREATE VIEW store.shift_digest AS
SELECT s.id, (SELECT md5(string_agg(int4send(o.date - s.first_day) || float8send(o.value), '' ORDER BY o.date, o.value))
              FROM store.known_value AS o
              WHERE o.station = ANY (s.station || ARRAY(SELECT alias FROM store.alias WHERE station = s.station))
                AND o.variable = s.variable AND o.date BETWEEN s.first_day AND s.last_day) AS digest
FROM store.shift AS s;

CREATE VIEW store.shift_in_force AS
SELECT id, station, variable, first_day, last_day, days FROM store.shift AS s
WHERE undone_at IS NULL AND (digest IS NULL OR digest = (SELECT digest FROM store.shift_digest WHERE id = s.id));

-- The day beside a shifted range, whose own value gives way unless it is shifted too.
CREATE VIEW store.displaced AS
SELECT s.id AS shift, s.station, s.variable, landing AS date
FROM store.shift_in_force AS s,
LATERAL (SELECT CASE s.days WHEN 1 THEN s.last_day + 1 ELSE s.first_day - 1 END) AS l (landing)
WHERE NOT EXISTS (
    SELECT FROM store.shift_in_force AS other
    WHERE (other.station, other.variable) = (s.station, s.variable)
      AND landing BETWEEN other.first_day AND other.last_day);

CREATE FUNCTION store.case_id(station_id text, variable text, first_day date) RETURNS text
LANGUAGE sql STABLE PARALLEL SAFE
RETURN station_id || '/' || variable || '/' || to_char(first_day, 'YYYY-MM-DD');

CREATE VIEW climate.review_decisions AS
SELECT r.id AS decision, s.station_id, r.variable, r.first_day AS date, r.last_day, r.action, r.value, r.corrected,
       r.days AS shift_days, r.reviewer, r.reason, r.decided_at, r.undone_at, r.undone_by, r.undo_reason,
       store.case_id(s.station_id, r.variable, r.dates[1]) AS case_id, cardinality(r.dates) AS case_days
FROM (SELECT id, station, variable, date AS first_day, date AS last_day, action, value, corrected,
             NULL::integer AS days, reviewer, reason, decided_at, undone_at, undone_by, undo_reason,
             NULL::date[] AS dates
      FROM store.decision WHERE case_decision IS NULL
      UNION ALL
      SELECT id, station, variable, first_day, last_day, 'shift', NULL, NULL,
             days, reviewer, reason, decided_at, undone_at, undone_by, undo_reason, NULL
      FROM store.shift WHERE digest IS NULL
      UNION ALL
      SELECT id, station, variable, first_day, last_day, action, NULL, NULL,
             CASE action WHEN 'shift' THEN (remedy ->> 'days')::integer END,
             reviewer, reason, decided_at, undone_at, undone_by, undo_reason, dates
      FROM store.case_decision) AS r
JOIN store.station AS s ON s.key = r.station;
CALL store.describe('climate.review_decisions', 'Every decision and shift of the reviewers, undone or not.',
    'decision', 'Number, for pentada review undo.',
    'station_id', 'Station.',
    'variable', 'Variable.',
    'date', 'Day as delivered; the first one, for a shift or a case.',
    'last_day', 'Last day of a shift or a case; otherwise the same as date.',
    'action', 'confirm, correct, discard or shift; for a case, also spread or convert.',
    'value', 'The value decided on. The decision lapses while another is delivered for that day.',
    'corrected', 'The value that products use instead, in the unit of the variable.',
    'shift_days', 'For a shift: 1 moves the values a day later, -1 a day earlier.',
    'reviewer', 'Who decided.',
    'reason', 'Why.',
    'decided_at', 'When.',
    'undone_at', 'When it was undone or replaced; NULL while it stands.',
    'undone_by', 'Who undid it.',
    'undo_reason', 'Why it was undone.',
    'case_id', 'The case that it decided, if any: see review_cases.',
    'case_days', 'The flagged values of that case.');

-- The flags of the values that await a decision. Those of an accepted remedy are about to be made again.
CREATE VIEW store.waiting_flag AS
SELECT f.station, f.date, f.delivered, f.variable, f.check_name, f.family, f.severity, f.score, f.value, f.expected,
       f.detail, f.detail_message, f.withholds, f.remedy - '{first,last}'::text[] AS remedy,
       (f.remedy ->> 'first')::date + (f.delivered - f.date) AS stretch_first,  -- if only its telling days are flagged
       (f.remedy ->> 'last')::date + (f.delivered - f.date) AS stretch_last
FROM store.flag AS f
WHERE f.review IS NULL
  AND NOT EXISTS (
    SELECT FROM store.decision AS d
    WHERE (d.station, d.date, d.variable) = (f.station, f.delivered, f.variable) AND d.undone_at IS NULL
      AND abs(d.value - f.value) <= greatest(1e-4, 1e-5 * abs(d.value)))
  AND (f.station, f.variable, f.delivered) NOT IN (
    SELECT c.station, c.variable, unnest(c.dates) FROM store.case_decision AS c
    WHERE c.undone_at IS NULL AND c.action IN ('shift', 'spread', 'convert') AND EXISTS (
        SELECT FROM store.stale AS w
        WHERE (w.stage, w.station) = ('quality', c.station) AND w.first_day <= c.first_day AND w.last_day >= c.last_day));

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
      FROM store.waiting_flag GROUP BY 1, 2, 3, 4, 5) AS f
JOIN store.station AS s ON s.key = f.station;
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

-- Each waiting value under the fault that explains it best. The values of a fault lie at most `link` days apart.
CREATE VIEW store.waiting_value AS
SELECT DISTINCT ON (s.station_id, f.variable, f.delivered)
       s.station_id, f.station, f.variable, f.delivered, f.date, f.value, f.remedy, f.check_name, kind.rank, f.score,
       f.stretch_first, f.stretch_last, kind.fault, kind.link, min(f.severity) OVER value AS severity, bool_or(f.withholds) OVER value AS withheld,
       sum(f.score::numeric) OVER value AS total_score, array_agg(f.check_name) OVER value AS checks,
       coalesce(max(f.expected) FILTER (WHERE f.family = 'spatial') OVER value, max(f.expected) OVER value) AS expected
FROM store.waiting_flag AS f
JOIN store.station AS s ON s.key = f.station
LEFT JOIN (VALUES
    ('impossible', 1, 'unit', 45), ('wrong_unit', 1, 'unit', 45), ('fahrenheit_year', 1, 'unit', 45),
    ('wrong_rain_unit', 1, 'unit', 45), ('pressure_for_height', 1, 'unit', 45),
    ('source_bad', 2, 'bad', 31), ('source_conflict', 3, 'alias', 31), ('gap_as_zeros', 4, 'zeros', 3),
    ('copied_year', 5, 'copy', 3), ('copied_month', 5, 'copy', 3), ('copied_column', 6, 'column', 31),
    ('flat_line', 7, 'flat', 3), ('flat_rain', 7, 'flat', 3), ('weekday_bias', 9, 'weekday', 45),
    ('source_doubtful', 11, 'doubtful', 7), ('conflict', 12, 'conflict', 7)
) AS known (check_name, rank, fault, link) USING (check_name),
LATERAL (
    SELECT 0, 'unit', 45 WHERE f.remedy ->> 'action' = 'convert'
    UNION ALL SELECT known.rank, known.fault, known.link WHERE known.rank IS NOT NULL
    UNION ALL SELECT 8, f.remedy::text, CASE f.check_name WHEN 'hidden_accumulation' THEN 14 ELSE 45 END
              WHERE f.remedy ->> 'action' IN ('shift', 'spread')
    UNION ALL SELECT 10, f.check_name, 31 WHERE f.remedy IS NOT NULL
    UNION ALL SELECT 13, 'day', CASE f.variable WHEN 'prcp' THEN 3 ELSE 7 END
    ORDER BY 1 LIMIT 1) AS kind (rank, fault, link)
WINDOW value AS (PARTITION BY s.station_id, f.variable, f.delivered)
ORDER BY s.station_id, f.variable, f.delivered, kind.rank, f.severity, f.score DESC, f.check_name;

-- A case ends where the record goes on for longer than the link without the fault, or the unit changes.
CREATE VIEW store.case_value AS
SELECT v.*, max(delivered) FILTER (WHERE opens) OVER (PARTITION BY station_id, variable, fault ORDER BY delivered) AS first_day
FROM (
    SELECT v.*, CASE
        WHEN previous IS NULL OR remedy ->> 'action' = 'convert' AND remedy::text <> last_unit THEN true
        WHEN rank > 1 AND (stretch_first, previous_last) IS NOT NULL THEN stretch_first > previous_last + 1
        WHEN date - previous <= link THEN false
        ELSE EXISTS (
            SELECT FROM store.record_year AS y, make_date(y.year, 1, 1) AS january
            WHERE (y.station, y.variable) = (v.station, v.variable)
              AND y.year BETWEEN extract(year FROM previous)::smallint AND extract(year FROM date)::smallint
              AND 'NaN' <> ANY (y.value[previous + link - january + 1:date - january]))
        END AS opens
    FROM (SELECT v.*, lag(date) OVER earlier AS previous, lag(stretch_last) OVER earlier AS previous_last,
                 substr(max(to_char(delivered, 'YYYYMMDD') || remedy::text) FILTER (WHERE rank = 0) OVER earlier, 9) AS last_unit
          FROM store.waiting_value AS v
          WINDOW earlier AS (PARTITION BY station_id, variable, fault ORDER BY delivered
                             ROWS BETWEEN UNBOUNDED PRECEDING AND 1 PRECEDING)) AS v) AS v;

CREATE VIEW climate.review_cases AS
SELECT store.case_id(c.station_id, c.variable, c.first_day) AS case_id, c.station_id, s.name, s.country, c.variable,
       c.first_day, c.last_day, c.days, c.value, c.expected, c.severity, c.withheld, c.score,
       (SELECT string_agg(DISTINCT name, ', ' ORDER BY name) FROM string_to_table(c.checks, ' ') AS name) AS checks,
       (SELECT string_agg(store.worded(detail, detail_message), '; ' ORDER BY remedy IS NULL, score DESC, check_name)
        FROM store.flag
        WHERE (station, date, variable) = (s.key, c.clearest, c.variable) AND review IS NULL) AS evidence,
       coalesce(c.remedy ->> 'action', 'discard') AS remedy, (c.remedy ->> 'days')::integer AS remedy_days,
       (c.remedy ->> 'factor')::double precision AS remedy_factor,
       (c.remedy ->> 'offset')::double precision AS remedy_offset,
       'f' || left(md5(c.content || convert_to(coalesce(c.remedy::text, ''), 'UTF8')), 10) AS fingerprint,
       least(c.stretch_first, c.first_day) AS remedy_first_day, greatest(c.stretch_last, c.last_day) AS remedy_last_day
FROM (SELECT station_id, variable, first_day, max(delivered) AS last_day, count(*)::integer AS days,
             min(stretch_first) AS stretch_first, max(stretch_last) AS stretch_last,
             CASE WHEN min(value) = max(value) THEN min(value) END AS value,
             round(avg(expected::numeric), 1)::double precision AS expected, min(severity) AS severity,
             bool_or(withheld) AS withheld, round(max(total_score), 2)::double precision AS score,
             string_agg(DISTINCT array_to_string(checks, ' '), ' ') AS checks,
             (array_agg(date ORDER BY rank, total_score DESC, date))[1] AS clearest,
             (array_agg(remedy ORDER BY rank, date) FILTER (WHERE rank IN (0, 8)))[1] AS remedy,
             string_agg(int4send(delivered - first_day) || float8send(value), '' ORDER BY delivered) AS content
      FROM store.case_value GROUP BY 1, 2, 3) AS c
JOIN store.station AS s USING (station_id);
CALL store.describe('climate.review_cases',
    'The values of review_queue, one row a fault. `pentada review cases` orders them by their effect on products.',
    'case_id', 'Station, variable and first day: the name to give to pentada review.',
    'station_id', 'Station.',
    'name', 'Name of the station.',
    'country', 'Its country.',
    'variable', 'Variable.',
    'first_day', 'Day of the first flagged value, as delivered.',
    'last_day', 'Day of the last.',
    'days', 'Flagged values.',
    'value', 'Their value, if they all have the same; in the unit of the variable.',
    'expected', 'The mean of what the checks expected, where they have an estimate.',
    'severity', 'rejected if any value is; otherwise suspect.',
    'withheld', 'Whether products leave any of the values out.',
    'score', 'The highest score of a value in review_queue.',
    'checks', 'The checks that the values fail.',
    'evidence', 'What they found on the clearest day.',
    'remedy', 'What is proposed: shift, spread, convert or discard.',
    'remedy_days', 'For a shift, 1 (later) or -1 (earlier); for spreading, the most days that a total covers.',
    'remedy_factor', 'A conversion multiplies each value by this.',
    'remedy_offset', 'It then adds this.',
    'fingerprint', 'Changes with the days, the values or the remedy.',
    'remedy_first_day', 'First day that the remedy is for: a check may flag only the telling days of a stretch.',
    'remedy_last_day', 'Last day that it is for.');
