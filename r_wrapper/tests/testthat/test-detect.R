stepped <- function(n = 96, period = 12) {
  set.seed(1)
  rnorm(n) + 6 * (seq_len(n) > 50) + 8 * (seq_len(n) %% period == 0)
}

test_that("the Nile has one break, after 1898", {
  needs_python()
  found <- quietly(detect(Nile, seed = 1))
  expect_identical(found$verdict, "break")
  expect_equal(found$breaks[c("index", "last_before", "kind")],
               data.frame(index = 28, last_before = 1898, kind = "level"))
  expect_equal(found$breaks$size, mean(Nile[29:100]) - mean(Nile[1:28]), tolerance = 0.1)
  expect_lt(found$breaks$pvalue, 0.05)
  expect_output(print(found), "Break found.*1898")
  expect_identical(as.data.frame(found), found$breaks)
  expect_false(holds_python(found))
})

test_that("a ts gives its season, whatever its start", {
  needs_python()
  for (start in c(1, 2001)) {
    for (frequency in c(4, 7, 12)) {
      y <- ts(stepped(period = frequency), start = start, frequency = frequency)
      found <- quietly(detect(y, seed = 1))
      expect_equal(found$settings$season, frequency)
      expect_equal(found$breaks$last_before, time(y)[50])
    }
  }
  y <- ts(stepped(), frequency = 24)
  expect_equal(quietly(detect(y, seed = 1))$settings$season, 24)
  expect_equal(quietly(detect(y, season = c(5, 12), seed = 1))$settings$season, c(5, 12))
  expect_length(quietly(detect(y, season = NULL, seed = 1))$settings$season, 0)
})

test_that("every container gives the same detection, in its own time class", {
  needs_python()
  skip_if_not_installed("xts")
  month <- seq(as.Date("2015-01-01"), by = "month", length.out = 96)
  frame <- data.frame(month, sales = stepped())
  expected <- quietly(detect("sales", frame, "month", seed = 1))
  expect_identical(expected$breaks$last_before, month[50])
  others <- quietly(list(
    detect(frame[96:1, ], time = "month", value = "sales", seed = 1),
    detect(sales ~ 1, frame, "month", seed = 1),
    detect(zoo::zoo(frame$sales, month), seed = 1),
    detect(xts::xts(frame$sales, month), seed = 1)
  ))
  for (found in others) expect_equal(found$breaks, expected$breaks, ignore_attr = TRUE)
})

test_that("outliers count from 1, gaps keep their place, and the components add up", {
  needs_python()
  y <- replace(stepped(), c(5, 20), c(NA, 40))
  found <- quietly(detect(y, seed = 1))
  expect_identical(found$outliers, 20L)
  expect_identical(found$breaks$index, 50L)
  expect_equal(rowSums(found$components[c("season", "trend", "steps", "rest")]), y)
  expect_error(detect(y, missing = "raise"), class = "breaktest_input_error")
})

test_that("logarithms can be refused, and p-values skipped", {
  needs_python()
  expect_identical(quietly(detect(AirPassengers, n_resamples = 0))$settings$transform, "log")
  found <- quietly(detect(AirPassengers, transform = NULL, n_resamples = 0))
  expect_null(found$settings$transform)
  expect_identical(found$p.value, NA_real_)
})

test_that("a detection is plotted, with or without breaks", {
  needs_python()
  set.seed(1)
  calm <- quietly(detect(rnorm(60), seed = 1))
  broken <- quietly(detect(stepped(), seed = 1))
  expect_identical(calm$verdict, "none")
  expect_identical(lapply(calm$breaks, class), lapply(broken$breaks, class))
  grDevices::pdf(NULL)
  on.exit(grDevices::dev.off())
  for (found in list(calm, broken)) expect_silent(plot(found))
})

test_that("detect refuses bad input", {
  needs_python()
  expect_error(detect(1:5), "8", class = "breaktest_input_error")
  expect_error(detect(rep(1, 30)), "constant", class = "breaktest_input_error")
  expect_error(
    detect(Nile, season = 80), "two full cycles.*season=NULL",
    class = "breaktest_input_error"
  )
  expect_error(detect(dist ~ speed, cars), "regressors", class = "breaktest_input_error")
})

