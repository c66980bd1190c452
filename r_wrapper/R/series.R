series_arguments <- c("y", "x", "data", "time")

#' Test a mean or a regression for a break
#'
#' The default holds its level when the errors are serially correlated or their variance changes.
#'
#' @inheritParams short_panel_test
#' @param y A formula, a model fitted by [lm()], a vector, a `ts` or `zoo` series, or the name of
#'   a column of `data`. A formula is evaluated in time order, and series are matched by time.
#'   `regression_test` also takes a [glm()] fit, which it tests by its scores.
#' @param x Regressors with a row per observation, or names of columns. `NULL` tests the mean.
#' @param data A data frame, or a multivariate `ts` or `zoo` object.
#' @param time The name of a column, or the labels themselves. A `ts` or `zoo` brings its own.
#' @param statistic `"sup_f"`, `"ave_f"`, `"exp_f"`, `"cusum"`, `"standardized_cusum"`,
#'   `"at_most_m"`, `"recursive_cusum"`, `"mosum"`, `"nyblom_hansen"` or `"chow"`; `"udmax"` or
#'   `"wdmax"`, against up to `max_breaks`; or `"end_of_sample"`, for the last few observations.
#' @param method `"sieve"` (what `"auto"` means), `"wild"`, `"residual"`, `"simulation"` or
#'   `"asymptotic"`.
#' @param intercept Whether to add one. By default yes, unless a formula or fit says otherwise.
#' @param trim The share or count kept clear at each end, or a pair.
#' @param variance `"ar"`, `"iid"`, `"bartlett"` or `"garch"`.
#' @param bandwidth The window of `"bartlett"`.
#' @param order The order of the errors' autoregression; by default chosen from the data.
#' @param ddof The degrees of freedom that a fit loses.
#' @param scores Sum regressors times residuals, to see changes in any slope.
#' @param max_breaks The most breaks, for `"at_most_m"`, `"udmax"` and `"wdmax"`.
#' @param phi The norming of the limits of `"standardized_cusum"` and `"at_most_m"`.
#' @param subsamples Check each regime, and each adjacent pair.
#' @param window For `"mosum"`, the share or count of observations that it sums; by default 0.15.
#' @param at For `"chow"` and `"end_of_sample"`, the last period before the break: its label,
#'   `c(year, period)` in a `ts`, or without labels its position.
#' @param missing `"raise"`; `"drop"` to leave out incomplete rows; or with `unit`, `"available"`
#'   for an unbalanced panel.
#' @param fixed Regressors whose coefficients do not break: names of columns or terms, or column
#'   numbers of `x` counted from 1. `"intercept"` names the intercept.
#' @param weights Those of weighted least squares, as in [lm()], or the name of their column.
#' @param unit For a panel regression, the name of the column of units, or the labels themselves.
#' @param effects Each unit's intercept is `"stable"` (the default) or `"breaking"`.
#' @param factors `"averages"` allows for common shocks through the means over units of the
#'   breaking regressors. Or the names of the regressors to average.
#' @param n_breaks Test no break against this many.
#' @return A [breaktest_result].
#' @examplesIf breaktest_available()
#' regression_test(Nile, seed = 1)
#' regression_test(log(drivers) ~ log(kms) + PetrolPrice, data = Seatbelts, seed = 1)
#' @export
regression_test <- function(y, x = NULL, data = NULL, time = NULL, statistic = "sup_f",
                            method = "auto", intercept = NULL, trim = NULL, variance = "ar",
                            bandwidth = NULL, order = NULL, ddof = NULL, scores = FALSE,
                            max_breaks = NULL, phi = NULL, subsamples = NULL, window = NULL,
                            at = NULL, n_resamples = 9999, alpha = 0.05, seed = NULL,
                            workers = NULL, missing = "raise", progress = NULL, fixed = NULL,
                            weights = NULL, unit = NULL, effects = NULL, factors = NULL,
                            n_breaks = NULL) {
  name <- describe(substitute(y))
  weights <- weights_in(substitute(weights), if (is.null(data) && is_table(x)) x else data, weights)
  roles <- c(mget(role_arguments), takes_glm = TRUE)
  input <- read_series(y, x, data, time, name, missing, roles)
  at <- time_key(at, input$time[[1]])
  options <- caller_options(c(series_arguments, role_arguments))
  run("regression_test", input, options, name)
}

#' Test an autoregression for a break
#'
#' Asks whether the way a series depends on its own past changed.
#'
#' @inheritParams regression_test
#' @param missing `"raise"`, or `"drop"` to leave out incomplete rows.
#' @param y A vector, a `ts` or `zoo` series, or the name of a column of `data`.
#' @param statistic `"trimmed"`, `"max"` or `"weighted"`.
#' @param method `"wild"`, or for a persistent series `"sieve"` (`"auto"` chooses); `"residual"`,
#'   `"residual_modified"`, `"permutation"`, `"pairs"`, `"pairs_simplified"` or `"asymptotic"`.
#' @param order The number of lags; by default chosen by BIC.
#' @param intercept Whether to fit and test one.
#' @param beta The exponent in the weight of `"weighted"`.
#' @param estimator The date behind the published bootstraps' residuals: `"max"` or `"weighted"`.
#' @return A [breaktest_result].
#' @examplesIf breaktest_available()
#' autoregression_test(log(lynx), order = 2, seed = 1)
#' @export
autoregression_test <- function(y, data = NULL, time = NULL, statistic = "trimmed",
                                method = "auto", order = NULL, intercept = TRUE, trim = NULL,
                                beta = NULL, ddof = NULL, estimator = NULL, n_resamples = 9999,
                                alpha = 0.05, seed = NULL, workers = NULL, missing = "raise",
                                progress = NULL) {
  name <- describe(substitute(y))
  input <- read_series(y, NULL, data, time, name, missing)
  if (!is.null(input$options[["x"]])) abort("An autoregression takes no regressors. Remove them.")
  input$options$intercept <- NULL
  options <- caller_options(series_arguments)
  run("autoregression_test", input, options, name)
}
