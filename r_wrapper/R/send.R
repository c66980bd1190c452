# Packs R's data for Python. Numbers travel as bytes, which keeps every digit and every NA.

pack_numbers <- function(x) {
  shape <- if (is.null(dim(x))) length(x) else dim(x)
  list(r_type = "numbers", data = writeBin(as.double(plain(x)), raw()), shape = as.list(shape))
}

is_number <- function(x) is.numeric(x) || is.logical(x) || all(is.na(x))

clock_text <- function(x) {
  whole <- all(as.numeric(x) %% 1 == 0, na.rm = TRUE)
  format(x, if (whole) "%Y-%m-%d %H:%M:%S%z" else "%Y-%m-%d %H:%M:%OS6%z")
}

# What Python sees of a label: a plain number, or text that it can read as a time.
label_key <- function(x) {
  if (!is.null(attr(x, "label_text"))) return(attr(x, "label_text"))
  if (inherits(x, "yearmon")) return(format(x, "%Y-%m"))
  if (inherits(x, "yearqtr")) return(format(x, "%YQ%q"))
  if (inherits(x, "POSIXt")) return(clock_text(x))
  if (inherits(x, "integer64")) return(as.character(load_methods(x)))
  x <- plain(x)
  if (is_number(x) || inherits(x, "difftime")) as.double(x) else enc2utf8(as.character(x))
}

pack_column <- function(x) {
  key <- label_key(x)
  if (is.double(key)) return(pack_numbers(key))
  levels <- if (is.ordered(x)) enc2utf8(levels(x)) else unique(key[!is.na(key)])
  codes <- pack_numbers(match(key, levels, nomatch = 0))
  list(r_type = "text", levels = as.list(levels), codes = codes, ordered = is.ordered(x))
}

pack_frame <- function(columns, rows = NULL) {
  list(
    r_type = "frame",
    names = as.list(enc2utf8(names(columns))),
    columns = unname(lapply(columns, pack_column)),
    rows = if (!is.null(rows)) pack_column(rows)
  )
}

# A seed can be too large for an R integer, so it travels as text.
pack_seed <- function(seed) {
  if (is.null(seed)) seed <- sample.int(.Machine$integer.max, 1)
  if (inherits(seed, "integer64")) seed <- label_key(seed)
  if (is.numeric(seed) && isTRUE(seed == round(seed) & seed <= 2^53)) seed <- sprintf("%.0f", seed)
  if (!is.character(seed) || !isTRUE(grepl("^[0-9]+$", seed))) {
    abort("seed must be one whole number of 0 or more. Above 2^53, give its digits as text.")
  }
  list(r_type = "integer", digits = seed)
}

# reticulate would turn a logical NA into TRUE.
pack_option <- function(value, name) {
  if (!is.atomic(value) || anyNA(value)) abort(name, " must be a number, text or flag, and not NA.")
  if (inherits(value, "integer64") && name != "at") value <- plain(value)
  if (is.object(value)) label_key(value) else as.vector(value)
}

# The arguments of the calling function that hold options, under their Python names.
caller_options <- function(except) {
  names <- setdiff(names(formals(sys.function(sys.parent()))), c(except, "..."))
  pack_options(mget(names, envir = parent.frame()))
}

pack_options <- function(options) {
  given <- Filter(Negate(is.null), options[names(options) != "seed"])
  packed <- Map(pack_option, given, names(given))
  if ("seed" %in% names(options)) packed$rng <- pack_seed(options[["seed"]])
  packed
}

# One time of a ts, as a number or as c(year, period), under the name that Python knows it by.
time_key <- function(at, times) {
  if (!is.numeric(at) || is.object(at) || !is.numeric(times) || is.object(times)) return(at)
  step <- min(abs(diff(times)))
  if (length(at) == 2) at <- at[1] + (at[2] - 1) * step
  place <- which(abs(times - at[1]) < 0.01 * step)
  if (length(place) == 1) label_key(times)[place] else at
}
