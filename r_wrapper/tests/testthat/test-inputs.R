needs_python()

set.seed(3)
rows <- data.frame(day = as.Date("2021-03-01") + 0:59, x = rnorm(60), w = runif(60, 1, 4))
rows$y <- rows$x + rnorm(60) + 3 * (1:60 > 25)
rows$before <- c(NA, rows$x[-60])
shuffled <- rows[sample(60), ]

figure <- function(...) {
  result <- quietly(regression_test(..., method = "asymptotic", missing = "drop"))
  unname(c(result$statistic, result$candidates$index))
}
refused <- function(code, words) expect_error(code, words, class = "breaktest_input_error")
lagged <- figure(rows$y, rows$before)

test_that("a formula is evaluated in time order", {
  shuffled$text <- format(shuffled$day, "%d %b %Y")
  for (time in c("day", "text")) {
    expect_equal(figure(y ~ c(NA, head(x, -1)), shuffled, time = time), lagged)
  }
  expect_equal(figure(shuffled$y ~ c(NA, shuffled$x[-60]), time = shuffled$day), lagged)
  expect_equal(figure(y ~ cumsum(x), shuffled, time = "day"), figure(rows$y, cumsum(rows$x)))
  expect_equal(figure(y ~ stats::filter(x, 0:1, sides = 1), shuffled, time = "day"), lagged)
  found <- screen(
    cbind(shuffled, id = 1), "regression", by = "id", formula = y ~ c(NA, x[-60]), time = "day",
    missing = "drop", method = "asymptotic"
  )
  expect_equal(found$statistic, lagged[1])
  refused(figure(y ~ lag(x), rows), "does not shift")
  refused(figure(y ~ as.numeric(stats::lag(x)), rows), "does not shift")
  refused(figure(y ~ diff(x), rows), "pad")
  refused(figure(y ~ x, shuffled), "not in time order")
  refused(figure(y ~ day, rbind(rows, rows)), "repeat")
  refused(figure(y ~ x, rbind(rows, rows), time = "day"), "more than once")
})

test_that("series are matched by time", {
  y <- ts(rows$y, start = c(2001, 1), frequency = 12)
  x <- ts(rows$x, start = c(2001, 1), frequency = 12)
  later <- stats::lag(x, -1)
  expect_equal(figure(y, later), lagged)
  for (formula in c(y ~ later, y ~ lag(x, -1), y ~ as.numeric(lag(x, -1)), rows$y ~ lag(x, -1))) {
    expect_equal(figure(formula), lagged)
  }
  expect_equal(figure(y ~ lag(x, -1), data = cbind(y, x)), lagged)
  expect_equal(figure(diff(y) ~ x), figure(diff(rows$y), rows$x[-1]))
  refused(regression_test(y ~ later), "different times")
  refused(figure(y ~ ts(rows$x, start = 2001)), "frequencies")
  refused(figure(lm(y ~ later)), "by position")
  skip_if_not_installed("xts")
  expect_equal(figure(y ~ lag(x, -1), data = zoo::zoo(rows[c("y", "x")], rows$day)), lagged)
  prices <- xts::xts(rows[c("y", "x")], rows$day)
  for (formula in c(y ~ lag(x), y ~ I(x - diff(x)), y ~ I(x - c(NA, diff(x))))) {
    expect_equal(figure(formula, data = prices), lagged)
  }
})

test_that("a fit is tested only as it was fitted", {
  data <- shuffled
  fit <- lm(y ~ x, data, offset = w, subset = day > rows$day[5])
  expect_equal(figure(fit, time = "day"), figure((rows$y - rows$w)[-(1:5)], rows$x[-(1:5)]))
  expect_equal(figure(lm(y ~ before, data, na.action = na.exclude), time = "day"), lagged)
  both <- rbind(cbind(shuffled, id = 1), cbind(rows, id = 2))
  expect_equal(figure(lm(y ~ before, both, subset = id == 1), time = "day"), lagged)
  refused(figure(lm(y ~ cumsum(x), data), time = "day"), "time order")
  bare <- lm(y ~ x, data, model = FALSE)
  data <- rows
  refused(figure(fit, time = "day"), "changed")
  refused(figure(bare), "changed")
  flow <- Nile
  fit <- lm(flow ~ 1)
  flow <- ts(rev(Nile), start = 1)
  expect_equal(regression_test(fit)$breaks$last_before, 28)
  refused(figure(nls(y ~ a * x, rows, list(a = 1))), "nls.*least squares")
})

