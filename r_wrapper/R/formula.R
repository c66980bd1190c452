# A formula's variables, evaluated in time order and matched by their times. model.frame() alone
# would match them by position, in whatever order the rows came.

variables_of <- function(terms) {
  code <- attr(terms, "predvars")
  stats::setNames(
    as.list(if (is.null(code)) attr(terms, "variables") else code)[-1],
    vapply(as.list(attr(terms, "variables"))[-1], deparse1, "")
  )
}

# What the formula reads, from `data` or else from where the formula was written.
inputs_of <- function(terms, data) {
  columns <- columns_of(data)
  inputs <- lapply(stats::setNames(nm = all.vars(attr(terms, "variables"))), function(name) {
    if (name %in% names(columns)) columns[[name]] else get0(name, environment(terms))
  })
  Filter(function(input) !is.null(input) && (is.atomic(input) || is.list(input)), inputs)
}

# Applies `change` to each column, within data frames and lists too.
each_column <- function(x, change) {
  if (is.data.frame(x)) {
    columns <- lapply(x, each_column, change)
    return(structure(columns, class = "data.frame", row.names = seq_len(NROW(columns[[1]]))))
  }
  if (is.list(x) && !is.object(x)) lapply(x, each_column, change) else change(x)
}

has_rows <- function(x, n) {
  NROW(x) == n || (is.list(x) && !is.object(x) && any(vapply(x, has_rows, NA, n)))
}

rows_of_inputs <- function(inputs, rows, n) {
  each_column(inputs, function(x) if (NROW(x) == n) take_rows(without_times(x), rows) else x)
}

without_times <- function(x) if (is_indexed(x)) drop(plain(x)) else x

unshifted <- function() {
  abort(
    "R's lag() does not shift a plain vector, so it would not read earlier rows. ",
    "For the previous value write c(NA, head(x, -1)), or use ts, zoo or xts data."
  )
}

# stats::lag() moves a series' times and not its values. With `in_place`, it moves the values.
guarded_lag <- function(in_place) {
  function(x, ...) {
    if (!is_indexed(x)) unshifted()
    moved <- stats::lag(x, ...)
    if (in_place) {
      place <- match(match_key(times_of(x)), match_key(times_of(moved)))
      x[] <- take_rows(plain(moved), place)
    }
    if (in_place) x else moved
  }
}

evaluate <- function(code, inputs, env, in_place = FALSE) {
  guard <- function(found) if (identical(found, stats::lag)) guarded_lag(in_place) else found
  scope <- list2env(parent = env, list(
    lag = guard(get0("lag", env, mode = "function")),
    `::` = function(package, name) {
      guard(getExportedValue(as.character(substitute(package)), as.character(substitute(name))))
    }
  ))
  wants_labels <- any(c("as_factor", "to_factor") %in% all.names(code))
  inputs <- each_column(inputs[intersect(names(inputs), all.vars(code))], function(x) {
    if (is_indexed(x)) return(load_methods(x))
    if (!wants_labels || !inherits(x, "haven_labelled")) return(plain(x))
    `attributes<-`(plain(x), attributes(x))
  })
  value <- eval(code, inputs, scope)
  if (!is_indexed(value) && isTRUE(attr(value, "tsp")[1] != 1)) unshifted()
  value
}

by_position <- function(code, inputs, env) {
  tryCatch(
    evaluate(code, lapply(inputs, without_times), env),
    error = function(error) NULL, warning = function(warning) NULL
  )
}

# One variable, as its `value` and, if it has any, its own `times`.
read_variable <- function(code, inputs, env, in_place = FALSE) {
  indexed <- Filter(is_indexed, inputs[intersect(names(inputs), all.vars(code))])
  windows <- unique(lapply(indexed, times_of))
  fills_window <- function(value) length(windows) == 1 && NROW(value) == length(windows[[1]])
  if (any(vapply(indexed, inherits, NA, "zoo"))) {
    # zoo's arithmetic would undo a shift by position, such as x[-1] - x[-n].
    value <- by_position(code, inputs, env)
    if (fills_window(value)) return(list(value = value, times = windows[[1]]))
  }
  value <- evaluate(code, inputs, env, in_place)
  # filter() and the like make a ts of a plain vector, and count its times from 1.
  counted <- length(indexed) == 0 && identical(attr(value, "tsp")[-2], c(1, 1))
  if (is_indexed(value) && !counted) return(list(value = value, times = times_of(value)))
  if (length(windows) > 1) {
    abort(deparse1(code), " mixes series that cover different times. ", aligning, ".")
  }
  if (length(windows) == 1) value <- evaluate(code, inputs, env, in_place = TRUE)
  list(value = value, times = if (fills_window(value)) windows[[1]])
}

