needs_python()

set.seed(2)
rows <- data.frame(x = rnorm(120), z = rnorm(120), w = rpois(120, 4) + 1, g = gl(3, 1, 120))
late <- seq_len(120) > 70
rows$y <- rows$x * late + rows$z + rnorm(120) / sqrt(rows$w)
rows$count <- rpois(120, rows$w * exp(0.8 * rows$x * late))
test <- function(...) quietly(regression_test(..., n_resamples = 99, seed = 1))
refused <- function(code, message) expect_error(code, message, class = "breaktest_input_error")

test_that("weights come as a name, a column, a vector or a fit", {
  expected <- answer(test(I(sqrt(w) * y) ~ 0 + sqrt(w) + I(sqrt(w) * x), rows, variance = "iid"))
  expect_equal(answer(test(y ~ x, rows, weights = "w", variance = "iid"))[-2], expected[-2])
  expected <- answer(test(y ~ x, rows, weights = "w"))
  expect_equal(answer(test(y ~ x, rows, weights = w)), expected)
  expect_equal(answer(test(y ~ ., rows[c("y", "x", "w")], weights = "w")), expected)
  expect_equal(answer(test(y ~ ., rows[c("y", "x", "w")], weights = w)), expected)
  expect_equal(answer(test(rows$y, rows$x, weights = rows$w)), expected)
  expect_equal(answer(test(lm(y ~ x, rows, weights = w, model = FALSE))), expected)
  rows$x[5] <- NA
  fit <- lm(y ~ x, rows, weights = w)
  expect_equal(quietly(find_breaks(fit, n_breaks = 1))$rss[1], deviance(fit))
  refused(Monitor(fit), "weights")
  refused(detect(lm(y ~ 1, rows, weights = w)), "weights")
  refused(test(y ~ z, rows, weights = -w), "negative")
})

test_that("fixed takes terms, and column numbers from 1", {
  found <- quietly(find_breaks(y ~ x + z + g, rows, n_breaks = 1, fixed = c("g", "z")))
  rows$after <- seq_len(120) > found$breaks$index
  expect_equal(found$rss[2], deviance(lm(y ~ x * after + z + g, rows)))
  expected <- answer(test(y ~ x + z, rows, fixed = c("z", "(Intercept)")))
  expect_equal(answer(test(rows$y, rows[c("x", "z")], fixed = list(2, "intercept"))), expected)
  refused(test(rows$y, rows$x, fixed = 0), "from 1 to 1")
  refused(test(y ~ x, rows, fixed = "q"), "not in the model")
})

test_that("each regime of a glm is glm's own fit", {
  rows$x[5] <- NA
  fits <- list(
    glm(count ~ x + offset(log(w)), quasipoisson, rows),
    glm(cbind(count, w) ~ x, binomial("cloglog"), rows, y = FALSE, model = FALSE),
    glm(count + 1 ~ x, Gamma("log"), rows, weights = w)
  )
  for (fit in fits) {
    result <- test(fit)
    expect_lte(abs(result$breaks$index - 70), 10)
    after <- rows[-seq_len(result$breaks$index), ]
    own <- coef(update(fit, data = after, control = list(epsilon = 1e-14)))
    expect_equal(result$segments$coefficient[3:4], unname(own), tolerance = 1e-6)
  }
  refused(find_breaks(fits[[1]]), "Only regression_test")
  refused(test(structure(list(), class = "ivreg")), "instruments")
  refused(test(structure(list(), class = c("elnet", "glmnet"))), "penalised")
})

test_that("several breaks and the end of the sample can be tested", {
  expect_true(test(y ~ x + z, rows, n_breaks = 2)$reject)
  expect_true(test(y ~ x + z, rows, statistic = "wdmax", max_breaks = 3)$reject)
  expect_equal(quietly(find_breaks(Nile, criterion = "lwz"))$breaks$last_before, 1898)
  flow <- replace(Nile, 100, 2500)
  expect_equal(test(flow, statistic = "end_of_sample", at = 1969)$breaks$first_after, 1970)
})

test_that("a panel regression has the squares of lm with a dummy for each unit", {
  panel <- expand.grid(year = 2001:2020, firm = letters[1:12])
  panel$x <- rnorm(240)
  panel$y <- as.integer(panel$firm) + panel$x * (panel$year > 2012) + rnorm(240, sd = 0.4)
  panel <- panel[sample(240, 230), ]
  date <- function(...) {
    quietly(find_breaks(..., unit = "firm", time = "year", n_breaks = 1, missing = "available"))
  }
  found <- date(y ~ x, panel)
  expect_equal(found$breaks$last_before, 2012)
  expect_equal(found$rss[2], deviance(lm(y ~ firm + x:I(year > 2012), panel)))
  expect_equal(
    date("y", "x", panel, effects = "breaking")$rss[2],
    deviance(lm(y ~ (firm + x) * I(year > 2012), panel))
  )
  expect_equal(date(y ~ x, panel, factors = "x")$rss, date(y ~ x, panel, factors = "averages")$rss)
  result <- test(y ~ x, panel, unit = "firm", time = "year", missing = "available")
  expect_output(print(summary(result)), "2012")
  refused(date(y ~ cumsum(x), panel), "another unit")
})

test_that("a screen passes the options on", {
  options <- list(x = c("x", "z"), weights = "w", fixed = 2, n_resamples = 99, seed = 1)
  expected <- unname(test(y ~ x + z, rows, weights = "w", fixed = "z")$statistic)
  wide <- quietly(do.call(screen, c(list(rows[c("y", "x", "z", "w")], "regression"), options)))
  expect_equal(wide$statistic, expected)
  both <- rbind(cbind(rows, set = "a"), cbind(rows, set = "b"))
  grouped <- quietly(do.call(screen, c(list(both, "regression", "set", value = "y"), options)))
  expect_equal(grouped$statistic, c(expected, expected))
})