test_that("firms within years are not one series, though seasons within years are", {
  pooled <- data.frame(rows[c("y", "x")], year = rep(2001:2020, each = 3), firm = c("a", "b", "c"))
  refused(figure(y ~ x, pooled), "panel and not one series")
  refused(figure(lm(y ~ x, pooled)), "panel and not one series")
  refused(detect("y", data = pooled), "panel and not one series")
  expect_equal(figure(y ~ x, pooled, time = 1:60), figure(rows$y, rows$x))
  names(pooled)[4] <- "season"
  expect_equal(figure(y ~ x, pooled), figure(rows$y, rows$x))
})

test_that("a monitor refuses terms that read other rows, and dates an alarm in any order", {
  previous <- function(x) c(0, x[-length(x)])
  for (formula in c(y ~ cumsum(x), y ~ previous(x), y ~ I(x - mean(x)))) {
    refused(Monitor(formula, data = rows), "other rows")
  }
  monitor <- quietly(Monitor(y ~ scale(x), data = rows[1:25, ], time = "day"))
  alarm <- quietly(update(monitor, rows[60:26, ]))$alarm
  expect_equal(alarm$label, rows$day[alarm$index])
  x <- rows$x[26:30]
  refused(update(monitor, rows[26:30, c("day", "y")]), "lack the column 'x'")
})

test_that("a factor's levels order time only if they were chosen", {
  values <- shifted_panel()
  last_before <- function(periods) {
    long <- data.frame(id = c(row(values)), period = periods[col(values)], v = c(values))
    found <- quietly(short_panel_test(long[240:1, ], "id", "period", "v", n_resamples = 99))
    found$candidates$last_before
  }
  weeks <- paste0("W", c(46:52, 1:5))
  forms <- list(
    factor(weeks, weeks), factor(paste0("W", 1:12)), ordered(paste0("W", 1:12)),
    factor(2001:2012, 2012:2001), as.difftime(1:12, units = "weeks"),
    as.POSIXct("2020-10-24 22:00", tz = "Europe/Prague") + 3600 * 0:11
  )
  for (periods in forms) expect_identical(last_before(periods), periods[7])
})

test_that("integer64 and labelled vectors are their numbers, in any role", {
  skip_if_not_installed("bit64")
  skip_if_not_installed("haven")
  whole <- round(1000 * rows[c("y", "x")])
  big <- data.frame(lapply(whole, bit64::as.integer64))
  expect_equal(figure(big$y, big$x), figure(whole$y, whole$x))
  expect_equal(figure(y ~ I(x / 7), big, time = bit64::as.integer64(1:60)), figure(y ~ x, whole))
  coded <- haven::labelled_spss(c(-99, rows$x[-60]), c(refused = -99), na_range = c(-99, -90))
  expect_equal(figure(rows$y, coded), lagged)
  expect_equal(figure(y ~ I(2 * coded), rows), lagged)

  values <- round(100 * shifted_panel())
  long <- data.frame(id = c(row(values)), t = c(col(values)), v = c(values), w = c(row(values)))
  run <- function(data) {
    quietly(short_panel_test(data, "id", "t", "v", weights = "w", n_resamples = 99, seed = 1))
  }
  for (convert in list(bit64::as.integer64, haven::labelled)) {
    expect_equal(answer(run(data.frame(lapply(long, convert)))), answer(run(long)))
  }
  weigh <- function(w) answer(quietly(short_panel_test(values, weights = w, seed = 1)))
  rownames(values) <- letters[1:20]
  expect_equal(weigh(bit64::as.integer64(1:20)), weigh(1:20))
  expect_equal(weigh(rev(stats::setNames(1:20, letters[1:20]))), weigh(1:20))
})
