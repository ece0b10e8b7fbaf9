CREATE OR REPLACE FUNCTION store.period_values_changed() RETURNS trigger
LANGUAGE plpgsql AS $$
BEGIN
    PERFORM store.announce(CASE WHEN month = 0 THEN 'annual values' ELSE 'monthly values' END,
                           station, make_date(min(year), 1, 1), make_date(max(year), 12, 31))
    FROM (SELECT station, year, sign(month) AS month FROM touched) AS kinds GROUP BY station, month;
    -- The windows of a main station use the monthly values of its aliases.
    PERFORM store.announce('monthly values', a.station, make_date(min(year), 1, 1), make_date(max(year), 12, 31))
    FROM touched AS t JOIN store.alias AS a ON a.alias = t.station WHERE month > 0 GROUP BY a.station;
    RETURN NULL;
END $$;
