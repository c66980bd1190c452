test_that("a list, a wide table and a grouped frame give the same rows", {
  needs_python()
  set.seed(1)
  days <- as.Date("2020-01-01") + 0:59
  series <- list(calm = rnorm(60), moved = rnorm(60) + 4 * (1:60 > 30), flat = rep(1, 60))
  long <- data.frame(id = rep(names(series), each = 60), day = days, y = unlist(series))
  grouped <- screen(long, "regression", by = "id", value = "y", time = "day", seed = 1)
  expect_equal(grouped$name, names(series))
  expect_equal(grouped$reject, c(FALSE, TRUE, FALSE))
  expect_equal(grouped$last_before, days[c(NA, 30, NA)])
  expect_equal(grouped$breaks[[2]], 30)
  expect_match(grouped$error[3], "constant")
  others <- list(
    screen(series, regression_test, seed = 1),
    screen(data.frame(day = days, series), "regression", seed = 1),
    screen(ts(do.call(cbind, series), start = 2000, frequency = 4), "regression", seed = 1),
    screen(long, "regression", by = "id", time = "day", seed = 1),
    screen(long, "regression", by = "id", formula = y ~ 1, seed = 1)
  )
  for (other in others) expect_equal(other[1:6], grouped[1:6], ignore_attr = TRUE)
  expect_equal(others[[3]]$last_before[2], 2007.25)
  expect_error(screen(series, "regression", trimm = 1), "trim", class = "breaktest_input_error")
})

test_that("panels are screened, and one that R cannot read keeps its row", {
  needs_python()
  found <- screen(list(a = shifted_panel(), b = "text"), "short_panel", trend = FALSE)
  expect_equal(found$breaks[[1]], 7)
  expect_equal(is.na(found$error), c(TRUE, FALSE))
})
