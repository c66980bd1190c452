# Panels as R users have them. Each reader returns the packed data, the options that describe
# them, and the user's own labels, among which the result's labels are looked up.

read_panel <- function(data, unit, time, value, time_axis, weights = NULL) {
  panel <- if (is.data.frame(data)) read_frame(data, unit, time) else read_matrix(data, time_axis)
  described <- list(unit = unit, time = time, value = value, time_axis = time_axis)
  options <- pack_options(described)
  if (!is.null(value) && (is.null(unit) || is.null(time))) options$value <- as.list(value)
  if (!is.null(times_of(data))) options$time_axis <- 0
  if (!is.null(weights)) options$weights <- pack_weights(weights, data)
  list(arguments = list(panel$data), options = options, time = panel$time, unit = panel$unit)
}

pack_weights <- function(weights, data) {
  if (is.character(weights)) return(weights)
  weights <- align(plain(weights), times_of(weights), times_of(data), "weights", "raise")
  if (is.matrix(data)) weights <- match_names(weights, dimnames(data))
  if (is.data.frame(weights)) return(read_frame(weights, NULL, NULL)$data)
  if (!is_number(weights)) abort("weights must be numbers, or the name of a column.")
  pack_numbers(weights)
}

# Weights that carry the names of the data's rows or columns are matched to them by name.
match_names <- function(weights, sides) {
  place <- function(own) {
    side <- Find(function(side) length(own) > 0 && setequal(side, own), sides)
    if (is.null(side) || anyDuplicated(own)) TRUE else match(side, own)
  }
  if (is.data.frame(weights)) return(weights)
  if (!is.matrix(weights)) return(weights[place(names(weights))])
  weights[place(rownames(weights)), place(colnames(weights)), drop = FALSE]
}

read_frame <- function(data, unit, time) {
  rows <- if (is.character(attr(data, "row.names"))) rownames(data)
  # In a wide frame that names no column, Python finds the labels: any column could hold them.
  named <- function(name) as.list(data)[if (is.null(name)) names(data) else name]
  flat <- vapply(data, function(column) is.atomic(column) && is.null(dim(column)), NA)
  usable <- flat | vapply(data, inherits, NA, "POSIXlt")
  if (!all(usable) && (is.null(unit) || is.null(time))) {
    abort("Column '", names(data)[!usable][1], "' is a list or a matrix. Remove or split it.")
  }
  columns <- as.list(data)[usable]
  labels <- names(columns) %in% c(unit, time)
  columns[!labels] <- lapply(columns[!labels], panel_values)
  periods <- names(columns) %in% time
  if (is.null(time)) periods <- grepl("^(time|period|quarter|month|week|day)", names(columns), TRUE)
  columns[periods] <- lapply(columns[periods], as_time)
  list(data = pack_frame(columns, rows), time = named(time), unit = named(unit))
}

# A column that was given no role may hold ids, which must keep every digit.
panel_values <- function(column) {
  exact <- !inherits(column, "integer64") || all(abs(plain(column)) < 2^53, na.rm = TRUE)
  if (exact) plain(column) else column
}

read_matrix <- function(data, time_axis) {
  times <- times_of(data)
  if (!is.null(times) && isTRUE(time_axis == 1)) {
    abort("Time runs down the rows of a ts or zoo object. Remove time_axis.")
  }
  data <- plain(data)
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
