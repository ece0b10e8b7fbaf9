-- name: catalogue
-- The table functions and then the views of schema climate: name, comment, columns, arguments.
WITH view_columns AS (
    SELECT attrelid AS relation,
           json_agg(json_build_object(
               'name', attname, 'type', format_type(atttypid, NULL),
               'description', coalesce(col_description(attrelid, attnum), '')) ORDER BY attnum) AS columns
    FROM pg_attribute JOIN pg_class ON pg_class.oid = attrelid
    WHERE attnum > 0 AND NOT attisdropped AND relnamespace = 'climate'::regnamespace
    GROUP BY attrelid
), parameters AS (
    SELECT p.oid AS function,
           json_agg(json_build_object('name', a.name, 'type', format_type(a.type, NULL)) ORDER BY a.position)
               FILTER (WHERE a.mode IN ('o', 't')) AS columns,
           json_agg(json_build_object(
               'name', a.name, 'type', format_type(a.type, NULL),
               'required', a.position <= p.pronargs - p.pronargdefaults) ORDER BY a.position)
               FILTER (WHERE coalesce(a.mode, 'i') = 'i') AS arguments
    FROM pg_proc AS p,
         unnest(p.proargnames, coalesce(p.proallargtypes, p.proargtypes::oid[]), p.proargmodes)
             WITH ORDINALITY AS a (name, type, mode, position)
    WHERE p.pronamespace = 'climate'::regnamespace
    GROUP BY p.oid
)
SELECT name, coalesce(description, ''), columns, arguments
FROM (
    SELECT p.proname AS name, obj_description(p.oid, 'pg_proc') AS description,
           coalesce(parameters.columns, view_columns.columns) AS columns,
           coalesce(parameters.arguments, '[]') AS arguments
    FROM pg_proc AS p
    JOIN pg_type AS result ON result.oid = p.prorettype
    LEFT JOIN parameters ON parameters.function = p.oid
    LEFT JOIN view_columns ON view_columns.relation = result.typrelid
    WHERE p.pronamespace = 'climate'::regnamespace
    UNION ALL
    SELECT relname, obj_description(oid, 'pg_class'), columns, NULL
    FROM pg_class JOIN view_columns ON relation = oid
    WHERE relkind IN ('v', 'm')
) AS relations
WHERE columns IS NOT NULL
ORDER BY name, arguments IS NULL;

-- name: data_state
-- A text that changes whenever a product may have changed, and the last day with data.
SELECT concat_ws('/',
           (SELECT count(*) || ':' || max(delivered_at) FROM climate.deliveries WHERE status IN ('loaded', 'typed')),
           (SELECT max(stage_started_at) FROM climate.runs WHERE stage = ANY (%(stages)s)),
           -- A run that was killed may have stored results without logging them.
           (SELECT max(run) FROM climate.runs WHERE status = 'interrupted')),
       (SELECT max(last_day) FROM climate.freshness)
