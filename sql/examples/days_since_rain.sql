-- How long has it been since 0.1, 1 and 3 mm fell?
SELECT station_id, name, date, threshold_mm, days, at_least, reason
FROM unnest('{0.1, 1, 3}'::double precision[]) AS threshold_mm, climate.days_without_rain(NULL, threshold_mm)
ORDER BY station_id, threshold_mm;