# The variables, each in the order of the user's rows, though evaluated in time order.
read_variables <- function(terms, inputs, time) {
  codes <- variables_of(terms)
  env <- environment(terms)
  n <- length(time)
  order <- if (n > 1) time_order(time) else seq_len(n)
  if (identical(order, seq_len(n))) {
    response <- read_variable(codes[[1]], inputs, env)
    others <- lapply(codes[-1], read_variable, inputs, env, in_place = is.null(response$times))
    return(c(stats::setNames(list(response), names(codes)[1]), others))
  }
  if (length(unique(lapply(Filter(is_indexed, inputs), times_of))) > 1) {
    abort("The formula's series cover different times. ", aligning, ".")
  }
  by_row <- names(Filter(function(input) has_rows(input, n), inputs))
  sorted <- rows_of_inputs(inputs, order, n)
  lapply(codes, function(code) {
    value <- evaluate(code, sorted, env)
    if (!any(all.vars(code) %in% by_row)) return(list(value = value))
    if (NROW(value) != length(order)) uneven(deparse1(code), NROW(value), "time", n)
    list(value = take_rows(plain(value), match(seq_len(n), order)))
  })
}

uneven <- function(name, length, other, other_length) {
  abort(
    name, " has ", length, " values, but ", other, " has ", other_length, ". Give every variable ",
    "one row per observation; pad one that reads other rows, as in c(NA, diff(x))."
  )
}

# The values of the formula's variables on one set of rows, and the times of those rows.
formula_rows <- function(terms, data, time, missing) {
  inputs <- inputs_of(terms, data)
  given <- if (!is.null(time)) find_time(time, data)
  variables <- read_variables(terms, inputs, given)
  require_one_frequency(lapply(variables, `[[`, "value"))
  times <- variables[[1]]$times
  if (is.null(times)) times <- Find(Negate(is.null), lapply(variables, `[[`, "times"))
  values <- Map(function(variable, name) {
    value <- plain(variable$value)
    if (is_indexed(variable$value) && NCOL(value) == 1) value <- drop(value)
    align(value, variable$times, times, name, missing)
  }, variables, names(variables))
  sizes <- vapply(values, NROW, 0)
  odd <- which(sizes != sizes[1])[1]
  if (!is.na(odd)) uneven(names(values)[1], sizes[1], names(values)[odd], sizes[odd])
  labels <- if (!is.null(given)) given else if (!is.null(times)) times else times_of(data)
  list(values = values, time = labels, inputs = inputs, raw = lapply(variables, `[[`, "value"))
}

# The model frame of evaluated variables. Its terms can repeat poly() and the like on new rows.
as_model_frame <- function(terms, rows, levels = NULL) {
  codes <- variables_of(terms)
  if (is.null(attr(terms, "predvars"))) codes <- Map(stats::makepredictcall, rows$raw, codes)
  attr(terms, "predvars") <- as.call(c(quote(list), unname(rows$values)))
  frame <- stats::model.frame(
    terms,
    na.action = stats::na.pass, xlev = levels, drop.unused.levels = is.null(levels)
  )
  attr(attr(frame, "terms"), "predvars") <- as.call(c(quote(list), unname(codes)))
  frame
}

same_values <- function(a, b) {
  flat <- function(x) if (is.factor(x)) as.character(x) else as.vector(unclass(plain(x)))
  isTRUE(all.equal(flat(a), flat(b), check.attributes = FALSE))
}

# The first variable whose value in a row depends on other rows, or NA. Well-known functions are
# told by name, and any other by what it gives for a part of the rows.
reads_other_rows <- function(terms, inputs) {
  known <- c("lag", "lead", "shift", "diff", "embed", "filter", "cumsum", "cumprod", "seq_along")
  codes <- variables_of(terms)
  names(Filter(function(code) {
    if (any(setdiff(all.names(code), all.vars(code)) %in% known)) return(TRUE)
    on <- function(inputs) {
      quiet <- function() suppressWarnings(plain(evaluate(code, inputs, environment(terms))))
      tryCatch(quiet(), error = function(error) NULL)
    }
    whole <- on(inputs)
    n <- NROW(whole)
    n > 1 && any(vapply(list(1, n %/% 2, n, seq_len(n %/% 2), (n %/% 2 + 1):n), function(rows) {
      part <- on(rows_of_inputs(inputs, rows, n))
      !is.null(part) && !same_values(part, take_rows(whole, rows))
    }, NA))
  }, codes))[1]
}
