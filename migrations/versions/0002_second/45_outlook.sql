-- The reasons gain codes.
CREATE OR REPLACE FUNCTION store.outlook_basis(station_id text, scale integer, lead integer)
RETURNS TABLE (
    reference text, issued date, period_start date, period_end date, observed double precision, missing smallint,
    gamma double precision[], years smallint, smoothed boolean, amounts double precision[],
    probabilities double precision[], reason text)
LANGUAGE sql STABLE ROWS 1 AS $$
    SELECT f.reference, w.issued, store.window_start(p.period_end, w.scale), p.period_end,
           nullif(w.observed[lead], 'NaN'), w.missing[lead], CASE f.status WHEN 0 THEN f.parameters END,
           r.years, r.smoothed, r.amounts::double precision[], r.probabilities::double precision[],
           CASE WHEN f.status <> 0 THEN store.reason_text(f.status)
                WHEN w.observed[lead] = 'NaN' THEN store.message(
                    'outlook_missing_rain', 'too many days of rain are missing in the months observed')
                WHEN r.years IS NULL THEN store.message(
                    'outlook_too_few_years', 'too few past years have rain data for the coming months') END
    FROM store.station AS s
    JOIN store.outlook_window AS w ON (w.station, w.scale) = (s.key, outlook_basis.scale)
    JOIN store.pentad AS p ON p.period_end = (w.issued + 1 + make_interval(months => lead))::date - 1
    JOIN store.fit AS f ON (f.station, f.pentad, f.scale, f.law) = (s.key, p.pentad, w.scale, 'gamma')
    LEFT JOIN store.outlook_rain AS r ON (r.station, r.lead) = (s.key, outlook_basis.lead)
    WHERE s.station_id = outlook_basis.station_id
$$;
