#' Results
#'
#' A result is a plain list, which [saveRDS()] stores whole and which opens without Python. That of
#' a test has the class `htest` too.
#'
#' Bad input raises a `breaktest_input_error`. Each note is also signalled as a warning of class
#' `breaktest_note`.
#'
#' @section Elements:
#' * `verdict`: `"break"`, `"none"`, or `"unclear"` if a rival such as a trend or a season fits
#'   about as well as a break, or hides one. Printing a result starts with it, in words.
#' * `statistic`, `p.value` (also `pvalue`), `critical_value`, `alpha` and `reject`.
#' * `breaks`: a data frame with a row per break found. `index` is the number of observations
#'   before it; `last_before` and `first_after` are in your own time class. `interval_low` and
#'   `interval_high` bound `index` with 95% confidence; `earliest` and `latest` are their labels.
#' * `candidates`: the best-fitting dates, whether or not the test rejects.
#' * `segments`: the coefficients in each regime, or each unit's means, shift and share.
#' * `path`, `path_index`, `null_distribution`, `settings`, `details` and `notes`, as in Python.
#'
#' @param x,object A result.
#' @param row.names,optional,... Not used.
#' @return `as.data.frame()` gives a row for each best-fitting date, with the test's figures.
#' @examplesIf breaktest_available()
#' result <- regression_test(Nile, seed = 1)
#' summary(result)
#' as.data.frame(result)
#' plot(result)
#' @name breaktest_result
NULL

#' @rdname breaktest_result
#' @export
print.breaktest <- function(x, ...) {
  writeLines(strwrap(x$words$verdict, exdent = 2))
  if (inherits(x, "htest")) {
    print(structure(unclass(x)[c("statistic", "p.value", "method", "data.name")], class = "htest"))
  }
  if (!inherits(x, "htest") && nrow(x$breaks) > 0) print(x$breaks)
  writeLines(strwrap(sprintf("Note: %s", x$notes), exdent = 2))
  invisible(x)
}

#' @rdname breaktest_result
#' @export
summary.breaktest <- function(object, ...) {
  structure(unclass(object), class = "summary.breaktest")
}

#' @rdname breaktest_result
#' @export
print.summary.breaktest <- function(x, ...) {
  writeLines(x$words$summary)
  invisible(x)
}

#' @rdname breaktest_result
#' @export
as.data.frame.breaktest <- function(x, row.names = NULL, optional = FALSE, ...) { # nolint
  if (!inherits(x, "htest")) return(x$breaks)
  figures <- unclass(x)[c("test", "statistic", "p.value", "critical_value", "reject")]
  data.frame(lapply(figures, unname), x$candidates)
}
