# A model fitted by lm(). It holds its numbers, but its times have to be found where it was fitted.

from_fit <- function(fit, time) {
  require_least_squares(fit)
  frame <- frame_of_fit(fit)
  design <- stats::model.matrix(attr(frame, "terms"), frame, fit$contrasts)
  series <- from_design(frame, design, NULL)
  # The rows that lm() dropped return as gaps, so that indices count the user's own rows.
  rows <- seq_len(nrow(frame) + length(fit$na.action))
  place <- match(rows, setdiff(rows, fit$na.action))
  origin <- origin_of_fit(fit, frame, !is.na(place), time)
  if (!is.null(origin$rows)) place <- place[!is.na(origin$rows)]
  series[c("y", "x")] <- lapply(series[c("y", "x")], lapply, `[`, place)
  if (anyNA(place)) series$options$missing <- "drop"
  series$time <- origin$time
  series$inputs <- origin$inputs
  series
}

require_least_squares <- function(fit) {
  kind <- class(fit)[1]
  if (kind == "mlm") abort("This lm() fit has several responses. Test one at a time.")
  if (!kind %in% c("lm", "aov")) {
    abort(
      "A model of class ", kind, " cannot be tested: the tests refit by ordinary least squares, ",
      "which need not give that model's estimates. Only if it does, fit the model with lm()."
    )
  }
  if (!is.null(fit$weights)) {
    abort(
      "A weighted lm() fit cannot be tested as it is. To keep its weights w, multiply every term ",
      "by sqrt(w), the intercept too: I(sqrt(w) * y) ~ 0 + sqrt(w) + I(sqrt(w) * x)."
    )
  }
}

data_changed <- function() {
  abort(
    "The data of this lm() fit have changed or are gone, so its rows can no longer be traced. ",
    "Fit again, or pass the formula and data."
  )
}

frame_of_fit <- function(fit) {
  frame <- fit$model
  if (is.null(frame)) { # lm(model = FALSE) keeps no frame, so R builds one from today's data
    frame <- tryCatch(stats::model.frame(fit), error = function(error) data_changed())
    again <- stats::lm.fit(
      stats::model.matrix(attr(frame, "terms"), frame, fit$contrasts),
      stats::model.response(frame), offset = stats::model.offset(frame)
    )
    if (!same_values(again$residuals, fit$residuals)) data_changed()
  }
  frame[] <- lapply(frame, plain)
  frame
}

# The fit's data as they are today, and the `rows` of them that its subset takes. NULL if gone.
recover_data <- function(fit) {
  env <- environment(stats::terms(fit))
  tryCatch(suppressWarnings({
    data <- eval(fit$call$data, env)
    values <- if (is.atomic(data) && !is.null(data)) as.data.frame(data) else data
    variables <- lapply(variables_of(stats::terms(fit)), eval, values, env)
    rows <- seq_len(NROW(variables[[1]]))
    subset <- eval(fit$call$subset, values, env)
    if (is.character(subset)) subset <- match(subset, rownames(values))
    list(data = data, variables = variables, rows = if (is.null(subset)) rows else rows[subset])
  }), error = function(error) NULL)
}

# The times of the fit's rows. They are taken only from data that still give the fit's numbers.
origin_of_fit <- function(fit, frame, used, time) {
  found <- recover_data(fit)
  differing <- function(variables) {
    taken <- lapply(variables, function(values) take_rows(plain(values), found$rows[used]))
    names(variables)[!mapply(same_values, taken, frame[seq_along(taken)])]
  }
  if (length(found$rows) != length(used) || length(differing(found$variables)) > 0) {
    return(untraced(found, frame, time))
  }
  terms <- stats::terms(fit)
  labels <- labels_of_data(found, terms, time)
  if (!length(labels) %in% c(0, NROW(found$variables[[1]]))) return(list(time = labels))
  proper <- formula_rows(terms, found$data, ranks_in_subset(labels, found$rows), "drop")
  wrong <- differing(proper$values)
  if (length(wrong) > 0) {
    abort(
      "lm() took ", wrong[1], " by position, without aligning the series or putting the rows in ",
      "time order, or read its codes as numbers. Pass the formula and data in place of the fit."
    )
  }
  if (is.null(labels)) labels <- proper$time
  if (!is.null(fit$call$subset)) labels <- take_times(labels, found$rows[!is.na(found$rows)])
  list(time = labels, rows = found$rows, inputs = proper$inputs)
}

# Without its data, a fit takes only labels given outright, unless they may have been sorted since.
untraced <- function(found, frame, time) {
  sorted <- function(values) sort(as.vector(plain(values)))
  reordered <- !is.null(found) && same_values(sorted(found$variables[[1]]), sorted(frame[[1]]))
  if (is_name(time) || (reordered && !is.null(time))) data_changed()
  list(time = time)
}

labels_of_data <- function(found, terms, time) {
  if (!is.null(time)) return(find_time(time, found$data))
  if (is.data.frame(found$data)) {
    require_time_order(take_rows(found$data, found$rows), all.vars(terms[[2]]))
  }
  NULL
}

# Times need be distinct only within the subset, which may take one unit of several.
ranks_in_subset <- function(times, rows) {
  if (!anyDuplicated(times) && !anyNA(times)) return(times)
  taken <- sort(rows)
  order(replace(seq_along(times), taken, taken[time_order(times[taken])]))
}

take_times <- function(times, rows) {
  if (!is.null(times)) structure(times[rows], label_text = attr(times, "label_text")[rows])
}
