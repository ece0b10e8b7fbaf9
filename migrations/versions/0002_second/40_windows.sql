ALTER TABLE store.window_year
    ADD flow real[],
    ADD flow_missing smallint[],
    ADD flow_suspect smallint[],
    ADD pet_method text,
    ADD pet_missing smallint[],
    ADD state smallint[],
    ADD prcp_allowed smallint,
    ADD prcp_share_allowed real,
    ADD temperature_allowed smallint,
    ADD temperature_gap_allowed smallint;

-- The reasons gain codes.
CREATE OR REPLACE VIEW climate.windows AS
SELECT station_id, scale, pentad, store.window_start(period_end, scale) AS period_start, period_end,
       prcp, tmax, tmin, pet,
       prcp_missing, tmax_missing, tmin_missing, prcp_suspect, temperature_suspect, prcp_filled, temperature_filled,
       nullif(concat_ws('; ',
           CASE WHEN prcp IS NULL THEN store.message('window_missing_rain', 'too many days of rain are missing') END,
           CASE WHEN tmax IS NULL OR tmin IS NULL THEN store.message(
                    'window_missing_temperature', 'too many days of temperature are missing, or too many in a row')
                -- A PET summed from months is lost with any one of them.
                WHEN tmax < tmin OR (pet IS NULL AND prcp IS NOT NULL AND lat IS NOT NULL)
                THEN store.message('window_tmax_below_tmin', 'mean tmax is below mean tmin') END,
           CASE WHEN lat IS NULL THEN store.message('window_no_latitude', 'PET needs the station''s latitude') END
       ), '') AS reason
FROM store.window_value WHERE scale > 0;
