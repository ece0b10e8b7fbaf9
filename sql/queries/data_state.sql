-- A text that changes whenever a product may have changed, and the last day with data.
SELECT concat_ws('/',
           (SELECT count(*) || ':' || max(delivered_at) FROM climate.deliveries WHERE status IN ('loaded', 'typed')),
           (SELECT max(stage_started_at) FROM climate.runs WHERE stage = ANY (%(stages)s)),
           -- A run that was killed may have stored results without logging them.
           (SELECT max(run) FROM climate.runs WHERE status = 'interrupted')),
       (SELECT max(last_day) FROM climate.freshness)
