# One series and its regressors, as R users have them.

read_series <- function(y, x, data, time, name = "y") {
  if (inherits(y, "formula") && is.null(data) && is.data.frame(x)) {
    return(read_series(y, NULL, x, time))
  }
  if (inherits(y, c("formula", "lm")) && !is.null(x)) {
    abort("A formula or fitted model names its own regressors. Remove x.")
  }
  series <- if (inherits(y, "lm")) {
    from_fit(y, time)
  } else if (inherits(y, "formula")) {
    from_formula(y, data, time)
  } else if (!is.null(data)) {
    from_columns(y, x, data, time)
  } else {
    from_values(y, x, time, name)
  }
  pack_series(series)
}

pack_series <- function(series) {
  columns <- c(series$y, series$x, if (!is.null(series$time)) list(time = series$time))
  names(columns) <- make.unique(names(columns))
  uneven <- which(lengths(columns) != length(columns[[1]]))[1]
  if (!is.na(uneven)) {
    abort(
      names(columns)[1], " has ", length(columns[[1]]), " values, but ", names(columns)[uneven],
      " has ", length(columns[[uneven]]), ". Give every variable one row per observation."
    )
  }
  options <- c(list(data = pack_frame(columns)), series$options)
  if (!is.null(series$time)) options$time <- names(columns)[length(columns)]
  if (length(series$x) > 0) options$x <- as.list(names(columns)[1 + seq_along(series$x)])
  list(
    arguments = list(names(columns)[1]), options = options, time = list(series$time),
    model = series$model
  )
}

as_columns <- function(x, prefix = "x") {
  if (is.null(x) || is.data.frame(x)) return(as.list(x))
  if (!is.atomic(x)) abort("The data must be numbers, a formula or a model fitted by lm().")
  if (inherits(x, c("ts", "zoo"))) x <- unclass(x)
  if (is.null(dim(x))) return(stats::setNames(list(x), paste0(prefix, 1)))
  names <- if (is.null(colnames(x))) sprintf("%s%d", prefix, seq_len(ncol(x))) else colnames(x)
  stats::setNames(lapply(seq_len(ncol(x)), function(j) x[, j]), names)
}

one_column <- function(y, name) {
  columns <- as_columns(y)
  if (length(columns) != 1) abort("y must be one series. For several, use a panel test.")
  if (is.null(colnames(y))) names(columns) <- name
  columns
}

pick <- function(data, wanted, option) {
  absent <- setdiff(wanted, colnames(data))
  if (length(absent) > 0) {
    abort(option, " = '", absent[1], "' is not a column of data: ", toString(colnames(data), 200))
  }
  as.list(as.data.frame(data))[wanted]
}

find_time <- function(time, data, series = NULL) {
  if (is.character(time) && length(time) == 1) return(pick(data, time, "time")[[1]])
  if (!is.null(time)) return(time)
  if (is.null(times_of(data))) times_of(series) else times_of(data)
}

from_values <- function(y, x, time, name) {
  both <- !is.null(times_of(y)) && !is.null(times_of(x))
  if (both && !isTRUE(all.equal(times_of(y), times_of(x), tolerance = 1e-10))) {
    abort("y and x cover different times. Align them, as ts.intersect() or merge() does.")
  }
  list(y = one_column(y, name), x = as_columns(x), time = find_time(time, y, x))
}

from_columns <- function(y, x, data, time) {
  if (!is.character(y) || length(y) != 1) abort("With data, y is a formula or a column's name.")
  list(y = pick(data, y, "y"), x = pick(data, x, "x"), time = find_time(time, data))
}

from_design <- function(frame, design, time) {
  y <- stats::model.response(frame)
  if (!is.null(stats::model.offset(frame))) y <- y - stats::model.offset(frame)
  constant <- attr(design, "assign") == 0
  terms <- attr(frame, "terms")
  list(
    y = one_column(y, names(frame)[1]),
    x = as_columns(design[, !constant, drop = FALSE]),
    time = time,
    options = list(intercept = any(constant)),
    model = list(
      terms = terms, levels = stats::.getXlevels(terms, frame),
      contrasts = attr(design, "contrasts")
    )
  )
}

# New rows under the `model` of earlier ones, with the same factor levels and transformations.
from_model <- function(model, data, time) {
  parts <- tryCatch({
    frame <- stats::model.frame(
      model$terms, as.data.frame(data),
      na.action = stats::na.pass, xlev = model$levels
    )
    list(frame = frame, design = stats::model.matrix(model$terms, frame, model$contrasts))
  }, error = function(error) abort("The new data do not fit the model: ", conditionMessage(error)))
  from_design(parts$frame, parts$design, find_time(time, data))
}

from_formula <- function(formula, data, time) {
  if (length(formula) != 3) abort("The formula needs a left side, as in y ~ x.")
  time_name <- if (is.character(time) && length(time) == 1) time
  values <- if (is.null(data) || is.list(data)) data else as.data.frame(data)
  parts <- tryCatch({
    # A dot stands for every column but the times.
    terms <- stats::terms(formula, data = as.list(values)[setdiff(names(values), time_name)])
    frame <- stats::model.frame(
      terms, values,
      na.action = stats::na.pass, drop.unused.levels = TRUE
    )
    list(frame = frame, design = stats::model.matrix(terms, frame))
  }, error = function(error) abort("The formula cannot be used: ", conditionMessage(error)))
  response <- eval(formula[[2]], values, environment(formula))
  from_design(parts$frame, parts$design, find_time(time, data, response))
}

from_fit <- function(fit, time) {
  if (!identical(class(fit), "lm") || !is.null(stats::weights(fit))) {
    abort("Only an unweighted lm() fit can be tested. Pass y and x.")
  }
  frame <- stats::model.frame(fit)
  series <- from_design(frame, stats::model.matrix(fit), NULL)
  # The rows that lm() dropped return as gaps, so that indices count the user's own rows.
  rows <- seq_len(nrow(frame) + length(fit$na.action))
  place <- match(rows, setdiff(rows, fit$na.action))
  series[c("y", "x")] <- lapply(series[c("y", "x")], lapply, `[`, place)
  if (anyNA(place)) series$options$missing <- "drop"
  series$time <- times_of_fit(fit, time, length(rows))
  series
}

times_of_fit <- function(fit, time, n) {
  formula <- stats::formula(fit)
  recover <- function(code, data = NULL) {
    tryCatch(eval(code, data, environment(formula)), error = function(error) NULL)
  }
  data <- recover(fit$call$data)
  values <- if (!is.null(data)) as.data.frame(data)
  found <- find_time(time, data, recover(formula[[2]], values))
  if (length(found) > n && !is.null(fit$call$subset)) {
    found <- found[recover(fit$call$subset, values)]
  }
  if (!is.null(time) || length(found) == n) found
}
