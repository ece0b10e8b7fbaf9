# Drought indices of the complete station. The gamma, the logspline and the tests come from packages. Windows, PET,
# the rule for zeros, the generalised logistic and events are written here from the method's description (CRC-SAS 2023).
source("files.R")
suppressMessages(library(fitdistrplus))
PACKAGES <- c("fitdistrplus", "logspline", "goftest")
LATITUDE <- -38
REFERENCE <- 1981:2010
KEPT_PENTADS <- c(1, 12, 15, 22, 29, 36, 38, 41, 45, 52, 59, 72)

daily <- subset(read_table("input_daily"), station_id == "south")
pentad <- 6 * (part_of(daily$date, "%m") - 1) + pmin(6, (part_of(daily$date, "%d") + 4) %/% 5)
last_day <- cumsum(rle(pentad)$lengths)
first_day <- c(1, head(last_day, -1) + 1)

# Allen et al. (1998), equations 21 to 25.
radiation <- local({
  angle <- 2 * pi * part_of(daily$date, "%j") / 365
  phi <- LATITUDE * pi / 180
  delta <- 0.409 * sin(angle - 1.39)
  sunset <- acos(-tan(phi) * tan(delta))
  24 * 60 / pi * 0.082 * (1 + 0.033 * cos(angle)) *
    (sunset * sin(phi) * sin(delta) + cos(phi) * cos(delta) * sin(sunset))
})

# The PET of a longer window is the sum of its months'.
windows_of <- function(scale) {
  ends <- seq(6 * scale, length(last_day))
  from <- first_day[ends - 6 * scale + 1]
  to <- last_day[ends]
  over <- function(x, f) mapply(function(a, b) f(x[a:b]), from, to)
  w <- data.frame(
    scale, pentad = pentad[to], period_start = daily$date[from], period_end = daily$date[to],
    prcp = round(over(daily$prcp, sum), 1), tmax = over(daily$tmax, mean), tmin = over(daily$tmin, mean)
  )
  if (scale > 1) {
    months <- windows_of(1)
    tiled <- function(pet) vapply(ends, function(end) sum(pet[end - 5 - 6 * (1:scale - 1)]), 0)
    return(cbind(w, hargreaves = tiled(months$hargreaves), droogers_allen = tiled(months$droogers_allen)))
  }
  ra <- 0.408 * over(radiation, sum)
  within(w, {
    hargreaves <- 0.0023 * ra * ((tmax + tmin) / 2 + 17.8) * sqrt(tmax - tmin)
    droogers_allen <- 0.0013 * ra * ((tmax + tmin) / 2 + 17) * pmax(0, tmax - tmin - 0.0123 * prcp)^0.76
  })
}

# fitdistrplus's estimate, polished to the root of the likelihood equation so that the index rounds alike at 4 decimals.
fit_gamma <- function(x) {
  rough <- mledist(x / mean(x), "gamma", lower = c(1e-6, 1e-6))$estimate[["shape"]]
  score <- function(a) log(a) - digamma(a) - log(mean(x)) + mean(log(x))
  shape <- uniroot(score, rough * c(0.99, 1.01), tol = 1e-13)$root
  function(q) pgamma(q, shape, scale = mean(x) / shape)
}

# Hosking's generalised logistic.
reduced <- function(x, location, scale, shape) -log(pmax(0, 1 - shape * (x - location) / scale)) / shape
fit_glo <- function(x) {
  deviance <- function(p) {
    y <- reduced(x, p[1], exp(p[2]), p[3])
    if (all(is.finite(y))) -2 * sum(dlogis(y, log = TRUE) + p[3] * y - p[2]) else Inf
  }
  p <- c(median(x), log(0.55 * sd(x)), -0.01)
  for (restart in 1:3) p <- optim(p, deviance, control = list(reltol = 1e-15, maxit = 5000))$par
  stopifnot(abs(p[3]) < 1)
  function(q) plogis(reduced(q, p[1], exp(p[2]), p[3]))
}

fit_logspline <- function(x) {
  fit <- logspline::logspline(x, lbound = 0, error.action = 2)
  function(q) logspline::plogspline(q, fit)
}

