ALTER TABLE store.stale ADD COLUMN rebuild boolean NOT NULL DEFAULT false;
-- Release 0.1.0 asked for a rebuild by marking every day.
UPDATE store.stale SET rebuild = true WHERE (first_day, last_day) = ('1750-01-01', '2099-12-31');
