-- The review queue, worst first. A filter that is NULL lets everything through.
SELECT station_id, name, country, date, variable, value, expected, severity, score, checks, evidence, neighbours
FROM climate.review_queue
WHERE (%(station)s::text IS NULL OR station_id = %(station)s)
  AND (%(country)s::text IS NULL OR lower(country) = lower(%(country)s))
  AND (%(variable)s::text IS NULL OR variable = %(variable)s)
  AND (%(check)s::text IS NULL OR %(check)s = ANY (string_to_array(checks, ', ')))
  AND (%(first)s::date IS NULL OR date >= %(first)s)
  AND (%(last)s::date IS NULL OR date <= %(last)s)
ORDER BY severity, score DESC, station_id, date, variable
LIMIT %(limit)s