with_zeros <- function(cdf, sample, x) {
  zeros <- sum(sample == 0)
  p0 <- zeros / (length(sample) + 1)
  at_zero <- if (zeros > 0) (zeros + 1) / (2 * (length(sample) + 1)) else cdf(0.01)
  ifelse(x > 0, p0 + (1 - p0) * cdf(x), at_zero)
}

standardised <- function(p) pmax(-3, pmin(3, qnorm(p)))

goodness <- function(x, cdf) {
  ties <- anyDuplicated(x) > 0
  ks <- suppressWarnings(ks.test(x, cdf, exact = !ties))
  ad <- goftest::ad.test(x, cdf)
  cvm <- goftest::cvm.test(x, cdf)
  data.frame(
    ties, ks = ks$statistic, ks_p = ks$p.value, ad = ad$statistic, ad_p = ad$p.value,
    cvm = cvm$statistic, cvm_p = cvm$p.value
  )
}

in_reference <- function(w) part_of(w$period_end, "%Y") %in% REFERENCE

gamma_probability <- function(w) {
  sample <- w$prcp[in_reference(w)]
  with_zeros(fit_gamma(sample[sample > 0]), sample, w$prcp)
}

windows <- rows_for(c(1, 3, 12), windows_of)
windows$balance <- round(windows$prcp - windows$hargreaves, 4)
kept <- subset(windows, pentad %in% KEPT_PENTADS)
seasons <- split(kept, kept[c("pentad", "scale")])

indices <- rows_for(seasons, function(w) {
  sample <- w$prcp[in_reference(w)]
  gamma <- gamma_probability(w)
  spline <- with_zeros(fit_logspline(sample[sample > 0]), sample, w$prcp)
  spei <- standardised(fit_glo(w$balance[in_reference(w)])(w$balance))
  cbind(w, round(cbind(
    spi = standardised(gamma), percentile = 100 * gamma, spi_np = standardised(spline),
    decile = pmax(1, ceiling(10 * spline)), spei, ppn = 100 * w$prcp / mean(sample)
  ), 5))
})
rounded <- c("tmax", "tmin", "hargreaves", "droogers_allen")
indices[rounded] <- round(indices[rounded], 5)
write_table(indices, "drought_indices", PACKAGES[1:2])

write_table(rows_for(seasons, function(w) {
  w <- w[in_reference(w), ]
  wet <- w$prcp[w$prcp > 0]
  data.frame(
    index_name = c("spi", "spei"), scale = w$scale[1], pentad = w$pentad[1], n = nrow(w), n_zero = sum(w$prcp == 0),
    rbind(goodness(wet, fit_gamma(wet)), goodness(w$balance, fit_glo(w$balance)))
  )
}), "drought_fits", PACKAGES[-2], digits = 7)

quarters <- subset(windows, scale == 3)
# Events are made of the index as it is stored, to 4 decimals.
spi <- standardised(unsplit(lapply(split(quarters, quarters$pentad), gamma_probability), quarters$pentad))
spi <- round(spi, 4)
pentad_start <- daily$date[tail(first_day, length(spi))]
write_table(rows_for(c(-1, -0.5, 0.5, 1), function(threshold) {
  runs <- subset(runs_of(spi / threshold >= 1), length >= 2)
  over <- function(f) mapply(function(a, b) f(spi[a:b]), runs$first, runs$last)
  data.frame(
    threshold, start_date = pentad_start[runs$first], end_date = quarters$period_end[runs$last],
    duration = runs$length, ongoing = runs$last == length(spi),
    extreme = over(if (threshold < 0) min else max), intensity = over(mean), magnitude = over(sum)
  )
}), "drought_events", PACKAGES[1], digits = 9)

# Samples of several shapes. One gamma suits few of them, which gives the tests' p-values their whole range.
totals <- read_table("input_totals")
samples <- split(totals, totals$sample)
write_table(rows_for(samples, function(one) cbind(one, cdf = fit_logspline(one$x)(one$x))), "logspline", "logspline", 8)
write_table(rows_for(samples, function(one) {
  cbind(sample = one$sample[1], goodness(one$x, function(q) pgamma(q, 2, scale = mean(one$x) / 2)))
}), "goodness", "goftest", 8)
