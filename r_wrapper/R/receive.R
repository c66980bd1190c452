# Turns Python's reply into plain R lists and data frames.

unpack <- function(value) {
  if (!is.list(value)) return(value)
  if (identical(value[["r_type"]], "numbers")) {
    numbers <- readBin(as.raw(value$data), "double", length(value$data) / 8)
    return(replace(numbers, is.nan(numbers), NA))
  }
  lapply(value, unpack)
}

# The labels in the user's own class, from the first of `sources` that holds them all.
own_labels <- function(keys, sources) {
  for (source in Filter(Negate(is.null), sources)) {
    as_numbers <- is.numeric(keys) && inherits(source, "integer64")
    known <- label_key(if (as_numbers) plain(source) else source)
    place <- if (is.character(known) == is.character(keys)) match(keys, known) else NA
    if (!anyNA(place)) return(source[place])
  }
  keys
}

breaks_frame <- function(breaks, periods) {
  data.frame(
    index = as.integer(breaks$index),
    last_before = periods[breaks$index],
    first_after = periods[breaks$index + 1],
    interval_low = as.integer(breaks$low),
    interval_high = as.integer(breaks$high),
    earliest = periods[breaks$low],
    latest = periods[breaks$high]
  )
}

segments_frame <- function(segments, periods, units) {
  if (is.null(segments$units)) {
    return(data.frame(
      segments[c("start", "stop")],
      first = periods[segments$start + 1],
      last = periods[segments$stop],
      segments[c("n_observations", "term", "coefficient", "standard_error")]
    ))
  }
  means <- matrix(segments$means, nrow = length(segments$shift))
  colnames(means) <- paste0("mean_", seq_len(ncol(means)))
  data.frame(unit = own_labels(segments$units, units), means, segments[c("shift", "share")])
}

# What an lm() fit or a formula has settled cannot be given again, but for `missing`.
merge_options <- function(input, options) {
  if (!is.null(input$options$intercept) && !is.null(options$intercept)) {
    abort("A formula or fitted model settles the intercept. Remove intercept.")
  }
  c(input$options, options[setdiff(names(options), names(input$options))])
}

run <- function(name, input, options, data_name) {
  as_result(call_python(name, input$arguments, merge_options(input, options)), input, data_name)
}

as_result <- function(result, input, data_name) {
  periods <- result$view$periods <- own_labels(result$view$periods, input$time)
  for (field in intersect(c("breaks", "candidates"), names(result))) {
    result[[field]] <- breaks_frame(result[[field]], periods)
  }
  result$segments <- segments_frame(result$segments, periods, input$unit)
  result$notes <- as.character(unlist(result$notes))
  result$method <- result$words$title
  result$data.name <- data_name # nolint: object_name_linter.
  if (is.null(result[["pvalue"]])) return(as_segmentation(result, input))
  names(result$statistic) <- result$settings$statistic
  result$p.value <- result$pvalue # nolint: object_name_linter.
  structure(result, class = c("breaktest", "htest"))
}

as_segmentation <- function(result, input) {
  tests <- do.call(rbind, lapply(result$tests, as.data.frame))
  for (end in intersect(c("first", "last"), names(tests))) {
    tests[[end]] <- own_labels(tests[[end]], input$time)
  }
  result$tests <- if (is.null(tests)) data.frame() else tests
  result$pvalues <- vapply(result$pvalues, function(p) if (is.null(p)) NA_real_ else p, 0)
  result$partitions <- lapply(result$partitions, as.integer)
  result[c("rss", "bic")] <- lapply(result[c("rss", "bic")], as.numeric)
  structure(result, class = "breaktest")
}

describe <- function(code) substr(deparse(code, width.cutoff = 80, nlines = 1), 1, 80)
