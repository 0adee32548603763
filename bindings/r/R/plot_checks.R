# Pictures by which to check a model against its data.

after_transform <- function(model) {
  if (model$summary$transform != "none") paste(", after", model$summary$transform)
}

plot_variogram <- function(model, ...) {
  found <- empirical_variogram(model, ...)
  directions <- unique(found$direction)
  colours <- c(line_colour, grDevices::hcl.colors(length(directions), "dark 3"))
  top <- max(found$semivariance, found$fitted)
  graphics::plot(
    NULL,
    xlim = c(0, 1.03 * max(found$distance)), ylim = c(0, 1.08 * top),
    xaxs = "i", yaxs = "i", font.main = 1, ylab = "semivariance",
    xlab = if (model$summary$sphere) "distance, in km" else "distance",
    main = paste0("data (dots) and model (line)", after_transform(model))
  )
  # The area of a dot grows with its pairs.
  sizes <- 0.5 + sqrt(found$pairs / max(found$pairs))
  for (i in seq_along(directions)) {
    own <- found$direction %in% directions[i]
    graphics::lines(found$distance[own], found$fitted[own], col = colours[i], lwd = 2)
    graphics::points(
      found$distance[own], found$semivariance[own],
      pch = 16, cex = sizes[own], col = if (length(directions) == 1) "grey10" else colours[i]
    )
  }
  if (!anyNA(directions)) {
    graphics::legend(
      "bottomright", format(directions),
      col = colours, lwd = 2, bty = "n", title = "direction"
    )
  }
  found
}

plot_residuals <- function(model, ...) {
  found <- leave_one_out(model, ...)
  known <- !is.na(found$standardised)
  if (!any(known)) refuse("no value is left to draw once the censored ones are taken out")
  residuals <- found$standardised[known]
  reach <- c(-1, 1) * max(3, abs(residuals))
  size <- if (length(residuals) > 1000) 0.6 else 1
  before <- set_style(mfrow = c(1, 3), cex = 0.9, mar = c(3.6, 3.6, 2.4, 1), pty = "s")
  on.exit(graphics::par(before))
  open_panel <- function(x, y, main, xlab, ylab = "residual, in sd") {
    graphics::plot(range(x), y, type = "n", main = main, xlab = xlab, ylab = ylab)
  }

  open_panel(found$mean[known], reach, "each value left out", "prediction")
  band <- stats::qnorm(0.975)
  across <- graphics::par("usr")
  graphics::rect(across[1], -band, across[2], band, col = "grey90", border = NA)
  graphics::box()
  draw_dots(cbind(found$mean[known], residuals), size)

  normal <- stats::qnorm(stats::ppoints(length(residuals)))
  open_panel(normal, reach, "against a normal distribution", "normal quantile")
  graphics::abline(0, 1, col = line_colour, lwd = 2)
  graphics::points(normal, sort(residuals), pch = 16, col = "grey10", cex = 0.7 * size)

  stated <- 1:19 / 20
  covered <- stats::ecdf(abs(residuals))(stats::qnorm((1 + stated) / 2))
  title <- sprintf("95%% intervals cover %.1f%%", 100 * covered[19])
  open_panel(0:1, 0:1, title, "stated coverage", "share of values covered")
  graphics::abline(0, 1, col = line_colour, lwd = 2)
  draw_dots(cbind(stated, covered), 1.2)
  found
}
