# A model fitted by lm() or glm(). It holds its numbers, but its times have to be found where it was
# fitted.

from_fit <- function(fit, time, roles) {
  require_testable(fit, roles)
  frame <- frame_of_fit(fit)
  design <- stats::model.matrix(attr(frame, "terms"), frame, fit$contrasts)
  if (inherits(fit, "glm")) {
    # The response that is sent numbers the rows from 0, for Python to find them in the fit.
    series <- from_design(frame, design, NULL, seq_len(nrow(frame)) - 1)
    series$generalised <- pack_generalised(fit)
  } else {
    series <- from_design(frame, design, NULL)
  }
  # The rows that lm() dropped return as gaps, so that indices count the user's own rows.
  rows <- seq_len(nrow(frame) + length(fit$na.action))
  place <- match(rows, setdiff(rows, fit$na.action))
  origin <- origin_of_fit(fit, frame, !is.na(place), time)
  if (!is.null(origin$rows)) place <- place[!is.na(origin$rows)]
  series[c("y", "x")] <- lapply(series[c("y", "x")], lapply, `[`, place)
  if (!inherits(fit, "glm") && !is.null(fit$weights)) {
    series$beside$weights <- list(weights = fit$weights[place])
  }
  if (anyNA(place)) series$options$missing <- "drop"
  series$time <- origin$time
  series$inputs <- origin$inputs
  series
}

refusals <- list(
  "uses instruments, and least squares would be biased by its endogenous regressors" =
    c("ivreg", "iv_robust", "tsls", "ivmodel", "gmm"),
  "is penalised, so its scores do not add up to zero, as the tests presume" =
    c("glmnet", "cv.glmnet", "ridgelm", "penfit", "gam", "brglm", "brglmFit", "logistf", "ncvreg")
)

require_testable <- function(fit, roles) {
  kind <- class(fit)[1]
  if (kind == "mlm") abort("This lm() fit has several responses. Test one at a time.")
  for (reason in names(refusals)) {
    if (inherits(fit, refusals[[reason]])) abort("This ", kind, " fit ", reason, ".")
  }
  if (!kind %in% c("lm", "aov", "glm", "negbin")) {
    abort(
      "A model of class ", kind, " cannot be tested: the tests refit by least squares, which need ",
      "not give that model's estimates. Only if it does, fit the model with lm() or glm()."
    )
  }
  if (inherits(fit, "glm") && !isTRUE(roles$takes_glm)) {
    abort(
      "This glm() fit is not a linear model fitted by least squares. Only regression_test() takes ",
      "it, and with n_breaks tests it against several breaks."
    )
  }
  if (!is.null(fit$weights) && is.null(roles)) {
    abort("This fit has weights, which only regression_test() and find_breaks() can use.")
  }
  if (!is.null(roles$weights)) abort("A fit settles its own weights. Give them to lm() or glm().")
  if (!is.null(roles$unit)) abort("With unit, pass the formula and data in place of the fit.")
}

pack_generalised <- function(fit) {
  family <- fit$family
  name <- sub("[(].*", "", family$family)
  if (name == "quasi") {
    variances <- c("constant", "mu", "mu(1-mu)", "mu^2", "mu^3")
    names(variances) <- c("gaussian", "poisson", "binomial", "gamma", "inverse.gaussian")
    name <- c(names(variances)[variances == family$varfun], name)[1]
  }
  theta <- if (name == "Negative Binomial") 1 / (family$variance(1) - 1) else Inf
  predictor <- fit$linear.predictors
  y <- fit[["y"]]
  if (is.null(y)) y <- fit$fitted.values + fit$residuals * family$mu.eta(predictor)
  offset <- if (is.null(fit$offset)) 0 * predictor else fit$offset
  numbers <- list(y = y, weights = fit$prior.weights, offset = offset, predictor = predictor)
  family <- list(r_type = "family", name = name, link = family$link, theta = theta)
  c(list(r_type = "generalised", family = family), lapply(lapply(numbers, c), pack_numbers))
}

data_changed <- function() {
  abort(
    "The data of this fit have changed or are gone, so its rows can no longer be traced. ",
    "Fit again, or pass the formula and data."
  )
}

gives_fit <- function(frame, fit) {
  design <- stats::model.matrix(attr(frame, "terms"), frame, fit$contrasts)
  if (ncol(design) != length(fit$coefficients)) return(FALSE)
  explained <- design %*% replace(fit$coefficients, is.na(fit$coefficients), 0)
  if (!inherits(fit, "glm")) {
    return(same_values(response_less_offset(frame) - explained, fit$residuals))
  }
  same_values(explained + if (is.null(fit$offset)) 0 else fit$offset, fit$linear.predictors)
}

frame_of_fit <- function(fit) {
  frame <- fit$model
  if (is.null(frame)) { # lm(model = FALSE) keeps no frame, so R builds one from today's data
    frame <- tryCatch(stats::model.frame(fit), error = function(error) data_changed())
    if (!gives_fit(frame, fit)) data_changed()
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
      "The fit took ", wrong[1], " by position, without aligning the series or putting the rows ",
      "in time order, or read its codes as numbers. Pass the formula and data in place of the fit."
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
