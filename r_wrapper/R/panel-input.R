# Panels as R users have them. Each reader returns the packed data, the options that describe
# them, and the user's own labels, among which the result's labels are looked up.

read_panel <- function(data, unit, time, value, time_axis, weights = NULL) {
  panel <- if (is.data.frame(data)) read_frame(data, unit, time) else read_matrix(data, time_axis)
  described <- list(unit = unit, time = time, value = value, time_axis = time_axis)
  options <- pack_options(described)
  if (!is.null(value) && (is.null(unit) || is.null(time))) options$value <- as.list(value)
  if (!is.null(times_of(data))) options$time_axis <- 0
  if (!is.null(weights)) options$weights <- pack_weights(weights)
  list(arguments = list(panel$data), options = options, time = panel$time, unit = panel$unit)
}

pack_weights <- function(weights) {
  if (is.character(weights)) return(weights)
  if (is.data.frame(weights)) return(read_frame(weights, NULL, NULL)$data)
  if (!is_number(weights)) abort("weights must be numbers, or the name of a column.")
  pack_numbers(weights)
}

read_frame <- function(data, unit, time) {
  rows <- if (is.character(attr(data, "row.names"))) rownames(data)
  # In a wide frame that names no column, Python finds the labels: any column could hold them.
  named <- function(name) as.list(data)[if (is.null(name)) names(data) else name]
  plain <- vapply(data, function(column) is.atomic(column) && is.null(dim(column)), NA)
  usable <- plain | vapply(data, inherits, NA, "POSIXlt")
  if (!all(usable) && (is.null(unit) || is.null(time))) {
    abort("Column '", names(data)[!usable][1], "' is a list or a matrix. Remove or split it.")
  }
  list(data = pack_frame(as.list(data)[usable], rows), time = named(time), unit = named(unit))
}

read_matrix <- function(data, time_axis) {
  times <- times_of(data)
  if (!is.null(times) && isTRUE(time_axis == 1)) {
    abort("Time runs down the rows of a ts or zoo object. Remove time_axis.")
  }
  if (!is.matrix(data) || !is_number(unclass(data))) {
    abort(
      "A panel is a numeric matrix, a multivariate ts or zoo object, or a data frame. ",
      "For a single series, use regression_test."
    )
  }
  rows <- if (is.null(times)) rownames(data) else times
  packed <- list(
    r_type = "matrix",
    values = pack_numbers(unclass(data)),
    rows = if (!is.null(rows)) pack_column(rows),
    columns = if (!is.null(colnames(data))) pack_column(colnames(data))
  )
  list(data = packed, time = list(times), unit = list())
}
