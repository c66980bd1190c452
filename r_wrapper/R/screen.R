#' Screen many series or panels for breaks
#'
#' Runs one test on each, and controls the false discovery rate. Replicates go where the p-value is
#' small. A series that cannot be tested gets its error in its row.
#'
#' Attaching the package masks [graphics::screen()].
#'
#' @inheritParams short_panel_test
#' @param data A named list of inputs to the test; a data frame, grouped by `by`; or a matrix,
#'   multivariate `ts` or wide data frame with a series in each column.
#' @param test `"detect"`, `"regression"`, `"autoregression"`, `"short_panel"` or `"long_panel"`,
#'   or the function.
#' @param by The column, or columns, that tell the groups apart.
#' @param alpha The expected share of false discoveries among all discoveries.
#' @param fdr `"bh"`, or `"by"` for any dependence among the series.
#' @param n_resamples The most replicates for one series; by default enough for a lone discovery.
#' @param ... Options of the test. In a data frame, `value` or `formula` names a series' response.
#' @return A data frame with a row per input: `name`, `statistic`, `pvalue`, `qvalue`, `reject`,
#'   the list `breaks` of indices, the first break's `last_before` and `first_after`, `error`,
#'   `n_resamples`, `notes` and `verdict`. With `detect`, a series that is no discovery is
#'   `"unclear"` unless `detect` finds no sign of a break. The attribute `settings` holds the seed,
#'   which for `detect` is fixed by default.
#' @examplesIf breaktest_available()
#' screen(abs(diff(log(EuStockMarkets))), "regression", n_resamples = 999, seed = 1)[1:5]
#' @export
screen <- function(data, test, by = NULL, alpha = 0.05, fdr = "bh", n_resamples = NULL,
                   seed = NULL, workers = NULL, progress = NULL, ...) {
  test <- test_name(test)
  more <- list(...)
  if (length(more) > sum(nzchar(names(more)))) abort("Give each option of the test by its name.")
  is_panel <- grepl("panel", test) ||
    (test == "detect" && any(c("unit", "time_axis") %in% names(more)))
  about_data <- names(more) %in% data_options(test, is_panel)
  columns <- more[about_data]
  parts <- split_inputs(data, by, columns, is_panel)
  inputs <- lapply(parts, function(part) {
    tryCatch({
      input <- read_part(part, columns, is_panel, test, more[["missing"]])
      if (test == "detect") for_detect(input, more) else input
    }, breaktest_input_error = function(error) list(error = conditionMessage(error)))
  })
  unsent <- c("data", "by", if (test == "detect" && is.null(seed)) "seed")
  options <- c(caller_options(unsent), pack_options(more[!about_data]))
  packed <- lapply(inputs, function(input) {
    c(list(r_type = "input"), input[intersect(c("arguments", "options", "error"), names(input))])
  })
  found <- call_python("screen_inputs", list(as.list(names(parts)), unname(packed)), options)
  screening_frame(found, inputs)
}

data_options <- function(test, is_panel) {
  if (is_panel) return(panel_arguments)
  c("value", "y", "formula", "x", "time", if (grepl("^regression", test)) role_arguments)
}

test_name <- function(test) {
  tests <- paste0(c("short_panel", "long_panel", "regression", "autoregression"), "_test")
  for (name in c("detect", tests)) {
    if (identical(test, get(name))) return(name)
  }
  if (!is.character(test) || length(test) != 1 || is.na(test)) {
    abort("test must be detect or one of the four tests.")
  }
  test
}

response_of <- function(columns) {
  given <- columns[intersect(c("value", "y", "formula"), names(columns))]
  if (length(given) > 1) abort("value, y and formula each name the response. Keep one.")
  if (length(given) == 1) given[[1]]
}

split_inputs <- function(data, by, columns, is_panel) {
  if (!is.null(by)) return(split_groups(data, by))
  if (is.null(dim(data)) && is.list(data)) {
    names <- if (is.null(names(data))) character(length(data)) else names(data)
    return(stats::setNames(data, ifelse(nzchar(names), names, seq_along(data))))
  }
  if (is_panel || is.null(dim(data))) abort("Pass a list of inputs, or a data frame with by.")
  split_columns(data, columns)
}

