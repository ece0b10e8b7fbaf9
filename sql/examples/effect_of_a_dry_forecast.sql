-- The forecast is 50% dry, 30% normal and 20% wet. How does that change the chance of drought next month?
SELECT station_id, reference, round((1 - usual.probability)::numeric, 2) AS usual_chance,
       round((1 - forecast.probability)::numeric, 2) AS forecast_chance
FROM climate.outlook AS usual
JOIN climate.outlook_for(below => 0.5, above => 0.2) AS forecast USING (station_id, reference)
ORDER BY forecast_chance DESC NULLS LAST, station_id;
