panel_arguments <- c("data", "unit", "time", "value", "time_axis", "weights")

#' Test a short panel for a common break
#'
#' Asks whether many units, each seen for a few periods, shifted their means at one date.
#'
#' @param data A long or wide data frame, a matrix with a row per unit, or a multivariate `ts` or
#'   `zoo` object, whose time runs down its rows.
#' @param unit,time,value Names of columns of a long data frame. In a wide one, `unit` or `time`
#'   names the column of labels, and `value` the columns to test.
#' @param time_axis 0 if each row of a matrix or wide frame is a period, 1 if it is a unit.
#' @param statistic `"sup_f"`, or the published `"ratio_max"`, `"ratio_sum"` or `"cusum"`.
#' @param method `"panel"` (what `"auto"` means) or `"asymptotic"`.
#' @param fit_break An estimator of [estimate_panel_break()], whose break is removed from the
#'   residuals before resampling.
#' @param covariance For `"asymptotic"`: `"empirical"`, `"kernel"` or `"stationary"`.
#' @param bandwidth The Parzen window of `"kernel"`.
#' @param reverse Run a ratio statistic on reversed time, where it sees late breaks.
#' @param weights Positive exposures that the data are divided by: a column's name, values laid
#'   out like the data, or one per unit.
#' @param trend Remove each unit's linear trend, and test a level shift around it.
#' @param n_resamples The number of replicates.
#' @param alpha The level of the test.
#' @param seed Gives the same numbers as `rng` in Python. By default it is drawn from R's
#'   generator, so [set.seed()] makes a run repeatable.
#' @param workers Threads; by default all usable CPUs, if the job is large enough to gain.
#' @param missing `"raise"`, or `"drop"` to leave out incomplete units or rows. A short panel can
#'   keep incomplete units with `"available"`.
#' @param progress Whether to show a bar; by default after a second, in a terminal.
#' @return A [breaktest_result].
#' @examplesIf breaktest_available()
#' set.seed(1)
#' claims <- matrix(rnorm(500), nrow = 50, dimnames = list(NULL, 2011:2020))
#' claims[, 7:10] <- claims[, 7:10] + 1
#' short_panel_test(claims)
#' @export
short_panel_test <- function(data, unit = NULL, time = NULL, value = NULL, time_axis = NULL,
                             statistic = "sup_f", method = "auto", fit_break = NULL,
                             covariance = NULL, bandwidth = NULL, reverse = FALSE, weights = NULL,
                             trend = FALSE, n_resamples = 9999, alpha = 0.05, seed = NULL,
                             workers = NULL, missing = "raise", progress = NULL) {
  input <- read_panel(data, unit, time, value, time_axis, weights)
  options <- caller_options(panel_arguments)
  run("short_panel_test", input, options, describe(substitute(data)))
}

#' Test a long panel for a common break
#'
#' Asks whether long series, dependent in time and on each other, shifted their means at one date.
#' Shifts of opposite sign do not cancel.
#'
#' @inheritParams short_panel_test
#' @param statistic `"whitened_cusum"`, or the published `"standardized_cusum"` or `"cusum"`.
#' @param method `"sieve"` (what `"auto"` means), `"circular"`, `"stationary"`,
#'   `"non_overlapping"` or `"asymptotic"`.
#' @param block_length A whole number, `"rice_shang"`, `"wegner_wendler"` or `"cube_root"`.
#' @param bandwidth The Bartlett window of `"standardized_cusum"`.
#' @param order The order of the units' autoregressions; by default chosen from the data.
#' @return A [breaktest_result].
#' @examplesIf breaktest_available()
#' volatility <- abs(diff(log(EuStockMarkets)))
#' long_panel_test(volatility, n_resamples = 999, seed = 1)
#' @export
long_panel_test <- function(data, unit = NULL, time = NULL, value = NULL, time_axis = NULL,
                            statistic = "whitened_cusum", method = "auto", block_length = NULL,
                            bandwidth = NULL, order = NULL, n_resamples = 9999, alpha = 0.05,
                            seed = NULL, workers = NULL, missing = "raise", progress = NULL) {
  input <- read_panel(data, unit, time, value, time_axis)
  options <- caller_options(panel_arguments)
  run("long_panel_test", input, options, describe(substitute(data)))
}

#' Date a common break without a test
#'
#' @inheritParams short_panel_test
#' @param estimator `"least_squares"`, `"cusum"`, `"left"` or `"two_sided"`.
#' @param date_weights For `"left"`: the weights of the dates 2 to T.
#' @return A data frame like the `breaks` of a [breaktest_result]. It has no row when the
#'   estimator answers "no change".
#' @examplesIf breaktest_available()
#' estimate_panel_break(ChickWeight, "Chick", "Time", "weight", missing = "drop")
#' @export
estimate_panel_break <- function(data, unit = NULL, time = NULL, value = NULL, time_axis = NULL,
                                 estimator = "least_squares", weights = NULL, date_weights = NULL,
                                 missing = "raise") {
  input <- read_panel(data, unit, time, value, time_axis, weights)
  options <- caller_options(panel_arguments)
  found <- call_python("estimate_panel_break", input$arguments, merge_options(input, options))
  index <- as.numeric(found$index)
  periods <- rep(NA, max(index, 0) + 1)
  if (length(index) > 0) {
    ends <- own_labels(c(found$last_before, found$first_after), input$time)
    periods <- ends[match(seq_along(periods), index + 0:1)]
  }
  breaks_frame(list(index = index, low = index * NA, high = index * NA), periods)
}
