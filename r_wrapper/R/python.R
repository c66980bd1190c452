# Finding Python, calling it, and turning what goes wrong into R conditions.

state <- new.env(parent = emptyenv())

abort <- function(..., class = "breaktest_input_error") {
  stop(errorCondition(paste0(...), class = c(class, "breaktest_error")))
}

# `make install-r` records the environment that it built beside the installed package.
recorded_environment <- function() {
  record <- system.file("python-environment", package = "breaktest")
  if (nzchar(record)) Filter(dir.exists, readLines(record, 1)) else character()
}

use_recorded_python <- function() {
  chosen <- nzchar(Sys.getenv("RETICULATE_PYTHON")) || reticulate::py_available()
  if (!chosen && length(recorded_environment())) {
    reticulate::use_virtualenv(recorded_environment(), required = TRUE)
  }
}

# What to install, in pip's words, or NULL. Never the bare name: breaktest is not on PyPI, so that
# would fail for every package in the session, or install a stranger's code.
python_requirement <- function(source = Sys.getenv("BREAKTEST_PYTHON_SOURCE")) {
  if (!nzchar(source)) {
    return(NULL)
  }
  if (!grepl("://", source, fixed = TRUE)) {
    path <- normalizePath(source, winslash = "/", mustWork = FALSE)
    source <- paste0("file:///", utils::URLencode(sub("^/", "", path), repeated = TRUE))
  }
  paste("breaktest @", source)
}

# A wheel is for one version of Python, and reticulate would otherwise pick its own favourite.
python_for <- function(requirement) {
  minor <- regmatches(requirement, regexec("-cp3([0-9]+)-[^/]*[.]whl$", requirement))[[1]][2]
  if (is.na(minor)) ">=3.11" else paste0("3.", minor)
}

# reticulate has it from 1.41.
find_py_require <- function() {
  get0("py_require", asNamespace("reticulate"), inherits = FALSE)
}

# This only declares. reticulate builds the environment on first use, if it finds no other.
declare_requirement <- function() {
  requirement <- python_requirement()
  py_require <- if (!is.null(requirement)) find_py_require()
  if (!is.null(py_require)) py_require(requirement, python_version = python_for(requirement))
}

.onLoad <- function(libname, pkgname) {
  declare_requirement()
}

is_declared <- function() {
  py_require <- find_py_require()
  !is.null(py_require) && any(grepl("breaktest", py_require()$packages, fixed = TRUE))
}

import_bridge <- function() {
  declare_requirement() # the source may have been named since the package was loaded
  # Without these, reticulate downloads a Python that would lack breaktest too.
  settings <- c(RETICULATE_MINICONDA_ENABLED = "FALSE")
  if (!is_declared()) settings["RETICULATE_USE_MANAGED_VENV"] <- "no"
  settings <- settings[!nzchar(Sys.getenv(names(settings)))]
  if (length(settings)) {
    do.call(Sys.setenv, as.list(settings))
    on.exit(Sys.unsetenv(names(settings)))
  }
  use_recorded_python()
  reticulate::import("breaktest._r")
}

bridge <- function() {
  if (is.null(state$bridge)) {
    state$bridge <- tryCatch(import_bridge(), error = function(error) {
      python <- if (reticulate::py_available()) reticulate::py_config()$python else "none found"
      abort(
        "The Python package breaktest could not be loaded (Python: ", python, "). ",
        "In a clone of breaktest, run `make install-r`, then restart R. ",
        "Or set RETICULATE_PYTHON to a Python that has it. ",
        "Or, with reticulate 1.41 or later, set BREAKTEST_PYTHON_SOURCE to a wheel or a clone. ",
        "The cause: ", conditionMessage(error),
        class = "breaktest_setup_error"
      )
    })
  }
  state$bridge
}

#' Is the Python side ready?
#'
#' The package loads without Python, and starts it on first use. To set up both sides, run
#' `make install-r` in a clone of breaktest.
#'
#' @return `TRUE` if the Python package can be loaded.
#' @examples
#' breaktest_available()
#' @export
breaktest_available <- function() {
  tryCatch(!is.null(bridge()), breaktest_setup_error = function(error) FALSE)
}

call_python <- function(name, arguments, options) {
  reply <- bridge()$call(name, unname(arguments), options)
  if (!is.null(reply$error)) {
    abort(reply$error, class = if (reply$bad_input) "breaktest_input_error")
  }
  value <- unpack(reply$value)
  for (note in c(unlist(reply$warnings), unlist(value[["notes"]]))) {
    warning(warningCondition(note, class = "breaktest_note"))
  }
  value
}
