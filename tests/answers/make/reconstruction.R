# The spatial check and filling of rain by the method of reddPrec 2.0.3, written here from a description of it, with
# the departures of docs/reconstruction.md. The regressions are R's glm.fit(), and the distances geosphere's.
source("files.R")
gauges <- read_table("input_gauges")
rain <- read_table("input_rain")
everyone <- seq_len(nrow(gauges))
design <- cbind(1, as.matrix(gauges[c("lon", "lat", "elevation")]))
metres <- geosphere::distm(gauges[c("lon", "lat")], fun = geosphere::distGeo)

neighbours <- function(target, values) head(setdiff(order(metres[target, ]), c(target, which(is.na(values)))), 10)

# The probability of rain, its amount and the error.
estimate <- function(target, values) {
  near <- neighbours(target, values)
  v <- values[near]
  if (all(v == v[1])) return(c(v[1] > 0, v[1], 0))
  regress <- function(y) suppressWarnings(glm.fit(design[near, ], y, family = binomial()))
  predicted <- function(fit) plogis(sum(design[target, ] * fit$coefficients))
  quartiles <- quantile(v, 1:3 / 4, names = FALSE)
  low <- max(0, min(v) - diff(quartiles)[1])
  width <- max(v) + diff(quartiles)[2] - low
  y <- (v - low) / width
  amount <- regress(y)
  spread <- sqrt(sum((y - amount$fitted.values)^2) / 7)
  c(predicted(regress(as.numeric(v > 0))), low + width * c(predicted(amount), spread))
}

code_of <- function(target, x, values) {
  v <- values[neighbours(target, values)]
  if (x > 0 && all(v == 0)) return(1)
  if (x == 0 && all(v > 0)) return(2)
  guess <- round(estimate(target, values), 3)
  p <- guess[1]
  amount <- guess[2]
  ratio <- (x + 0.1) / (amount + 0.1)
  if (x > 5 && p < 0.01 && amount < 0.1) return(5)
  if (x == 0 && p > 0.99 && amount > 5) return(4)
  if ((x > 0 || p > 0.5) && max(ratio, 1 / ratio) > 10) 3 else 0
}

# Flagged values are removed until none is; then every value is judged against the survivors.
check <- function(observed) {
  judge <- function(x, values) vapply(everyone, function(i) if (is.na(x[i])) NA else code_of(i, x[i], values), 0)
  left <- observed
  repeat {
    flagged <- which(judge(left, left) > 0)
    left[flagged] <- NA
    if (sum(!is.na(left)) < 11) return(0 * observed)
    if (!length(flagged) || all(left == 0, na.rm = TRUE)) return(judge(observed, left))
  }
}

days <- rows_for(split(rain, rain$date), function(day) {
  original <- day$prcp[match(gauges$station_id, day$station_id)]
  qc_code <- check(original)
  passed <- ifelse(qc_code == 0, original, NA)
  stopifnot(sum(!is.na(passed)) >= 11)
  guess <- round(vapply(everyone, estimate, c(0, 0, 0), values = passed), 2)
  data.frame(
    station_id = gauges$station_id, date = day$date[1], qc_code, passed,
    raw_estimate = guess[2, ] * (guess[1, ] > 0.5), error = guess[3, ]
  )
})

# The ratio of observed to estimated rain in the 15 calendar days around, over the finished years.
days <- rows_for(split(days, days$station_id), function(one) {
  day <- part_of(one$date, "%j")
  learned <- ifelse(part_of(one$date, "%Y") < 2003, one$passed, NA)
  scaled <- round(one$raw_estimate * vapply(day, function(centre) {
    pool <- which(abs(day - centre) <= 7 & learned + one$raw_estimate > 0)
    if (length(pool) < 5) 1 else (sum(learned[pool]) + 0.1) / (sum(one$raw_estimate[pool]) + 0.1)
  }, 0), 2)
  cbind(one, estimate = ifelse(scaled > max(learned, na.rm = TRUE), one$raw_estimate, scaled))
})
write_table(days[names(days) != "passed"], "reconstruction", "geosphere")
