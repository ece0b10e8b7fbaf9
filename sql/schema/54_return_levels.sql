-- Return levels of the annual series: one row a fit, with an array over the return periods.

CREATE TABLE store.level_fit (
    station integer,
    digest text,  -- of the series
    position smallint,  -- among its fits
    method text NOT NULL,
    law text NOT NULL,
    plotting_position text,
    best boolean NOT NULL,
    recommended boolean NOT NULL,
    parameters jsonb,
    reason text,
    warning text,
    return_period double precision[],
    level double precision[],
    lower double precision[],
    upper double precision[],
    reason_message jsonb,
    warning_message jsonb,
    PRIMARY KEY (station, digest, position)
);

CREATE VIEW climate.return_level_fits AS
SELECT s.station_id, a.series, a.tail, a.n, method, law, plotting_position, best, recommended, parameters,
       CASE WHEN f.station IS NULL
            THEN store.message('levels_few_years', '{found} years, where 10 are needed', jsonb_build_object('found', a.n))
            ELSE store.worded(reason, reason_message) END AS reason,
       store.worded(warning, warning_message) AS warning
FROM store.series AS a
JOIN store.station AS s ON s.key = a.station
LEFT JOIN store.level_fit AS f USING (station, digest)
WHERE a.tail IS NOT NULL AND (f.station IS NOT NULL OR a.n < 10);
CALL store.describe('climate.return_level_fits', 'The laws behind return_levels, and the fits that were refused.',
    'station_id', 'Station.',
    'series', 'Series.',
    'tail', 'max or min.',
    'n', 'Years fitted.',
    'method', 'As in return_levels; NULL where the series is too short for any.',
    'law', 'As in return_levels.',
    'plotting_position', 'As in return_levels.',
    'best', 'As in return_levels.',
    'recommended', 'As in return_levels.',
    'parameters', 'For a GEV: location, scale, shape_k (Hosking''s and SciPy''s: negative for a heavy tail) and '
                  'xi (Coles'': minus shape_k). A GEV of minima is fitted to minus the values.',
    'reason', 'Why there is no fit.',
    'warning', 'A short record or a significant trend.');

CREATE VIEW climate.return_levels AS
SELECT s.station_id, a.series, method, law, plotting_position, best, recommended, cell.return_period,
       nullif(cell.level, 'NaN') AS level, nullif(cell.lower, 'NaN') AS lower_95, nullif(cell.upper, 'NaN') AS upper_95,
       a.unit, a.tail, a.n, store.worded(warning, warning_message) AS warning, a.suspect_days, a.filled_days
FROM store.level_fit AS f
JOIN store.series AS a USING (station, digest)
JOIN store.station AS s ON s.key = f.station
CROSS JOIN unnest(f.return_period, f.level, f.lower, f.upper) AS cell (return_period, level, lower, upper);
CALL store.describe('climate.return_levels',
    'Return levels of series of annual maxima or minima, by every method; quote the rows marked recommended. '
    'Years with too many missing days are not fitted, even if they hold a record: see left_out_years.',
    'station_id', 'Station.',
    'series', 'Series: see annual_series.',
    'method', 'gev_lh0 to gev_lh4 (LH-moments of that order), gev_ml (maximum likelihood) or reduced_variate.',
    'law', 'gev, or the law of a reduced-variate fit.',
    'plotting_position', 'Plotting position of a reduced-variate fit; otherwise NULL.',
    'best', 'Whether it is the best of the series'' reduced-variate fits; false on every GEV row.',
    'recommended', 'Marks the one method of a series to quote: gev_lh0, or the next that could be fitted.',
    'return_period', 'Return period, years.',
    'level', 'Value passed once in that period on average: upwards for maxima, downwards for minima.',
    'lower_95', 'Lower limit of its 95% interval.',
    'upper_95', 'Upper limit of its 95% interval.',
    'unit', 'Unit of the series, where it is known.',
    'tail', 'max or min.',
    'n', 'Years fitted.',
    'warning', 'A short record or a significant trend.',
    'suspect_days', 'Days behind the series that a quality check doubts.',
    'filled_days', 'Days behind the series that the reconstruction estimated.');
