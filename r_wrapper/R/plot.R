colours <- c(data = "#4c72b0", fit = "#222222", alert = "#c44e52", shade = "#f4dcdd")

# More breaks than this, each with a line, would hide the data.
most_marked <- 30

# A long line keeps the extremes of each sliver of the axis, which is all that shows.
draw_line <- function(values, at = seq_along(values), slivers = 2000, ...) {
  if (length(values) > 2 * slivers) {
    ends <- round(seq(0, length(values), length.out = slivers + 1))
    rows <- unlist(lapply(seq_len(slivers), function(i) {
      sliver <- values[(ends[i] + 1):ends[i + 1]]
      ends[i] + if (all(is.na(sliver))) 1 else sort(c(which.min(sliver), which.max(sliver)))
    }))
    at <- at[rows]
    values <- values[rows]
  }
  graphics::lines(at, values, ...)
}

#' @rdname breaktest_result
#' @export
plot.breaktest <- function(x, ...) {
  panels <- Filter(Negate(is.null), list(
    plot_data,
    if (length(x$view$movers) > 0) plot_movers,
    if (!is.null(x[["path"]])) plot_path,
    if (!is.null(x[["null_distribution"]])) plot_null
  ))
  old <- graphics::par(mfrow = c(1, 1), mar = c(3, 4, 2.5, 1))
  on.exit(graphics::par(old))
  # The data take a whole row, under the title.
  others <- seq_along(panels)[-1]
  graphics::layout(rbind(rep(1, max(length(others), 1)), others))
  for (panel in panels) panel(x)
  invisible(x)
}

# A page's first panel makes room above itself for the verdict, and for any caveat.
heading_lines <- function(x) {
  wrap <- function(text, size) {
    letter <- graphics::strwidth("n", "inches", cex = size / graphics::par("cex"), font = 2)
    width <- graphics::par("din")[1] - sum(graphics::par("mai")[c(2, 4)])
    if (length(text) == 1 && nzchar(text)) strwrap(text, max(width / letter, 20)) else character()
  }
  if (!graphics::par("page")) {
    return(list())
  }
  list(title = wrap(x$words[["headline"]], 1), caveat = wrap(x$words[["caveat"]], 0.8))
}

set_top_margin <- function(lines) {
  graphics::par(mar = replace(graphics::par("mar"), 3, 2.5 + lines / graphics::par("cex")))
}

draw_heading <- function(heading) {
  text <- c(heading$title, heading$caveat)
  is_title <- seq_along(text) <= length(heading$title)
  graphics::mtext(
    text,
    line = 2.3 + (length(text) - seq_along(text)) / graphics::par("cex"), adj = 0,
    font = ifelse(is_title, 2, 1), cex = ifelse(is_title, 1, 0.8),
    col = colours[ifelse(is_title, "fit", "alert")]
  )
}

# Numbers and dates get round ticks, and other labels a few of their own.
draw_periods <- function(periods) {
  is_time <- is.numeric(periods) || inherits(periods, c("Date", "POSIXct"))
  if (is_time && isFALSE(is.unsorted(periods, strictly = TRUE))) {
    ticks <- pretty(periods)
    labels <- attr(ticks, "labels")
    if (is.null(labels)) labels <- format(ticks, trim = TRUE, drop0trailing = TRUE)
    at <- stats::approx(as.numeric(periods), seq_along(periods), as.numeric(ticks))$y
    # Codes such as 202001 have no round number between their periods.
    is_code <- is.numeric(periods) && all(periods %% 1 == 0)
    shown <- !is.na(at) & (!is_code | at %% 1 == 0)
    if (sum(shown) > 1) {
      return(graphics::axis(1, at[shown], labels[shown]))
    }
  }
  rows <- unique(round(seq(1, length(periods), length.out = 5)))
  graphics::axis(1, rows, format(periods[rows], trim = TRUE))
}

# Periods stand at their positions, so that any class of label can go on the axis.
open_panel <- function(x, values, title, name) {
  periods <- x$view$periods
  heading <- heading_lines(x)
  set_top_margin(length(unlist(heading)))
  graphics::plot(
    c(1, length(periods)), range(values, finite = TRUE),
    type = "n", xaxt = "n", xlab = "", ylab = name
  )
  graphics::title(title, line = 1.1, font.main = 1, cex.main = 1)
  if (length(unlist(heading)) > 0) draw_heading(heading)
  draw_periods(periods)
  if (nrow(x$breaks) > most_marked) {
    graphics::rug(x$breaks$index + 0.5, col = colours[["alert"]])
  } else if (nrow(x$breaks) > 0) {
    box <- graphics::par("usr")
    graphics::rect(
      x$breaks$interval_low, box[3], x$breaks$interval_high + 1, box[4],
      col = colours[["shade"]], border = NA
    )
    graphics::abline(v = x$breaks$index + 0.5, col = colours[["alert"]])
  }
  graphics::box()
}

plot_data <- function(x) {
  title <- if (length(x$view$movers) > 0) "Mean of the units" else "Data and fitted regimes"
  open_panel(x, c(x$view$observed, x$view$fitted), title, x$view$name)
  draw_line(x$view$observed, col = colours[["data"]])
  draw_line(x$view$fitted, col = colours[["fit"]], lwd = 2)
}

plot_movers <- function(x) {
  paths <- vapply(x$view$movers, `[[`, x$view$observed, 2)
  palette <- grDevices::hcl.colors(ncol(paths), "Dark 3")
  open_panel(x, paths, "Units that moved most", x$view$name)
  for (i in seq_along(palette)) draw_line(paths[, i], col = palette[i])
  names <- vapply(x$view$movers, `[[`, "", 1)
  graphics::legend("topleft", names, col = palette, lty = 1, bty = "n", cex = 0.8)
}

plot_path <- function(x) {
  open_panel(x, c(x$path, x$critical_value), "Statistic at each date", "test statistic")
  draw_line(x$path, x$path_index + 0.5, col = colours[["data"]])
  graphics::abline(h = x$critical_value, lty = 2)
}

plot_null <- function(x) {
  set_top_margin(0)
  # A few huge replicates would squeeze all the others into one bar.
  top <- stats::quantile(x$null_distribution, 0.99)
  shown <- x$null_distribution[x$null_distribution <= top]
  graphics::hist(
    shown, 40,
    xlim = range(shown, x$statistic), main = "If nothing changed", font.main = 1, cex.main = 1,
    xlab = "", ylab = "simulated samples",
    col = colours[["data"]], border = NA
  )
  graphics::abline(v = x$statistic, col = colours[["alert"]], lwd = 2)
}