split_groups <- function(data, by) {
  keys <- lapply(pick(data, by, "by"), function(key) {
    if (inherits(key, "integer64")) label_key(key) else plain(key)
  })
  if (anyNA(keys, recursive = TRUE)) abort("by has missing values. Fill them in, or drop the rows.")
  names <- do.call(paste, c(unname(lapply(keys, as.character)), sep = " / "))
  if (is.data.frame(data)) lapply(data, load_methods)
  split(as.data.frame(data)[setdiff(colnames(data), by)], factor(names, unique(names)))
}

split_columns <- function(data, columns) {
  chosen <- response_of(columns)
  if (inherits(chosen, "formula")) abort("A formula needs by. Or name the regressors with x.")
  values <- as_columns(data)
  time <- find_time(columns[["time"]], data)
  x <- pick(data, columns[["x"]], "x")
  if (is.null(time) && !is_number(values[[1]])) columns$time <- names(values)[1]
  if (is.null(time)) time <- find_time(columns[["time"]], data)
  if (is.null(time)) require_time_order(data, chosen)
  shared <- c(columns[["x"]], unlist(Filter(is_name, columns[c("time", "weights", "unit")])))
  tested <- if (is.null(chosen)) values[!names(values) %in% shared] else pick(data, chosen, "value")
  common <- with_roles(list(x = x, time = time), columns, data, FALSE)
  lapply(tested, function(y) structure(c(list(y = list(y = y)), common), class = "column"))
}

read_part <- function(part, columns, is_panel, test, missing) {
  given <- function(name) columns[[name]]
  if (is_panel) return(do.call(read_panel, c(list(part), lapply(panel_arguments[-1], given))))
  if (test == "detect" && !inherits(part, "column") && is.null(given("x"))) {
    panel <- panel_to_detect(part, NULL, given("time"), response_of(columns), NULL, NULL)
    if (!is.null(panel)) return(panel)
  }
  read_part_as_series(part, columns, test, missing)
}

read_part_as_series <- function(part, columns, test, missing) {
  given <- function(name) columns[[name]]
  roles <- if (grepl("^regression", test)) {
    c(lapply(stats::setNames(nm = role_arguments), given), takes_glm = TRUE)
  }
  input <- if (inherits(part, "column")) {
    pack_series(part)
  } else if (!is.null(response_of(columns))) {
    read_series(response_of(columns), given("x"), part, given("time"), "y", missing, roles)
  } else {
    time <- find_time(given("time"), part)
    if (is.data.frame(part) && is.character(given("time"))) part[given("time")] <- NULL
    read_series(part, given("x"), NULL, time, "y", missing, roles)
  }
  if (grepl("autoregression", test)) input$options$intercept <- NULL
  input
}

screening_frame <- function(found, inputs) {
  column <- function(name, empty) {
    vapply(found$columns[[name]], function(x) if (is.null(x)) empty else x, empty)
  }
  labels <- function(name) {
    each <- Map(function(key, input) {
      if (!is.null(key)) own_labels(key, input$time)
    }, found$columns[[name]], inputs)
    known <- !vapply(each, is.null, NA)
    if (any(known)) do.call(c, unname(each[known]))[ifelse(known, cumsum(known), NA)] else NA
  }
  frame <- data.frame(
    name = names(inputs), statistic = column("statistic", NA_real_),
    pvalue = column("pvalue", NA_real_), qvalue = column("qvalue", NA_real_),
    reject = column("reject", NA), breaks = I(lapply(found$columns$breaks, as.integer)),
    last_before = labels("last_before"), first_after = labels("first_after"),
    error = column("error", NA_character_), n_resamples = column("n_resamples", 0),
    notes = column("notes", ""), verdict = column("verdict", NA_character_)
  )
  structure(frame, settings = found$settings)
}
