-- name: recent_runs
-- The last 60 runs, newest first, one row each.
SELECT run, status, started_at, finished_at,
       coalesce(extract(epoch FROM finished_at - started_at), sum(seconds), 0)::double precision AS seconds,
       string_agg(stage, ', ' ORDER BY stage_started_at) AS stages,
       string_agg(error, '; ' ORDER BY stage_started_at) AS error
FROM climate.runs
GROUP BY run, status, started_at, finished_at
ORDER BY run DESC LIMIT 60
