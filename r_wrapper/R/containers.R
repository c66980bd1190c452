# The first step for any data: R's containers become plain columns, with the times of their rows.

# Classes whose stored values are not their meaning become ordinary vectors.
plain <- function(x) {
  if (inherits(x, "zoo")) x <- zoo::coredata(load_methods(x))
  if (inherits(x, "integer64")) {
    return(structure(as.double(load_methods(x)), dim = dim(x), dimnames = dimnames(x)))
  }
  if (inherits(x, c("haven_labelled", "labelled")) && !is.factor(x)) {
    return(replace(as.vector(unclass(x)), declared_missing(x), NA))
  }
  if (!is.null(attr(x, "tsp"))) stats::tsp(x) <- NULL
  x
}

# An object read from a file can arrive before the package that gives it meaning.
load_methods <- function(x) {
  for (package in c("zoo", "xts", "bit64")[inherits(x, c("zoo", "xts", "integer64"), TRUE) > 0]) {
    if (!requireNamespace(package, quietly = TRUE)) abort("Install ", package, " for these data.")
  }
  x
}

# The codes that an SPSS file declares missing.
declared_missing <- function(x) {
  codes <- as.vector(unclass(x))
  range <- attr(x, "na_range")
  in_range <- if (is.null(range)) FALSE else codes >= range[1] & codes <= range[2]
  which(codes %in% attr(x, "na_values") | in_range)
}

is_indexed <- function(x) inherits(x, c("ts", "zoo"))

is_table <- function(x) is.data.frame(x) || (is_indexed(x) && NCOL(x) > 1)

# The times of a ts or zoo object. Those of a ts are numbers, which Python is told the names of.
times_of <- function(x) {
  if (inherits(x, "zoo")) return(zoo::index(load_methods(x)))
  if (!stats::is.ts(x)) return(NULL)
  times <- as.numeric(stats::time(x))
  frequency <- stats::frequency(x)
  steps <- round(times * frequency)
  if (frequency %in% c(4, 12) && times[1] >= 1000) {
    layout <- if (frequency == 4) "%.0fQ%.0f" else "%.0f-%02.0f"
    attr(times, "label_text") <- sprintf(layout, steps %/% frequency, steps %% frequency + 1)
  }
  # Python finds the season in times that it takes for years. Other times need it told.
  if (frequency >= 2 && (min(times) < 1500 || max(times) > 2200)) attr(times, "cycle") <- frequency
  times
}

take_rows <- function(x, rows) {
  if (length(dim(x)) == 2) x[rows, , drop = FALSE] else load_methods(x)[rows]
}

as_columns <- function(x, prefix = "x") {
  if (is.null(x) || is.data.frame(x)) return(as.list(x))
  if (!is.atomic(x)) abort("The data must be numbers, a formula or a model fitted by lm().")
  x <- plain(x)
  if (length(dim(x)) < 2) return(stats::setNames(list(x), paste0(prefix, 1)))
  names <- if (is.null(colnames(x))) sprintf("%s%d", prefix, seq_len(ncol(x))) else colnames(x)
  stats::setNames(lapply(seq_len(ncol(x)), function(j) x[, j]), names)
}

one_column <- function(y, name) {
  columns <- as_columns(y)
  if (length(columns) != 1) abort("y must be one series. For several, use a panel test.")
  if (is.null(colnames(y))) names(columns) <- name
  columns
}

# The columns of `data`. Those of a ts or zoo object keep its times.
columns_of <- function(data) {
  if (is.null(data) || is.list(data) || is.environment(data)) return(as.list(data))
  if (!is_indexed(data) || is.null(colnames(data))) return(as.list(as.data.frame(data)))
  lapply(stats::setNames(nm = colnames(load_methods(data))), function(name) data[, name])
}

pick <- function(data, wanted, option) {
  columns <- columns_of(data)
  absent <- setdiff(wanted, names(columns))
  if (length(absent) > 0) {
    abort(option, " = '", absent[1], "' is not a column of data: ", toString(names(columns), 200))
  }
  lapply(columns[wanted], function(column) if (is_indexed(column)) c(plain(column)) else column)
}

is_name <- function(x) is.character(x) && length(x) == 1

find_time <- function(time, data, series = NULL) {
  if (is_name(time) && !is.null(data)) return(pick(data, time, "time")[[1]])
  if (!is.null(time)) return(if (is_indexed(time)) c(plain(time)) else time)
  if (is.null(times_of(data))) times_of(series) else times_of(data)
}
