needs_python()

test_that("every form of a panel gives one answer", {
  values <- shifted_panel()
  years <- as.Date(sprintf("%d-01-01", 2001:2012))
  long <- data.frame(firm = factor(row(values)), year = years[col(values)], paid = c(values))
  wide <- stats::setNames(data.frame(letters[1:20], values), c("firm", 2001:2012))
  for (test in list(short_panel_test, long_panel_test)) {
    run <- function(...) quietly(test(..., n_resamples = 199, seed = 1))
    expected <- answer(run(values))
    from_long <- run(long[sample(240), ], "firm", "year", "paid")
    from_ts <- run(ts(t(values), start = 2001))
    from_rows <- run(data.frame(year = years, t(values)))
    named <- run(`rownames<-`(t(values), 2001:2012))
    turned <- run(t(values), time_axis = 0)
    for (result in list(from_long, from_ts, from_rows, named, run(wide), turned)) {
      expect_equal(answer(result), expected)
    }
    expect_identical(from_long$breaks$last_before, years[7])
    expect_identical(from_rows$breaks$last_before, years[7])
    expect_equal(from_ts$breaks$first_after, 2008)
    shifts <- from_long$segments[order(from_long$segments$unit), ]
    expect_equal(shifts$shift, rowMeans(values[, 8:12]) - rowMeans(values[, 1:7]))
    expect_false(holds_python(from_long))
  }
  expect_identical(estimate_panel_break(long, "firm", "year", "paid")$first_after, years[8])
  expect_equal(nrow(estimate_panel_break(values[, 1:7], estimator = "left")), 0)
})

test_that("weights, gaps and duplicates are handled as in Python", {
  values <- shifted_panel()
  expected <- answer(short_panel_test(values, seed = 1))
  expect_equal(answer(short_panel_test(values * 1:20, weights = 1:20, seed = 1)), expected)
  stage <- ordered(month.name[col(values)], month.name)
  long <- data.frame(firm = c(row(values)), stage, paid = c(values))
  run <- function(data, ...) short_panel_test(data, "firm", "stage", "paid", ...)
  expect_identical(run(long[240:1, ])$breaks$first_after, stage[141])
  expect_error(run(long[-5, ]), "unit 5 in period January", class = "breaktest_input_error")
  expect_warning(run(long[-5, ], missing = "available"), "1 missing", class = "breaktest_note")
  expect_error(run(long[c(1, 1:240), ]), "duplicate", class = "breaktest_input_error")
  long$firm[3] <- NA
  expect_error(run(long), "empty", class = "breaktest_input_error")
})

test_that("results plot, and leave the device as it was", {
  file <- tempfile(fileext = ".pdf")
  grDevices::pdf(file)
  plot(short_panel_test(shifted_panel()))
  plot(quietly(short_panel_test(shifted_panel()[, 1:7], seed = 1)))
  plot(regression_test(Nile, method = "asymptotic"))
  expect_equal(graphics::par("mfrow"), c(1, 1))
  grDevices::dev.off()
  expect_gt(file.size(file), 5000)
})
