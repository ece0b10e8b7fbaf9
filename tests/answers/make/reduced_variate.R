# The fits of Roura-Pérez and Díaz-Sistachs (2020), written here from their description, on R's lm() and ppoints().

POSITIONS <- c(weibull = 0, beard = 0.31, cunnane = 0.4, hazen = 0.5)
PERIODS <- c(2, 10, 100)
VARIATES <- list(
  frechet = evd::qgumbel, gumbel = evd::qgumbel, lognormal = qnorm,
  weibull_min = function(p) log(qexp(p)), gumbel_min = function(p) log(qexp(p))
)

# A row for each law and plotting position, with its levels at PERIODS.
reduced_variate_fits <- function(values, laws) {
  x <- sort(values)
  fits <- rows_for(laws, function(law) rows_for(names(POSITIONS), function(plotting_position) {
    linear <- startsWith(law, "gumbel")
    if (!linear && x[1] <= 0) return(NULL)
    back <- if (linear) identity else exp
    v <- if (linear) x else log(x)
    y <- VARIATES[[law]](ppoints(length(x), POSITIONS[[plotting_position]]))
    line <- unname(coef(lm(v ~ y)))
    inverse <- unname(coef(lm(y ~ v)))
    beta_of <- function(slope) if (law %in% c("frechet", "weibull_min")) 1 / slope else slope
    levels <- back(line[1] + line[2] * VARIATES[[law]](if (endsWith(law, "_min")) 1 / PERIODS else 1 - 1 / PERIODS))
    cdf <- function(q) {
      y <- ((if (linear) q else log(q)) - line[1]) / line[2]
      if (law == "lognormal") pnorm(y) else if (endsWith(law, "_min")) pexp(exp(y)) else evd::pgumbel(y)
    }
    data.frame(
      law, plotting_position, alpha = back(line[1]), beta = beta_of(line[2]), r = cor(v, y),
      std_error = sqrt(sum((x - back(line[1] + line[2] * y))^2) / (length(x) - 2)),
      ks_d = suppressWarnings(ks.test(x, cdf))$statistic,
      inverse_alpha = back(-inverse[1] / inverse[2]), inverse_beta = beta_of(1 / inverse[2]),
      t(setNames(levels, paste0("level_", PERIODS)))
    )
  }))
  cbind(fits, best = seq_len(nrow(fits)) == which.max(fits$r))
}
