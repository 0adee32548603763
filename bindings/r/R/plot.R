plot.mrts <- function(x, newdata = NULL, replicates = NULL, time = NULL, shape = 120, ...) {
  dimension <- ncol(x$summary$bounds)
  is_grid <- is.null(newdata)
  if (is_grid) newdata <- default_points(x, rep_len(shape, dimension))
  model <- x
  if (is.null(replicates) && is.null(time)) {
    model$names$replicates <- character()
    replicates <- 1
  }
  found <- predict(model, newdata, replicates = replicates, time = time, ...)
  if (is.matrix(found$mean)) refuse("choose one replicate to plot")
  where <- as_coordinates(newdata, "newdata", x$names)
  colnames(where) <- or_else(x$names$coordinates, c("x", "y", "z")[seq_len(dimension)])
  if (dimension == 1) {
    draw_curve(where, found)
  } else {
    before <- graphics::par(mfrow = c(1, 2))
    on.exit(graphics::par(before))
    draw_map(where, found$mean, "mean", "viridis", is_grid)
    draw_map(where, found$sd, "standard error", "inferno", is_grid)
  }
  invisible(found)
}

default_points <- function(model, shape) {
  if (length(shape) > 2 || nrow(model$summary$coefficients) > 0) {
    refuse("give newdata: a grid lacks the covariates, and cannot show three coordinates")
  }
  regular_grid(model, shape)
}

# The mean, in its 95% band.
draw_curve <- function(where, found) {
  along <- order(where[, 1] + 0 * found$mean, na.last = NA)
  x <- where[along, 1]
  centre <- found$mean[along]
  reach <- stats::qnorm(0.975) * found$sd[along]
  graphics::plot(
    range(x), range(centre - reach, centre + reach),
    type = "n", xlab = colnames(where), ylab = "mean"
  )
  band <- c(centre - reach, rev(centre + reach))
  graphics::polygon(c(x, rev(x)), band, col = "grey85", border = NA)
  graphics::lines(x, centre)
}

draw_map <- function(where, values, title, palette, is_grid) {
  breaks <- pretty(values, 8)
  if (length(breaks) == 1) breaks <- breaks + c(-0.5, 0.5)
  colours <- grDevices::hcl.colors(length(breaks) - 1, palette)
  graphics::plot(where[, 1:2], type = "n", asp = 1, main = title)
  if (is_grid) {
    across <- unique(where[, 1])
    cells <- matrix(values, length(across))
    graphics::image(across, unique(where[, 2]), cells, breaks = breaks, col = colours, add = TRUE)
  } else {
    classes <- findInterval(values, breaks, all.inside = TRUE)
    graphics::points(where[, 1:2], pch = 16, col = colours[classes])
  }
  graphics::legend(
    "topright", rev(format(breaks[-length(breaks)])),
    fill = rev(colours), title = "from", bg = "white", cex = 0.7
  )
}
