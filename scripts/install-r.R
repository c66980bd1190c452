# Installs the R package, and points it at the Python environment named on the command line.
environment <- normalizePath(commandArgs(trailingOnly = TRUE)[1])
target <- .libPaths()[1]
if (file.access(target, 2) != 0) {
  target <- path.expand(Sys.getenv("R_LIBS_USER"))
  dir.create(target, recursive = TRUE, showWarnings = FALSE)
  .libPaths(target)
}
if (!requireNamespace("reticulate", quietly = TRUE)) install.packages("reticulate", target)
options(warn = 2) # install.packages() only warns when it fails
install.packages("r_wrapper", target, repos = NULL, type = "source", quiet = TRUE)
writeLines(environment, file.path(target, "breaktest", "python-environment"))
if (!breaktest::breaktest_available()) {
  stop("reticulate cannot use this Python. It needs one built with a shared library.")
}
message("breaktest is installed in ", target)
