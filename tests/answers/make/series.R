# Trend, change and return levels of annual series. Kendall's and Spearman's tests are R's, and the likelihood fit is
# evd's. Sen's line, Pettitt's p, Sneyers' series and the LH-moments (Wang 1997) are written here from their
# definitions; the GEV's LH-moments are integrated, so that they share no closed form with Pentada.
source("files.R")
source("reduced_variate.R")
input <- read_table("input_series")
all_series <- split(input, input$series)
extremes <- all_series[grepl("_m..$", names(all_series))]

kendall <- function(x, continuity) cor.test(seq_along(x), x, method = "kendall", exact = FALSE, continuity = continuity)

write_table(rows_for(all_series, function(one) with(one, {
  n <- length(value)
  mk <- kendall(value, TRUE)
  spearman <- cor.test(year, value, method = "spearman", exact = FALSE)
  slope <- median(combn(n, 2, function(pair) diff(value[pair]) / diff(year[pair])))
  u <- abs(vapply(1:(n - 1), function(t) sum(sign(outer(value[1:t], value[-(1:t)], "-"))), 0))
  data.frame(
    series = series[1], mk_tau = mk$estimate, mk_z = mk$statistic, mk_p = mk$p.value,
    spearman_rho = spearman$estimate, spearman_p = spearman$p.value,
    sen_slope = slope, sen_intercept = median(value - slope * year),
    pettitt_k = max(u), pettitt_year = year[which.max(u)], pettitt_p = min(1, 2 * exp(-6 * max(u)^2 / (n^3 + n^2)))
  )
})), "trends")

sneyers_plain <- function(x) {
  i <- seq_along(x)
  rises <- cumsum(vapply(i, function(j) sum(x[1:j] < x[j]), 0))
  c(0, ((rises - i * (i - 1) / 4) / sqrt(i * (i - 1) * (2 * i + 5) / 72))[-1])
}
# Corrected for ties, it is Kendall's z of the first values. cor.test() gives none for two values, where it is a sign.
sneyers_corrected <- function(x) {
  up_to <- function(i) if (var(x[1:i]) == 0) 0 else kendall(x[1:i], FALSE)$statistic
  c(0, sign(x[2] - x[1]), vapply(3:length(x), up_to, 0))
}
write_table(rows_for(all_series, function(one) with(one, data.frame(
  series, forward = sneyers_plain(value), backward = -rev(sneyers_plain(rev(value))),
  forward_corrected = sneyers_corrected(value), backward_corrected = -rev(sneyers_corrected(rev(value)))
))), "sneyers", digits = 10)

# The four LH-moments of an order, from `expected(j, m)`: the mean of the j-th smallest of m values.
lh_moments <- function(expected, order) {
  vapply(1:4, function(r) {
    k <- 0:(r - 1)
    sum((-1)^k * choose(r - 1, k) * mapply(expected, order + r - k, order + r)) / r
  }, 0)
}
of_sample <- function(x) function(j, m) {
  i <- seq_along(x)
  sum(choose(i - 1, j - 1) * choose(length(x) - i, m - j) * sort(x)) / choose(length(x), m)
}
# Over the Gumbel variate y, on which the integrand is smooth.
of_standard_gev <- function(shape_k) function(j, m) {
  integrand <- function(y) -expm1(-shape_k * y) / shape_k * dbeta(evd::pgumbel(y), j, m - j + 1) * evd::dgumbel(y)
  sum(mapply(function(a, b) integrate(integrand, a, b, rel.tol = 1e-12)$value, c(-5, 0, 10), c(0, 10, 300)))
}
WANG_CUBICS <- rbind(
  c(0.2849, -1.8213, 0.8140, -0.2835), c(0.4823, -2.1494, 0.7269, -0.2103), c(0.5914, -2.3351, 0.6442, -0.1616),
  c(0.6618, -2.4548, 0.5733, -0.1273), c(0.7113, -2.5383, 0.5142, -0.1027)
)

write_table(rows_for(extremes, function(one) {
  side <- if (endsWith(one$series[1], "_min")) -1 else 1
  x <- side * one$value
  row <- function(method, polynomial, location, scale, shape_k, moments = rep(NA, 4)) {
    levels <- side * evd::qgev(1 - 1 / PERIODS, location, scale, -shape_k)
    data.frame(
      series = one$series[1], method, polynomial, location, scale, shape_k, t(setNames(moments, paste0("l", 1:4))),
      t(setNames(levels, paste0("level_", PERIODS))),
      log_likelihood = if (method == "gev_ml") sum(evd::dgev(x, location, scale, -shape_k, log = TRUE)) else NA
    )
  }
  by_moments <- rows_for(0:4, function(order) rows_for(c(FALSE, TRUE), function(polynomial) {
    l <- lh_moments(of_sample(x), order)
    standard <- function(shape_k) lh_moments(of_standard_gev(shape_k), order)
    skew_gap <- function(shape_k) with(list(s = standard(shape_k)), s[3] / s[2] - l[3] / l[2])
    cubic <- sum(WANG_CUBICS[order + 1, ] * (l[3] / l[2])^(0:3))
    shape_k <- if (polynomial) cubic else uniroot(skew_gap, c(-0.8, 2), tol = 1e-11)$root
    s <- standard(shape_k)
    row(paste0("gev_lh", order), polynomial, l[1] - s[1] * l[2] / s[2], l[2] / s[2], shape_k, l)
  }))
  control <- list(reltol = 1e-15, maxit = 5000)
  ml <- evd::fgev(x - mean(x), std.err = FALSE, method = "Nelder-Mead", control = control)$estimate
  rbind(by_moments, row("gev_ml", FALSE, ml[["loc"]] + mean(x), ml[["scale"]], -ml[["shape"]]))
}), "gev", "evd")

write_table(rows_for(extremes, function(one) {
  laws <- names(VARIATES)[endsWith(names(VARIATES), "_min") == endsWith(one$series[1], "_min")]
  cbind(series = one$series[1], reduced_variate_fits(one$value, laws))
}), "reduced_variate", "evd", 10)
