-- Daily series as arrays of 366 days, one row a station, year and variable.
-- record_year holds what was observed; daily_year holds what products use.

CREATE TABLE store.record_year (
    station integer,
    year smallint,
    variable text,
    first_day date NOT NULL,  -- the first and last days with a value or a mark
    last_day date NOT NULL,
    value real[] NOT NULL,
    mark smallint[],  -- NULL when no day has one
    PRIMARY KEY (station, year, variable)
);
ALTER TABLE store.record_year ALTER value SET STORAGE PLAIN, ALTER mark SET STORAGE MAIN;

CREATE TABLE store.daily_year (LIKE store.record_year INCLUDING ALL);

CREATE VIEW store.daily_extent AS
SELECT s.key AS station, s.station_id, first.first_day, last.last_day
FROM store.station AS s,
LATERAL (SELECT min(first_day) AS first_day FROM store.daily_year
         WHERE station = s.key GROUP BY year ORDER BY year LIMIT 1) AS first,
LATERAL (SELECT max(last_day) AS last_day FROM store.daily_year
         WHERE station = s.key GROUP BY year ORDER BY year DESC LIMIT 1) AS last;

CREATE VIEW climate.daily AS
SELECT e.station_id, d.date,
       store.number(prcp.value[d.day]) AS prcp,
       store.number(tmax.value[d.day]) AS tmax,
       store.number(tmin.value[d.day]) AS tmin,
       store.mark_names(prcp.mark[d.day]) AS prcp_marks,
       store.mark_names(tmax.mark[d.day]) AS tmax_marks,
       store.mark_names(tmin.mark[d.day]) AS tmin_marks
FROM store.daily_extent AS e
CROSS JOIN LATERAL generate_series(extract(year FROM e.first_day)::integer, extract(year FROM e.last_day)::integer) AS y
JOIN store.day AS d ON d.year = y AND d.date BETWEEN e.first_day AND e.last_day
LEFT JOIN store.daily_year AS prcp ON (prcp.station, prcp.year, prcp.variable) = (e.station, y, 'prcp')
LEFT JOIN store.daily_year AS tmax ON (tmax.station, tmax.year, tmax.variable) = (e.station, y, 'tmax')
LEFT JOIN store.daily_year AS tmin ON (tmin.station, tmin.year, tmin.variable) = (e.station, y, 'tmin');
CALL store.describe('climate.daily',
    'The values that products use, for every day of a station''s record. NULL without a mark: not observed.',
    'station_id', 'Station.',
    'date', 'Day.',
    'prcp', 'Precipitation, mm. Marked accumulated, it is the total of the covered days before it too.',
    'tmax', 'Maximum temperature, degrees C.',
    'tmin', 'Minimum temperature, degrees C.',
    'prcp_marks', 'Such as trace, accumulated, covered, suspect, withheld or filled.',
    'tmax_marks', 'Such as suspect, withheld or filled.',
    'tmin_marks', 'Such as suspect, withheld or filled.');

CREATE VIEW climate.daily_values AS
SELECT s.station_id, d.date, y.variable, store.number(y.value[d.day]) AS value,
       store.mark_names(y.mark[d.day]) AS marks
FROM store.daily_year AS y
JOIN store.station AS s ON s.key = y.station
JOIN store.day AS d ON d.year = y.year AND d.date BETWEEN y.first_day AND y.last_day
WHERE y.value[d.day] <> 'NaN' OR y.mark[d.day] <> 0;
CALL store.describe('climate.daily_values', 'The values that products use, for all variables, one row a value.',
    'station_id', 'Station.',
    'date', 'Day.',
    'variable', 'Variable.',
    'value', 'In the unit of the variable; NULL if withheld or covered by a later total.',
    'marks', 'Such as trace, accumulated, covered, suspect, withheld or filled.');
