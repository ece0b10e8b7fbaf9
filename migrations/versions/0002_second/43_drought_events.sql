COMMENT ON FUNCTION climate.events_on IS
    'For every station, the whole of the event that was under way in the last pentad ended by the date (NULL: by '
    'current_day). A station without a value on that date has no row, like one without an event: conditions() '
    'tells them apart. duration and min_duration are in pentads, and scale in months. See events.';

CREATE OR REPLACE FUNCTION store.dry_days(
    key integer, since date, threshold real,
    OUT at_least integer, OUT last_rain_date date, OUT last_rain_mm double precision, OUT reason text)
LANGUAGE plpgsql STABLE AS $$
DECLARE
    day date := since;
    new_year date;
    rain real[];
    marks smallint[];
    accumulated CONSTANT integer := 16;
    covered CONSTANT integer := 64;
BEGIN
    <<years>>
    LOOP
        new_year := day + 1 - extract(doy FROM day)::integer;
        SELECT value, mark INTO rain, marks FROM store.daily_year
        WHERE (station, year, variable) = (key, extract(year FROM day)::integer, 'prcp');
        FOR i IN REVERSE day - new_year + 1..1 LOOP
            day := new_year + i - 1;
            -- NaN counts as greater than any number. A covered day is dry if the total after it was.
            CONTINUE WHEN rain[i] < threshold OR (marks[i] & covered > 0 AND day < since);
            IF rain[i] = 'NaN' OR rain[i] IS NULL THEN
                reason := store.message('no_rain_value', 'there is no rain value for {day}', jsonb_build_object('day', day));
            ELSIF marks[i] & accumulated > 0 THEN
                reason := store.message(
                    'rain_of_several_days', 'the rain of {day} is a total of several days', jsonb_build_object('day', day));
            ELSE
                last_rain_date := day;
                last_rain_mm := store.number(rain[i]);
            END IF;
            EXIT years;
        END LOOP;
        day := new_year - 1;
    END LOOP;
    at_least := since - day;
END $$;
