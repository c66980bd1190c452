#' Find the breaks in a series or a panel
#'
#' Finds changes of level, slope and spread, and tells them from seasons, trend, drift, volatility
#' clusters and outliers. It needs no model, so start here. In a panel it finds changes of level and
#' slope, and says which units moved.
#'
#' @inheritParams regression_test
#' @param y A vector; a `ts`, `zoo` or `xts` series; a formula such as `log(sales) ~ 1`; the name of
#'   a column of `data`; or a data frame, with `value`. Or a panel, as in [short_panel_test()].
#' @param value The column of the data frame `y` that holds the values; several make a panel.
#' @param unit The column that holds the units of a panel.
#' @param time_axis For a panel without time labels: 1 if each row is a unit, 0 if it is a period.
#' @param season `"auto"` takes the seasons that are there, from the dates or else from the data.
#'   A `ts` that is not dated in years has its frequency as its season, if two cycles fit.
#'   Or `NULL` for none, a length in periods, or several.
#' @param transform `"auto"` takes logarithms if they fit better. Or `"log"`, or `NULL`.
#' @param changes The kinds to look for.
#' @param background What the series does between breaks, if you know: `"independent"`,
#'   `"stationary"`, `"trend"` or `"drift"`.
#' @param missing `"available"` skips gaps, which keep their place in time. `"raise"` refuses them.
#' @param n_resamples By default as many as the decision needs, which may be none. 0 gives the
#'   likeliest fit, without p-values.
#' @param alpha The share of series without a break in which one may be reported. It is an aim,
#'   which holds on average over the backgrounds; `docs/calibration/detect.md` measures it for each.
#'   Intervals for sizes and slopes are at the level `1 - alpha`.
#' @param seed Gives the same numbers as `rng` in Python. By default it is fixed, so the same data
#'   give the same answer, and [set.seed()] plays no part.
#' @param x A detection.
#' @param ... Not used.
#' @return A plain list of class `breaktest_detection`, which prints its summary.
#' * `verdict`: `"break"`, `"unclear"` or `"none"`. `p.value` (also `pvalue`) is for any break.
#' * `breaks`: a data frame with the dates and intervals of a [breaktest_result], and each break's
#'   `kind`, `size` in the data's units, `percent` under logarithms, `before`, `after`,
#'   `standard_error` and `pvalue`. `also` names other kinds that change at the same date, and the
#'   list `also_sizes` has their sizes. `size_low` and `size_high` bound the size, and `chance` is
#'   that of a break near the date. `shape` is `"step"`, `"ramp"`, `"episode"` or `"season"`; a ramp
#'   or episode covers the values `(span_start + 1):span_stop`. `minor` marks a break that is small
#'   beside the others, or one of many alike.
#' * `chances`: those of `steady`, `trend`, `drift` and `break`, which add up to 1.
#' * `detectable`: the smallest step in the middle that would be found four times in five.
#' * `segments`: a data frame with a row for each regime, of the values `(start + 1):stop`, dated
#'   `first` to `last`. It has the mean `level` without the season, and the `slope` per period, from
#'   `slope_low` to `slope_high`. Under logarithms, `percent` is the growth per year, or per period
#'   without dates, from `percent_low` to `percent_high`.
#' * `adjusted`: the series without its steps, ramps and episodes, on the last regime's level.
#' * `candidates`: the breaks, or else the best date that was not significant.
#' * `outliers`: the positions in time order, from 1, of the values that were set aside.
#' * `components`: a data frame of `time`, `season`, `trend`, `steps` and `rest`. The last four add
#'   up to the series, or to its logarithm if `settings$transform` is `"log"`.
#' * `background` in words, `settings` and `notes`.
#'
#' In a panel, `breaks` also has the lists `units` and `unit_sizes`, and `movers` has a row for each
#' unit that moved at each break. `outliers` is a data frame of `unit` and `time`, and `components`
#' is a list of matrices with a row for each of `units` and a column for each of `periods`.
#' `adjusted` is such a matrix too. `chances` is `NULL`, `detectable` is `NA`, and `segments` has no
#' rows.
#' @examplesIf breaktest_available()
#' found <- detect(Nile)
#' found
#' found$breaks
#' plot(found)
#' @export
detect <- function(y, data = NULL, time = NULL, value = NULL, season = "auto", transform = "auto",
                   changes = c("level", "slope", "spread"), background = "auto",
                   missing = "available", n_resamples = NULL, alpha = 0.05, seed = NULL,
                   workers = NULL, progress = NULL, unit = NULL, time_axis = NULL) {
  name <- describe(substitute(y))
  if (!is.null(value) && !is.null(data)) abort("value names a column of y. Remove data.")
  panel <- panel_to_detect(y, data, time, value, unit, time_axis)
  input <- if (!is.null(panel)) {
    panel
  } else if (is.null(value)) {
    read_series(y, NULL, data, time, name, missing)
  } else {
    read_series(value, NULL, y, time, name, missing)
  }
  input <- for_detect(input, list(season = season, transform = transform))
  unsent <- c(series_arguments, "value", "unit", "time_axis", if (is.null(seed)) "seed")
  options <- caller_options(unsent)
  found <- call_python("detect_series", input$arguments, merge_options(input, options))
  as_detection(found, input, name)
}

