# Finding Python, calling it, and turning what goes wrong into R conditions.

state <- new.env(parent = emptyenv())

abort <- function(..., class = "breaktest_input_error") {
  stop(errorCondition(paste0(...), class = c(class, "breaktest_error")))
}

# `make install-r` records the environment that it built beside the installed package.
use_recorded_python <- function() {
  record <- system.file("python-environment", package = "breaktest")
  chosen <- nzchar(Sys.getenv("RETICULATE_PYTHON")) || reticulate::py_available()
  if (nzchar(record) && !chosen && dir.exists(readLines(record, 1))) {
    reticulate::use_virtualenv(readLines(record, 1), required = TRUE)
  }
}

import_bridge <- function() {
  # Without this, reticulate offers to download a Python that would lack breaktest too.
  if (!nzchar(Sys.getenv("RETICULATE_MINICONDA_ENABLED"))) {
    Sys.setenv(RETICULATE_MINICONDA_ENABLED = "FALSE")
    on.exit(Sys.unsetenv("RETICULATE_MINICONDA_ENABLED"))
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
        "Or set RETICULATE_PYTHON to a Python that has it.",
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
