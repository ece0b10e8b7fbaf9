-- In which months was the largest share of the network severely dry or worse?
SELECT reference, period_end, sum(stations) AS stations,
       sum(share) FILTER (WHERE usdm_category IN ('severely dry', 'extremely dry', 'exceptionally dry')) AS share
FROM climate.class_shares('spi', 12)
GROUP BY 1, 2
ORDER BY share DESC, stations DESC, period_end
LIMIT 10;
