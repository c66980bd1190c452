# What a regression takes beside its variables: weights, units, and choices among its regressors.

role_arguments <- c("fixed", "weights", "unit", "factors")

# As in lm(), a bare name is looked for in the data first. `otherwise` is evaluated only if needed.
weights_in <- function(code, data, otherwise) {
  if (is.name(code) && as.character(code) %in% colnames(data)) return(as.character(code))
  if (!any(all.vars(code) %in% colnames(data))) return(otherwise)
  eval(code, columns_of(data), parent.frame(2))
}

with_roles <- function(series, roles, data, by_own_times, missing) {
  for (role in c("weights", "unit")) {
    values <- roles[[role]]
    if (is.null(values)) next
    name <- if (is_name(values)) values else role
    if (is_name(values)) {
      pick(data, name, role)
      values <- columns_of(data)[[name]]
    }
    if (NCOL(values) != 1) abort(role, " must be a column's name, or one value per observation.")
    if (is_indexed(values) && by_own_times) {
      values <- align(c(plain(values)), times_of(values), series$time, name, missing)
    }
    series$beside[[role]] <- stats::setNames(list(drop(values)), name)
  }
  series$chosen <- Filter(length, roles[c("fixed", "factors")])
  series
}

# Column numbers, and terms such as a factor, become the names of the columns that Python is sent.
pack_regressors <- function(chosen, role, regressors, terms) {
  if (role == "factors" && identical(chosen, "averages")) return(chosen)
  as.list(unlist(lapply(chosen, regressors_named, role, regressors, terms), use.names = FALSE))
}

regressors_named <- function(item, role, regressors, terms) {
  if (is.numeric(item) && isTRUE(item %in% seq_along(regressors))) return(regressors[item])
  if (!is_name(item) || is.na(item)) {
    abort(
      role, " takes names, or column numbers of x from 1 to ", length(regressors), ", not ",
      toString(item), "."
    )
  }
  if (item == "(Intercept)") return("intercept")
  bare <- function(text) gsub("[ `]", "", text)
  variable <- function(text) sub("^(as[.])?factor[(]([^(),]+)[)]$", "\\2", bare(text))
  for (spell in c(bare, variable)) {
    if (spell(item) %in% spell(terms)) return(regressors[spell(terms) == spell(item)])
  }
  item
}

# A panel's rows stay in the user's order, so no term may read another row.
from_stacked <- function(y, x, data, time, name, missing, spared) {
  if (is.null(time)) abort("A panel regression needs time, the column of periods.")
  labels <- find_time(time, data)
  rows <- seq_along(labels)
  series <- if (inherits(y, "formula")) {
    from_formula(y, data, rows, missing, spared)
  } else if (!is.null(data)) {
    from_columns(y, x, data, rows)
  } else {
    from_values(y, x, rows, name, missing)
  }
  term <- if (!is.null(series$model)) reads_other_rows(series$model$terms, series$inputs)
  if (length(term) == 1 && !is.na(term)) {
    abort(term, " reads other rows, which may be another unit's. Make it a column, unit by unit.")
  }
  series$time <- labels
  series
}
