test_that("several breaks come back in the series' own times", {
  needs_python()
  set.seed(1)
  y <- ts(rnorm(120) + rep(c(0, 5, 0), each = 40), start = c(2001, 1), frequency = 12)
  found <- quietly(find_breaks(y))
  expect_equal(found$breaks$index, c(40, 80))
  expect_equal(found$breaks$first_after, time(y)[c(41, 81)])
  expect_equal(found$partitions[[3]], c(40, 80))
  expect_equal(which.min(found$bic), 3)
  expect_equal(found$tests$n_breaks, 2)
  expect_equal(found$pvalues < 0.05, c(TRUE, TRUE))
  expect_equal(quietly(find_breaks(y, n_breaks = 2, trim = c(50, 10)))$breaks$index[1], 50)
  expect_equal(as.data.frame(found), found$breaks)
  expect_output(print(found), "2 breaks found")
  expect_false(holds_python(found))
  expect_equal(nrow(quietly(find_breaks(y, n_breaks = 0))$breaks), 0)
  grDevices::pdf(NULL)
  on.exit(grDevices::dev.off())
  expect_invisible(plot(found))
})

test_that("a panel's breaks each have a test", {
  needs_python()
  days <- as.Date("2020-01-01") + 0:11
  long <- data.frame(id = 1:20, day = rep(days, each = 20), v = c(shifted_panel()))
  found <- quietly(find_panel_breaks(long, "id", "day", "v"))
  expect_equal(found$breaks$last_before, days[7])
  expect_equal(found$tests$last, days[12])
  expect_lte(found$tests$pvalue, 0.05)
})

test_that("the Chow test takes a time in any of R's forms", {
  needs_python()
  chow <- function(y, at, ...) {
    quietly(regression_test(y, statistic = "chow", at = at, seed = 1, ...))$candidates$index
  }
  expect_equal(chow(Nile, 1898), 28)
  expect_equal(chow(as.numeric(Nile), 28), 28)
  for (at in list(c(1983, 2), 1983 + 1 / 12, "1983-02")) expect_equal(chow(UKDriverDeaths, at), 170)
  days <- as.Date("2020-01-01") + 0:99
  expect_equal(chow(as.numeric(Nile), days[28], time = days), 28)
})

test_that("a monitor resumes from a saved copy, row by row or in a batch", {
  needs_python()
  set.seed(1)
  data <- data.frame(day = as.Date("2020-01-01") + 1:90, x = rnorm(90), kind = c("a", "b", "c"))
  data$y <- data$x + rnorm(90) + 4 * (1:90 > 75)
  start <- Monitor(y ~ poly(x, 2) + kind, data = data[1:70, ], time = "day")
  expect_null(start$alarm)
  batch <- update(start, data[71:90, ])
  single <- start
  for (i in 71:90) single <- unserialize(serialize(update(single, data = data[i, ]), NULL))
  expect_equal(single$alarm, batch$alarm)
  expect_gt(batch$alarm$index, 75)
  expect_equal(batch$alarm$label, data$day[batch$alarm$index])
  expect_output(print(batch), "Alarm at 2020-03")
  expect_error(update(batch, data[90, ]), "only later", class = "breaktest_input_error")
  grDevices::pdf(NULL)
  on.exit(grDevices::dev.off())
  expect_invisible(plot(batch))

  plain <- update(Monitor(data$y[1:70], data$x[1:70]), data$y[71], data$x[71])
  expect_equal(plain$n_observations, 71)
  expect_equal(update(Monitor(window(Nile, end = 1895)), 900)$n_observations, 26)
})
