# The ETCCDI indices, written here from their definitions and from Zhang et al. (2005), with the conventions of
# docs/extremes.md. The percentiles are R's own quantile(type = 8). Month 0 is the whole year.
source("files.R")
BASE <- 1981:2000

quantile_8 <- function(x, p) round(quantile(x, p, type = 8, na.rm = TRUE, names = FALSE), 9)

# The 10th and 90th percentiles of each calendar day, from a matrix of 365 days by years.
calendar_percentiles <- function(by_year) {
  t(vapply(1:365, function(day) quantile_8(by_year[(day + -3:1) %% 365 + 1, ], c(0.1, 0.9)), c(0, 0)))
}

# Each day's thresholds, and its scores for lying beyond them: bootstrapped in the base period.
percentile_days <- function(x, date) {
  year <- part_of(date, "%Y")
  label <- substring(date, 6)
  day <- part_of(paste0("2001-", sub("02-29", "02-28", label)), "%j")
  by_year <- matrix(x[year %in% BASE & label != "02-29"], 365)
  beyond <- function(limits, rows) cbind(x[rows] < limits[day[rows], 1], x[rows] > limits[day[rows], 2])
  limits <- calendar_percentiles(by_year)
  plain <- score <- beyond(limits, seq_along(x))
  for (own in seq_along(BASE)) {
    rows <- which(year == BASE[own])
    trials <- lapply(seq_along(BASE)[-own], function(other) {
      beyond(calendar_percentiles(by_year[, replace(seq_along(BASE), own, other)]), rows)
    })
    score[rows, ] <- Reduce(`+`, trials) / length(trials)
  }
  list(limits = limits, plain = plain, score = score)
}

in_long_run <- function(condition) {
  runs <- rle(condition %in% TRUE)
  rep(runs$values & runs$lengths >= 6, runs$lengths)
}

# Each run's length, on its last day.
run_ends <- function(condition) with(runs_of(condition), replace(numeric(base::length(condition)), last, length))

complete <- function(x, month) sum(is.na(x)) <= 15 && all(tapply(is.na(x), month, sum) <= 3)

growing_season <- function(tm, second_half) {
  opens <- subset(runs_of(tm > 5 & !second_half), length >= 6)$first[1]
  closes <- subset(runs_of(tm < 5 & second_half), length >= 6)$first[1]
  if (is.na(opens)) 0 else if (is.na(closes)) length(tm) - opens + 1 else closes - opens
}

station_answers <- function(daily) {
  station_id <- daily$station_id[1]
  year <- part_of(daily$date, "%Y")
  month <- part_of(daily$date, "%m")
  tx <- daily$tmax
  tn <- daily$tmin
  rr <- daily$prcp
  tm <- round((tx + tn) / 2, 9)
  hot <- percentile_days(tx, daily$date)
  cold <- percentile_days(tn, daily$date)
  heavy <- quantile_8(rr[year %in% BASE & rr >= 1], c(0.95, 0.99))
  five_days <- function(sides) as.numeric(stats::filter(replace(rr, is.na(rr), 0), rep(1, 5), sides = sides))
  by_year <- function(condition, f) unsplit(lapply(split(condition, year), f), year)

  # An index is a variable that must be complete, a value for each day, and what is made of a period's values.
  index <- function(needs, values, summary, monthly = TRUE) as.list(environment())
  wet_mean <- function(x) if (length(x)) mean(x) else 0
  indices <- list(
    fd = index(tn, tn < 0, sum), id = index(tx, tx < 0, sum), su = index(tx, tx > 25, sum),
    tr = index(tn, tn > 20, sum), dc40 = index(tx, tx >= 40, sum), dtr = index(tm, tx - tn, mean),
    txx = index(tx, tx, max), txn = index(tx, tx, min), tnx = index(tn, tn, max), tnn = index(tn, tn, min),
    tx10p = index(tx, 100 * hot$score[, 1], mean), tx90p = index(tx, 100 * hot$score[, 2], mean),
    tn10p = index(tn, 100 * cold$score[, 1], mean), tn90p = index(tn, 100 * cold$score[, 2], mean),
    rx1day = index(rr, rr, max), rx5day = index(rr, five_days(2), max), rx5day_ending = index(rr, five_days(1), max),
    sdii = index(rr, ifelse(rr >= 1, rr, NA), wet_mean), prcptot = index(rr, rr * (rr >= 1), sum),
    r1mm = index(rr, rr >= 1, sum), r10mm = index(rr, rr >= 10, sum),
    r20mm = index(rr, rr >= 20, sum), r25mm = index(rr, rr >= 25, sum),
    r95ptot = index(rr, rr * (rr > heavy[1]), sum, FALSE), r99ptot = index(rr, rr * (rr > heavy[2]), sum, FALSE),
    cdd = index(rr, run_ends(rr < 1), max, FALSE), cwd = index(rr, run_ends(rr >= 1), max, FALSE),
    cdd_within_year = index(rr, by_year(rr < 1, run_ends), max, FALSE),
    cwd_within_year = index(rr, by_year(rr >= 1, run_ends), max, FALSE),
    wsdi = index(tx, by_year(hot$plain[, 2], in_long_run), sum, FALSE),
    csdi = index(tn, by_year(cold$plain[, 1], in_long_run), sum, FALSE),
    wsdi_spanning = index(tx, in_long_run(hot$plain[, 2]), sum, FALSE),
    csdi_spanning = index(tn, in_long_run(cold$plain[, 1]), sum, FALSE)
  )

  table <- expand.grid(month = 0:12, year = unique(year))
  days <- Map(function(y, m) which(year == y & (m == 0 | month == m)), table$year, table$month)
  for (name in names(indices)) {
    table[[name]] <- with(indices[[name]], mapply(function(rows, m) {
      if ((monthly || m == 0) && complete(needs[rows], month[rows])) round(summary(na.omit(values[rows])), 7) else NA
    }, days, table$month))
  }
  southern <- station_id == "south"
  table$gsl <- mapply(function(y, m) {
    rows <- which(year - (southern & month < 7) == y)
    if (m > 0 || length(rows) < 365 || !complete(tm[rows], month[rows])) return(NA)
    growing_season(tm[rows], xor(month[rows] >= 7, southern))
  }, table$year, table$month)

  thresholds <- data.frame(
    variable = rep(c("tmax", "tmin", "prcp"), c(730, 730, 2)),
    percentile = c(rep(c(10, 90, 10, 90), each = 365), 95, 99),
    day_of_year = c(rep(1:365, 4), 0, 0), value = round(c(hot$limits, cold$limits, heavy), 6)
  )
  list(indices = cbind(station_id, table), thresholds = cbind(station_id, thresholds))
}

daily <- read_table("input_daily")
answers <- lapply(split(daily, daily$station_id), station_answers)
write_table(rows_for(answers, function(one) one$indices), "climate_indices")
write_table(rows_for(answers, function(one) one$thresholds), "climate_thresholds")
