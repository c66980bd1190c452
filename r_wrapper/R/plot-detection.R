#' @rdname detect
#' @export
plot.breaktest_detection <- function(x, ...) {
  if (!is.null(x[["units"]])) {
    plot_panel_paths(x)
    return(invisible(x))
  }
  panels <- detection_panels(x)
  old <- graphics::par(mfrow = c(length(panels), 1), mar = c(3, 4, 3.5, 1))
  on.exit(graphics::par(old))
  for (title in names(panels)) plot_detected(x, panels[[title]][[1]], panels[[title]][[2]], title)
  invisible(x)
}

# By title, the values and the fit that each panel shows.
detection_panels <- function(x) {
  parts <- x$components
  observed <- x$view$observed
  logs <- identical(x$settings$transform, "log")
  taken_as <- c(x$settings$taken_as, "measurements")[1]
  # A fitted line can stray past the levels that are possible.
  lowest <- if (min(observed, na.rm = TRUE) >= 0) 0 else -Inf
  in_units <- function(fit) {
    pmin(pmax(if (logs) exp(fit) else fit, lowest), if (taken_as == "yes-or-no") 1 else Inf)
  }
  level <- in_units(parts$trend + parts$steps)
  panels <- list(Data = list(observed, in_units(parts$trend + parts$steps + parts$season)))
  # Single answers and rare counts say little to the eye, so their rate is shown by local means.
  if (taken_as == "yes-or-no" || (taken_as == "counts" && mean(observed, na.rm = TRUE) < 5)) {
    panels$Rate <- list(local_means(observed, min(max(5 * (nrow(x$breaks) + 1), 40), 1000)), level)
    if (taken_as == "yes-or-no") panels$Data <- NULL
  } else if (any(parts$season != 0, na.rm = TRUE)) {
    without <- if (logs) observed / exp(parts$season) else observed - parts$season
    panels[["Without the season"]] <- list(without, level)
  }
  panels
}

# Each value gives way to the mean of its stretch, of which there are about `count`.
local_means <- function(values, count) {
  count <- max(min(count, length(values) %/% 5), 1)
  ends <- round(seq(0, length(values), length.out = count + 1))
  means <- vapply(seq_len(count), function(i) {
    mean(values[(ends[i] + 1):ends[i + 1]], na.rm = TRUE)
  }, 0)
  rep(means, diff(ends))
}

# A detection that was stored without these columns has only steps, and none is minor.
with_shapes <- function(breaks) {
  defaults <- list(shape = "step", span_start = NA, span_stop = NA, minor = FALSE)
  for (name in setdiff(names(defaults), names(breaks))) {
    breaks[[name]] <- rep(defaults[[name]], nrow(breaks))
  }
  breaks
}

plot_detected <- function(x, values, fit, title) {
  breaks <- with_shapes(x$breaks)
  main <- x$breaks <- breaks[!breaks$minor, ]
  open_panel(x, c(range(values, finite = TRUE), range(fit, finite = TRUE)), title, x$view$name)
  if (any(breaks$minor)) graphics::rug(breaks$index[breaks$minor] + 0.5, col = "grey60")
  draw_spans(main)
  draw_line(values, col = colours[["data"]])
  draw_fit(fit, breaks)
  if (title != "Rate") {
    size <- if (length(x$outliers) > 200) 0.3 else 1
    graphics::points(x$outliers, values[x$outliers], col = colours[["alert"]], cex = size)
  }
  name_events(main)
}

# A bar along the top, over the values that a ramp or episode covers.
draw_spans <- function(breaks) {
  spans <- breaks[!is.na(breaks$span_start), ]
  if (nrow(spans) == 0) return()
  box <- graphics::par("usr")
  graphics::rect(
    spans$span_start + 0.5, box[4] - 0.03 * (box[4] - box[3]), spans$span_stop + 0.5, box[4],
    col = colours[["alert"]], border = NA
  )
}

draw_fit <- function(fit, breaks) {
  # It is not joined across a step, and is drawn fine if it turns so often as to hide the data.
  is_step <- grepl("level", paste(breaks$kind, breaks$also)) & breaks$shape != "ramp"
  ends <- unique(c(0, breaks$index[is_step], length(fit)))
  moves <- diff(fit)
  rises <- moves[which(abs(moves) > 1e-6 * diff(range(fit, finite = TRUE)))] > 0
  width <- if (sum(diff(rises) != 0) > 100 + length(ends)) 0.5 else 2
  for (i in seq_along(ends[-1])) {
    rows <- (ends[i] + 1):ends[i + 1]
    slivers <- ceiling(2000 * length(rows) / length(fit))
    draw_line(fit[rows], rows, slivers, col = colours[["fit"]], lwd = width)
  }
}

name_events <- function(breaks) {
  middle <- (breaks$span_start + breaks$span_stop) / 2
  events <- unique(data.frame(
    middle = ifelse(is.na(middle), breaks$index, middle),
    name = ifelse(breaks$shape == "step", breaks$kind, breaks$shape)
  ))
  # More names than these would overlap.
  if (nrow(events) %in% 1:10) {
    graphics::mtext(events$name, at = events$middle + 0.5, col = colours[["alert"]], cex = 0.8)
  }
}
