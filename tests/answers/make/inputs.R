# Generates every input. They are rounded as observations are, so that they hold ties.
source("files.R")

red_noise <- function(n, memory) as.numeric(arima.sim(list(ar = memory), n, sd = sqrt(1 - memory^2)))

# A continental climate with frost, heat above 40 degrees and a winter month that is rainless in some years.
weather <- function(station_id, last_year, warmest_day) {
  date <- seq(as.Date("1979-01-01"), as.Date(paste0(last_year, "-12-31")), "day")
  n <- length(date)
  summer <- cos(2 * pi * (part_of(date, "%j") - warmest_day) / 365.25)
  middle <- 12 + 13 * summer + 4 * red_noise(n, 0.85) + seq(0, 1, length.out = n)
  range <- pmax(1, 12 + 2 * summer + 3 * red_noise(n, 0.4))
  wet <- 0.9 * red_noise(n, 0.55) + 0.4 * red_noise(n, 0.99) < qnorm(0.26 + 0.14 * summer)
  prcp <- wet * rgamma(n, 0.7, scale = 10 + 5 * summer)
  values <- cbind(prcp, tmax = middle + range / 2, tmin = middle - range / 2)
  data.frame(station_id, date, round(values, 1))
}

set.seed(1)
south <- weather("south", 2012, 15)
north <- weather("north", 2003, 198)
for (variable in c("prcp", "tmax", "tmin")) {
  for (days in c(rep(1, 40), rep(3, 6), 4, 20)) north[sample(nrow(north) - days, 1) + 1:days, variable] <- NA
}
# A year that lacks too many days though none of its months does, and one that lacks as many as it may.
north[part_of(north$date, "%Y") == 1987 & part_of(north$date, "%d") %in% c(9, 21), "prcp"] <- NA
in_1992 <- which(part_of(north$date, "%Y") == 1992)
north$prcp[in_1992] <- replace(south$prcp[in_1992], seq(10, by = 24, length.out = 15), NA)
write_table(rbind(south, north), "input_daily")

set.seed(2)
draws <- list(
  skewed = function(n) rgamma(n, 0.9, scale = 40),
  humid = function(n) rgamma(n, 12, scale = 30),
  heavy = function(n) rlnorm(n, 4, 0.8),
  two_modes = function(n) rnorm(n, sample(c(80, 220), n, TRUE), 22)
)
cases <- expand.grid(kind = names(draws), n = c(30, 40, 60), copy = 1:3, stringsAsFactors = FALSE)
write_table(rows_for(seq_len(nrow(cases)), function(i) with(cases[i, ], {
  data.frame(sample = paste(kind, n, copy, sep = "_"), x = sort(pmax(0.1, round(draws[[kind]](n), 1))))
})), "input_totals")

set.seed(3)
annual <- function(series, value, year = 1950 + seq_along(value)) data.frame(series, year, value)
write_table(rbind(
  annual("heavy_max", round(evd::rgev(60, 70, 20, 0.2), 1)),
  annual("bounded_max", round(evd::rgev(45, 36, 1.5, -0.2), 1)),
  annual("short_max", round(evd::rgev(20, 25, 5, 0), 1)),
  annual("gaps_max", round(evd::rgev(40, 50 + 1:40 / 2, 10, 0.1)), sort(sample(1951:2020, 40))),
  annual("frost_min", round(-evd::rgev(50, 3, 2, -0.1), 1)),
  annual("pressure_min", round(1000 - evd::rgev(35, 10, 6, -0.1))),
  annual("persistent", round(20 + red_noise(70, 0.7) + 1:70 / 50, 2)),
  annual("step", round(rnorm(50, rep(c(900, 750), c(22, 28)), 110))),
  annual("counts", rpois(55, seq(0.2, 2, length.out = 55)))
), "input_series", "evd")

