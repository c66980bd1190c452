needs_python()

test_that("the Nile has its published figures, in a plain htest", {
  result <- regression_test(Nile, variance = "iid", method = "asymptotic")
  expect_s3_class(result, "htest")
  expect_equal(unname(result$statistic), 75.92976943)
  expect_equal(unname(unlist(result$breaks)), c(28, 1898, 1899, 25, 32, 1895, 1902))
  expect_equal(result$segments$coefficient, c(mean(Nile[1:28]), mean(Nile[29:100])))
  expect_false(holds_python(result))
  expect_identical(result$verdict, "break")
  expect_output(print(result), "^Break found between 1898 and 1899")
  expect_output(print(summary(result)), "95% interval")
  expect_equal(as.data.frame(result)$p.value, result$p.value)
  file <- tempfile()
  saveRDS(result, file)
  expect_identical(readRDS(file), result)
})

test_that("every form of a regression gives one answer", {
  set.seed(2)
  frame <- data.frame(day = as.Date("2020-01-01") + 0:89, x = rnorm(90), g = gl(3, 1, 90))
  frame$y <- frame$x + rnorm(90) + 3 * (1:90 > 40)
  design <- model.matrix(~ x + g, frame)
  expected <- answer(regression_test(frame$y, design[, -1], seed = 1))
  expect_equal(answer(regression_test(frame$y, design, seed = 1)), expected)
  expect_equal(answer(regression_test(y ~ x + g, frame, seed = 1)), expected)
  dotted <- quietly(regression_test(y ~ ., data = frame[90:1, ], time = "day", seed = 1))
  fitted <- regression_test(lm(y ~ x + g, frame), time = "day", seed = 1)
  for (result in list(dotted, fitted)) {
    expect_equal(answer(result), expected)
    expect_identical(result$breaks$first_after, frame$day[41])
    expect_equal(result$segments$term[1:4], c("intercept", "x", "g2", "g3"))
  }
  offset <- regression_test(y ~ offset(x), frame, seed = 1)
  expect_equal(answer(offset), answer(regression_test(frame$y - frame$x, seed = 1)))
  expect_equal(regression_test(y ~ x - 1, frame, seed = 1)$settings$intercept, FALSE)
  later <- regression_test(lm(y ~ x, frame, subset = day > day[10]), time = "day")
  expect_identical(later$breaks$first_after, frame$day[41])
})

test_that("dates come back in the user's own class", {
  skip_if_not_installed("zoo")
  y <- as.numeric(Nile)
  times <- list(
    as.Date("2020-01-01") + 0:99,
    as.POSIXct("2020-10-24 12:00", tz = "Europe/Prague") + 3600 * 0:99,
    zoo::as.yearmon(2000 + 0:99 / 12),
    zoo::as.yearqtr(2000 + 0:99 / 4)
  )
  for (time in times) {
    expect_identical(regression_test(zoo::zoo(y, time))$breaks$last_before, time[28])
  }
  monthly <- ts(y, start = c(2000, 1), frequency = 12)
  for (result in list(regression_test(monthly), regression_test(monthly ~ 1))) {
    expect_equal(result$breaks$first_after, time(monthly)[29])
    expect_output(print(result), "2002-04 and 2002-05")
  }
  expect_equal(regression_test(lm(Nile ~ 1))$breaks$last_before, 1898)
  expect_equal(quietly(autoregression_test(Nile, order = 1))$candidates$last_before, 1898)
})

test_that("NA of every type is missing", {
  for (y in list(as.numeric(Nile), as.integer(Nile), Nile > 900)) {
    y[20] <- NA
    expect_error(regression_test(y), "row 20", class = "breaktest_input_error")
    expect_warning(result <- regression_test(y, missing = "drop"), class = "breaktest_note")
    expect_equal(result$breaks$index, 28)
  }
  expect_equal(quietly(regression_test(lm(y ~ 1)))$breaks$index, 28)
  frame <- data.frame(y = as.numeric(Nile), g = c(NA, rep(c("a", "b", "c"), 33)))
  expect_error(regression_test(y ~ g, frame), "row 1", class = "breaktest_input_error")
  expect_error(regression_test(Nile, scores = NA), "scores", class = "breaktest_input_error")
})

test_that("seeds repeat a run", {
  draw <- function(...) regression_test(Nile, n_resamples = 99, ...)
  set.seed(5)
  first <- draw()
  expect_false(identical(draw()$null_distribution, first$null_distribution))
  set.seed(5)
  expect_identical(draw(), first)
  expect_identical(draw(seed = first$settings$seed), first)
  expect_identical(draw(seed = 2^40 + 1)$settings$seed, 2^40 + 1)
  expect_identical(draw(seed = "18446744073709551615")$settings$seed, "18446744073709551615")
  expect_error(draw(seed = 1.5), class = "breaktest_input_error")
})

test_that("bad input gets a message in R's terms", {
  refused <- function(code, words) expect_error(code, words, class = "breaktest_input_error")
  refused(regression_test(rep(1, 50)), "constant")
  refused(regression_test(1:3), "3 observations")
  refused(regression_test(letters), "not a number")
  refused(regression_test(factor(letters)), "not a number")
  # A factor is read by its labels, never by its codes.
  expect_equal(regression_test(factor(Nile))$statistic, regression_test(Nile)$statistic)
  refused(regression_test(Nile, 1:5), "has 5")
  refused(regression_test(Nile, lag(Nile)), "different times")
  refused(regression_test(Nile, statistic = "supf"), "sup_f")
  refused(regression_test(Nile, scores = "yes"), "TRUE or FALSE")
  refused(regression_test(mpg ~ nothing, mtcars), "nothing")
  refused(find_breaks(glm(am ~ wt, binomial, mtcars)), "lm")
  refused(regression_test(mpg ~ wt + I(2 * wt), mtcars), "collinear")
})
