#' Date several breaks in a mean or a regression
#'
#' Exact least-squares dates (Bai and Perron), each with an interval. By default their number is
#' chosen by tests that allow for serial correlation, and can be zero.
#'
#' @inheritParams regression_test
#' @param n_breaks The number of breaks, if it is known.
#' @param max_breaks The most breaks to consider otherwise.
#' @param trim The shortest regime, as a share or a count. A pair is for the first and the last
#'   regime; those between take the smaller.
#' @param criterion `"sequential"` tests l against l + 1 breaks from l = 0; `"auto"` starts from
#'   the breaks that are beyond doubt; `"bic"` and `"lwz"` (Liu, Wu and Zidek) presume
#'   independent errors.
#' @param variance `"ar"`, `"iid"` or `"bartlett"`.
#' @param n_resamples The most replicates in one test; by default enough for its level.
#' @param alpha The level of each sequential test.
#' @return A [breaktest_result]. `tests` is a data frame of the tests behind the breaks.
#'   `partitions`, `rss` and `bic` describe the best fit with each number of breaks from 0.
#'   `pvalues` has each break's p-value between its neighbours.
#' @examplesIf breaktest_available()
#' find_breaks(Nile, seed = 1)
#' @export
find_breaks <- function(y, x = NULL, data = NULL, time = NULL, n_breaks = NULL, max_breaks = 5,
                        trim = 0.15, criterion = "auto", intercept = NULL, variance = "ar",
                        bandwidth = NULL, order = NULL, n_resamples = NULL, alpha = 0.05,
                        seed = NULL, workers = NULL, missing = "raise", progress = NULL,
                        fixed = NULL, weights = NULL, unit = NULL, effects = NULL, factors = NULL) {
  name <- describe(substitute(y))
  weights <- weights_in(substitute(weights), if (is.null(data) && is_table(x)) x else data, weights)
  roles <- mget(role_arguments)
  input <- read_series(y, x, data, time, name, missing, roles)
  options <- caller_options(c(series_arguments, role_arguments))
  run("find_breaks", input, options, name)
}

#' Find several common breaks in a panel
#'
#' Splits the panel at each significant break, and tests the parts.
#'
#' @inheritParams short_panel_test
#' @param test `"short_panel"` or `"long_panel"`. `"auto"` takes the long one from 25 periods on.
#' @param max_breaks The most breaks to look for.
#' @param n_resamples The most replicates in one test; by default enough for its level.
#' @param alpha The chance of finding a break that is not there.
#' @return A [breaktest_result]. `tests` is a data frame of the tests behind the breaks.
#' @examplesIf breaktest_available()
#' set.seed(1)
#' claims <- matrix(rnorm(750), nrow = 50) + rep(c(0, 1, 0), each = 250)
#' find_panel_breaks(claims)
#' @export
find_panel_breaks <- function(data, unit = NULL, time = NULL, value = NULL, time_axis = NULL,
                              test = "auto", max_breaks = 5, weights = NULL, n_resamples = NULL,
                              alpha = 0.05, seed = NULL, workers = NULL, missing = "raise",
                              progress = NULL) {
  input <- read_panel(data, unit, time, value, time_axis, weights)
  options <- caller_options(panel_arguments)
  run("find_panel_breaks", input, options, describe(substitute(data)))
}