test_that("a screen can detect", {
  needs_python()
  y <- ts(cbind(broken = stepped(), calm = stepped() - 6 * (1:96 > 50)), frequency = 12)
  found <- quietly(screen(y, "detect", seed = 1))
  expect_identical(found$reject, c(TRUE, FALSE))
  expect_identical(found$breaks[[1]], 50L)
  expect_identical(quietly(screen(y, detect, seed = 1)), found)
})

test_that("logical values are ones and zeros", {
  needs_python()
  late <- c(seq_len(300) %% 10 == 3, seq_len(300) %% 10 %in% c(0, 2, 5, 6, 7, 8))
  found <- detect(late, season = NULL, seed = 1)
  expect_equal(found$breaks, detect(as.numeric(late), season = NULL, seed = 1)$breaks)
})

test_that("detect names the units of a panel that moved", {
  set.seed(1)
  y <- matrix(rnorm(600), 60, dimnames = list(NULL, letters[1:10]))
  y[31:60, "c"] <- y[31:60, "c"] + 5
  long <- data.frame(firm = rep(letters[1:10], each = 60), year = 1951:2010, paid = c(y))
  found <- detect(long, unit = "firm", time = "year", value = "paid", seed = 1)
  expect_equal(found$breaks$first_after, 1981)
  expect_equal(found$breaks$units[[1]][1], "c")
  expect_equal(unname(Reduce(`+`, found$components)), unname(t(y)))
  expect_equal(detect(ts(y, start = 1951), seed = 1)$movers, found$movers)
  expect_equal(detect(y, time = 1951:2010, seed = 1)$movers, found$movers)
  two <- suppressWarnings(detect(as.data.frame(y[, 2:3]), seed = 1))
  expect_equal(two$movers$unit[1], "c")
  expect_equal(nrow(detect(ts(y[, -3]), seed = 1, alpha = 0.01)$movers), 0)
  long$line <- "motor"
  rows <- screen(long, "detect", "line", unit = "firm", time = "year", value = "paid", seed = 1)
  expect_equal(rows$first_after, 1981)
  grDevices::pdf(NULL)
  on.exit(grDevices::dev.off())
  expect_invisible(plot(found))
})

test_that("a detection holds the whole answer, and needs no seed", {
  needs_python()
  found <- quietly(detect(Nile))
  expect_identical(quietly(detect(Nile)), found)
  expect_named(found$chances, c("steady", "trend", "drift", "break"))
  expect_equal(sum(found$chances), 1)
  expect_gt(found$detectable, 0)
  expect_equal(found$segments[c("start", "stop", "first", "last")],
               data.frame(start = c(0, 28), stop = c(28, 100), first = c(1871, 1899),
                          last = c(1898, 1970)))
  expect_equal(found$adjusted, c(Nile) + found$breaks$size * (1:100 <= 28))
  expect_true(with(found$breaks, size_low < size && size < size_high && chance > 0.5))
  expect_equal(found$breaks[c("shape", "span_start", "minor")],
               data.frame(shape = "step", span_start = NA_integer_, minor = FALSE))
})

test_that("an episode has its span, and a second kind its size", {
  needs_python()
  set.seed(1)
  t <- 1:200
  dip <- quietly(detect(rnorm(200) - 8 * (t %in% 101:112)))
  expect_equal(dip$breaks$shape, c("episode", "episode"))
  expect_equal((dip$breaks$span_start[1] + 1):dip$breaks$span_stop[1], 101:112)
  both <- quietly(detect(rnorm(200) + (t > 100) * (20 + 0.5 * (t - 100))))$breaks
  sizes <- c(stats::setNames(both$size, both$kind), both$also_sizes[[1]])
  expect_equal(sizes[c("level", "slope")], c(level = 20, slope = 0.5), tolerance = 0.1)
  grDevices::pdf(NULL)
  on.exit(grDevices::dev.off())
  expect_silent(plot(dip))
  dip$breaks$minor <- TRUE
  expect_silent(plot(dip))
  dip$breaks[c("shape", "span_start", "span_stop", "minor")] <- NULL
  expect_silent(plot(dip))
})

test_that("a screen with detect shows what is unclear, and needs no seed", {
  needs_python()
  set.seed(1)
  series <- list(moved = rnorm(60) + 5 * (1:60 > 30), last = c(rnorm(59), 20))
  found <- quietly(screen(series, "detect"))
  expect_identical(found$verdict, c("break", "unclear"))
  expect_identical(quietly(screen(series, "detect")), found)
})
