ALTER TABLE store.extremes_index ADD takes_tmed boolean;

ALTER TABLE store.extremes_index ADD definition_message jsonb;

CREATE OR REPLACE FUNCTION store.tally_reason(tally integer, no_base text) RETURNS text
LANGUAGE sql STABLE PARALLEL SAFE
RETURN CASE coalesce(tally, 0) & 7
    WHEN 0 THEN store.message('index_missing_days', 'too many missing days')
    WHEN 1 THEN no_base
    WHEN 2 THEN store.message('index_no_latitude', 'the station has no latitude, so its summer is not known')
    WHEN 3 THEN store.message('index_no_event', 'nothing to measure: no such day or wave in this period')
    WHEN 4 THEN store.message('index_spell_goes_on',
                              'the whole year lies inside a spell that is counted in the year in which it ends') END;

CREATE OR REPLACE VIEW store.station_index AS
SELECT s.station_id, e.station, i.name, family, annual_slot, monthly_slot, unit, definition, definition_es, inputs, fed_by,
       reduction, needs_base, bootstrap, first_month_north, first_month_south, months,
       store.message('index_no_base',
           'too few days in the base period {base}; the record covers {first}-{last}, so choose extremes.base_period within it',
           jsonb_build_object('base', setting.base_period, 'first', e.first_year, 'last', e.last_year)) AS no_base
FROM store.extremes_station AS e
JOIN store.station AS s ON s.key = e.station
JOIN store.extremes_setting AS setting ON setting.layout = e.layout
JOIN store.extremes_index AS i
    ON string_to_array(i.inputs, ' ') <@ string_to_array(e.variables, ' ')
    OR i.takes_tmed AND 'tmed' = ANY (string_to_array(e.variables, ' '))
    OR i.fed_by = ANY (string_to_array(e.monthly_columns, ' '));

CREATE OR REPLACE VIEW climate.extremes_catalogue AS
SELECT name AS index_name, family, unit, store.worded(definition, definition_message) AS definition, definition_es,
       replace(inputs, ' ', ', ') AS variables,
       monthly_slot IS NOT NULL AS monthly, CASE WHEN needs_base THEN base_period END AS base_period, bootstrap,
       first_month_north, first_month_south, months
FROM store.extremes_index, store.extremes_setting
WHERE family NOT IN ('normal', 'detail');

CREATE OR REPLACE VIEW climate.climate_indices AS
SELECT station_id, name AS index_name, year, month, value, unit, reason,
       store.tally_days(tally) AS days, store.tally_suspect(tally) AS suspect_days,
       store.tally_filled(tally) AS filled_days, store.tally_delivered(tally) AS delivered
FROM (SELECT station_id, name, family, unit, year, NULL::integer AS month, value, tally,
             CASE WHEN value IS NULL THEN store.tally_reason(tally, no_base) END AS reason
      FROM store.index_annual
      UNION ALL
      SELECT station_id, name, family, unit, year, month, value, tally,
             CASE WHEN value IS NULL THEN store.tally_reason(tally, no_base) END
      FROM store.index_monthly) AS both_kinds
WHERE family NOT IN ('statistic', 'normal', 'detail');
