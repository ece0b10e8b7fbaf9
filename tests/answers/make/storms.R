# Storms, Huff curves and hyetograph models (Castillo-García et al. 2023), written here from the method's description
# with the defaults of docs/design-storms.md. R differentiates each IDF model itself, and nlminb() fits it.
source("files.R")
source("reduced_variate.R")
TAU <- 0:20 / 20

# A gauge is a step in minutes, and each step's end and depth.
wet_steps <- with(read_table("input_steps"), {
  end <- seq(min(minutes_of(end_time)), max(minutes_of(end_time)) + 15, 15)
  list(name = "steps", step = 15, end = end, mm = replace(numeric(length(end)), match(minutes_of(end_time), end), mm))
})
chart <- with(read_table("input_breakpoints"), {
  time <- minutes_of(end_time)
  edges <- 5 * seq(floor(min(time) / 5), ceiling(max(time) / 5))
  mass <- approx(time, cumsum(mm), edges, rule = 2)$y
  list(name = "breakpoints", step = 5, end = edges[-1], mm = round(diff(mass), 9))
})

storms_of <- function(gauge) with(gauge, {
  wet <- which(mm > 0)
  hour <- 60 / step
  rows_for(split(wet, cumsum(c(TRUE, diff(wet) > hour))), function(spell) {
    raw <- min(spell):max(spell)
    if (round(sum(mm[spell]), 6) <= 25) return(NULL)
    strong <- raw[which(mm[raw] / step >= 0.033)]
    kept <- min(strong):max(strong)
    depths <- replace(mm[kept], is.na(mm[kept]), 0)
    duration_min <- step * length(kept)
    r <- (which.max(round(depths, 6)) - 0.5) / length(kept)
    touches_missing <- anyNA(mm[max(1, min(raw) - hour):min(length(mm), max(raw) + hour)])
    storm <- data.frame(
      station_id = name, raw_start = clock(end[min(raw)] - step), raw_end = clock(end[max(raw)]),
      raw_depth_mm = sum(mm[spell]), start_time = clock(end[min(kept)] - step), end_time = clock(end[max(kept)]),
      depth_mm = sum(depths), duration_min, peak_mm_per_min = max(depths) / step, r,
      storm_type = 1 + (r >= 1 / 3) + (r > 2 / 3), touches_missing,
      used = !touches_missing && duration_min >= 20 && duration_min <= 285
    )
    storm$mass <- t(approx(0:length(kept) / length(kept), c(0, cumsum(depths)) / sum(depths), TAU)$y)
    storm
  })
})

storms <- rows_for(list(chart, wet_steps), storms_of)
write_table(storms[names(storms) != "mass"], "storms", digits = 7)

used <- storms[storms$used, ]
curves <- rows_for(split(used, used[c("storm_type", "station_id")], drop = TRUE), function(group) {
  rows_for(c(10, 25, 40, 50, 60, 75, 90), function(percentile) data.frame(
    station_id = group$station_id[1], storm_type = group$storm_type[1], percentile, tau = TAU,
    mass = apply(group$mass, 2, quantile, percentile / 100)
  ))
})
write_table(curves, "huff_curves", digits = 7)

# Each model's IDF curve without its factor, and the ranges of its parameters.
MODELS <- list(
  talbot = list(idf = quote(1 / (x + b)), ranges = list(b = c(0.1, 10))),
  sherman = list(idf = quote(1 / (x + b)^c), ranges = list(b = c(0.1, 10), c = c(0.1, 1.25))),
  wenzel = list(idf = quote(1 / (x^n + b)), ranges = list(b = c(0.1, 10), n = c(1, 1.25))),
  five_parameter = list(
    idf = quote(1 / (x^n + b)^(c + m * log(x^n + b))),
    ranges = list(b = c(0.1, 10), c = c(1, 1.25), n = c(1, 1.25), m = c(0, 1))
  )
)

# The intensity at TAU as a function of the named parameters: the derivative of depth, laid out about the peak.
hyetograph_of <- function(model) {
  slope <- D(call("*", quote(x), model$idf), "x")
  function(p) {
    r <- p[["r"]]
    heights <- eval(slope, c(as.list(p), list(x = c(0, pmax((r - TAU) / r, (TAU - r) / (1 - r))))))
    p[["rmax"]] * heights[-1] / heights[1]
  }
}

fitted <- subset(curves, station_id == "steps" & percentile %in% c(10, 50, 90))
write_table(rows_for(split(fitted, fitted[c("percentile", "storm_type")]), function(curve) {
  observed <- c(0, diff(curve$mass)) / 0.05
  rows_for(names(MODELS), function(model) {
    intensity <- hyetograph_of(MODELS[[model]])
    # The error has a kink wherever r meets a point, so each gap between points is searched alone.
    trials <- Map(gap = rep(1:20, 3), b = rep(c(0.15, 0.5, 3), each = 20), function(gap, b) {
      peak <- list(rmax = c(1, 20), r = pmin(0.99, pmax(0.01, TAU[gap + 0:1])))
      ranges <- do.call(cbind, c(peak, MODELS[[model]]$ranges))
      start <- replace(colMeans(ranges), c("rmax", "b"), c(max(observed), b))
      error <- function(p) sum((intensity(setNames(p, colnames(ranges))) - observed)^2)
      nlminb(start, error, lower = ranges[1, ], upper = ranges[2, ], control = list(iter.max = 1000, eval.max = 2000))
    })
    best <- trials[[which.min(vapply(trials, function(trial) trial$objective, 0))]]
    parameters <- setNames(best$par[c("rmax", "r", "b", "c", "n", "m")], c("rmax", "r", "b", "c", "n", "m"))
    idf <- function(x) eval(MODELS[[model]]$idf, c(as.list(best$par), list(x = x)))
    data.frame(
      curve[1, c("storm_type", "percentile")], model, sse = best$objective, t(parameters),
      intensity_at_0.3 = intensity(best$par)[7], idf_at_0.5 = best$par[["rmax"]] * idf(0.5) / idf(0)
    )
  })
}), "hyetographs", digits = 9)

year <- as.integer(substring(clock(wet_steps$end - 15), 1, 4))
fallen <- cumsum(replace(wet_steps$mm, is.na(wet_steps$mm), 0))
maxima <- rows_for(c(15, 30, 60, 120, 180, 360, 720, 1440), function(duration_min) {
  sums <- diff(c(rep(0, duration_min / 15), fallen), duration_min / 15)
  data.frame(duration_min, year = unique(year), depth_mm = round(tapply(sums, year, max), 1))
})
write_table(maxima, "rain_maxima")
write_table(rows_for(split(maxima, maxima$duration_min), function(one) {
  best <- subset(reduced_variate_fits(one$depth_mm, "gumbel"), best)
  fitted_mm <- unlist(best[paste0("level_", PERIODS)])
  data.frame(duration_min = one$duration_min[1], return_period = PERIODS, fitted_mm)
}), "idf", "evd", 9)
