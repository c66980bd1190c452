# Matching rows by their times, and putting them in time order.

# Times in a form that can be matched. Rounding absorbs the error in a ts's fractions of a year.
match_key <- function(times) {
  if (inherits(times, "POSIXt")) return(sprintf("instant %.6f", as.numeric(times)))
  key <- label_key(times)
  if (is.character(key)) key else sprintf("%.7f", key)
}

# `values`, whose rows are at the times `own`, with a row for each of `times`.
align <- function(values, own, times, name, missing) {
  if (is.null(own) || is.null(times)) return(values)
  have <- match_key(own)
  want <- match_key(times)
  if (identical(have, want)) return(values)
  place <- match(want, have)
  if (any(all(is.na(place)), duplicated(have), duplicated(want))) {
    abort(name, " and the response cover different times, which cannot be matched. ", aligning, ".")
  }
  if (anyNA(place) && !identical(missing, "drop")) {
    abort(
      name, " and the response cover different times: ", name, " has no value at ",
      label_key(times)[is.na(place)][1], ". ", aligning, ', or pass missing = "drop".'
    )
  }
  take_rows(values, place)
}

aligning <- "Align them, as ts.intersect() or merge() does"

require_one_frequency <- function(variables) {
  frequencies <- unique(vapply(Filter(stats::is.ts, variables), stats::frequency, 0))
  if (length(frequencies) > 1) {
    abort(
      "The series cover different times, at the frequencies ", toString(frequencies),
      ". Bring them to one with aggregate()."
    )
  }
}

# The rows from earliest to latest. Python reads text, so that there is one reader of times.
time_order <- function(time) {
  time <- as_time(time)
  if (is.ordered(time) || inherits(time, c("Date", "POSIXt", "yearmon", "yearqtr", "difftime"))) {
    return(order(time))
  }
  if (is.numeric(time) && !inherits(time, "integer64")) return(order(plain(time)))
  if (length(time) < 2) return(seq_along(time))
  rows <- pack_frame(list(row = seq_along(time), time = time))
  as.integer(call_python("time_order", list(rows), list(time = "time"))$order)
}

# A factor's levels are the order of time if someone chose them. They say nothing if they are in
# R's default order, and dates speak for themselves.
as_time <- function(time) {
  if (!is.factor(time)) return(time)
  levels <- levels(time)
  by_default <- any(!is.unsorted(levels), identical(levels, sort(levels, method = "radix")))
  if (by_default && !is.ordered(time)) return(time)
  months <- match(tolower(substr(levels, 1, 3)), tolower(month.abb))
  if (by_default && isTRUE(is.unsorted(months))) return(factor(time, levels, ordered = FALSE))
  dated <- !is.ordered(time) && all(grepl("[0-9]{4}|[0-9]+[-/.][0-9]+[-/.][0-9]+", levels))
  factor(time, levels, ordered = !((by_default || dated) && reads_as_times(levels)))
}

reads_as_times <- function(labels) {
  sorted <- function(labels) labels[time_order(labels)]
  tryCatch(
    length(labels) > 1 && identical(sorted(labels), sorted(rev(labels))),
    breaktest_input_error = function(error) FALSE
  )
}

# The column as numbers that rise with time, or NULL unless it surely holds dates or years.
calendar_key <- function(column, name) {
  if (inherits(column, c("Date", "POSIXt", "yearmon", "yearqtr"))) return(as.numeric(column))
  if (!is.atomic(column) || !is.null(dim(column))) return(NULL)
  column <- plain(column)
  fits <- function(pattern) grepl(pattern, column[1]) && all(grepl(pattern, column))
  named <- grepl("year|^yr$|^date$|^time$|^period$", name, ignore.case = TRUE)
  years <- named && fits("^(1[5-9]|2[01])[0-9]{2}$")
  dates <- fits("^[0-9]{4}(-[0-9]{2}(-[0-9]{2})?|Q[1-4])$")
  if (years || dates) as.numeric(gsub("[^0-9]", "", column))
}

# Only its name tells a column of units from one of parts of a period, such as seasons or shifts.
# python/breaktest/_data/pooled.py has the same list.
unit_names <- paste0(
  "^(.*[\\W_])?(id|unit|entity|firm|company|insurer|bank|fund|ticker|symbol|portfolio|industry",
  "|sector|country|state|province|region|county|district|city|geo|site|station|store|branch",
  "|plant|product|customer|person|household|subject|individual|group)([\\W_]?(id|code|name))?$"
)

# Whether the same units come back in period after period.
is_pooled <- function(units, times) {
  if (!is.atomic(units) || !is.null(dim(units)) || anyNA(units)) return(FALSE)
  counts <- c(length(unique(units)), length(unique(times)))
  cells <- match(units, unique(units)) + counts[1] * as.numeric(match(times, unique(times)))
  counts[1] > 1 && all(2 * counts <= length(times)) && !anyDuplicated(cells)
}

require_one_unit <- function(columns, keys) {
  for (unit in grep(unit_names, names(columns), ignore.case = TRUE, perl = TRUE, value = TRUE)) {
    time <- names(Filter(function(times) is_pooled(columns[[unit]], times), keys))
    if (length(time) > 0) {
      abort(
        "Each period in '", time[1], "' has rows for several values of '", unit, "', so these ",
        "rows are a panel and not one series. Choose one unit, or use a panel test or screen() ",
        "with by. To test the rows as they stand, pass time = seq_len(nrow(data))."
      )
    }
  }
}

# Without `time`, the rows' order is taken for time order, unless the frame itself denies that.
require_time_order <- function(data, response) {
  if (!is.data.frame(data)) return(invisible())
  others <- as.list(data)[setdiff(names(data), response)]
  keys <- Filter(Negate(is.null), Map(calendar_key, others, names(others)))
  if (length(keys) > 0 && all(vapply(keys, is.unsorted, NA, na.rm = TRUE))) {
    name <- names(keys)[1]
    remedy <- if (anyDuplicated(keys[[1]])) {
      "Its times repeat: for several units, use a panel test or screen() with by. "
    } else {
      paste0('Pass time = "', name, '". ')
    }
    abort(
      "By the column '", name, "', the rows are not in time order. ", remedy,
      "To test the rows as they stand, pass time = seq_len(nrow(data))."
    )
  }
  require_one_unit(others, keys)
}
