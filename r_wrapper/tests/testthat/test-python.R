test_that("nothing is required of an index until a source is named", {
  expect_null(python_requirement(""))
})

test_that("a source becomes a requirement that pip can read", {
  url <- "git+https://example.invalid/breaktest@v1"
  expect_equal(python_requirement(url), paste("breaktest @", url))
  folder <- file.path(tempdir(), "my clone")
  dir.create(folder)
  expect_match(python_requirement(folder), "^breaktest @ file:///[^/ ][^ ]*/my%20clone$")
})

test_that("the source is declared where reticulate can take it", {
  declared <- NULL
  declare <- declare_requirement
  environment(declare) <- mocks <- new.env()
  mocks$python_requirement <- function() "breaktest @ file:///clone"
  mocks$find_py_require <- function() NULL
  expect_null(declare())
  mocks$find_py_require <- function() function(...) declared <<- list(...)
  declare()
  expect_equal(declared, list("breaktest @ file:///clone", python_version = ">=3.11"))
})

test_that("a wheel asks for its own version of Python", {
  python_for <- breaktest:::python_for
  expect_equal(python_for("breaktest @ file:///breaktest-0.1.0-cp313-cp313-win_amd64.whl"), "3.13")
  expect_equal(python_for("breaktest @ file:///my-cp313-builds/breaktest"), ">=3.11")
})