# The depths of a shower's steps: a noisy peak anywhere, between weak ends.
shower <- function(steps) {
  shape <- exp(-runif(1, 2, 7) * abs(ppoints(steps) - rbeta(1, 1, 1.4))) * rlnorm(steps, 0, 0.4)
  round(c(runif(1, 0, 0.6), shape / sum(shape) * rgamma(1, 4, scale = 7), runif(1, 0, 0.6)), 1)
}

set.seed(4)
steps <- rows_for(seq(minutes_of("2001-01-10T00:00"), minutes_of("2012-12-10T00:00"), 18 * 1440), function(day) {
  mm <- shower(sample(22, 1))
  if (runif(1) < 0.3) mm <- c(mm, rep(0, sample(2:5, 1)), shower(sample(6, 1)))
  if (runif(1) < 0.1) mm <- append(mm, c(rep(0, sample(0:5, 1)), NA), sample(c(3, length(mm)), 1))
  data.frame(end = day + 15 * (sample(96, 1) + seq_along(mm)), mm)
})
steps <- rbind(
  data.frame(end = minutes_of("2001-01-01T00:15"), mm = 0),
  steps[!steps$mm %in% 0, ],
  data.frame(end = minutes_of("2012-12-31T23:45"), mm = 0)
)
write_table(data.frame(end_time = clock(steps$end), mm = steps$mm), "input_steps")

breakpoints <- rows_for(minutes_of("2001-01-02T00:00") + 9 * 1440 * 0:39, function(day) {
  mm <- c(0, shower(sample(3:12, 1)))
  data.frame(end_time = clock(day + sample(1440, 1) + cumsum(sample(3:23, length(mm), TRUE))), mm)
})
write_table(breakpoints, "input_breakpoints")

set.seed(5)
write_table(rows_for(1:70, function(number) {
  start <- sprintf("%d-%02d-%02dT00:00", sample(1981:2010, 1), sample(6:11, 1), sample(25, 1))
  data.frame(
    number, time = clock(minutes_of(start) + 360 * 0:9),
    lat = round(runif(1, 18.5, 21.5) + cumsum(rnorm(10, 0.15, 0.3)), 1),
    lon = round(-74 - cumsum(runif(10, 0.5, 1.4)), 1),
    knots = 5 * round(pmax(30, runif(1, 55, 125) + cumsum(rnorm(10, 0, 9))) / 5)
  )
}), "input_tracks")
# The corners have a third decimal, so that no track touches an area in just one point.
write_table(data.frame(
  area = rep(c("Bay", "Cape"), c(6, 3)),
  lon = c(-81.53, -79.02, -79.27, -80.11, -80.64, -81.71, -78.43, -76.18, -77.56) + 0.003,
  lat = c(20.03, 20.21, 22.14, 20.87, 22.33, 21.42, 19.61, 20.34, 21.77)
), "input_areas")

# Patchy rain over 24 gauges in 40 days of three years, with gaps, false zeros and slipped decimal points.
set.seed(6)
gauges <- data.frame(
  station_id = sprintf("G%02d", 1:24), lat = round(runif(24, -33, -32), 4), lon = round(runif(24, -65, -64), 4),
  elevation = round(runif(24, 200, 1500))
)
coupling <- t(chol(exp(-as.matrix(dist(gauges[c("lat", "lon")])) / 1.5)))
rain <- rows_for(as.character(as.Date(paste0(rep(2001:2003, each = 40), "-06-01")) + 0:39), function(date) {
  prcp <- round(8 * pmax(0, coupling %*% rnorm(24) + gauges$elevation / 3000)^1.5, 1)
  prcp <- prcp * sample(c(1, 0, 10), 24, TRUE, c(0.96, 0.03, 0.01))
  data.frame(station_id = gauges$station_id, date, prcp = pmin(prcp, 250))[runif(24) > 0.08, ]
})
write_table(gauges, "input_gauges")
write_table(rain, "input_rain")
