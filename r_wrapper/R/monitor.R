#' Watch new observations for a break
#'
#' `Monitor()` fits a stable history. `update()` takes one observation or a batch, passed as the
#' history was, and returns the monitor that has seen them.
#'
#' @inheritParams regression_test
#' @param missing `"raise"`, or `"drop"` to leave out incomplete rows.
#' @param statistic `"cusum"` sums all new residuals, and `"mosum"` a moving window of them.
#' @param window For `"mosum"`: a share of the history, up to 1, or a count; by default 0.25.
#' @param variance `"ar"` or `"iid"`.
#' @param alpha The chance of ever raising a false alarm.
#' @param critical_value Sets the boundary in place of `alpha`, on the scale of strucchange's.
#' @param x Regressors, as for [regression_test()]. For `print()` and `plot()`, a monitor.
#' @param object A monitor.
#' @param ... Not used.
#' @return A plain list, which [saveRDS()] stores whole. `alarm` is `NULL`, or the `index`, `label`,
#'   `process` and `boundary` of the first crossing. `state` is the JSON text that Python's
#'   `Monitor.from_json` reads.
#' @examplesIf breaktest_available()
#' monitor <- Monitor(window(Nile, end = 1895))
#' monitor <- update(monitor, window(Nile, start = 1896))
#' monitor$alarm$label
#' plot(monitor)
#' @export
Monitor <- function(y, x = NULL, data = NULL, time = NULL, statistic = "cusum", # nolint
                    window = NULL, variance = "ar", order = NULL, alpha = 0.05,
                    critical_value = NULL, missing = "raise") {
  input <- read_series(y, x, data, time, missing = missing)
  require_own_rows(input$model, input$inputs)
  if (isFALSE(input$options$intercept)) {
    abort("A monitor's boundary presumes an intercept. Add one to the model.")
  }
  input$options$intercept <- NULL
  options <- caller_options(series_arguments)
  monitor <- call_python("start_monitor", input$arguments, merge_options(input, options))
  monitor$source <- list(
    response = input$arguments[[1]],
    model = input$model,
    variables = names(Filter(function(x) NROW(x) >= monitor$n_observations, input$inputs)),
    columns = if (is.character(y)) list(y = y, x = x),
    time = if (is.character(time) && length(time) == 1) time
  )
  as_monitor(monitor)
}

#' @rdname Monitor
#' @export
update.breaktest_monitor <- function(object, y = NULL, x = NULL, data = NULL, time = NULL, ...) {
  if (is_table(y) && is.null(data)) return(stats::update(object, data = y, time = time))
  input <- pack_series(new_series(object$source, y, x, data, time, object$settings$missing))
  input$options$intercept <- NULL
  monitor <- call_python("update_monitor", c(object$state, input$arguments), input$options)
  monitor$source <- object$source
  if (!is.null(object$alarm)) {
    monitor$alarm <- object$alarm
  } else if (!is.null(monitor$alarm) && !is.null(input$time[[1]])) {
    row <- time_order(input$time[[1]])[monitor$alarm$index - object$n_observations]
    monitor$alarm$label <- input$time[[1]][row]
  }
  as_monitor(monitor)
}

# An update brings only its own rows, so a term that reads others would change its meaning.
require_own_rows <- function(model, inputs) {
  term <- if (!is.null(model)) reads_other_rows(model$terms, inputs)
  if (length(term) == 1 && !is.na(term)) {
    abort(
      term, " reads other rows, which a monitor does not keep between updates. ",
      "Compute it as a column of the data, and name that column in the formula."
    )
  }
}

new_series <- function(source, y, x, data, time, missing) {
  if (is.null(data)) {
    if (is.null(y)) abort("update() needs the new values, or data.")
    if (length(y) == 1 && is.numeric(x) && is.null(dim(x))) x <- t(x)
    return(from_values(y, x, time, source$response, missing))
  }
  if (is.null(time)) time <- source$time
  if (!is.null(source$model)) {
    failure <- "The new data do not fit the model: "
    absent <- setdiff(source$variables, names(columns_of(data)))
    if (length(absent) > 0) abort(failure, "they lack the column '", absent[1], "'.")
    require_own_rows(source$model, inputs_of(source$model$terms, data))
    return(from_model(source$model, data, time, missing, failure))
  }
  columns <- if (is.null(y)) source$columns else list(y = y, x = x)
  from_columns(columns$y, columns$x, data, time)
}

as_monitor <- function(monitor) {
  monitor$notes <- as.character(unlist(monitor$standing_notes))
  monitor$standing_notes <- NULL
  monitor$coefficients <- unlist(monitor$coefficients)
  structure(monitor, class = "breaktest_monitor")
}

#' @rdname Monitor
#' @export
print.breaktest_monitor <- function(x, ...) {
  writeLines(x$summary)
  invisible(x)
}

#' @rdname Monitor
#' @export
plot.breaktest_monitor <- function(x, ...) {
  recent <- x$recent
  if (length(recent$index) == 0) abort("The monitor has no new observations to plot.")
  graphics::matplot(
    recent$index, cbind(recent$process, recent$boundary, -recent$boundary),
    type = "l", lty = c(1, 2, 2), col = colours[c("data", "alert", "alert")],
    xaxt = "n", xlab = "", ylab = "standardized sum of residuals"
  )
  ticks <- unique(round(seq(1, length(recent$index), length.out = 5)))
  graphics::axis(1, recent$index[ticks], unlist(recent$label)[ticks])
  graphics::abline(v = x$alarm$index, col = colours[["alert"]])
  invisible(x)
}
