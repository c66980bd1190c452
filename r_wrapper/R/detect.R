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
#' @param n_resamples By default as many as the decision needs. 0 gives the penalised fit, without
#'   p-values.
#' @param alpha Bounds the chance of reporting any break in a series that has none.
#' @param x A detection.
#' @param ... Not used.
#' @return A plain list of class `breaktest_detection`, which prints its summary.
#' * `verdict`: `"break"`, `"unclear"` or `"none"`. `p.value` (also `pvalue`) is for any break.
#' * `breaks`: a data frame with the dates and intervals of a [breaktest_result], and each break's
#'   `kind`, `size` in the data's units, `percent` under logarithms, `before`, `after`,
#'   `standard_error` and `pvalue`. `also` names other kinds that change at the same date.
#' * `candidates`: the breaks, or else the best date that was not significant.
#' * `outliers`: the positions in time order, from 1, of the values that were set aside.
#' * `components`: a data frame of `time`, `season`, `trend`, `steps` and `rest`. The last four add
#'   up to the series, or to its logarithm if `settings$transform` is `"log"`.
#' * `background` in words, `settings` and `notes`.
#'
#' In a panel, `breaks` also has the lists `units` and `unit_sizes`, and `movers` has a row for each
#' unit that moved at each break. `outliers` is a data frame of `unit` and `time`, and `components`
#' is a list of matrices with a row for each of `units` and a column for each of `periods`.
#' @examplesIf breaktest_available()
#' found <- detect(Nile, seed = 1)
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
  options <- caller_options(c(series_arguments, "value", "unit", "time_axis"))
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
  found[c("breaks", "candidates")] <- lapply(found[c("breaks", "candidates")], function(breaks) {
    dates <- breaks_frame(breaks, periods)
    data.frame(
      dates[1:3], kind = as.character(breaks$kind), breaks$figures, dates[-(1:3)],
      also = as.character(breaks$also), gradual = as.logical(breaks$gradual)
    )
  })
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

#' @rdname detect
#' @export
print.breaktest_detection <- function(x, ...) {
  print(summary(x))
  invisible(x)
}

#' @rdname detect
#' @export
plot.breaktest_detection <- function(x, ...) {
  if (!is.null(x[["units"]])) {
    plot_panel_paths(x)
    return(invisible(x))
  }
  parts <- x$components
  in_units <- if (identical(x$settings$transform, "log")) exp else identity
  fit <- in_units(parts$trend + parts$steps)
  panels <- list(Data = x$view$observed)
  taken_as <- c(x$settings$taken_as, "measurements")[1]
  if (taken_as != "measurements") fit <- pmin(pmax(fit, 0), if (taken_as == "counts") Inf else 1)
  # Single answers and rare counts say little to the eye, so their rate is shown by local means.
  if (taken_as == "yes-or-no" || (taken_as == "counts" && mean(panels$Data, na.rm = TRUE) < 5)) {
    panels$Rate <- local_means(panels$Data, min(max(5 * (nrow(x$breaks) + 1), 40), 1000))
    if (taken_as == "yes-or-no") panels$Data <- NULL
  } else if (length(x$settings$season) > 0) {
    panels[["Without the season"]] <- in_units(parts$trend + parts$steps + parts$rest)
  }
  old <- graphics::par(mfrow = c(length(panels), 1), mar = c(3, 4, 3.5, 1))
  on.exit(graphics::par(old))
  for (title in names(panels)) plot_detected(x, panels[[title]], fit, title)
  invisible(x)
}

# Each value gives way to the mean of its stretch, of which there are about `count`.
local_means <- function(values, count) {
  count <- max(min(count, length(values) %/% 5), 1)
  ends <- round(seq(0, length(values), length.out = count + 1))
  means <- vapply(seq_len(count), function(i) {
    mean(values[(ends[i] + 1):ends[i + 1]], na.rm = TRUE)
  }, 0)
  rep(means, diff(ends))
}

plot_detected <- function(x, values, fit, title) {
  open_panel(x, c(range(values, finite = TRUE), range(fit, finite = TRUE)), title, x$view$name)
  draw_line(values, col = colours[["data"]])
  # The fit is not joined across a step.
  ends <- c(0, x$breaks$index[grepl("level", paste(x$breaks$kind, x$breaks$also))], length(fit))
  for (i in seq_along(ends[-1])) {
    rows <- (ends[i] + 1):ends[i + 1]
    slivers <- ceiling(2000 * length(rows) / length(fit))
    draw_line(fit[rows], rows, slivers, col = colours[["fit"]], lwd = 2)
  }
  if (title != "Rate") {
    size <- if (length(x$outliers) > 200) 0.3 else 1
    graphics::points(x$outliers, values[x$outliers], col = colours[["alert"]], cex = size)
  }
  # More names than these would overlap.
  if (nrow(x$breaks) %in% 1:10) {
    graphics::mtext(x$breaks$kind, at = x$breaks$index + 0.5, col = colours[["alert"]], cex = 0.8)
  }
}
