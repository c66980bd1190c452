# One series and its regressors. Data pass one way: containers.R reads them, times.R matches and
# orders their rows, formula.R evaluates a formula, and Python settles the missing values.

# `roles` holds the weights, unit, fixed and factors of a function that takes them.
read_series <- function(y, x, data, time, name = "y", missing = "raise", roles = NULL) {
  if (inherits(y, "formula") && is.null(data) && is_table(x)) {
    return(read_series(y, NULL, x, time, name, missing, roles))
  }
  if (is_model(y) && !is.null(x)) {
    abort("A formula or fitted model names its own regressors. Remove x.")
  }
  spared <- unlist(Filter(is_name, list(time, roles$weights, roles$unit)))
  series <- if (is_fit(y)) {
    from_fit(y, time, roles)
  } else if (!is.null(roles$unit)) {
    from_stacked(y, x, data, time, name, missing, spared)
  } else if (inherits(y, "formula")) {
    from_formula(y, data, time, missing, spared)
  } else if (!is.null(data)) {
    from_columns(y, x, data, time)
  } else {
    from_values(y, x, time, name, missing)
  }
  pack_series(with_roles(series, roles, data, is.null(time), missing))
}

is_model <- function(y) inherits(y, "formula") || is_fit(y)

is_fit <- function(y) is.object(y) && (isS4(y) || is.list(y)) && !is.data.frame(y)

pack_series <- function(series) {
  columns <- lapply(c(series$y, series$x), plain)
  beside <- length(columns) + seq_along(series$beside)
  columns <- c(columns, unlist(unname(series$beside), recursive = FALSE))
  columns <- c(columns, if (!is.null(series$time)) list(time = as_time(series$time)))
  names(columns) <- make.unique(names(columns))
  odd <- which(lengths(columns) != length(columns[[1]]))[1]
  if (!is.na(odd)) {
    uneven(names(columns)[1], length(columns[[1]]), names(columns)[odd], length(columns[[odd]]))
  }
  options <- c(list(data = pack_frame(columns)), series$options)
  if (!is.null(series$time)) options$time <- names(columns)[length(columns)]
  regressors <- names(columns)[1 + seq_along(series$x)]
  if (length(regressors) > 0) options$x <- as.list(regressors)
  options[names(series$beside)] <- names(columns)[beside]
  for (role in names(series$chosen)) {
    options[[role]] <- pack_regressors(series$chosen[[role]], role, regressors, series$terms)
  }
  response <- names(columns)[1]
  if (!is.null(series$generalised)) response <- c(series$generalised, rows = response)
  list(
    arguments = list(response), options = options, time = list(series$time),
    model = series$model, inputs = series$inputs
  )
}

from_values <- function(y, x, time, name, missing) {
  require_one_frequency(list(y, x))
  regressors <- lapply(as_columns(x), align, times_of(x), times_of(y), "x", missing)
  labels <- find_time(time, NULL, if (is_indexed(y)) y else x)
  list(y = one_column(y, name), x = regressors, time = labels)
}

from_columns <- function(y, x, data, time) {
  if (!is_name(y)) abort("With data, y is a formula or a column's name.")
  if (is.null(time)) require_time_order(data, y)
  list(y = pick(data, y, "y"), x = pick(data, x, "x"), time = find_time(time, data))
}

response_less_offset <- function(frame) {
  y <- stats::model.response(frame)
  if (is.null(stats::model.offset(frame))) y else y - stats::model.offset(frame)
}

from_design <- function(frame, design, time, y = response_less_offset(frame)) {
  constant <- attr(design, "assign") == 0
  terms <- attr(frame, "terms")
  list(
    y = one_column(y, names(frame)[1]),
    x = as_columns(design[, !constant, drop = FALSE]),
    terms = attr(terms, "term.labels")[attr(design, "assign")],
    time = time,
    options = list(intercept = any(constant)),
    model = list(
      terms = terms, levels = stats::.getXlevels(terms, frame),
      contrasts = attr(design, "contrasts")
    )
  )
}

# `model` may hold the factor levels and contrasts of earlier rows, which new ones must keep.
from_model <- function(model, data, time, missing, failure) {
  tryCatch({
    if (is.null(time)) require_time_order(data, all.vars(model$terms[[2]]))
    rows <- formula_rows(model$terms, data, time, missing)
    frame <- as_model_frame(model$terms, rows, model$levels)
    design <- stats::model.matrix(attr(frame, "terms"), frame, model$contrasts)
    c(from_design(frame, design, rows$time), list(inputs = rows$inputs))
  }, error = function(error) {
    if (inherits(error, "breaktest_error")) stop(error) else abort(failure, conditionMessage(error))
  })
}

from_formula <- function(formula, data, time, missing, spared = NULL) {
  if (length(formula) != 3) abort("The formula needs a left side, as in y ~ x.")
  failure <- "The formula cannot be used: "
  columns <- columns_of(data)
  # A dot stands for every column but the times, units and weights.
  terms <- tryCatch(
    stats::terms(formula, data = columns[setdiff(names(columns), spared)]),
    error = function(error) abort(failure, conditionMessage(error))
  )
  from_model(list(terms = terms), data, time, missing, failure)
}
