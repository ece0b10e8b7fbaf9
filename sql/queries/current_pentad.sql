-- The latest pentad that half of the reporting stations have reached. One early station must not turn
-- the map grey, and closed stations must not hold it back.
WITH latest AS MATERIALIZED (
    SELECT period_end, value FROM climate.current_conditions
    WHERE index_name = %(index)s AND scale = %(scale)s AND reference = %(reference)s
)
SELECT percentile_disc(0.5) WITHIN GROUP (ORDER BY period_end DESC)
FROM latest
WHERE period_end > (SELECT coalesce(max(period_end) FILTER (WHERE value IS NOT NULL), max(period_end)) FROM latest) - 60
