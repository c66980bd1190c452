needs_python <- function() {
  if (nzchar(Sys.getenv("CI"))) stopifnot(breaktest_available())
  testthat::skip_if_not(breaktest_available(), "the Python package is not installed")
}

quietly <- function(code) {
  withCallingHandlers(code, breaktest_note = function(note) invokeRestart("muffleWarning"))
}

answer <- function(result) c(result$statistic, result$p.value, result$candidates$index)

shifted_panel <- function(units = 20, periods = 12) {
  set.seed(1)
  matrix(rnorm(units * periods), units) + rep(2 * (seq_len(periods) > 7), each = units)
}

holds_python <- function(x) {
  is.environment(x) || is.function(x) || (is.list(x) && any(vapply(x, holds_python, NA)))
}