# `given` holds the user's options, among which NULL means "none" and so must reach Python.
for_detect <- function(input, given) {
  if (!is.null(input$options[["x"]])) {
    abort("detect takes one series, without regressors. For a regression, use find_breaks().")
  }
  input$options$intercept <- NULL
  for (name in intersect(c("season", "transform"), names(given))) {
    if (is.null(given[[name]])) input$options[name] <- list(NULL)
  }
  times <- if (length(input$time) > 0) input$time[[1]]
  cycle <- attr(times, "cycle")
  is_auto <- !"season" %in% names(given) || identical(given[["season"]], "auto")
  if (is_auto && !is.null(cycle) && length(times) >= 2 * cycle) input$options$season <- cycle
  input
}

as_detection <- function(found, input, data_name) {
  periods <- found$view$periods <- own_labels(found$view$periods, input$time)
  for (field in c("breaks", "candidates")) found[[field]] <- detected_frame(found[[field]], periods)
  found$segments <- regimes_frame(found$segments, periods)
  found["chances"] <- list(unlist(found$chances))
  if (is.null(found$detectable)) found$detectable <- NA_real_
  if (is.null(found[["units"]])) {
    found$outliers <- as.integer(found$outliers)
    found$components <- data.frame(time = periods, found$components)
  } else {
    found <- with_units(found, input)
  }
  found$settings$season <- as.numeric(found$settings$season)
  found$notes <- as.character(unlist(found$notes))
  found[c("pvalue", "p.value")] <- if (is.null(found$pvalue)) NA_real_ else found$pvalue
  found[c("method", "data.name")] <- list(found$words$title, data_name)
  structure(found, class = c("breaktest_detection", "breaktest"))
}

detected_frame <- function(breaks, periods) {
  dates <- breaks_frame(breaks, periods)
  data.frame(
    dates[1:3], kind = as.character(breaks$kind), breaks$figures, dates[-(1:3)],
    also = as.character(breaks$also), gradual = as.logical(breaks$gradual),
    breaks[c("size_low", "size_high", "chance")], shape = as.character(breaks$shape),
    lapply(breaks[c("span_start", "span_stop")], as.integer), minor = as.logical(breaks$minor),
    also_sizes = I(lapply(breaks$also_sizes, vapply, identity, 0))
  )
}

regimes_frame <- function(segments, periods) {
  rows <- lapply(segments[c("start", "stop")], as.integer)
  data.frame(
    rows, first = periods[rows$start + 1], last = periods[rows$stop],
    segments[setdiff(names(segments), names(rows))]
  )
}

#' @rdname detect
#' @export
print.breaktest_detection <- function(x, ...) {
  print(summary(x))
  invisible(x)
}
