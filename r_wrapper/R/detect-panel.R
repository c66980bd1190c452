# detect() for a panel.

# The packed panel, or NULL if the arguments describe one series.
panel_to_detect <- function(y, data, time, value, unit, time_axis) {
  if (!is.null(data)) {
    if (!is.character(y) && is.null(unit)) return(NULL)
    if (!is.character(y)) abort("With unit, y names the column of values in data.")
    return(panel_to_detect(data, NULL, time, y, unit, time_axis))
  }
  if (!asks_for_panel(value, unit, time_axis) && !is_table_of_series(y, time, value)) return(NULL)
  read_detect_panel(y, time, value, unit, time_axis)
}

asks_for_panel <- function(value, unit, time_axis) {
  !is.null(unit) || (is.character(value) && length(value) > 1) || isTRUE(time_axis == 1)
}

is_table_of_series <- function(y, time, value) {
  if (!is.null(value) || length(dim(y)) != 2 || any(dim(y) < 2)) return(FALSE)
  if (ncol(y) > 2) return(TRUE)
  if (is.data.frame(y)) return(holds_two_series(y, time))
  !(is_name(time) && time %in% colnames(y))
}

read_detect_panel <- function(y, time, value, unit, time_axis) {
  if (!is.data.frame(y) && length(value) > 1) {
    if (!all(value %in% colnames(y))) abort("value must name columns of y.")
    return(read_panel(y[, value], unit, time, NULL, 0))
  }
  if (length(time) < 2) return(read_panel(y, unit, time, value, time_axis))
  panel <- read_panel(y, unit, NULL, value, time_axis)
  panel$options$time <- pack_column(time)
  panel$time <- list(time)
  panel
}

# Of two columns, one may date the other.
holds_two_series <- function(frame, time) {
  if (is_name(time)) return(FALSE)
  if (!all(vapply(frame, is.numeric, NA))) return(FALSE)
  call_python("holds_panel", list(read_frame(frame, NULL, NULL)$data), list(time = NULL))$is_panel
}

# The parts that only a panel has, in the user's own labels.
with_units <- function(found, input) {
  periods <- found$periods <- found$view$periods
  units <- found$units <- own_labels(unlist(found$units), input$unit)
  movers <- found$movers
  found$movers <- data.frame(
    index = as.integer(movers$index), unit = units[movers$row], movers[-(1:2)]
  )
  for (field in c("breaks", "candidates")) {
    each <- lapply(found[[field]]$index, function(at) found$movers[found$movers$index == at, ])
    found[[field]]$units <- I(lapply(each, `[[`, "unit"))
    found[[field]]$unit_sizes <- I(lapply(each, `[[`, "size"))
  }
  found$movers <- found$movers[found$movers$index %in% found$breaks$index, ]
  cells <- matrix(found$outliers, ncol = 2)
  found$outliers <- data.frame(unit = units[cells[, 1]], time = periods[cells[, 2]])
  found$odd_periods <- periods[found$odd_periods]
  names <- list(as.character(units), as.character(periods))
  found$components <- lapply(found$components, matrix, nrow = length(units), dimnames = names)
  found$adjusted <- matrix(found$adjusted, nrow = length(units), dimnames = names)
  found
}

plot_panel_paths <- function(x) {
  paths <- x$view$paths
  cells <- c(1, 1, seq_along(paths)[-1], if (length(paths) %% 2 == 0) 0)
  old <- graphics::par(mfrow = c(1, 1), mar = c(2.5, 4, 2.5, 1))
  on.exit(graphics::par(old))
  graphics::layout(matrix(cells, ncol = 2, byrow = TRUE))
  x$outliers <- integer()
  for (path in paths) plot_detected(x, path$observed, path$fit, path$title)
}
