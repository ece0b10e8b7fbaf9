# Hurricanes that cross an area, found by walking each track in steps of 5 seconds with sp's point.in.polygon(), and
# their Poisson frequency (Roura-Pérez and Díaz-Sistachs 2020) by R's own distribution functions.
source("files.R")
YEARS <- 1981:2010
tracks <- read_table("input_tracks")
areas <- read_table("input_areas")

hits <- rows_for(split(tracks, tracks$number), function(track) {
  fixes <- minutes_of(track$time)
  time <- seq(12 * min(fixes), 12 * max(fixes)) / 12
  along <- function(x) approx(fixes, x, time)$y
  rows_for(split(areas, areas$area), function(area) {
    inside <- sp::point.in.polygon(along(track$lon), along(track$lat), area$lon, area$lat) > 0
    knots <- along(track$knots)[inside]
    if (!any(knots >= 64)) return(NULL)
    data.frame(
      number = track$number[1], area = area$area[1], time = clock(time[inside][knots >= 64][1]),
      category = findInterval(max(knots), c(64, 83, 96, 113, 137))
    )
  })
})
hits$year <- part_of(hits$time, "%Y")

write_table(rows_for(c("all", unique(areas$area)), function(area) rows_for(1:5, function(category) {
  storms <- length(unique(hits$number[(area == "all" | hits$area == area) & hits$category >= category]))
  p_at_least_one <- ppois(0, storms / length(YEARS), lower.tail = FALSE)
  data.frame(area, category, storms, p_at_least_one, return_period = if (storms > 0) 1 / p_at_least_one else NA)
})), "hurricane_frequency", "sp")

per_year <- table(factor(hits$year[!duplicated(hits$number)], YEARS))
k <- 0:max(per_year)
rate <- mean(per_year)
write_table(data.frame(
  k, observed_years = tabulate(per_year + 1), probability = dpois(k, rate),
  return_period = 1 / ifelse(ppois(k, rate) < 0.5, ppois(k, rate), ppois(k - 1, rate, lower.tail = FALSE)),
  distance = abs(ecdf(per_year)(k) - ppois(k, rate))
), "poisson", "sp")
